"""A study as one screen sees it."""

from dataclasses import dataclass
from typing import NamedTuple

from maintopt.app.blocks import Where
from maintopt.app.editing.checking import Checked
from maintopt.app.editing.draft import Draft
from maintopt.app.editing.editor import Editor


class Todo(NamedTuple):
    """Something that must be settled before a study can be run."""

    text: str
    step: str
    asset: str = ""
    focus: str = ""
    """The id of the control at which it is settled."""


@dataclass(frozen=True)
class Opened:
    editor: Editor
    draft: Draft
    checked: Checked
    where: Where

    def at(self, **changes: str) -> Where:
        return moved(self.where, **changes)


def moved(where: Where, **changes: str) -> Where:
    """Return a place with some of its parts changed. An empty one is left out."""
    return {name: value for name, value in (where | changes).items() if value}
