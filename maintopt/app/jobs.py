"""Start, watch and stop the processes that runs are."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from maintopt.app.job import Mailbox
from maintopt.app.messages import Json
from maintopt.app.workspace import Workspace
from maintopt.support.files import free_name

# A group of its own keeps the Ctrl-C that ends the server from reaching the run.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class Jobs:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._started: dict[Path, subprocess.Popen] = {}

    def start(self, study: Path) -> Path:
        with self._workspace.writing:
            run = free_name(study.with_name(f"{study.stem}-run"))
            self._spawn(run, study)
        return run

    def go_on(self, run: Path) -> None:
        with self._workspace.writing:
            if not self.is_running(run):
                self._spawn(run)

    def stop(self, run: Path) -> None:
        """The search ends after its generation, and what it has found is validated as usual."""
        if self.is_running(run):
            self._mailbox(run).stop.touch()

    def is_running(self, run: Path) -> bool:
        is_starting = run in self._started and self._started[run].poll() is None
        return is_starting or self._mailbox(run).is_attended

    def news(self, run: Path) -> Json:
        mailbox = self._mailbox(run)
        return {"running": True, "stopping": mailbox.stop.exists(), "news": mailbox.read(mailbox.news)}

    def error(self, run: Path) -> Json | None:
        mailbox = self._mailbox(run)
        if run in self._started and self._started[run].poll():
            return {
                "text": f"The run's process ended early. Its last words are in {self._workspace.name_of(mailbox.log)}."
            }
        return mailbox.read(mailbox.error)

    def _mailbox(self, run: Path) -> Mailbox:
        mailbox = Mailbox(run)
        for path in vars(mailbox).values():
            self._workspace.path(self._workspace.name_of(path))
        return mailbox

    def _spawn(self, run: Path, *study: Path) -> None:
        mailbox = self._mailbox(run)
        mailbox.folder.mkdir(parents=True, exist_ok=True)
        for old in (mailbox.stop, mailbox.news, mailbox.error):
            old.unlink(missing_ok=True)
        # -P keeps Python from importing any file of the user's folder in place of a library.
        command = [sys.executable, "-P", "-m", "maintopt.app.job", *map(str, (self._workspace.folder, run, *study))]
        with mailbox.log.open("wb") as log:
            self._started[run] = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **_APART)
