"""Plain data in which a problem describes its costs and its plans to the floors above."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from maintopt.errors import Key
from maintopt.problems.diagram import Diagram
from maintopt.problems.members import label_of
from maintopt.schema.policies import Policy

PLANNED_OUTAGES = "planned_outages"
"""The table of a plan's details that has the price of the outages which no failure began."""
PURCHASES = ("acquisition", "stock")
"""The kinds of cost that are paid once, at the start."""


@dataclass(frozen=True)
class CostItem:
    """One term of a cost that is a sum of prices times expected quantities."""

    group: str | None
    kind: str
    price_key: Key
    price: float
    quantity: str  # the result column that counts it
    charged: str  # the result column that the price multiplies: the quantity, discounted
    penalty: bool = False  # a price on harm, and not money spent
    mode: str | None = None

    @property
    def is_a_purchase(self) -> bool:
        return self.kind in PURCHASES


@dataclass(frozen=True)
class Reading:
    """A result column that is reported beside the metrics; with `among`, as its share of those columns."""

    column: str
    kind: Literal["count", "amount", "share"]
    among: tuple[str, ...] = ()


ReadingTables = dict[str, list[dict[str, str | Reading]]]


@dataclass(frozen=True)
class Sketch:
    """A block diagram, with a few words on each group, for drawing."""

    diagram: Diagram
    captions: dict[str, str]
    remarks: tuple[str, ...] = ()
    """Lines to stand under it."""


@dataclass(frozen=True)
class Timeline:
    """What a policy does when: rows of marked times, for drawing."""

    end: float
    rows: dict[str, list[float]]
    caption: str = ""


class Task(NamedTuple):
    """A piece of planned work, with its undiscounted cost. It is only `expected` if its time depends on luck."""

    time: float
    group: str | None
    task: str
    cost: float
    kind: str
    """What sort of work it is. A group's tasks of one kind form a series."""
    expected: bool = False
    mode: str | None = None
    shutdown: int = 0
    """The number of the shutdown that it is part of, from 1."""
    event: str = ""
    """What a log calls it once it is done, if a log would hold it."""
    covers: tuple[str, ...] = ()
    """The labels of the modes that a task of the whole plant is for."""
    overdue: float = 0.0
    """By how much it is late at the start."""
    units: tuple[int, ...] = ()
    """The numbers, from 1, of the units that it is for, if its group has several and they are known."""
    meter: float | None = None
    """What the unit's meter is expected to show then."""
    meter_unit: str = ""
    follows_findings: bool = False
    """Whether it will be due only if the inspections before it find what is expected."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels of the groups or modes that it is for."""
        return self.covers if self.group is None else (label_of(self.group, self.mode),)


class GapTable(NamedTuple):
    """When a part that wears is next inspected, by what has been read."""

    group: str
    mode: str | None
    rows: list[tuple[float, float]]
    """Rising readings, each with the time to the next inspection. The first also holds for a new part."""
    threshold: float | None
    """The part is renewed above this reading."""
    unit: str
    limit: float
    has_several_units: bool
    """The worst of them then sets the time."""


class Routine(NamedTuple):
    """Work that a plan has done again and again, which a maintenance system holds as one task with its interval."""

    group: str
    mode: str | None
    kind: Literal["preventive", "inspection"]
    name: str
    key: str
    """The policy key that gives its interval."""
    interval: float
    in_words: str
    settings: Policy
    """The keys of its mode that make it."""
    is_named: bool
    """Whether the policy speaks of it, even if only to say never."""
    can_help: bool
    """Whether there is anything for it to prevent or to find."""
    reacts: bool = False
    """Whether findings set its times. Its interval is then only a rough one, and no ground for a verdict."""

    @property
    def owner(self) -> str:
        return label_of(self.group, self.mode)
