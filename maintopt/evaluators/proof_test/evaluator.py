"""Closed forms of the `proof_test` model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from maintopt.evaluators.base import ClosedForm, Details, Forecast, Spending
from maintopt.evaluators.forecasts import poisson_forecast
from maintopt.evaluators.proof_test.averaging import Samples, sampled
from maintopt.evaluators.proof_test.exposure import Exposure
from maintopt.evaluators.proof_test.spurious import Trips, trip_rate, trips_of_a_group
from maintopt.evaluators.proof_test.structure import Structure
from maintopt.problems.budget import BUDGET_METRICS, YEARS
from maintopt.problems.outlines import Task
from maintopt.problems.proof_test.calendar import distinct, tasks_of
from maintopt.problems.proof_test.facets import own_column
from maintopt.problems.proof_test.group import Rule
from maintopt.problems.proof_test.problem import ProofTestProblem
from maintopt.problems.proof_test.system import SIL_BANDS
from maintopt.schema.policies import Policy

_FUTURES = 10_000


@dataclass(frozen=True, eq=False)
class _Group:
    exposure: Exposure
    costs: dict[str, float]
    trips: Trips


class ProofTestEvaluator(ClosedForm):
    problem: ProofTestProblem
    smooth = False  # the cost jumps with each test that fits into the horizon

    def __init__(self, problem: ProofTestProblem, *, counting: bool = False) -> None:
        super().__init__(problem, counting=counting)
        self._structure = Structure(problem.diagram)
        self._group = lru_cache(maxsize=1_000 + 2 * len(problem.groups))(self._make_group)
        self._samples = lru_cache(maxsize=1)(self._sample)

    def __reduce__(self) -> tuple:
        return type(self), (self.problem,)

    @cached_property
    def columns(self) -> list[str]:
        parts = [metric for metric in self.problem.metrics if metric != "cost" and metric not in BUDGET_METRICS]
        own = (own_column(name, part) for part in parts for name in self.problem.groups)
        return [*self.problem.metrics, *own]

    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        values = np.array([self._row(self._groups(policy)) for policy in policies])
        budget = self.problem.yearly_budget
        if not budget:
            return values
        covered = np.array([budget.covered(*self._by_year(policy, budget.edges)) for policy in policies])
        others = len(self.problem.metrics) - len(budget.metrics)
        return np.column_stack([values[:, :others], *budget.metrics_of(covered), values[:, others:]])

    def costs(self, policy: Policy) -> list[tuple[str | None, str, float]]:
        groups = self._groups(policy)
        own = [(name, *cost) for name, group in zip(self.problem.groups, groups) for cost in group.costs.items()]
        hazard = self.problem.price_of_pfd and self.problem.price_of_pfd * self._row(groups)[2]
        shared = [(None, "shutdown", self._shutdown_cost(groups)), (None, "failed_demands", hazard)]
        if self.problem.trips_spuriously:
            shared.append((None, "trip", self.problem.trip_cost * self._spurious_trips(groups)))
        return [*own, *shared]

    def details(self, policy: Policy) -> Details:
        """A group's share is what the PFD would fall by without its failures, as a part of all such falls."""
        groups = self._groups(policy)
        samples = self._samples(groups)
        pfd, *alone = samples.mean(samples.values).tolist()
        down = samples.values[1:]
        slopes = self._structure.importance(down.reshape(len(groups), -1)).reshape(down.shape)
        falls = samples.mean(slopes * down)
        rows = []
        for name, group, slope, fall, own in zip(self.problem.groups, groups, slopes, falls, alone):
            row = {"group": name, "own_pfd": own, "share_of_pfd": float(fall / (falls.sum() or 1))}
            for cause in ("common_cause", "untested"):
                left = samples.mean(slope * group.exposure.down(samples.times, **{cause: False}))
                row[f"share_of_it_{cause}"] = round(max(1 - float(left / fall), 0.0), 12) if fall else 0.0
            if self.problem.trips_spuriously:
                row["own_spurious_trips"] = group.trips.rate * self.problem.horizon
            rows.append(row)
        level = sum(pfd < band.high for band in SIL_BANDS)
        protection = {"risk_reduction_factor": 1 / pfd if pfd else np.inf, "sil": level}
        details: Details = {"protection": [protection], "groups": rows}
        if budget := self.problem.yearly_budget:
            details[YEARS] = budget.rows(*(amounts.tolist() for amounts in self._by_year(policy, budget.edges)))
        return details

    def tasks(self, policy: Policy, stream: int) -> list[Task]:
        problem = self.problem
        calendars = [group.exposure.calendar for group in self._groups(policy)]
        stops = distinct([calendar.shutdowns for calendar in calendars], problem.horizon).tolist()
        found = [Task(time, None, "Shut down for tests", problem.shutdown_cost, "shutdown") for time in stops]
        for (name, group), calendar in zip(problem.groups.items(), calendars):
            found += tasks_of(name, group, problem.rule(policy, name), calendar)
        return found

    def spending(self, policy: Policy, edges: np.ndarray, stream: int) -> Spending:
        spend, planned = self._by_year(policy, edges)
        futures = None
        if self.problem.yearly_budget:  # repairs are minimal, so their numbers are Poisson
            rng = np.random.default_rng(stream)
            futures = np.tile(planned, (_FUTURES, 2, 1))
            for price, failures in self._repairs(policy, edges):
                futures[:, 0] += price * rng.poisson(failures, (_FUTURES, len(failures)))
        return Spending(np.array([[spend, spend, planned]]), futures=futures)

    def forecast(self, policy: Policy, until: float, stream: int) -> Forecast:
        groups = self.problem.groups
        failures = [group.exposure.failures_by(np.array([until]))[0] for group in self._groups(policy)]
        prices = {name: group.repair_cost for name, group in groups.items()}
        tasks = [task for task in self.tasks(policy, stream) if task.time < until]
        return poisson_forecast(np.array(failures), prices, tasks, stream)

    def _by_year(self, policy: Policy, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each year's spending, and its planned part."""
        tasks = self.tasks(policy, 0)
        planned = np.zeros(len(edges) + 1)
        np.add.at(planned, edges.searchsorted([task.time for task in tasks], "right"), [task.cost for task in tasks])
        return planned + sum(price * failures for price, failures in self._repairs(policy, edges)), planned

    def _repairs(self, policy: Policy, edges: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """Return each group's price of a repair, and its expected failures in each year."""
        ends = np.concatenate([[0], edges, [self.problem.horizon]])
        return [
            (own.repair_cost, np.diff(group.exposure.failures_by(ends)))
            for own, group in zip(self.problem.groups.values(), self._groups(policy))
        ]

    def course(self, policy: Policy) -> tuple[np.ndarray, np.ndarray]:
        samples = self._samples(self._groups(policy))
        order = samples.times[2].argsort()
        return samples.times.T[order].ravel(), samples.values[0].T[order].ravel()

    def _groups(self, policy: Policy) -> tuple[_Group, ...]:
        return tuple(self._group(name, self.problem.rule(policy, name)) for name in self.problem.groups)

    def _make_group(self, name: str, rule: Rule) -> _Group:
        group = self.problem.groups[name]
        horizon = self.problem.horizon
        exposure = Exposure(group, rule, horizon)
        full, partial, renewals, _ = exposure.calendar
        costs = {
            "acquisition": group.acquisition_cost * max(rule.units - group.installed_units, 0),
            "test": group.test_cost * sum(map(len, full)),
            "partial_test": group.partial_test_cost * sum(map(len, partial)),
            "replacement": group.replacement_cost * rule.units * len(renewals),
            "repair": group.repair_cost * float(exposure.failures_by(np.array([horizon]))[0]),
        }
        return _Group(exposure, costs, trips_of_a_group(group, rule.units))

    def _row(self, groups: tuple[_Group, ...]) -> list[float]:
        samples = self._samples(groups)
        pfd, *alone = np.minimum(samples.mean(samples.values), 1).tolist()
        own = [sum(group.costs.values()) for group in groups]
        spent = sum(own) + self._shutdown_cost(groups)
        cost = spent + self.problem.price_of_pfd * pfd
        if not self.problem.trips_spuriously:
            return [cost, spent, pfd, *own, *alone]
        trips = self._spurious_trips(groups)
        own_trips = [group.trips.rate * self.problem.horizon for group in groups]
        return [cost + self.problem.trip_cost * trips, spent, pfd, trips, *own, *alone, *own_trips]

    def _spurious_trips(self, groups: tuple[_Group, ...]) -> float:
        trips = {name: group.trips for name, group in zip(self.problem.groups, groups)}
        return trip_rate(self.problem, trips) * self.problem.horizon

    def _shutdown_cost(self, groups: tuple[_Group, ...]) -> float:
        times = [group.exposure.calendar.shutdowns for group in groups]
        return self.problem.shutdown_cost * len(distinct(times, self.problem.horizon))

    def _sample(self, groups: tuple[_Group, ...]) -> Samples:
        """Return the system's chance of being down, and then each group's."""

        def chances(times: np.ndarray) -> np.ndarray:
            rows = np.empty((1 + len(groups), *times.shape))
            for row, group in zip(rows[1:], groups):
                row[...] = group.exposure.down(times)
            rows[0] = self._structure.down(rows[1:].reshape(len(groups), -1)).reshape(times.shape)
            return rows

        horizon = self.problem.horizon
        return sampled(chances, distinct([*(group.exposure.breaks for group in groups), np.array([horizon])], horizon))
