"""The studies that `maintopt init` writes. Those from the literature stand in `published`."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

from maintopt.errors import InputError, suggest
from maintopt.support.files import refuse_existing, write_whole

FOLDER = Path(__file__).parent


def titles() -> dict[str, str]:
    files = sorted(FOLDER.rglob("*.toml"), key=lambda file: (file.stem != "pumping-station", file.stem))
    return {file.stem: tomllib.loads(file.read_text("utf-8"))["title"] for file in files}


def path_of(name: str) -> Path:
    stem = name.casefold().removesuffix(".toml").replace("_", "-")
    for file in FOLDER.rglob("*.toml"):
        if file.stem == stem:
            return file
    raise InputError(f"there is no example '{name}'. {suggest(name, titles())}")


def write(name: str, target: Path | None, overwrite: bool) -> list[Path]:
    """Copy a study, and beside it the records or plug-in that it names. Returns the study's path first."""
    source = path_of(name)
    target = target or Path(source.name)
    refuse_existing(target, overwrite)
    copies = {target: source.read_bytes()}
    for other in _files_named_in(source):
        path = target.parent / other
        content = source.with_name(other).read_bytes()
        if not path.is_file() or path.read_bytes() != content:
            refuse_existing(path, overwrite)
        copies[path] = content
    for path, content in copies.items():
        write_whole(path, content)
    return list(copies)


def _files_named_in(source: Path) -> Iterator[str]:
    """Yield the files that a study or the commands at its top name, and the data that its plug-ins name."""
    named = r'^(?:#   maintopt )?[^#\n]*"([\w-]+\.(?:csv|py))[":]'
    for name in re.findall(named, source.read_text("utf-8"), re.MULTILINE):
        yield name
        if name.endswith(".py"):
            yield from _files_named_in(source.with_name(name))
