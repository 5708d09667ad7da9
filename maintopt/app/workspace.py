"""The app's folder: the studies, runs and sheets in it, by the names that the pages use."""

import hashlib
import io
import os
import re
import threading
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from maintopt.errors import InputError, under
from maintopt.runs.storage.folder import DATABASE
from maintopt.support import confinement, limits
from maintopt.support.files import free_name, write_whole

SHEET_TYPES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MEMORY = ".maintopt"
"""The folder for what only the app needs: earlier versions of studies, and what was deleted."""
NOTES = ".app"
"""The folder within a run for what the app notes down beside it."""
_DEEPEST = 2
_LONGEST_STEM = 150
"""In bytes. File systems allow 255, and the names of drafts and runs are longer than the file's."""
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class Workspace:
    """Its methods are called within `confinement.confined_to` its folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.writing = threading.RLock()
        """It is held from looking at a file, or for a free name, until the write is done."""

    def path(self, name: str) -> Path:
        path = self.folder / name
        with under(file=name):
            confinement.check_path(path)
        return Path(os.path.normpath(path))

    def run_folder(self, name: str) -> Path:
        self.path(f"{name}/{DATABASE}")
        return self.path(name)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def memory_of(self, study: str) -> Path:
        return self.path(f"{MEMORY}/studies/{hashlib.sha256(study.encode(errors='replace')).hexdigest()[:20]}")

    def stamp(self, path: Path) -> tuple:
        """Return what changes whenever a file does."""
        confinement.check_path(path)
        status = path.stat()
        return str(path), status.st_mtime_ns, status.st_ctime_ns, status.st_size

    def listing(self) -> dict[str, list[str]]:
        """Return the names of the studies, the runs and the sheets, with the latest first."""
        found = sorted(self._entries(self.folder, 0), key=lambda path: -path.stat().st_mtime)
        return {
            "studies": [self.name_of(path) for path in found if path.suffix == ".toml" and path.is_file()],
            "runs": [self.name_of(path) for path in found if path.is_dir()],
            "sheets": [self.name_of(path) for path in found if path.suffix.lower() in SHEET_TYPES and path.is_file()],
        }

    def keep_upload(self, given_name: str, content: bytes) -> str:
        """Save a sheet, and return its name. A file that is there already is never replaced."""
        path = self.folder / plain_name(given_name)
        with under(file=path.name):
            if path.suffix.lower() not in SHEET_TYPES:
                raise InputError(f"is no sheet. Give a file that ends in one of {', '.join(SHEET_TYPES)}.")
            remedy = "Save only the table, in a file of its own."
            limits.refuse_above(_unpacked_size(content), limits.UNPACKED_BYTES, "bytes unpacked", remedy)
        with self.writing:
            if path.is_symlink() or not (path.is_file() and path.read_bytes() == content):
                write_whole(path := free_name(path), content)
        return path.name

    def _entries(self, folder: Path, depth: int) -> Iterator[Path]:
        with suppress(OSError):
            for path in folder.iterdir():
                if path.name.startswith((".", "~$")) or path.is_symlink():
                    continue
                if path.is_file() or (path / DATABASE).is_file() or (path / NOTES).is_dir():
                    yield path
                elif depth < _DEEPEST:
                    yield from self._entries(path, depth + 1)


def plain_name(given: str) -> str:
    """Return a file's name without its folders, and without what Windows can't have in one."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", given)[-1]).strip(". ")
    stem, suffix = os.path.splitext(name)
    name = stem.encode(errors="replace")[:_LONGEST_STEM].decode(errors="ignore") + suffix[:10]
    return f"_{name}" if _DEVICES.match(name) else name


def _unpacked_size(content: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):  # it is text, or its reader will say more
        return len(content)
