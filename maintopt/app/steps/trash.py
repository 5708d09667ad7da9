"""Delete studies and runs with a way back."""

import json
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from maintopt.app.workspace import MEMORY, Workspace
from maintopt.errors import InputError
from maintopt.support.files import free_name, move_over, write_whole

_LIST = "deleted.json"


class Deleted(NamedTuple):
    folder: Path
    title: str
    names: list[str]
    """Where its files stood. In the folder they are numbered."""


def delete(workspace: Workspace, title: str, names: list[str]) -> None:
    with workspace.writing:
        present = [name for name in names if workspace.path(name).exists()]
        if not present:
            return
        folder = free_name(workspace.path(f"{MEMORY}/trash") / f"{datetime.now():%Y-%m-%d-%H%M%S}")
        write_whole(folder / _LIST, json.dumps({"title": title, "names": present}))
        for number, name in enumerate(present):
            move_over(workspace.path(name), folder / str(number))


def contents(workspace: Workspace) -> list[Deleted]:
    """Return what has been deleted, the latest first."""
    found = []
    for file in sorted(workspace.path(f"{MEMORY}/trash").glob(f"*/{_LIST}"), reverse=True):
        with suppress(OSError, ValueError, TypeError, InputError):
            found.append(Deleted(file.parent, **json.loads(workspace.path(workspace.name_of(file)).read_bytes())))
    return found


def restore(workspace: Workspace, deleted: Deleted) -> None:
    """A file whose name has been taken meanwhile gets a number."""
    with workspace.writing:
        for number, name in enumerate(deleted.names):
            if (kept := deleted.folder / str(number)).exists():
                target = free_name(workspace.path(name))
                target.parent.mkdir(parents=True, exist_ok=True)
                move_over(kept, target)
        shutil.rmtree(deleted.folder, ignore_errors=True)
