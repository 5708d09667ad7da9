"""Keep some work to one folder, and from running the Python code that a study names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from maintopt.errors import InputError

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)
NO_CODE = "names Python code, which the app never runs. If you trust it, use the command: maintopt run"


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    token = _folder.set(folder.resolve())
    try:
        yield
    finally:
        _folder.reset(token)


def check_path(path: Path) -> None:
    """Refuse a path that leads out of the folder, also by a link."""
    folder = _folder.get()
    if folder is None:
        return
    # The spelling is judged first, since on Windows merely resolving a network path calls on its server.
    if "\0" in str(path) or not (
        Path(os.path.abspath(path)).is_relative_to(folder) and Path(os.path.realpath(path)).is_relative_to(folder)
    ):
        raise InputError("lies outside the app's folder. Copy it in, or use the commands.")


def check_code(reference: str) -> None:
    if _folder.get() is not None:
        raise InputError(f"{reference} {NO_CODE}")
