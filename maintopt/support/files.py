"""Write a file whole or not at all."""

import os
import time
from contextlib import suppress
from pathlib import Path

from maintopt.errors import InputError, StorageError, under
from maintopt.support import confinement

_WAITS = (0.02, 0.05, 0.1, 0.3, 0.5, 0)
"""In seconds. A virus scanner or a reader lets go of a file within this time."""


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError("is a folder. Give the name of a file.", file=path)
    if path.exists() and not overwrite:
        raise InputError("already exists. Give another name, or replace it with --overwrite.", file=path)


def write_whole(path: Path, content: str | bytes) -> None:
    """If the write fails, whatever was at `path` stays."""
    draft = path.parent / f".{path.name}.draft"
    with under(file=path):
        confinement.check_path(draft)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        move_over(draft, path)
    except OSError as error:
        raise StorageError(
            f"{path} can't be written ({error.strerror}). Check the path, and the disk's space."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def move_over(source: Path, target: Path) -> None:
    """Give a file the name of another. Windows refuses that while a program has either open, so it is tried a while."""
    for wait in _WAITS:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(wait)
    raise StorageError(f"{target} can't be replaced. If it is open in another program, such as Excel, close it there.")


def free_name(path: Path, *, is_a_folder: bool = False) -> Path:
    """Return the path, or if that is taken, one with a number: `station-run-2`, `motors-2.csv` and so on."""
    stem, suffix = (path.name, "") if is_a_folder or path.is_dir() else (path.stem, path.suffix)
    found = path
    number = 1
    while os.path.lexists(found):
        number += 1
        found = path.with_name(f"{stem}-{number}{suffix}")
    return found
