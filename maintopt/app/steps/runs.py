"""The runs in the app's folder, and what the app notes down beside each."""

import json
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from maintopt.api.result import Result
from maintopt.api.study import open_run
from maintopt.app import messages
from maintopt.app.blocks import Act, Done
from maintopt.app.jobs import Jobs
from maintopt.app.workspace import NOTES, Workspace
from maintopt.errors import MaintoptError
from maintopt.results.plans import jsonable
from maintopt.results.record import title_in_words
from maintopt.runs.storage.folder import DATABASE, Folder
from maintopt.support.files import write_whole


class RunEntry(NamedTuple):
    """What can be told of a run without opening its plans."""

    name: str
    study: str
    """Its study's name, or nothing if that is not in the folder."""
    finished: str
    chosen: str
    is_running: bool

    @property
    def title(self) -> str:
        if self.is_running:
            return "The search that is going on"
        when = self.finished[:16].replace("T", " at ")
        return f"The run of {when}" + (f", with {title_in_words(self.chosen)} chosen" if self.chosen else "")


class Runs:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.jobs = Jobs(workspace)
        self.simulating = threading.Lock()
        """It is held while the server itself scores a plan, so that two screens don't do the same work."""

    def entries(self) -> list[RunEntry]:
        """Return every run, the latest first."""
        listing = self.workspace.listing()
        found = [self._entry(name, listing["studies"]) for name in listing["runs"]]
        return sorted(found, key=lambda entry: (entry.is_running, entry.finished, entry.name), reverse=True)

    def result(self, name: str) -> Result:
        folder = self.workspace.run_folder(name)
        return _opened(folder, tuple(map(self.workspace.stamp, sorted(folder.glob(f"{DATABASE}*")))))

    def notebook(self, name: str) -> "Notebook":
        return Notebook(self.workspace, self.workspace.path(f"{name}/{NOTES}/notebook.json"))

    def _entry(self, name: str, studies: list[str]) -> RunEntry:
        path = self.workspace.path(name)
        meta: dict[str, Any] = {}
        finished = ""
        with suppress(MaintoptError, OSError):  # it may not have begun, or be damaged, which its own page tells
            folder = Folder(self.workspace.run_folder(name))
            meta = folder.meta()
            finished = folder.store.finished()
        source = meta.get("source", {}).get("path", "")
        # The folder may have moved since, and then the study is the one of that name beside the run.
        file = re.split(r"[/\\]", source)[-1] if source else re.sub(r"-run(-\d+)?$", ".toml", path.name)
        candidates = [Path(source), path.with_name(file)]
        study = next((own for wanted in candidates for own in studies if self.workspace.folder / own == wanted), "")
        return RunEntry(name, study, finished, meta.get("choice", {}).get("plan", ""), self.jobs.is_running(path))


class Notebook:
    """What has been typed about one run, such as changes by hand and how its log is read. It outlasts the page."""

    def __init__(self, workspace: Workspace, path: Path) -> None:
        self._workspace = workspace
        self._path = path

    def read(self) -> dict[str, Any]:
        try:
            return json.loads(self._path.read_bytes())
        except (OSError, ValueError):
            return {}

    def change(self, edit: Callable[[dict[str, Any], str], Done | None]) -> Act:
        def act(text: str) -> Done | None:
            with self._workspace.writing:
                notes = self.read()
                done = edit(notes, text)
                write_whole(self._path, json.dumps(jsonable(notes)))
            return done

        return act


@lru_cache(maxsize=4)
def _opened(folder: Path, stamps: tuple) -> Result:
    with messages.collected_notes():  # the screens show the run's own warnings
        return open_run(folder)
