"""A model's equipment as it stands in service, so that a plan can be carried forward to a later day."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from maintopt.errors import Key
from maintopt.problems.ageing.grades import Grades
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.ageing.wear import Wear
from maintopt.problems.members import label_of
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.meters import Usage

INSPECTED = "inspected"
PARTIAL = "partial"
SHUTDOWN = "shutdown"
REPAIRED, REPLACED, PREVENTIVE = "repaired", "replaced", "preventive"
"""What a log calls the kinds of work."""

Keys = dict[Key, Any]
"""New values by their places in `[problem]`. None takes a key away."""


class Usual(NamedTuple):
    """A value that goes without saying. It is written only where a sheet or a default would say otherwise."""

    value: Any


@dataclass
class Condition:
    """The state of one mode's part in each unit of a group. A group without modes has one such part."""

    group: str
    mode: str | None
    life: Lifetime | None
    ages: list[float]
    prices: dict[str, float]
    """By the kind of work."""
    wear: Wear | None = None
    running_ages: list[float] = field(default_factory=list)
    repairs: list[int] = field(default_factory=list)
    worn: list[float] = field(default_factory=list)
    read: list[float] = field(default_factory=list)
    """The wear that each was last read at. `worn` adds what is expected to have come since."""
    is_read: bool = False
    """Whether those come from an inspection, and are not just the wear that a study began with."""
    threshold: float = math.inf
    """The reading above which the plan renews a unit."""
    gap_after: Callable[[float], float] | None = None
    """Gives the time from a reading to the next inspection, if the plan goes by the remaining life.

    Above the threshold, that is the time for a new part.
    """
    unwatched: list[float] = field(default_factory=list)
    """The time since each was last inspected."""
    pace: float = 1.0
    """The share of the time for which a unit ages, on average."""
    repair_restores: float = 0.0
    renews_unit: bool = False
    includes: Sequence[str] = ()
    """The other modes that its preventive job renews."""
    since_done: list[float] = field(default_factory=list)
    """The time since each had its preventive task."""
    usage: Usage | None = None
    readings: list[float] | None = None
    """What each unit's meter shows, if that is known."""
    grades: Grades | None = None
    """Its whole life, if that is in grades. Then `worn` holds each unit's place among them."""
    needs_shutdown: bool = False
    is_renewed_as_a_whole: bool = False
    """Whether a planned renewal takes all the units, unless it names one."""
    is_inspected_by_unit: bool = False
    mending: str = ""
    """What is done about a failure, if the model leaves no choice."""

    def __post_init__(self) -> None:
        units = len(self.ages)
        self.running_ages = self.running_ages or list(self.ages)
        self.repairs = self.repairs or [0] * units
        self.since_done = self.since_done or [0.0] * units
        self.worn = self.worn or [0.0] * units
        self.read = self.read or list(self.worn)
        self.unwatched = self.unwatched or [0.0] * units

    @property
    def label(self) -> str:
        return label_of(self.group, self.mode)

    @property
    def path(self) -> Key:
        return ("groups", self.group) if self.mode is None else ("groups", self.group, "modes", self.mode)


@dataclass
class State:
    """The whole plant at one moment."""

    conditions: list[Condition]
    prices: dict[str, float] = field(default_factory=dict)
    """Of a round of inspection and of a shutdown, beside what they cost each group."""
    since_shutdown: float = 0.0


class Service(ABC):
    days_of_grace: float = 7
    """A task that is done so soon after its date is not late."""

    @abstractmethod
    def state(self, policy: Policy) -> State:
        """Return the state at the start, with the units that a plan gives each group."""

    @abstractmethod
    def keys_for(self, state: State, policy: Policy, elapsed: float) -> Keys:
        """Return the keys that describe a later state, in which the plant has been run by that plan."""

    def lost_in_its_keys(self, state: State, policy: Policy) -> list[str]:
        """Say what a later state holds that those keys can't."""
        return []

    def carried_on(self, policy: Policy, elapsed: float, state: State, best_ages: Mapping[str, float]) -> Policy:
        """Return a plan, or a `[policy]` table, with its times counted from a later start in that state."""
        return policy

    @abstractmethod
    def past_times(self, group: str | None) -> list[float]:
        """Return how long before the start the things were done from which a group's tasks are counted."""

    @property
    @abstractmethod
    def can_be_overdue(self) -> bool: ...


def rounded(value: float) -> float:
    """Drop the noise of adding up times."""
    return float(f"{value:.10g}") if abs(value) > 1e-9 else 0.0


def for_each_unit(values: Sequence[float], *, may_grow: bool) -> float | list[float]:
    """Return one value for a group's units if that says it all. Units that a plan may add are to be new."""
    own = list(map(rounded, values))
    return own[0] if len(set(own)) == 1 and own[0] and not may_grow else own
