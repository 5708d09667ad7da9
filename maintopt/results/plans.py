"""A plan: a policy with its metrics, and how sure each of them is."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from maintopt.errors import Key
from maintopt.evaluators.base import Details
from maintopt.operators.descriptions import plain
from maintopt.problems.base import Problem
from maintopt.problems.members import label_of
from maintopt.problems.outlines import Task, Timeline
from maintopt.results import intervals
from maintopt.schema import policies
from maintopt.schema.policies import Policy

MARKS = {
    "lowest_cost": "lowest total cost",
    "knee": "knee",
    "within_budget": "best within the budget",
    "in_force": "the plan in force",
}
_STRICT = json.JSONEncoder(allow_nan=False, separators=(",", ":"), check_circular=False)


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean with its standard error and 95% interval. A closed form has a standard error of 0."""

    mean: float
    stderr: float
    low: float
    high: float

    @classmethod
    def read(cls, data: dict[str, Any]) -> "Estimate":
        return cls(*(float(data[name]) for name in cls.__slots__))

    def times(self, factor: float) -> "Estimate":
        """Return the same in another unit. The factor is positive."""
        return Estimate(self.mean * factor, self.stderr * factor, self.low * factor, self.high * factor)

    @property
    def is_noise(self) -> bool:
        """For a difference: whether its interval holds 0."""
        return self.low <= 0 <= self.high


@dataclass(frozen=True, slots=True)
class CostShare:
    """One kind of cost. `quantity` is the expected number of events, or the downtime, behind it."""

    group: str | None
    kind: str
    cost: Estimate
    quantity: Estimate | None = None
    mode: str | None = None

    @property
    def owner(self) -> str | None:
        """The label of the group, the mode or the store whose cost it is."""
        return None if self.group is None else label_of(self.group, self.mode)


class Outlay(NamedTuple):
    """What is spent in one year."""

    spend: Estimate
    discounted: float
    planned: float


class Outlook(NamedTuple):
    """What is shown of a plan's future. A run keeps it where simulating it again would run the user's rule."""

    tasks: list[Task]
    timeline: Timeline | None
    outlays: list[Outlay]
    overruns: list[Estimate]
    """For each year of a budget, the chance that it is overrun."""
    hours: list[dict[str, Any]]
    """People's hours in each month."""


class Origin(NamedTuple):
    generation: int | None = None
    row: tuple[float, ...] = ()
    """The genes of a user's encoding, as the search holds them."""
    genes: Mapping[str, Any] = {}
    """The same by name, as the encoding sees them."""
    searched: tuple[Key, ...] = ()
    """The paths of the ranges of `[policy]`."""
    why_none: str = ""
    """Why the encoding's genes are missing, if they are."""


@dataclass(frozen=True)
class Plan:
    policy: Policy
    metrics: dict[str, Estimate]
    replications: int
    breakdown: list[CostShare] = field(repr=False)
    details: Details = field(repr=False)
    marks: tuple[str, ...] = ()
    parameter_uncertainty: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    """The 95% range of each metric over the lifetimes that the failure records allow."""
    problem: Problem = field(kw_only=True, repr=False, compare=False)
    batches: np.ndarray | None = field(kw_only=True, repr=False, compare=False)
    """As `Scores.batches`, for paired intervals."""
    unseen: dict[str, float] = field(kw_only=True, repr=False)
    """For some metrics: by how much rare events that weren't seen could move them."""
    derived: tuple[str, ...] = field(kw_only=True, repr=False, default=())
    """Metrics that a stored plan predates. They follow from its own, and its JSON stays as it was."""

    digits: dict[str, int] = field(kw_only=True, repr=False, compare=False, default_factory=dict)
    """For each exact metric: the significant digits that tell it from the plans that were found with it."""
    origin: Origin = field(kw_only=True, repr=False, compare=False, default=Origin())
    outlook: Outlook | None = field(kw_only=True, repr=False, compare=False, default=None)

    @property
    def genome(self) -> dict[str, Any]:
        """The plan's genes: those of your encoding, and each range of `[policy]` under its dotted key."""
        if self.origin.why_none:
            logging.getLogger("maintopt").warning("%s", self.origin.why_none)
        genome = dict(self.origin.genes)
        for path in self.origin.searched:
            if (value := policies.get(self.policy, path)) is not None:
                genome.setdefault(policies.label(path), value)
        return genome

    @property
    def generation(self) -> int | None:
        """The generation that first scored the plan, or that from which it was rounded. It is None if none did."""
        return self.origin.generation

    @property
    def means(self) -> dict[str, float]:
        return {name: estimate.mean for name, estimate in self.metrics.items()}

    @property
    def description(self) -> list[str]:
        """The policy as instructions in plain words."""
        return self.problem.describe(self.policy)

    def minus(self, other: "Plan") -> dict[str, Estimate]:
        """Return this plan's metrics less another's. Plans that were scored on common draws get a paired interval.

        Args:
            other: The plan to compare with. Metrics that only one of the two has are left out.
        """
        is_the_same = self.policy == other.policy and (self.problem is other.problem or self.problem == other.problem)
        alike = list(self.metrics) == list(other.metrics)
        paired = intervals.paired_errors(self.batches, other.batches) if alike else None
        replications = min(self.replications, other.replications)
        differences = {}
        for index, (name, mine) in enumerate(self.metrics.items()):
            if name in other.metrics:
                unpaired = math.hypot(mine.stderr, other.metrics[name].stderr), replications - 1
                stderr, freedom = (float(paired[0][index]), paired[1]) if paired else unpaired
                mean = mine.mean - other.metrics[name].mean
                half = intervals.half_width(stderr, freedom)
                if not is_the_same:  # an event that no history met may have happened under only one of them
                    half = max(half, self.unseen.get(name, 0.0), other.unseen.get(name, 0.0))
                differences[name] = Estimate(mean, stderr, mean - half, mean + half)
        return differences

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as strict JSON holds it."""
        ranges = {name: {"low": low, "high": high} for name, (low, high) in self.parameter_uncertainty.items()}
        shown = ("policy", "description", "metrics", "replications", "marks", "breakdown", "details")
        own = {name: estimate for name, estimate in self.metrics.items() if name not in self.derived}
        found = {key: getattr(self, key) for key in shown} | {"metrics": own, "parameter_uncertainty": ranges}
        if self.origin.genes:
            found |= {"genome": plain(self.origin.genes), "generation": self.generation}
        return jsonable(found)


def means_of(plans: Sequence[Plan]) -> np.ndarray:
    return np.array([[estimate.mean for estimate in plan.metrics.values()] for plan in plans])


def within_bounds(problem: Problem, values: np.ndarray) -> np.ndarray:
    """Return [..., metric], held to what each kind of metric can be."""
    kinds = np.array([metric.kind for metric in problem.metrics.values()])
    shares = np.isin(kinds, ("probability", "share"))
    is_never_negative = shares | (kinds == "count")
    if problem.accounts.cost_items:  # its costs are sums of prices
        is_never_negative[:] = True
    return np.clip(values, np.where(is_never_negative, 0, -np.inf), np.where(shares, 1, np.inf))


def jsonable(value: Any) -> Any:
    """Plain values for strict JSON, in which infinity is the string "inf"."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, Estimate | CostShare):
        names = [name for name in value.__slots__ if name != "mode" or getattr(value, name) is not None]
        return {name: jsonable(getattr(value, name)) for name in names}
    return {key: jsonable(item) for key, item in value.items()} if isinstance(value, dict) else value


def json_text(value: Any) -> str:
    try:
        return _STRICT.encode(value)
    except ValueError:
        return _STRICT.encode(jsonable(value))


def read_json(text: str) -> Any:
    return with_infinity(json.loads(text)) if '"inf"' in text else json.loads(text)


def with_infinity(value: Any) -> Any:
    if isinstance(value, list):
        return [with_infinity(item) for item in value]
    if isinstance(value, dict):
        return {key: with_infinity(item) for key, item in value.items()}
    return math.inf if value == "inf" else value
