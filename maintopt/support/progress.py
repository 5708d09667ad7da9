"""A progress bar on stderr with the time left; in a log file, a line now and then."""

import time
from typing import Any, Self

_LINE_SECONDS = 10
_TELLING = 1e-5
"""A smaller share of the work says nothing of how long the rest takes."""


class Progress:
    def __init__(self, shown: bool) -> None:
        self._console: Any = None
        self._bar: Any = None
        if shown:
            from rich.console import Console

            self._console = Console(stderr=True, markup=False, highlight=False)
        self.begin("")

    def __enter__(self) -> Self:
        if self._console and (self._console.is_terminal or self._console.is_jupyter):
            from rich import progress

            columns = (progress.BarColumn(bar_width=24), progress.TextColumn("{task.fields[note]}", markup=False))
            self._bar = progress.Progress(
                "{task.description}", *columns, console=self._console, transient=True, redirect_stdout=False
            )
            self._task = self._bar.add_task("", total=1, note="")
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def begin(self, stage: str, done: float = 0.0) -> None:
        """Start a stage, of which a share may be done already."""
        self._stage = stage
        self._done_before = done
        self._begun = self._printed = time.monotonic()
        if self._bar:
            self._bar.update(self._task, description=stage, completed=done, note="")

    def show(self, done: float, note: str = "") -> None:
        if not self._console:
            return
        now = time.monotonic()
        done = min(done, 1.0)
        if done > self._done_before + _TELLING:
            left = round((now - self._begun) * (1 - done) / (done - self._done_before))
            time_left = f"{done:.0%}, {left // 3600}:{left // 60 % 60:02}:{left % 60:02} left"
            note = f"{time_left}; {note}" if note else time_left
        if self._bar:
            self._bar.update(self._task, completed=done, note=note)
        elif now - self._printed > _LINE_SECONDS:
            self._console.print(f"{self._stage}: {note}", soft_wrap=True)
            self._printed = now
