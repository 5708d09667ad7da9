"""Compose the screen that a page asks for, and carry out what is done on it."""

import secrets
import threading
from collections import OrderedDict
from typing import Any

from maintopt.app import blocks, messages
from maintopt.app.blocks import Block, Done, Download, Screen, Where
from maintopt.app.editing.editor import Editor
from maintopt.app.messages import VerbatimError
from maintopt.app.steps.frame import StudyPage
from maintopt.app.steps.home import Home
from maintopt.app.steps.run_page import lone_run
from maintopt.app.steps.runs import Runs
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, MaintoptError

_SCREENS_KEPT = 12
_PRESSES_KEPT = 200
_ONCE = ("button", "prompt", "upload")


class Screens:
    """A page names a control by its screen and its id, so an act is always what the user saw."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.runs = Runs(workspace)
        self._editors: dict[str, Editor] = {}
        self._controls = OrderedDict[str, dict[str, Block]]()
        self._pressed = OrderedDict[tuple, Done | None]()
        self._remembering = threading.Lock()
        self._pressing = threading.Lock()

    def show(self, where: Where) -> dict[str, Any]:
        screen = self._compose(where)
        found = {"bar": list(filter(None, screen.bar)), "blocks": list(filter(None, screen.blocks))}
        name = secrets.token_hex(8)
        with self._remembering:
            self._controls[name] = _controls_of(screen)
            if len(self._controls) > _SCREENS_KEPT:
                self._controls.popitem(last=False)
        return {"screen": name, "title": screen.title, "isChanging": screen.is_changing, **_without_acts(found)}

    def act(self, where: Where, screen: str, id: str, text: str = "") -> dict[str, Any] | Download:
        """A button of one screen acts once, so that a double click makes no second run or study."""
        control = self._controls.get(screen, {}).get(id) or _controls_of(self._compose(where)).get(id)
        if not control:
            raise InputError("That is no longer asked here, as the study has changed meanwhile.")
        if control["type"] not in _ONCE or control.get("repeats"):
            done = self._carry_out(control, text)
        else:
            with self._pressing:
                press = screen, id, text
                if press not in self._pressed:
                    self._pressed[press] = self._carry_out(control, text)
                done = self._pressed[press]
                if len(self._pressed) > _PRESSES_KEPT:
                    self._pressed.popitem(last=False)
        return done if isinstance(done, Download) else (done or Done())._asdict()

    def editor_of(self, name: str) -> Editor:
        with self._remembering:
            if name not in self._editors:
                self._editors[name] = Editor(self._workspace, name)
            return self._editors[name]

    def _carry_out(self, control: Block, text: str) -> Any:
        try:
            return control["act"](text)
        except InputError as error:
            if isinstance(error, VerbatimError) or error.key or error.file or not error.message[:1].islower():
                raise
            raise InputError(f"This {error.message}") from None

    def _compose(self, where: Where) -> Screen:
        try:
            if where.get("study"):
                return StudyPage(self.editor_of(where["study"]), self.runs, where).screen()
            if where.get("run"):
                return lone_run(self.runs, where)
            return Home(self.runs, self.editor_of).screen()
        except (MaintoptError, OSError) as error:
            said = blocks.text(messages.in_words(error, self._workspace.folder), "warning")
            return Screen("", [], [said, blocks.link("Back to the start", {})])


def _controls_of(screen: Screen) -> dict[str, Block]:
    return {control["id"]: control for control in blocks.controls_in([screen.bar, screen.blocks])}


def _without_acts(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_acts(item) for key, item in value.items() if key != "act"}
    return [_without_acts(item) for item in value] if isinstance(value, list) else value
