"""The home: each study with its runs, files and reviews, and the ways to begin a new one."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial

from maintopt.app import blocks
from maintopt.app.asking.subjects import SUBJECTS, Subject, subject_of
from maintopt.app.blocks import Block, Done, Screen
from maintopt.app.editing import references
from maintopt.app.editing.draft import DEFAULTS, Draft
from maintopt.app.editing.editor import Editor
from maintopt.app.steps import reviews, starts, trash
from maintopt.app.steps.runs import RunEntry, Runs
from maintopt.app.typed import ASKED
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, spell_key
from maintopt.studies import editing, toml_text
from maintopt.support.files import free_name, write_whole

_BROUGHT_BACK = "is deleted. It can be brought back at the foot of this page."


class Home:
    def __init__(self, runs: Runs, editor_of: Callable[[str], Editor]) -> None:
        self._runs = runs
        self._workspace = runs.workspace
        self._editor_of = editor_of
        self._entries = runs.entries()
        self._used: set[str] = set()

    def screen(self) -> Screen:
        listing = self._workspace.listing()
        studies = [self._study(name) for name in listing["studies"]]
        lone = [block for entry in self._entries if not entry.study for block in self._run(entry)]
        beginning = blocks.section(
            "Begin a new study" if studies else "What do you want to know?",
            [self._questions(), self._other_starts()],
            look="stack",
            id="begin",
        )
        found = [
            blocks.section("Your studies", studies, look="stack") if studies else None,
            blocks.section("Runs whose study is not here", lone) if lone else None,
            beginning,
            self._loose_files([name for name in listing["sheets"] if name not in self._used]),
            self._deleted(),
        ]
        bar = [{"type": "heading", "text": self._workspace.folder.name}]
        return Screen("", [*bar], found, any(entry.is_running for entry in self._entries))

    def _questions(self) -> Block:
        return blocks.section(
            "", [_question(self._workspace, subject) for subject in SUBJECTS.values()], look="columns"
        )

    def _other_starts(self) -> Block:
        workspace = self._workspace
        of_records = partial(starts.from_records, workspace, SUBJECTS["inspections"])
        ways = [
            blocks.upload("records file", "Start from my records…", of_records),
            blocks.button(
                "Get an empty workbook", starts.empty_records, id="empty records", look="quiet", repeats=True
            ),
        ]
        note = "Work orders, or times to failure. You see the life that they give, and can plan with it."
        example = blocks.prompt("example", "An example", "Open it", partial(starts.from_an_example, workspace))
        example["options"] = list(starts.example_titles().items())
        cards = [
            blocks.section("What do my records say?", [blocks.row(*ways)], note=note),
            blocks.section("Look at an example first", [example], note="The examples are made up."),
        ]
        return blocks.section("", cards, look="columns")

    def _study(self, name: str) -> Block:
        editor = self._editor_of(name)
        draft = None
        with suppress(InputError):  # its own page says what is wrong
            draft = editor.draft()
        title = str((draft and draft.document.get("title")) or editor.path.stem)
        subject = subject_of(draft) if draft else None
        changed = f"Last changed on {datetime.fromtimestamp(editor.path.stat().st_mtime):%Y-%m-%d at %H:%M}."
        entries = [entry for entry in self._entries if entry.study == name]
        parts = [
            blocks.row(
                blocks.link("Open", {"study": name}, look="main") | {"title": f"Open {title}"},
                *(self._files(name, draft) if draft else ()),
            )
        ]
        parts += [block for entry in entries for block in self._run(entry)]

        def retitle(draft: Draft, text: str) -> None:
            if not text.strip():
                raise InputError("needs a name.")
            draft.put(("title",), " ".join(text.split()))

        tools = blocks.row(
            blocks.prompt(f"{name} renamed", "A new name", "Rename", editor.change(retitle)),
            blocks.button("Copy", partial(self._copy, editor, title), id=f"{name} copied"),
            blocks.button("Delete", partial(self._delete, title, [name], entries), id=f"{name} deleted"),
        )
        parts.append(blocks.section("Rename, copy or delete", [tools], look="folded", id=f"{name} tools"))
        return blocks.section(title, parts, note=f"{subject.question if subject else ''} {changed}".strip(), id=name)

    def _files(self, name: str, draft: Draft) -> list[Block]:
        found = []
        if options := draft.sheet_options:
            found.append((options["file"], "Sheet", {"study": name}, "The equipment"))
        for key in references.lives_in(draft):
            place = {"study": name, "records": spell_key(key)} | ({} if key[:2] == DEFAULTS else {"asset": str(key[2])})
            if (file := draft.get((*key, "records"))) != ASKED:
                found.append((file, "Records", place, f"{spell_key(key)} records"))
        links = {}
        for file, what, place, focus in found:
            with suppress(ValueError):  # it lies outside the folder
                self._used.add(self._workspace.name_of(draft.file_named(file)))
            links[file] = blocks.link(f"{what}: {draft.file_named(file).name}", place, focus=focus)
        return list(links.values())

    def _run(self, entry: RunEntry) -> list[Block]:
        place = {"study": entry.study, "run": entry.name} if entry.study else {"run": entry.name}
        links = [blocks.link(entry.title if entry.study else f"{entry.name}. {entry.title}", place | {"step": "plans"})]
        if entry.chosen:
            links.append(blocks.link("Follow it", place | {"step": "follow"}))
        for day in reviews.kept_reviews(self._workspace, entry.name):
            links.append(
                blocks.link(
                    f"The review of {day[:10]}", place | {"step": "follow", "review": day}, focus=f"review {day}"
                )
            )
        deleting = partial(self._delete, entry.title, [], [entry])
        return [
            blocks.row(*links, blocks.button("Delete this run", deleting, id=f"{entry.name} deleted", look="quiet"))
        ]

    def _copy(self, editor: Editor, title: str, _: str) -> Done:
        draft = editor.draft()
        draft.put(("title",), f"{title}, a copy")
        with self._workspace.writing:
            path = free_name(editor.path)
            write_whole(path, editing.rewritten(draft.text, draft.document) or toml_text.dumps(draft.document))
            self._editor_of(self._workspace.name_of(path)).history.forget()
        return Done(focus=self._workspace.name_of(path))

    def _delete(self, title: str, studies: list[str], entries: list[RunEntry], _: str) -> Done:
        if any(self._runs.jobs.is_running(self._workspace.path(entry.name)) for entry in entries):
            raise InputError("Its search is still going on. Stop that first.")
        trash.delete(self._workspace, title, [*studies, *(entry.name for entry in entries)])
        return Done(said=f"“{title}” {_BROUGHT_BACK}")

    def _loose_files(self, names: list[str]) -> Block | None:
        if not names:
            return None
        ways = {subject.name: partial(starts.from_a_sheet, self._workspace, subject) for subject in SUBJECTS.values()}
        ways["records"] = partial(starts.from_records, self._workspace, SUBJECTS["inspections"])
        options = [
            *((subject.name, subject.question) for subject in SUBJECTS.values()),
            ("records", "What do my records say?"),
        ]

        def begin(name: str, way: str) -> Done:
            if way not in ways:
                raise InputError("needs a choice.")
            return ways[way](name)

        rows = [
            blocks.prompt(f"file {name}", name, "Begin a study with it", partial(begin, name)) | {"options": options}
            for name in names
        ]
        return blocks.section("Other files in this folder", rows, look="folded")

    def _deleted(self) -> Block | None:
        rows = []
        for deleted in trash.contents(self._workspace):
            act = partial(lambda deleted, _: trash.restore(self._workspace, deleted), deleted)
            rows.append(
                blocks.row(
                    blocks.text(deleted.title), blocks.button("Bring it back", act, id=f"restore {deleted.folder.name}")
                )
            )
        return blocks.section("Deleted", rows) if rows else None


def _question(workspace: Workspace, subject: Subject) -> Block:
    ways = [
        blocks.upload(
            f"{subject.name} sheet", "Start from my sheet…", partial(starts.from_a_sheet, workspace, subject), "main"
        ),
        blocks.button("Type it in", partial(starts.by_typing, workspace, subject), id=f"{subject.name} typed"),
        blocks.button(
            "Get an empty workbook",
            partial(starts.empty_list, subject),
            id=f"{subject.name} empty",
            look="quiet",
            repeats=True,
        ),
    ]
    return blocks.section(subject.question, [blocks.row(*ways)], note=subject.needs)
