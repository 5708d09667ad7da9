"""One study as the app works on it. Each change is saved at once, even if the study isn't valid yet."""

import contextvars
import copy
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from maintopt.app.blocks import Act, Done
from maintopt.app.editing import top_block
from maintopt.app.editing.checking import Check, Checked
from maintopt.app.editing.draft import Draft
from maintopt.app.editing.history import History
from maintopt.app.workspace import SHEET_TYPES, Workspace
from maintopt.errors import InputError
from maintopt.schema import policies
from maintopt.studies import editing, toml_text

_MOST_CHECKED_AT_ONCE = 1_500
_PAUSE = 1.5
"""In seconds."""
Edit = Callable[[Draft, str], Done | None]
"""It changes a draft as the user's text says."""


class Editor:
    def __init__(self, workspace: Workspace, name: str) -> None:
        if not name.endswith(".toml"):
            raise InputError("is no study. A study's name ends in .toml.", file=name)
        self.workspace = workspace
        self.name = name
        self.path = workspace.path(name)
        self.memory = workspace.memory_of(name)
        """The folder for what the app remembers of this study."""
        self.history = History(self.path, self.memory / "versions")
        self.set_aside: dict[tuple, Any] = {}
        """Answers that another choice has displaced, for when the first is made again."""
        self._checking = threading.Lock()
        self._check: tuple[object, Check] | None = None

    def draft(self) -> Draft:
        return Draft(self.workspace.path(self.name))

    def checked(self, draft: Draft, *, waits: bool) -> Checked:
        """A study is read again only when it, or a sheet that it names, has changed.

        Unless the caller `waits`, the check of a long list is finished aside, once the user pauses.
        """
        key = draft.text, self._stamps(draft)
        with self._checking:
            is_new = not self._check or self._check[0] != key
            if not self._check or is_new:
                self._check = key, Check(draft)
            check = self._check[1]
        if waits or len(check.so_far.groups or ()) <= _MOST_CHECKED_AT_ONCE:
            return check.finished()
        if is_new:
            timer = threading.Timer(_PAUSE, contextvars.copy_context().run, [self._finish, check])
            timer.daemon = True
            timer.start()
        return check.so_far

    def _finish(self, check: Check) -> None:
        if self._check and self._check[1] is check:
            check.finished()

    def change(self, edit: Edit, topic: str = "") -> Act:
        """Return the act that makes an edit to the file as it is by then. So two tabs on one study lose nothing."""

        def act(text: str) -> Done | None:
            with self.workspace.writing:
                draft = self.draft()
                before = copy.deepcopy(draft.document)
                with top_block.kept_in_step(draft):
                    done = edit(draft, text)
                if repr(draft.document) != repr(before):
                    self.save(editing.rewritten(draft.text, draft.document) or _written_anew(draft), topic)
            return done

        return act

    def save(self, text: str, topic: str = "") -> None:
        with self.workspace.writing:
            has_returns = b"\r\n" in self.path.read_bytes()
            self.history.save((text.replace("\n", "\r\n") if has_returns else text).encode(), topic)

    def move(self, steps: int) -> Act:
        def act(_: str) -> None:
            with self.workspace.writing:
                self.history.move(steps)

        return act

    def _stamps(self, draft: Draft) -> list[tuple]:
        stamps = []
        for _, value in policies.leaves(draft.document):
            if isinstance(value, str) and value.lower().endswith(SHEET_TYPES):
                with suppress(OSError, InputError):
                    stamps.append(self.workspace.stamp(draft.file_named(value)))
        return stamps


def _written_anew(draft: Draft) -> str:
    """Return a study whose layout can't be kept, as one with dotted keys may not be. Its comments go to the top."""
    without_texts = re.sub(r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#.*)""", lambda found: found[1] or "", draft.text)
    comments = re.findall(r"#.*\n?", without_texts)
    return "".join(f"{comment.rstrip()}\n" for comment in comments) + toml_text.dumps(draft.document)
