"""A study's page: the bar with its steps, what is still to be settled, and the step in hand."""

import hashlib
import logging
import os

from maintopt.app import blocks, messages
from maintopt.app.blocks import Block, Done, Screen, Where
from maintopt.app.editing import references
from maintopt.app.editing.editor import Editor
from maintopt.app.editing.opened import Opened, Todo, moved
from maintopt.app.messages import VerbatimError
from maintopt.app.steps import equipment, goals, today
from maintopt.app.steps.run_page import OF_A_RUN, STEPS, run_page
from maintopt.app.steps.runs import Runs
from maintopt.app.steps.todos import Agenda
from maintopt.app.tables import asset_columns
from maintopt.app.tables.assets import AssetTable
from maintopt.errors import InputError, MaintoptError
from maintopt.schema import words
from maintopt.studies import study_file, toml_text

_FILE = "file"
_MOST_TODOS = 6


class StudyPage:
    def __init__(self, editor: Editor, runs: Runs, where: Where) -> None:
        self._editor = editor
        self._runs = runs
        self._where = where
        self._step = where.get("step", "equipment")
        self._entries = runs.entries()

    def screen(self) -> Screen:
        try:
            opened = self._open(waits=self._step in OF_A_RUN)
        except InputError as error:
            if not self._editor.path.is_file():
                raise
            return self._only_the_file(error)
        try:
            return self._screen_of(opened)
        except (TypeError, AttributeError, LookupError):
            if not opened.checked.error:
                raise
            # A file that was edited by hand may have a number where a table belongs, or the like.
            logging.getLogger("uvicorn.error").warning(
                "%s has no screens as it stands.", self._editor.name, exc_info=True
            )
            return self._only_the_file(opened.checked.error)

    def _only_the_file(self, error: MaintoptError) -> Screen:
        said = blocks.text(str(error).replace(f"{self._editor.workspace.folder}{os.sep}", ""), "warning")
        return Screen(self._editor.name, self._bar(self._editor.name, None), [said, self._source()])

    def _screen_of(self, opened: Opened) -> Screen:
        table, agenda = self._read(opened)
        title = str(opened.draft.document.get("title") or self._editor.path.stem)
        warnings = _warnings(opened, table)
        bar = self._bar(title, agenda, len(warnings))
        if self._step in OF_A_RUN:
            own = [entry for entry in self._entries if entry.study == self._editor.name]
            if own:
                found, is_changing = run_page(self._runs, own, self._entries, self._where, opened)
                return Screen(title, bar, found, is_changing)
            return Screen(title, bar, [self._before_any_run(agenda), self._todo_list(agenda.todos, warnings)])
        if self._step == _FILE:
            found = [self._source()]
        elif self._step == "today":
            found = today.screen(opened, table)
        elif self._step == "limits":
            found = goals.screen(opened, table)
        else:
            found = equipment.screen(opened, table, agenda)
        is_pending = opened.checked.is_pending
        todos = self._todo_list(agenda.todos, warnings, is_pending=is_pending)
        beside = {"type": "beside", "main": [*filter(None, found), self._onward()], "aside": [todos]}
        return Screen(title, bar, [beside], is_changing=is_pending)

    def _open(self, *, waits: bool) -> Opened:
        draft = self._editor.draft()
        return Opened(self._editor, draft, self._editor.checked(draft, waits=waits), self._where)

    def _read(self, opened: Opened) -> tuple[AssetTable | None, Agenda]:
        columns = asset_columns.of_the_study(self._editor.workspace, opened.draft)
        table = AssetTable(opened, columns) if columns else None
        return table, Agenda(opened, table)

    def _at(self, step: str, asset: str = "") -> Where:
        return moved(
            {"study": self._editor.name},
            step=step,
            asset=asset,
            run=self._where.get("run", "") if step in OF_A_RUN else "",
        )

    def _bar(self, title: str, agenda: Agenda | None, warnings: int = 0) -> list[Block | None]:
        editor = self._editor
        todos = agenda.todos if agenda else []
        steps = [
            blocks.link(label, self._at(step), look="current" if step == self._step else "")
            | {"count": sum(todo.step == step for todo in todos)}
            for step, label in STEPS.items()
        ]
        tools = [
            self._alert(len(todos), warnings),
            blocks.button("Undo", editor.move(-1), repeats=True, disabled=not editor.history.can_undo, look="quiet"),
            blocks.button("Redo", editor.move(1), repeats=True, disabled=not editor.history.can_redo, look="quiet"),
            blocks.link("Study file", self._at(_FILE), look="current" if self._step == _FILE else "quiet"),
            self._running("run") if agenda else None,
        ]
        return [{"type": "heading", "text": title}, {"type": "tabs", "blocks": steps}, blocks.row(*tools)]

    def _alert(self, todos: int, warnings: int) -> Block | None:
        said = []
        if todos:
            said.append(f"{words.counted(todos, 'thing')} to settle")
        if warnings:
            said.append(words.counted(warnings, "warning"))
        if not said:
            return None
        where = self._at("equipment") if self._step in OF_A_RUN else self._where
        return blocks.link(", ".join(said), where, focus="todos", look="alert")

    def _running(self, id: str) -> Block:
        return blocks.button("Find the best plans", self._start, id=id, look="main", waits=True)

    def _start(self, _: str) -> Done:
        """The study is read anew, since the screen may be older than the last answer."""
        agenda = self._read(self._open(waits=True))[1]
        if agenda.todos:
            first = agenda.todos[0]
            return Done(self._at(first.step, first.asset), first.focus, f"First settle this. {first.text}")
        run = self._runs.jobs.start(self._editor.path)
        return Done(self._at("plans") | {"run": self._editor.workspace.name_of(run)})

    def _before_any_run(self, agenda: Agenda) -> Block:
        said = "Some things must be settled first." if agenda.todos else "The study is ready."
        return blocks.section("There are no plans yet", [blocks.text(said), blocks.row(self._running("first run"))])

    def _onward(self) -> Block:
        following = {"equipment": "today", "today": "limits"}.get(self._step)
        if following:
            return blocks.row(blocks.link(f"Next: {STEPS[following]}", self._at(following), look="main"))
        return blocks.row(self._running("run at the end"))

    def _todo_list(self, todos: list[Todo], warnings: list[str], *, is_pending: bool = False) -> Block:
        parts = [
            blocks.link(todo.text, self._at(todo.step, todo.asset), focus=todo.focus, look="todo")
            for todo in todos[:_MOST_TODOS]
        ]
        if len(todos) > _MOST_TODOS:
            parts.append(blocks.text(f"And {len(todos) - _MOST_TODOS:,} more.", "note"))
        if is_pending:
            parts.append(blocks.text("Every row is being checked…", "note"))
        elif not todos:
            parts.append(blocks.text("Nothing. The study is ready to run.", "note"))
        return blocks.section("To settle", [*parts, *(blocks.text(said, "warning") for said in warnings)], id="todos")

    def _source(self) -> Block:
        editor = self._editor
        seen = study_file.read_text(editor.path)

        def save(text: str) -> None:
            with editor.workspace.writing:
                if study_file.read_text(editor.path) not in (seen, text):
                    raise InputError("The study was changed elsewhere meanwhile, so this text was not saved over it.")
                try:
                    toml_text.parse(text)
                except InputError as error:
                    raise VerbatimError(f"The text {error.message}") from None
                editor.save(text)

        id = f"source {hashlib.sha256(seen.encode()).hexdigest()[:12]}"
        source = {"type": "source", "id": id, "label": editor.name, "text": seen, "act": save}
        return blocks.section(
            "The study file", [source], note="The screens and this text are the same study. The commands read it too."
        )


def _warnings(opened: Opened, table: AssetTable | None) -> list[str]:
    """Return the study's warnings. The notes on a file stand beside its table."""
    draft = opened.draft
    files = [draft.file_named(draft.get((*life, "records"))).name for life in references.lives_in(draft)]
    prefixes = tuple(f"{name}: " for name in (*files, *([table.sheet.path.name] if table else ())))
    return list(dict.fromkeys(messages.plain(note) for note in opened.checked.notes if not note.startswith(prefixes)))
