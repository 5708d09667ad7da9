"""Spells: stretches of age over which units were watched. Every layout of failure records comes down to these."""

from dataclasses import dataclass, field, replace

import numpy as np

Trait = float | str | None
"""What an asset has in a column on which its life may depend."""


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
    record: np.ndarray
    """The record that each came from, as an index into the table's columns."""
    time_unit: str = ""
    from_dates: bool = False
    reading: tuple[str, ...] = ()
    """How the file was read, in words."""
    notes: tuple[str, ...] = ()
    """What there was to warn of in that."""
    labels: dict[str, list] = field(default_factory=dict)
    """The table's other columns, by which lives may differ."""
    traits: dict[str, list] = field(default_factory=dict)
    """Each record's value in the columns on which lives are to depend."""
    exposure: str = ""
    """The trait to which the hazard is in proportion, if there is one."""
    assets: list[str] = field(default_factory=list)
    """Each record's asset, by its `asset_key`, if the records name them."""
    measures: dict[str, list[float]] = field(default_factory=dict)
    """Each record's value in a register's columns of numbers."""
    registered: dict[str, int] = field(default_factory=dict)
    """The record of each asset of a register, by its `asset_key`."""
    renewed: dict[str, str] = field(default_factory=dict)
    """The date on which a log last has each asset renewed, by its `asset_key`."""
    carried_on: float = 0.0
    """So many spells end only at a reading, and the next goes on with the same unit."""
    modes: dict[str, "Spells"] = field(default_factory=dict)
    """The same records as each mode of failure sees them, if a column names modes."""

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def found_later(self) -> np.ndarray:
        return self.failed & (self.lower < self.time)

    @property
    def sizes(self) -> np.ndarray:
        """Each spell's exposure."""
        return np.array(self.traits[self.exposure])[self.record] if self.exposure else np.ones(len(self.time))

    def only(self, chosen: np.ndarray) -> "Spells":
        names = ("entry", "lower", "time", "failed", "count", "record")
        return replace(self, carried_on=0.0, **{name: getattr(self, name)[chosen] for name in names})

    def stretched(self, factor: float, unit: str) -> "Spells":
        ages = {name: getattr(self, name) * factor for name in ("entry", "lower", "time")}
        modes = {name: own.stretched(factor, unit) for name, own in self.modes.items()}
        return replace(self, time_unit=unit, modes=modes, **ages)


FAILED_WHEN_NEW = "a failure at age 0 fits no lifetime. Give its age more exactly, or remove the row if it never ran."
