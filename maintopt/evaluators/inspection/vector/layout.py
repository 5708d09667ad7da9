"""The arrays in which a system and its policies reach the kernel, and the columns that come back."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, get_type_hints

import numpy as np

from maintopt.problems.inspection.problem import ROUNDING, TALLIES, InspectionProblem
from maintopt.problems.lifetimes import DISTRIBUTIONS
from maintopt.problems.policies import Policy

COST, MAINTENANCE_COST, RELIABILITY, FAILURES, AVAILABILITY, DISCOUNTED_FAILURES, FIRST_GROUP = range(7)
REPAIRS, REPLACEMENTS, PREVENTIVE, DOWNTIME, GROUP_FAILURES, DISCOUNTED = range(6)


class GroupRow(NamedTuple):
    """A group's lifetime, and the price of each of its tallies."""

    distribution: int
    required: int
    first: float
    second: float
    initial_age: float
    initial_hazard: float
    repairs: float
    replacements: float
    preventive_replacements: float
    downtime: float
    system_failures: float


class RuleRow(NamedTuple):
    units: int
    repair_limit: int
    replacement_age: float
    preventive: int


def record_type(row: type) -> np.dtype:
    """For an array whose rows compiled code reads by the field names of `row`."""
    return np.dtype([(name, "i8" if kind is int else "f8") for name, kind in get_type_hints(row).items()])


_GROUP, _RULE = record_type(GroupRow), record_type(RuleRow)


class System(NamedTuple):
    groups: np.ndarray  # of GroupRow
    horizon: float
    rate: float
    opportunistic_cost: float


class Batch(NamedTuple):
    rules: np.ndarray  # [policy, group] of RuleRow
    first_unit: np.ndarray  # where each group's units begin, with room for the largest count in the batch
    first_time: np.ndarray  # where each policy's schedule begins in `times`
    times: np.ndarray
    discounted_times: np.ndarray  # the integral of the discount factor up to each time
    fixed_cost: np.ndarray


def simulated_columns(problem: InspectionProblem) -> list[str]:
    endings = ("", ", discounted") if problem.discount_rate else ("",)
    tallies = [f"{name}: {tally}{ending}" for name in problem.groups for ending in endings for tally in TALLIES]
    return [*problem.metrics, "system_failures, discounted", *tallies]


def certain_columns(problem: InspectionProblem) -> list[str]:
    return ["inspections", "inspections, discounted", *(f"{name}: units" for name in problem.groups)]


def pack_system(problem: InspectionProblem) -> System:
    rows = []
    for group in problem.groups.values():
        life = group.life
        first, second, *_ = *life.parameters.values(), 0.0
        start = group.initial_age, life.cumulative_hazard(group.initial_age)
        kind = list(DISTRIBUTIONS).index(life.distribution)
        rows.append((kind, group.required, first, second, *start, *group.prices))
    costs = problem.discount_rate, problem.opportunistic_inspection_cost
    return System(np.array(rows, _GROUP), problem.horizon, *costs)


def pack_policies(problem: InspectionProblem, policies: Sequence[Policy]) -> tuple[Batch, np.ndarray]:
    """The batch, and the values of `certain_columns`."""
    given = np.array([problem.rules(policy) for policy in policies], float)
    rules = np.empty(given.shape[:2], _RULE)
    rules["units"], rules["preventive"] = given[..., 0], given[..., 3]
    rules["repair_limit"] = np.minimum(given[..., 1], 2**30)
    rules["replacement_age"] = given[..., 2] + ROUNDING * problem.horizon

    schedules = [problem.schedule(policy) for policy in policies]
    first_time = np.cumsum([0, *map(len, schedules)])
    times = np.fromiter(chain.from_iterable(schedules), float)
    rate = problem.discount_rate
    discounted_times = -np.expm1(-rate * times) / rate if rate else times
    inspections = np.add.reduceat(np.exp(-rate * times), first_time[:-1])

    fixed_cost = problem.inspection_cost * inspections
    for units, group in zip(rules["units"].T, problem.groups.values()):
        fixed_cost += units * group.acquisition_cost
    first_unit = np.cumsum([0, *rules["units"].max(axis=0)])
    certain = np.column_stack([np.diff(first_time), inspections, rules["units"]])
    return Batch(rules, first_unit, first_time, times, discounted_times, fixed_cost), certain
