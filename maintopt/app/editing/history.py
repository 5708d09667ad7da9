"""Every version of a study file that the app has seen, byte for byte, so that each change can be undone."""

import shutil
import time
from pathlib import Path

from maintopt.support.files import write_whole

_MOST_VERSIONS = 1_000
_SECONDS_OF_ONE_CHANGE = 4.0


class History:
    """The versions are numbered files in a folder, and a further file holds the number of the one in use."""

    def __init__(self, study: Path, folder: Path) -> None:
        self._study = study
        self._folder = folder
        self._latest = ("", 0.0)
        """What the last change was about, and when it was made."""

    @property
    def can_undo(self) -> bool:
        cursor = self._cursor()
        return self._version(cursor - 1).exists() or (self._version(cursor).exists() and not self._is_current(cursor))

    @property
    def can_redo(self) -> bool:
        cursor = self._cursor()
        return self._version(cursor + 1).exists() and self._is_current(cursor)

    def save(self, content: bytes, topic: str = "") -> None:
        """Write the study. Quick changes with one `topic`, as while a number is typed, count as one."""
        cursor = self._catch_up()
        if content == self._study.read_bytes():
            return
        last_topic, when = self._latest
        goes_on = bool(topic) and topic == last_topic and time.monotonic() - when < _SECONDS_OF_ONE_CHANGE
        write_whole(self._study, content)
        self._keep(cursor if goes_on else cursor + 1, content)
        self._latest = topic, time.monotonic()

    def move(self, steps: int) -> None:
        """Undo a change with -1, and redo one with 1."""
        wanted = self._catch_up() + steps
        self._latest = "", 0.0
        if self._version(wanted).exists():
            write_whole(self._study, self._version(wanted).read_bytes())
            write_whole(self._folder / "cursor", str(wanted))

    def forget(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _catch_up(self) -> int:
        """Take in a change that was made elsewhere, so that undoing doesn't lose it. Return the cursor."""
        cursor = self._cursor()
        if self._is_current(cursor):
            return cursor
        self._latest = "", 0.0
        self._keep(cursor + 1, self._study.read_bytes())
        return cursor + 1

    def _keep(self, number: int, content: bytes) -> None:
        write_whole(self._version(number), content)
        write_whole(self._folder / "cursor", str(number))
        self._version(number - _MOST_VERSIONS).unlink(missing_ok=True)
        while self._version(number := number + 1).exists():
            self._version(number).unlink()

    def _is_current(self, cursor: int) -> bool:
        return self._version(cursor).exists() and self._version(cursor).read_bytes() == self._study.read_bytes()

    def _cursor(self) -> int:
        try:
            return int((self._folder / "cursor").read_text())
        except (OSError, ValueError):
            return 0

    def _version(self, number: int) -> Path:
        return self._folder / f"{number}.toml"
