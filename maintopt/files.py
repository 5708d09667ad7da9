"""Write a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from maintopt.errors import InputError, StorageError


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError("is a folder. Give the name of a file.", file=path)
    if path.exists() and not overwrite:
        raise InputError("already exists. Give another name, or replace it with --overwrite.", file=path)


def write_whole(path: Path, content: str | bytes) -> None:
    """If the write fails, whatever was at `path` stays."""
    draft = path.parent / f".{path.name}.draft"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(draft, path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise StorageError(
            f"{path} can't be written ({error.strerror}). Check the path, and the disk's space."
        ) from None
