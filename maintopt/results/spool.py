"""A list of byte strings that moves to a temporary file once it is large."""

import threading
from array import array
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from weakref import finalize

from maintopt.errors import StorageError

_IN_MEMORY = 8_000_000


class Spool:
    def __init__(self, items: Iterable[bytes] = ()) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._ends, self._lock = array("q", [0]), threading.Lock()
        finalize(self, self._file.close)
        self.extend(items)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> bytes:
        with self._lock:
            self._file.seek(self._ends[index])
            return self._file.read(self._ends[index + 1] - self._ends[index])

    def __reduce__(self) -> tuple:
        return Spool, ([self[index] for index in range(len(self))],)

    def extend(self, items: Iterable[bytes]) -> None:
        with self._lock:
            self._file.seek(self._ends[-1])
            try:
                for item in items:
                    self._ends.append(self._ends[-1] + self._file.write(item))
            except OSError as error:
                remedy = "Free some space there, or name another folder in TMPDIR."
                raise StorageError(f"a temporary file can't be written ({error.strerror}). {remedy}") from None
