"""Start, watch and stop the processes that runs are."""

import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from maintopt.app import messages
from maintopt.app.job import Mailbox
from maintopt.app.workspace import Workspace
from maintopt.support.files import free_name

_PROGRESS = re.compile(r"^[A-Z][\w ]+: \d+%.*", re.MULTILINE)
# A group of its own keeps the Ctrl-C that ends the server from reaching the run.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class Jobs:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._started: dict[Path, subprocess.Popen] = {}
        self._latest: dict[Path, tuple[bytes, Path]] = {}

    def start(self, study: Path) -> Path:
        """A study that is being run as it stands is not run a second time."""
        with self._workspace.writing:
            content = study.read_bytes()
            last, run = self._latest.get(study, (b"", study))
            if last == content and self.is_running(run):
                return run
            run = free_name(study.with_name(f"{study.stem}-run"), is_a_folder=True)
            self._latest[study] = content, run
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

    def is_stopping(self, run: Path) -> bool:
        return self._mailbox(run).stop.exists()

    def news(self, run: Path) -> dict[str, Any] | None:
        mailbox = self._mailbox(run)
        return mailbox.read(mailbox.news)

    def stage(self, run: Path) -> str:
        """Return what a run last told of the work that follows its search, if it has got so far."""
        with suppress(OSError):
            told = _PROGRESS.findall(self._mailbox(run).log.read_text("utf-8", "replace"))
            if told and not told[-1].startswith("Searching"):
                return told[-1]
        return ""

    def error(self, run: Path) -> str:
        """Return why a run's process ended without a result, if it did."""
        mailbox = self._mailbox(run)
        if run in self._started and self._started[run].poll():
            return "The search was ended from outside, or the computer ran out of memory."
        return messages.plain((mailbox.read(mailbox.error) or {}).get("text", ""))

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
