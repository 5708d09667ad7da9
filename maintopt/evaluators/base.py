"""What an evaluator is: a closed form, or a simulator that is sampled in blocks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.random import Generator

from maintopt.errors import InputError, Key
from maintopt.problems.base import Problem
from maintopt.problems.outlines import Task, Timeline
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

Score = Callable[[list[Policy]], Mapping[str, np.ndarray]]
"""Policies in; each column's means out."""

Estimator = Literal["counting", "conditioning", "side trips"]

Sampler = Callable[[int, int, int, int], np.ndarray]
"""(stream, first, last, block) in; [block, (total, squared deviations), policy, column] out."""


class Event(NamedTuple):
    """One thing that happened in a simulated history, with its discounted cost."""

    time: float
    kind: str
    group: str | None = None
    unit: int | None = None
    cost: float = 0.0
    duration: float = 0.0
    level: float = 0.0
    """The wear; the output that a shortfall loses in a time unit; or the spares that are held."""
    mode: str | None = None


Details = dict[str, list[dict[str, Any]]]
"""Tables by name, each a list of rows."""


class Spending(NamedTuple):
    """When a plan's money goes."""

    amounts: np.ndarray
    """[history, (as paid, discounted, planned), year]. A closed form has one history, which is exact."""
    dearest_event: float = 0.0
    """The most that one failure adds to a year."""
    futures: np.ndarray | None = None
    """[history, (as paid, planned), year], simulated. A closed form gives them only if there is a budget to overrun."""


class Forecast(NamedTuple):
    """What a log would hold of some time from the start, in each of many futures."""

    failures: np.ndarray
    """[future, group]."""
    spending: np.ndarray
    """[future, group], with one more column for the work on the whole plant."""


class Request(NamedTuple):
    """What a model's own algorithm is asked for."""

    decisions: Decisions
    objectives: tuple[str, ...]
    ceilings: dict[str, float]
    """The most that some metrics may be."""
    score: Score


class Solution(NamedTuple):
    finalists: list[Policy]
    bound: float | None = None
    """No plan within the constraints and the budget has a lower total cost."""


class Replications(NamedTuple):
    search: int
    """Of GA and NSGA-II, which compare plans on common draws and leave the last word to validation."""
    evaluation: int
    validation: int
    trials: int = 2_000
    """The most with which the advice compares two plans, or two values of an input."""
    enumeration: int = 0
    """Of a search that tries every plan, if that gets fewer than an evaluation."""
    fits: int = 0
    """Of each plan of a front, for each draw of a fitted life. It is given only if histories are long."""


class Adviser(ABC):
    """Uses what a model knows to point a search to better plans."""

    knows_exact_spots = False
    """Whether what it suggests is better than all around it, which neither breeding nor a surrogate can foresee."""

    @abstractmethod
    def advises_on(self, path: Key) -> bool:
        """Say whether its suggestions hold that value of a policy."""

    @abstractmethod
    def suggestions(self, policies: Sequence[Policy], rng: Generator) -> list[Policy]:
        """Return for each policy some other values that are worth trying, or none."""


class Evaluator:
    """Gives each policy a row of numbers: the metrics first, then whatever else the model counts."""

    own_algorithm: ClassVar[str] = ""
    """The name of the method of `solve`, if the model has one."""
    own_front: ClassVar[tuple[str, ...]] = ()
    """The objectives of the front that this method can find. If there are any, it is the default."""
    own_ceilings: ClassVar[tuple[str, ...]] = ()
    """The metrics that it can keep below a limit."""
    smooth: ClassVar[bool] = False
    """Whether its metrics have gradients to follow in a policy's real numbers."""
    default_search: ClassVar[tuple[int, int]] = 100, 100
    """The population, and the number of generations."""

    def __init__(self, problem: Problem, *, counting: bool = False) -> None:
        """`counting` forbids any other way to estimate rare failures."""
        self.problem = problem
        self.counting = counting

    def for_search(self, extremes: Sequence[Policy]) -> Self:
        """Return an evaluator that suits a search between some policies. Most suit any."""
        return self

    def also_for(self, policies: Sequence[Policy]) -> Self:
        """Return an evaluator that suits some further policies too."""
        return self

    def varied(self, problem: Problem) -> Self:
        """Return an evaluator of the same problem with other inputs, whose histories meet the same luck."""
        return type(self)(problem, counting=self.counting)

    @property
    def event_weight(self) -> float:
        """What one event adds to a rate of the long run, in one history."""
        return 1.0

    def caveats(self, policy: Policy) -> list[str]:
        """Return what a reader must know of a policy's figures."""
        return []

    @property
    def columns(self) -> list[str]:
        return list(self.problem.metrics)

    @property
    def adviser(self) -> Adviser | None:
        return None

    def load_plugins(self, policies: Sequence[Policy] = ()) -> None:
        """Load the user's code that the problem and some policies name. From then on it may be run."""

    def forbid_plugins(self) -> None:
        """Run no code that a policy names, until `load_plugins` is called."""

    def runs_code_for(self, policy: Policy) -> bool:
        """Say whether a policy itself names code of the user's, without which it has no histories."""
        return False

    def can_simulate(self, policy: Policy) -> bool:
        """Say whether a policy's histories can be had, which they can't if its code is forbidden."""
        return True

    def preparations(self, cores: int) -> list[Callable[[], object]]:
        """Return the steps that load or compile whatever evaluation needs. Some may start at once on a spare core."""
        return [self.load_plugins]

    def solve(self, request: Request) -> Solution:
        """Find the plans of lowest total cost by the model's own method."""
        raise NotImplementedError

    def usual_practices(self, policy: Policy) -> dict[str, Policy]:
        """Return, by their names, the customary plans that one which was found should be compared with."""
        return {}

    def costs(self, policy: Policy) -> list[tuple[str | None, str, float]]:
        """Return the (group, kind, cost) terms of a closed-form `cost`."""
        return []

    def details(self, policy: Policy) -> Details:
        """Further exact results, for a plan that is reported."""
        return {}

    def estimators(self, policies: Sequence[Policy]) -> list[Estimator]:
        """Return how the chance that each policy's system fails is estimated."""
        return ["counting" for _ in policies]

    def event_sizes(self, policies: Sequence[Policy]) -> list[dict[str, float]]:
        """Return, for the quantity of each cost that comes by chance, about how much one event adds to it."""
        return [{} for _ in policies]

    def tasks(self, policy: Policy, stream: int) -> list[Task]:
        """Return the work that can be planned."""
        return []

    def spending(self, policy: Policy, edges: np.ndarray, stream: int) -> Spending | None:
        """Return the spending by year, if the model has years. `edges` are where each year but the first begins."""
        return None

    def workload(self, policy: Policy, edges: np.ndarray, stream: int) -> np.ndarray | None:
        """Return people's hours as [history, (in all, planned), span], if any are counted. `edges` part the spans."""
        return None

    def forecast(self, policy: Policy, until: float, stream: int) -> Forecast:
        """Return the failures that are mended, and the money for jobs and inspections, before a time."""
        raise NotImplementedError

    def as_costed(self, policy: Policy) -> Policy:
        """Return a policy with what its cost assumes in place of each choice that it puts off past the horizon."""
        return policy

    def best_ages(self) -> dict[str, float]:
        """Return the age at which each group's successors are renewed, if the model chooses that by itself."""
        return {}

    def timeline(self, policy: Policy) -> Timeline | None:
        """Return what a policy does when, for drawing."""
        return self.problem.drawings.timeline(policy)

    def course(self, policy: Policy) -> tuple[np.ndarray, np.ndarray] | None:
        """Return times, and at each the chance that the system is down, where that is known exactly."""
        return None

    def history(self, policy: Policy, stream: int, replication: int) -> list[Event]:
        raise InputError(f"the {self.problem.model} model has no event histories; the inspection model has.")


class ClosedForm(Evaluator, ABC):
    smooth = True

    @abstractmethod
    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        """Return [policy, column]."""

    @property
    def portable(self) -> Callable[[Sequence[Policy]], np.ndarray] | None:
        """`compute` as a function for workers, if it may be slow enough to be worth the trip."""
        return None


class Sampled(Evaluator, ABC):
    """Whatever is estimated from blocks of histories."""

    batch_size: ClassVar[int] = 1
    """How many policies gain from being sampled together."""

    @property
    def histories_at_once(self) -> int:
        """How many histories of a policy must stay in one task, because their draws depend on how many they are."""
        return 0

    @property
    def is_slow_to_pack(self) -> bool:
        """Whether making a sampler takes so long that the workers had better be busy meanwhile."""
        return False

    @abstractmethod
    def sampler(self, policies: Sequence[Policy]) -> Sampler:
        """Return a function that can be sent to workers. A policy's results must not depend on the others."""

    @abstractmethod
    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        """Return a rough figure, which only sizes tasks."""


class Conditioner(Sampled, ABC):
    """Estimates a rare part of some columns from a few histories of its own. Its simulator leaves that part out."""

    @abstractmethod
    def covers(self, policy: Policy) -> bool: ...


class Simulator(Sampled, ABC):
    block_multiple: ClassVar[int] = 1
    needs_processes: ClassVar[bool] = False

    @property
    @abstractmethod
    def default_replications(self) -> Replications: ...

    @property
    def plain(self) -> "Simulator":
        """The same, but with histories that are as they would happen: none has a weight, or a rare part left out."""
        return self

    @property
    def conditioner(self) -> Conditioner | None:
        return None

    def estimators(self, policies: Sequence[Policy]) -> list[Estimator]:
        covers = self.conditioner.covers if self.conditioner else None
        return ["conditioning" if covers and covers(policy) else "counting" for policy in policies]
