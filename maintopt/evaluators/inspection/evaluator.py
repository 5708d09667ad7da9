"""Score inspection policies, each with the quickest kernel that can run it."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from maintopt.evaluators.base import (
    Adviser,
    Estimator,
    Event,
    Forecast,
    Replications,
    Request,
    Sampler,
    Simulator,
    Solution,
    Spending,
)
from maintopt.evaluators.forecasts import futures_for
from maintopt.evaluators.inspection import events, packing, tasks
from maintopt.evaluators.inspection.first_failures import FirstFailures
from maintopt.evaluators.inspection.general import layout as general
from maintopt.evaluators.inspection.general.log import Watch
from maintopt.evaluators.inspection.general.tables import pack_system
from maintopt.evaluators.inspection.moments import reacts
from maintopt.evaluators.inspection.nesting import Nesting
from maintopt.evaluators.inspection.observing import Observer, forecast
from maintopt.evaluators.inspection.own_rules.calling import Loader, OwnRules
from maintopt.evaluators.inspection.pilot import tuned_side_trips
from maintopt.evaluators.inspection.samplers import GeneralSampler, VectorSampler, joined
from maintopt.evaluators.inspection.staged import staged
from maintopt.evaluators.inspection.vector import layout as vector
from maintopt.parallel.second_core import SecondProcess
from maintopt.problems.base import Problem
from maintopt.problems.budget import BUDGET_METRICS
from maintopt.problems.inspection import cycles
from maintopt.problems.inspection.facets.accounts import TALLIES
from maintopt.problems.inspection.facets.readings import column, year_columns
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.outlines import Reading, Task, Timeline
from maintopt.schema.policies import Policy

_FEWEST_WATCHED = 100
_MOST_WATCHED = 100_000
_MOST_FOR_DATES = 501
_READING_NANOSECONDS = 400
_MOST_YEARLY_AMOUNTS = 2_000_000


class Basis(NamedTuple):
    """What an evaluator shares with its what-if copies, so that they vary the plant and leave the plan as it is."""

    plant: InspectionProblem
    """The study's own, whose rates of wear turn a reading into a remaining life."""
    loader: Loader


class InspectionEvaluator(Simulator):
    problem: InspectionProblem
    own_algorithm = "staged"
    default_search = 100, 100
    block_multiple = 8
    batch_size = 256

    def __init__(self, problem: Problem, *, counting: bool = False, basis: Basis | None = None) -> None:
        super().__init__(problem, counting=counting)
        self._basis = basis or Basis(self.problem, Loader())

    def varied(self, problem: Problem) -> Self:
        return type(self)(problem, counting=self.counting, basis=self._basis)

    def load_plugins(self, policies: Sequence[Policy] = ()) -> None:
        self._basis.loader.may_run = True
        for policy in filter(self.runs_code_for, policies):
            batch, _ = packing.pack_policies(self.problem, [policy], [self.problem.rules(policy)])
            own_rules = self._own_rules([policy], batch)
            own_rules.calls_for(batch)
            own_rules.warn_of_unread_genes()

    def forbid_plugins(self) -> None:
        self._basis.loader.may_run = False

    def runs_code_for(self, policy: Policy) -> bool:
        return any(rule.has_own_rule for rule in self.problem.rules(policy))

    def can_simulate(self, policy: Policy) -> bool:
        return self._basis.loader.may_run or not self.runs_code_for(policy)

    @property
    def default_replications(self) -> Replications:
        if self.conditioner:
            return Replications(512, 5_000, 10_000)
        if self.problem.has_modes:  # a history has many more events, so it takes longer and says more
            return Replications(256, 5_000, 6_000, trials=512)
        return Replications(1_024, 5_000, 20_000)

    @cached_property
    def columns(self) -> list[str]:
        return self._simulated + packing.certain_columns(self.problem)

    @cached_property
    def conditioner(self) -> FirstFailures | None:
        return None if self.counting or self.problem.plant_keys else FirstFailures(self.problem)

    @cached_property
    def plain(self) -> Simulator:
        return self if self.counting else type(self)(self.problem, counting=True, basis=self._basis)

    @property
    def adviser(self) -> Adviser | None:
        if any(mode.included for mode in self.problem.modes):
            return Nesting(self.problem)
        return self.conditioner

    @property
    def is_slow_to_pack(self) -> bool:
        """Each policy's side trips are tuned on histories of their own."""
        return bool(self.problem.plant_keys) and self._side_trips_can_help

    def preparations(self, cores: int) -> list[Callable[[], object]]:
        # Every failure brings a new unit, so that no part of this plan wears on without end.
        fewest = {name: {"units": max(units, 1), "repair_limit": 0} for name, units in self.problem.required.items()}
        steps: list[Callable[[], object]] = [lambda: self.sampler([fewest])(0, 0, 0, 1)]
        if self.conditioner and self.conditioner.covers(fewest):
            steps.append(partial(self.conditioner.sampler([fewest]), 0, 0, 1, 1))
        if cores > 1 and not self.problem.plant_keys:
            self._compile_the_general_kernel_aside(fewest)
        return steps

    def solve(self, request: Request) -> Solution:
        return Solution(staged(self.problem, request.decisions, request.score))

    def sampler(self, policies: Sequence[Policy]) -> Sampler:
        rules = [self.problem.rules(policy) for policy in policies]
        ways = list(map(self._way_to_run, policies, rules))

        def sampler_of(way: str, rows: list[int]) -> Sampler:
            return self._sampler(way, [policies[row] for row in rows], [rules[row] for row in rows])

        return joined(ways, self._side_by_side(policies, rules), sampler_of)

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        ends = [(policy, self.problem.rules(policy)) for policy in (policies[0], policies[-1])]
        units = max(sum(rule.units for rule in rules) for _, rules in ends)
        inspections = max(len(self.problem.schedule(policy)) for policy, _ in ends)
        if all(self.problem.is_basic(*end) for end in ends):
            stops = sum(mode.group.required * failures for mode, failures in zip(self.problem.modes, self._failures))
            return 1e-9 * (units + 2) * (inspections + stops + 5)
        rules = ends[0][1]
        nanoseconds = units * (inspections + 30) + 60 * self._failures_under(rules) + self._machine_work(*ends[0])
        return (3e-9 if self.problem.yearly_budget else 1e-9) * nanoseconds

    def estimators(self, policies: Sequence[Policy]) -> list[Estimator]:
        found = super().estimators(policies)
        plant = self.problem
        rules = list(map(plant.rules, policies))
        rows = [row for row, policy in enumerate(policies) if not plant.is_basic(policy, rules[row])]
        rows = [row for row in rows if self.can_simulate(policies[row])]
        if rows and self._side_trips_can_help:
            chosen = [policies[row] for row in rows]
            batch, _ = packing.pack_policies(plant, chosen, [rules[row] for row in rows])
            draws = self._draws_under(rules[rows[0]])
            for row, use in zip(
                rows, self._side_trips(self._system, batch, self._own_rules(chosen, batch), draws).uses
            ):
                found[row] = "side trips" if use == general.FOR_ALL else "counting"
        return found

    def event_sizes(self, policies: Sequence[Policy]) -> list[dict[str, float]]:
        return self._observer.event_sizes(policies) if policies else []

    def history(self, policy: Policy, stream: int, replication: int) -> list[Event]:
        return events.history(self._observer, policy, stream, replication)

    def tasks(self, policy: Policy, stream: int) -> list[Task]:
        return tasks.tasks(self._observer, policy, stream, min(self._histories_to_watch(policy), _MOST_FOR_DATES))

    def spending(self, policy: Policy, edges: np.ndarray, stream: int) -> Spending:
        histories = min(self._histories_to_watch(policy), _MOST_YEARLY_AMOUNTS // (len(edges) + 1))
        seen = self._observer.watch([policy], stream, range(histories), edges=edges)
        (sizes,) = self.event_sizes([policy])
        spent = [item for item in self.problem.accounts.cost_items if not item.penalty]
        dearest = max((item.price * sizes.get(item.quantity, 0.0) for item in spent), default=0.0)
        return Spending(seen.spending, dearest, futures=seen.spending[:, [0, 2]])

    def workload(self, policy: Policy, edges: np.ndarray, stream: int) -> np.ndarray | None:
        if not self.problem.counts_hours:
            return None
        histories = min(self._histories_to_watch(policy), _MOST_YEARLY_AMOUNTS // (len(edges) + 1))
        observer = self._observer
        return observer.watch([policy], stream, range(histories), edges=edges, summed=observer.hours).spending[
            :, [0, 2]
        ]

    def forecast(self, policy: Policy, until: float, stream: int) -> Forecast:
        histories = min(max(10 * self._histories_to_watch(policy), 400), futures_for(len(self.problem.groups)))
        return forecast(self._observer, policy, until, stream, histories)

    def timeline(self, policy: Policy) -> Timeline:
        return tasks.timeline(self._observer, policy)

    def _compile_the_general_kernel_aside(self, policy: Policy) -> None:
        """Another process compiles it while this one searches, and it comes back through the kernels' cache."""
        from maintopt.evaluators.inspection.general import kernel
        from maintopt.jit.compiling import awaits_the_cache

        if awaits_the_cache(kernel.simulate):
            with closing(SecondProcess()) as process:
                process.call(partial(InspectionEvaluator(self.problem).history, policy, 0, 0))

    def _histories_to_watch(self, policy: Policy) -> int:
        """Return about as many as take a twentieth of a second. A large plant needs few, as its units average out."""
        rules = self.problem.rules(policy)
        units = sum(rule.units for rule in rules)
        inspections = len(self.problem.schedule(policy))
        seconds = 1e-9 * ((units + 1) * (15 * inspections + 100) + 150 * self._failures_under(rules))
        seconds += 2e-9 * self._machine_work(policy, rules)
        return int(min(max(0.05 / seconds, min(_FEWEST_WATCHED, max(2 / seconds, 16))), _MOST_WATCHED))

    def _side_by_side(self, policies: Sequence[Policy], rules: list[list[Rule]]) -> list[int]:
        """Return an order in which like policies are neighbours, so that a kernel can reuse the groups they share."""
        return sorted(range(len(rules)), key=lambda row: (self.problem.schedule(policies[row]), rules[row]))

    def _way_to_run(self, policy: Policy, rules: list[Rule]) -> str:
        if self.conditioner and self.conditioner.covers_with(policy, rules):
            return "conditioned"
        return "vector" if self.problem.is_basic(policy, rules) else "general"

    def _sampler(self, way: str, policies: list[Policy], rules: list[list[Rule]]) -> Sampler:
        """Return a sampler of the `_horizon_columns`. The certain columns follow them."""
        batch, certain = packing.pack_policies(self.problem, policies, rules)
        columns = self._horizon_columns
        if way != "general":
            system = self._vector_system._replace(conditioned=way == "conditioned")
            return VectorSampler(batch, certain, len(columns), system, self._kept_of_the_vectors)
        draws = self._draws_under(rules[0])
        watch = Watch.nothing()
        if budget := self.problem.yearly_budget:
            watch = watch.with_years(self._observer.spent, budget.edges, 1)
        kept = np.array([self._places[name] for name in columns])
        return self._general_sampler(self._system, policies, batch, certain, kept, draws, watch)

    def _general_sampler(
        self,
        system: general.System,
        policies: list[Policy],
        batch: packing.Batch,
        certain: np.ndarray,
        kept: np.ndarray,
        draws: float,
        watch: Watch,
    ) -> GeneralSampler:
        simulated = len(kept)
        if reacts(batch.rules).any():
            kept = np.append(kept, [self._places[name] for name in packing.columns_of_inspections(self.problem)])
        own_rules = self._own_rules(policies, batch)
        side_trips = self._side_trips(system, batch, own_rules, draws)
        return GeneralSampler(batch, certain, simulated, system, kept, draws, watch, side_trips, own_rules)

    def _own_rules(self, policies: Sequence[Policy], batch: packing.Batch) -> OwnRules:
        return OwnRules.of(self.problem, policies, batch, self._basis.loader)

    @property
    def _horizon_columns(self) -> list[str]:
        """The simulated columns that come from histories which end at the horizon."""
        return self._simulated

    @cached_property
    def _kept_of_the_vectors(self) -> np.ndarray | None:
        own = vector.all_columns(self.problem, discounted=bool(self.problem.discount_rate))
        if own == self._horizon_columns:
            return None
        return np.array([own.index(self.problem.source_of(name)) for name in self._horizon_columns])

    def _side_trips(
        self, system: general.System, batch: packing.Batch, own_rules: OwnRules, draws: float
    ) -> general.SideTrips:
        if self.counting:
            return general.SideTrips.none(len(batch.rules))
        return tuned_side_trips(system, batch, own_rules, draws, self._worth_of_a_history)

    @property
    def _worth_of_a_history(self) -> float:
        """How many usual histories one stands for, where fewer and longer ones are run."""
        return 1.0

    @cached_property
    def _side_trips_can_help(self) -> bool:
        """Trips can't make a failure come sooner if a defect or wear foretells it. Such failures are counted."""
        used = self.problem.diagram.used
        stopping = [mode.keys for mode in self.problem.modes if mode.keys.stops and mode.group_name in used]
        return not self.counting and bool(stopping) and not any(keys.shows_defects for keys in stopping)

    def _draws_under(self, rules: list[Rule]) -> float:
        wears = any(mode.keys.wear for mode in self.problem.modes)
        return (400 if wears else 8) * self._failures_under(rules)

    @cached_property
    def _simulated(self) -> list[str]:
        """First those that every plan counts, in the vector kernel's order."""
        problem = self.problem
        both = (False, True) if self.problem.discount_rate else (False,)
        spend, planned = year_columns(problem)
        names = [*problem.metrics, *spend, *planned, "system_failures, discounted"]
        for name, group in problem.groups.items():
            tallies = ("downtime", "system_failures") if group.modes else TALLIES
            names += [column(name, tally, discounted=one) for one in both for tally in tallies]
        names += [name for item in problem.accounts.cost_items for name in (item.quantity, item.charged)]
        cells = (cell for table in problem.accounts.readings.values() for row in table for cell in row.values())
        names += [cell.column for cell in cells if isinstance(cell, Reading)]
        certain = set(packing.certain_columns(problem))
        return [name for name in dict.fromkeys(names) if name not in certain]

    @cached_property
    def _vector_system(self) -> vector.System:
        return vector.pack_system(self.problem)

    @cached_property
    def _system(self) -> general.System:
        return pack_system(self.problem, self.problem.accounts.cost_items, self._basis.plant)

    @cached_property
    def _observer(self) -> Observer:
        return Observer(self.problem, self.problem.accounts, self._system, self._basis.loader)

    @cached_property
    def _places(self) -> dict[str, int]:
        """Where each column stands among the general kernel's own."""
        indices = {name: index for index, name in enumerate(general.all_columns(self.problem))}
        indices |= {name: indices[tail.metric] for name, tail in self.problem.tail_metrics.items()}
        return indices | dict.fromkeys(BUDGET_METRICS, general.COST)  # they are filled in later, from the years' means

    @cached_property
    def _failures(self) -> list[float]:
        """Roughly how often a part of each mode fails in a history."""
        horizon = self.problem.horizon
        parts = [mode.keys for mode in self.problem.modes]
        return [min(part.failures_within(horizon, part.oldest), 3 * horizon / part.typical_life) for part in parts]

    def _failures_under(self, rules: list[Rule]) -> float:
        return sum(rule.units * (failures + 1) for rule, failures in zip(rules, self._failures))

    def _machine_work(self, policy: Policy, rules: list[Rule]) -> float:
        """Return roughly the nanoseconds that own rhythms, and the stops of units with modes, add to a history."""
        horizon = self.problem.horizon
        own = [rule for rule in rules if rule.inspection_interval and not rule.reacts]
        visits = sum((rule.units + 2) * horizon / rule.inspection_interval for rule in own)
        work = 4 * visits + (100 * self._failures_under(rules) if self.problem.has_modes else 0)
        if any(rule.reacts for rule in rules):
            rhythms = zip(rules, cycles.visits(self.problem, policy, rules))
            work += sum(_READING_NANOSECONDS * rule.units * horizon / one.gap for rule, one in rhythms if rule.reacts)
        return work
