"""One run, in a process of its own. It goes on to its end, whatever becomes of the page or the server.

It talks to the server through a few files in the run's folder, so that a server that starts later finds it too.
"""

import gc
import json
import sys
import time
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from maintopt.api.generation import Generation
from maintopt.api.study import load_study, open_run, resume
from maintopt.app import messages
from maintopt.app.workspace import NOTES
from maintopt.errors import MaintoptError
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import confinement
from maintopt.support.files import write_whole
from maintopt.views.graphics import charts

_SECONDS_BETWEEN_NEWS = 0.5


class Mailbox:
    def __init__(self, run: Path) -> None:
        self.folder = run / NOTES
        self.lock = self.folder / "lock"
        self.stop = self.folder / "stop"
        self.news = self.folder / "news.json"
        self.error = self.folder / "error.json"
        self.log = self.folder / "log"

    @property
    def is_attended(self) -> bool:
        """Say whether a job is at work. The system frees its lock when it ends, however it ends."""
        if not self.lock.exists():
            return False
        try:
            with FileLock(self.lock, timeout=0):
                return False
        except Timeout:
            return True

    def read(self, file: Path) -> dict[str, Any] | None:
        try:
            return json.loads(file.read_bytes())
        except (OSError, ValueError):
            return None


class _Reporter:
    """The callback of the search. It tells how far that is, and passes on a wish to stop."""

    def __init__(self, study: ResolvedStudy, mailbox: Mailbox) -> None:
        self._study = study
        self._mailbox = mailbox
        self._told = 0.0
        self._best: list[tuple[int, float]] = []

    def __call__(self, generation: Generation) -> bool:
        if time.monotonic() - self._told > _SECONDS_BETWEEN_NEWS:
            said = f"Generation {generation.number}: {generation.evaluations:,} plans were tried."
            write_whole(self._mailbox.news, json.dumps({"said": said, "axes": self._axes(generation)}))
            self._told = time.monotonic()
        return self._mailbox.stop.exists()

    def _axes(self, generation: Generation) -> list[dict[str, Any]]:
        """Return the front so far; or with one objective, the best so far against the plans that were tried."""
        front = generation.front
        if not front:
            return []
        found: list[dict[str, Any]] = []
        for name in self._study.goals.names[:2]:
            axis = charts.axis_of(self._study.problem, front, name)
            values = [float(axis.place(plan.metrics[name].mean)) for plan in front]
            found.append({"label": axis.label, "log": bool(axis.log), "values": values})
        if len(found) == 2:
            return found
        self._best.append((generation.evaluations, found[0]["values"][0]))
        tried, best = zip(*self._best)
        return [{"label": "plans tried", "log": False, "values": tried}, found[0] | {"values": best}]


def work(folder: Path, run: Path, study: Path | None) -> None:
    """Run a study into the folder `run`. With no study, go on with the run that is there."""
    mailbox = Mailbox(run)
    with confinement.confined_to(folder), FileLock(mailbox.lock, timeout=30):
        try:
            if study:
                loaded = load_study(study)
                loaded.run(run, callback=_Reporter(loaded.resolved, mailbox), progress=True)
            else:
                record = open_run(run).record
                is_spent = record.outcome.stop_reason == "generations"
                more = 2 * len(record.archive.generations) if is_spent else None
                resume(run, generations=more, callback=_Reporter(record.study, mailbox), progress=True)
        except (MaintoptError, OSError, MemoryError) as error:
            write_whole(mailbox.error, json.dumps({"text": messages.in_words(error, folder)}))


if __name__ == "__main__":
    gc.set_threshold(100_000)
    work(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]) if sys.argv[3:] else None)
