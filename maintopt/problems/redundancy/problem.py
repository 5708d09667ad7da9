"""The `redundancy` model: how many units to run, and when to overhaul them.

After J. Siopa, J. Garção and J. Silva, "Component redundancy allocation in optimal cost preventive
maintenance scheduling" (2013).
"""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property, partial
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import model_validator

from maintopt.errors import InputError, under
from maintopt.problems.ageing.lifetimes import LIFE, Lifetime
from maintopt.problems.base import Problem
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.features import Features
from maintopt.problems.groups import unit_count
from maintopt.problems.metrics import Metric
from maintopt.problems.redundancy.facets import RedundancyDrawings, RedundancyWording
from maintopt.problems.redundancy.redundant_set import RedundantSet
from maintopt.problems.system import MODEL
from maintopt.schema import fields, ranges
from maintopt.schema.fields import Check
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import COUNT, MONEY, RATIO, SHARE, TIME, Declaration, Kind, declared
from maintopt.schema.ranges import Choices, Decisions, Span, SpanList
from maintopt.support import limits

OUTLIVED = 1e-6
"""An overhaul that the system reaches with less than this probability is no overhaul: run to failure."""

Periods = TypeVar("Periods", float, np.ndarray)
"""One period or an array of them, and likewise a figure for each."""

_UNITS = ("units",)
_INTERVALS = ("intervals",)
_FAILING = "chance of a system failure"
_METRICS = {
    "cost_rate": Metric("lower", "money_rate", "cost rate", meaning="All costs, failures too, over the running time."),
    "cost": Metric("lower", "money", "cost of a cycle", meaning="Units, overhauls and failures, from new to renewal."),
    "usage": Metric("higher", "time", "running time", meaning="How long a cycle runs, on average."),
    "reliability": Metric(
        "higher", "probability", meaning="The chance of no system failure from new to renewal.", risk_name=_FAILING
    ),
    "failure_rate": Metric("lower", "rate", "failures", meaning="System failures over the running time."),
    "unreliability": Metric(
        "lower", "probability", _FAILING, "reliability", meaning="That the system stops at least once in a cycle."
    ),
}


_some_units = fields.count_within(1, limits.UNITS, "units")
_NO_LIFE_LEFT = 1e-9


def _one_or_each(kind: Kind) -> Check:
    """Return the check of a key that takes one value for like units, or a list of them for unlike ones."""
    one = kind.reader()
    return lambda value: fields.tuple_of(one)(value) if fields.is_list(value) else one(value)


class RedundancyProblem(Problem):
    """A k-out-of-n system that runs for some periods, each ended by an overhaul or a failure."""

    model: Annotated[Literal["redundancy"], MODEL] = "redundancy"
    required: Annotated[int, declared(COUNT, "k, how many units must work.", _some_units)] = 1
    life: Annotated[
        Lifetime | tuple[Lifetime, ...],
        declared(LIFE, "A unit's running time from new to failure.", read=_one_or_each(LIFE)),
    ]
    acquisition_cost: Annotated[
        float | tuple[float, ...], declared(MONEY, "What each unit costs to buy.", read=_one_or_each(MONEY))
    ] = 0.0
    preventive_cost: Annotated[
        float | tuple[float, ...], declared(MONEY, "What each unit costs to overhaul.", read=_one_or_each(MONEY))
    ] = 0.0
    hazard_cost: Annotated[float, declared(MONEY, "What a system failure costs, beyond the failed units.")] = 0.0
    life_loss: Annotated[float, declared(SHARE, "The share of a new unit's life that each overhaul takes.")] = 0.0
    preventive_cost_growth: Annotated[
        float, declared(RATIO, "The share by which an overhaul's cost rises in each period.")
    ] = 0.0
    hazard_cost_growth: Annotated[
        float, declared(RATIO, "The share by which a failure's cost rises in each period.")
    ] = 0.0
    common_cause: Annotated[float, declared(SHARE, "β, the share of failures that take every unit.")] = 0.0
    installed_units: Annotated[int, declared(COUNT, "How many units are owned already.", unit_count)] = 0
    resale_value: Annotated[float, declared(MONEY, "What selling one of them brings.")] = 0.0
    min_interval_mtbf_fraction: Annotated[
        tuple[float, ...],
        declared(RATIO, "Each period's shortest interval, as a share of its mean time to failure.", listed=True),
    ] = ()

    plan_keys = {
        "units": Declaration(COUNT, "n, how many units to run.", _some_units, "those installed, required or listed"),
        "intervals": Declaration(
            TIME, "Each period's length. `inf` means run to failure.", default="one period, run to failure", listed=True
        ),
    }

    @cached_property
    def features(self) -> Features:
        return Features(has_tasks=True)

    @model_validator(mode="after")
    def _units_agree(self) -> Self:
        if self._lists and self.common_cause:
            raise InputError("is defined only for like units. Remove it, or the lists.", "common_cause")
        for key, length in self._lists.items():
            if length < self.required:
                raise InputError(f"lists {length} units, but {self.required} are required. List more.", key)
        return self

    @property
    def metrics(self) -> dict[str, Metric]:
        return _METRICS

    @cached_property
    def accounts(self) -> Accounts:
        return Accounts(prices_failures=bool(self.hazard_cost))

    @cached_property
    def wording(self) -> RedundancyWording:
        return RedundancyWording(self, self.required, self.installed_units)

    @cached_property
    def drawings(self) -> RedundancyDrawings:
        return RedundancyDrawings(self.mean_life)

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return "cost_rate", "reliability"

    @property
    def total_cost(self) -> str:
        return "cost_rate"

    def system(self, units: int) -> RedundantSet:
        if units not in self._systems:
            lives = self.life[:units] if isinstance(self.life, tuple) else [self.life] * units
            self._systems[units] = RedundantSet(lives, self.required, self.common_cause)
        return self._systems[units]

    def life_left(self, period: Periods) -> Periods:
        """Return the share of a new unit's life that is left in a period (from 0)."""
        return 1 - self.life_loss * period

    def mean_life(self, units: int, period: int) -> float:
        return self.system(units).mean_life * self.life_left(period)

    def acquisition(self, units: int) -> float:
        if units < self.installed_units:
            return (units - self.installed_units) * self.resale_value
        return _total(self.acquisition_cost, self.installed_units, units)

    def period_costs(self, units: int, period: Periods) -> tuple[Periods, Periods]:
        """Return what a period costs if it ends in an overhaul, and if it ends in a failure."""
        growth = 1 + self.preventive_cost_growth * period
        failed_units = _total(self.preventive_cost, 0, units - self.required + 1) * growth
        hazard = self.hazard_cost * (1 + self.hazard_cost_growth * period)
        return _total(self.preventive_cost, 0, units) * growth, hazard + failed_units

    def floor(self, units: int, period: int) -> float:
        """Return the shortest interval that `min_interval_mtbf_fraction` allows."""
        if period >= len(self.min_interval_mtbf_fraction):
            return 0.0
        return self.min_interval_mtbf_fraction[period] * self.mean_life(units, period)

    def read_policy(self, policy: Any) -> Policy:
        given = fields.checked_table(policy, {"units": self._check_units, "intervals": self._check_intervals})
        return {"units": max(self.installed_units, self.required), "intervals": [math.inf]} | self._stock | given

    def read_decisions(self, table: Any) -> Decisions:
        table = self.read_policy({}) | dict(fields.table(table, self.plan_keys))
        decisions = Decisions()
        decisions.read(_UNITS, table["units"], self._check_units, whole=True)
        intervals = {} if ranges.is_auto(table["intervals"]) else table["intervals"]
        if isinstance(intervals, Mapping) and "step" in intervals:
            intervals = [intervals]
        if isinstance(intervals, Mapping) and "choices" not in intervals:
            with under(*_INTERVALS):
                counted = {"max_count": 1, **intervals} if "min_count" not in intervals else intervals
                span = self._default_span(*decisions.extremes(_UNITS))
                domain = ranges.read_span_list(counted, span, 1, limits.PERIODS, ascending=False, unit=self.time_unit)
                self._check_periods(domain.max_count)
            decisions.ranges[_INTERVALS] = domain
            if "min" not in intervals:
                decisions.defaulted.add(_INTERVALS)
        elif fields.is_list(intervals):
            with under(*_INTERVALS):
                decisions.fixed["intervals"] = self._check_intervals([1.0] * len(intervals))
            for period, interval in enumerate(intervals):
                decisions.read(
                    (*_INTERVALS, period), interval, self._interval, log=True, step=self.timed(fields.positive)
                )
        else:
            decisions.read(_INTERVALS, intervals, self._check_intervals)
        decisions.finishers.append(partial(self._settle_intervals, decisions))
        return decisions

    def fingerprint(self, policy: Policy) -> Hashable:
        return policy["units"], *policy["intervals"]

    def breach(self, policy: Policy) -> tuple[float, str]:
        floors = [self.floor(policy["units"], period) for period in range(len(policy["intervals"]))]
        short = [(period, floor) for period, floor in enumerate(floors) if policy["intervals"][period] < floor]
        if not short:
            return 0.0, ""
        amount = sum(1 - policy["intervals"][period] / floor for period, floor in short)
        period, floor = short[0]
        return (amount, f"interval {period + 1} is below the {floor:.6g} that min_interval_mtbf_fraction demands")

    def check_bounded(self, decisions: Decisions, objectives: tuple[str, ...]) -> None:
        domain = decisions.ranges.get(_INTERVALS)
        if "cost_rate" not in objectives or not isinstance(domain, SpanList):
            return
        if _INTERVALS not in decisions.defaulted or any(self.min_interval_mtbf_fraction[: domain.min_count]):
            return
        for units in self.unit_options(decisions):
            overhauls = self.period_costs(units, np.arange(domain.min_count))[0].sum()
            if self.acquisition(units) + overhauls < 0:
                raise InputError(
                    f"the cost rate is unbounded below: selling down to {units} units earns more than the "
                    "overhauls cost, so ever shorter intervals look ever better. Set a floor with "
                    "problem.min_interval_mtbf_fraction, or a min on the intervals.",
                    "policy",
                    "intervals",
                )

    def unit_options(self, decisions: Decisions) -> list[int]:
        domain = decisions.ranges.get(_UNITS) or Choices((decisions.fixed["units"],))
        return sorted(ranges.options(domain) or [])

    def clauses(self, policy: Policy) -> list[Clause]:
        return [Clause(None, key, {key: policy[key]}) for key in ("units", "intervals")]

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        """Equal periods may call for more or fewer of them than the policy has."""
        intervals = policy["intervals"]
        domain = decisions.ranges.get(_INTERVALS)
        if len(set(intervals)) == 1:
            return []
        counts = range(len(intervals), len(intervals) + 1)
        if isinstance(domain, SpanList):
            counts = range(max(domain.min_count, len(intervals) - 4), min(domain.max_count, len(intervals) + 4) + 1)
        finite = [interval for interval in intervals if interval < math.inf]
        lengths = {float(f"{length:.3g}") for length in np.geomspace(min(finite) / 1.2, 1.2 * max(finite), 60)}
        return [{"intervals": [length] * count} for count in counts for length in sorted(lengths)]

    @cached_property
    def _systems(self) -> dict[int, RedundantSet]:
        return {}

    @property
    def _lists(self) -> dict[str, int]:
        given = {key: getattr(self, key) for key in ("life", "acquisition_cost", "preventive_cost")}
        return {key: len(value) for key, value in given.items() if isinstance(value, tuple)}

    @cached_property
    def _stock(self) -> Policy:
        """Unlike units are all run, unless the policy says otherwise."""
        return {"units": min(self._lists.values())} if self._lists else {}

    def _interval(self, value: Any) -> float:
        return fields.or_never(self.timed(fields.positive))(value)

    def _check_units(self, value: Any) -> int:
        units = self.plan_keys["units"].reader(self.units)(value)
        if units < self.required:
            raise InputError(f"{self.required} required is more than {units} installed. Use {self.required} or more.")
        if units > self._stock.get("units", units):
            key = min(self._lists, key=self._lists.__getitem__)
            raise InputError(f"is {units}, but problem.{key} lists only {self._lists[key]}. List more, or use fewer.")
        return units

    def _check_intervals(self, value: Any) -> list[float]:
        intervals = fields.listed(self._interval, value) if fields.is_list(value) else [self._interval(value)]
        if not intervals:
            raise InputError("is empty. Give at least one interval; inf means run to failure.")
        self._check_periods(len(intervals))
        return intervals

    def _check_periods(self, periods: int) -> None:
        limits.refuse_above(periods, limits.PERIODS, "periods", "Use fewer.")
        if self.life_left(periods - 1) < _NO_LIFE_LEFT:
            most = math.ceil(1 / self.life_loss - 1e-9)
            raise InputError(
                f"life_loss = {self.life_loss:g} leaves no life after {most} periods. Use {most} or fewer."
            )

    def _default_span(self, fewest: int, most: int) -> Span:
        overhaul, failure = self.period_costs(fewest, 0)
        rare = min(max(1e-2 * overhaul / failure, 1e-12), 1e-3) if failure else 1e-3
        low = max(self.system(fewest).time_to(rare), 1e-6 * self.system(fewest).mean_life)
        high = 1.5 * self.system(most).time_to(1 - OUTLIVED)
        # The mean of a very wide life lies beyond nearly all its failures.
        return Span(low if low < high else self.system(fewest).time_to(rare), high, log=True)

    def _settle_intervals(self, decisions: Decisions, policy: Policy) -> None:
        """Lift searched intervals to their floors, and call those that are never reached run to failure."""
        units = policy["units"]
        intervals = policy["intervals"]
        for period, interval in enumerate(intervals):
            domain = decisions.ranges.get(_INTERVALS) or decisions.ranges.get((*_INTERVALS, period))
            span = domain.span if isinstance(domain, SpanList) else domain
            if isinstance(span, Span):
                interval = min(max(interval, self.floor(units, period)), max(span.high, interval))
                reached = interval < self.system(units).time_to(1 - OUTLIVED) * self.life_left(period)
                intervals[period] = interval if reached else math.inf


def _total(cost: float | tuple[float, ...], first: int, last: int) -> float:
    return sum(cost[first:last]) if isinstance(cost, tuple) else cost * (last - first)
