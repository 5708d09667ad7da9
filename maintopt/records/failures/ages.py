"""Spells: stretches of age over which units were watched. Every layout of failure records comes down to these."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt.errors import InputError
from maintopt.records.layout import at_row


@dataclass(frozen=True)
class Spells:
    """`count` units were each watched from the age `entry`. They survived to `time`, or failed by then.

    `lower` is the last age at which they were known to work: `time` itself, unless a failure was only found later.
    """

    entry: np.ndarray
    lower: np.ndarray
    time: np.ndarray
    failed: np.ndarray
    count: np.ndarray
    time_unit: str = ""
    from_dates: bool = False
    reading: tuple[str, ...] = ()
    """How the file was read, in words."""

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def found_later(self) -> np.ndarray:
        return self.failed & (self.lower < self.time)

    def stretched(self, factor: float, unit: str) -> "Spells":
        ages = {name: getattr(self, name) * factor for name in ("entry", "lower", "time")}
        return replace(self, time_unit=unit, **ages)


def failed_when_new(row: int) -> InputError:
    return at_row(
        row, "a failure at age 0 fits no lifetime. Give its age more exactly, or remove the row if it never ran."
    )
