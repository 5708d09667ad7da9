"""A list of byte strings that moves to a temporary file once it is large."""

import threading
from array import array
from collections.abc import Iterable
from itertools import accumulate
from tempfile import SpooledTemporaryFile
from weakref import finalize

from maintopt.errors import StorageError

_IN_MEMORY, _AT_HAND = 8_000_000, 2_000_000
"""Bytes."""


class Spool:
    def __init__(self, items: Iterable[bytes] = ()) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._ends, self._lock = array("q", [0]), threading.Lock()
        self._at_hand: dict[int, bytes] = {}
        finalize(self, self._file.close)
        self.extend(items)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> bytes:
        return self.read([index])[0]

    def __reduce__(self) -> tuple:
        return Spool, (self.read(range(len(self))),)

    def read(self, indices: Iterable[int]) -> list[bytes]:
        with self._lock:
            return [self._at_hand.get(index) or self._from_file(index) for index in indices]

    def extend(self, items: Iterable[bytes]) -> None:
        items = list(items)
        with self._lock:
            self._file.seek(self._ends[-1])
            try:
                self._file.write(b"".join(items))
                self._ends.extend(accumulate(map(len, items), initial=self._ends.pop()))
            except OSError as error:
                remedy = "Free some space there, or name another folder in TMPDIR."
                raise StorageError(f"a temporary file can't be written ({error.strerror}). {remedy}") from None

    def _from_file(self, index: int) -> bytes:
        """Read an item, and keep it at hand. A search reads its population's again in every generation."""
        self._file.seek(self._ends[index])
        item = self._file.read(self._ends[index + 1] - self._ends[index])
        if len(self._at_hand) * len(item) > _AT_HAND:
            self._at_hand.clear()
        self._at_hand[index] = item
        return item
