"""What a model measures."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

LABOUR_HOURS = "labour_hours"


class Band(NamedTuple):
    """A named range of a metric, from `low` up to but not including `high`."""

    name: str
    low: float
    high: float


class Tail(NamedTuple):
    """A percentile of a metric over the histories, or the mean of those on its worse side."""

    metric: str
    percent: int
    is_a_mean: bool

    @property
    def name(self) -> str:
        return f"{'cvar' if self.is_a_mean else 'p'}{self.percent}({self.metric})"

    def percent_beyond(self, better: str) -> int:
        return 100 - self.percent if better == "lower" else self.percent

    def histories_for(self, beyond: int) -> int:
        """Return how many histories put so many on each side of the percentile."""
        return math.ceil(100 * beyond / min(self.percent, 100 - self.percent))


@dataclass(frozen=True)
class Metric:
    """Which way a metric is better, and what kind of number it is.

    A `probability` is the mean of zeros and ones; a `share` is any other number from 0 to 1.
    """

    better: Literal["lower", "higher"]
    kind: Literal["money", "money_rate", "probability", "share", "count", "time", "rate", "hours", "number"] = "number"
    name: str = ""
    """In plain words."""
    complement: str = ""
    """The metric that this is 1 less."""
    rare_event: float = 0.0
    """The most that one rare event adds to it, where the user has said so."""
    bands: tuple[Band, ...] = ()
    meaning: str = ""
    """One sentence, for a reader who is new to the term."""
    risk_name: str = ""
    """For a chance: what its distance from its better end is called."""
    of_the_long_run: bool = False
    """Whether it is a rate over all the future. People are shown such a rate for a year."""
    tail: Tail | None = None

    def band_of(self, value: float) -> Band | None:
        return next((band for band in self.bands if band.low <= value < band.high), None)

    @property
    def is_chance(self) -> bool:
        """Whether it lies from 0 to 1, and so is judged by how near it comes to its better end."""
        return self.kind in ("probability", "share")

    @property
    def is_risk(self) -> bool:
        """Whether each halving of its distance from its best is worth about as much as the one before."""
        return self.is_chance or (self.of_the_long_run and self.kind == "rate")

    @property
    def is_money(self) -> bool:
        return self.kind in ("money", "money_rate")

    @property
    def sign(self) -> int:
        """The factor that makes lower better."""
        return 1 if self.better == "lower" else -1
