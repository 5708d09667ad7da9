"""What both kernels are handed: arrays of records, lifetimes as numbers, and the plans' schedules."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain, pairwise
from typing import NamedTuple, get_type_hints

import numpy as np

from maintopt.problems.inspection.accounts import column
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.problems.lifetimes import DISTRIBUTIONS, Lifetime
from maintopt.problems.policies import Policy
from maintopt.problems.quantities.kinds import TIME, WEAR, declarations

WEIBULL, EXPONENTIAL, LOGNORMAL, GAMMA = map(
    list(DISTRIBUTIONS).index, ("weibull", "exponential", "lognormal", "gamma")
)
FIXED = -1
NO_LIMIT = 2**30
DONE, TABLE_FULL, TOO_MANY_EVENTS, LOG_FULL = 0, -1, -2, -3


class LawRow(NamedTuple):
    """A distribution, with its parameters in the order of `parameter_names`; or a FIXED time."""

    distribution: int
    first: float
    second: float


class Batch(NamedTuple):
    rules: np.ndarray  # [policy, group] of Rule, with NO_LIMIT for an infinite count
    crews: np.ndarray
    first_unit: np.ndarray  # where each group's units begin, with room for the largest count in the batch
    first_time: np.ndarray  # where each policy's schedule begins in `times`
    times: np.ndarray
    discounted_times: np.ndarray  # the integral of the discount factor up to each time
    fixed_cost: np.ndarray
    repeats: np.ndarray  # [policy, group]: the schedule and the rule are those of the policy before


@cache
def record_type(row: type) -> np.dtype:
    """Return the type of an array whose rows compiled code reads by the field names of `row`."""
    kinds = {int: "i8", float: "f8", np.uint32: "u4", np.uint64: "u8"}
    return np.dtype([(name, kinds[kind]) for name, kind in get_type_hints(row).items()], align=True)


_RULE = np.dtype(
    [(name, "f8" if key.kind in (TIME, WEAR) else "i8") for name, key in zip(Rule._fields, declarations(Rule).values())]
)


def law(time: float | Lifetime) -> LawRow:
    if not isinstance(time, Lifetime):
        return LawRow(FIXED, time, 0.0)
    first, second, *_ = *time.parameters.values(), 0.0
    return LawRow(list(DISTRIBUTIONS).index(time.distribution), first, second)


def certain_columns(plant: Plant) -> list[str]:
    """What a plan is charged for whatever happens, in the order in which `pack_policies` gives it."""
    names = ["inspections", "inspections, discounted", *(column(name, "units") for name in plant.groups)]
    names += [column(name, "units_bought") for name, group in plant.groups.items() if group.installed_units]
    for name in (name for name, group in plant.groups.items() if group.inspection_cost):
        names += [column(name, "inspections"), column(name, "inspections", discounted=True)]
    if plant.takes_time or plant.crew_cost:
        names += ["crew_time", "crew_time, discounted"]
    return names


def pack_policies(plant: Plant, policies: Sequence[Policy], given: Sequence[list[Rule]]) -> tuple[Batch, np.ndarray]:
    """The batch, and the values of `certain_columns`. `given` holds each policy's rules."""
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(given)), float)
    numbers = numbers.reshape(len(given), -1, len(Rule._fields))
    rules = np.empty(numbers.shape[:2], _RULE)
    for place, name in enumerate(Rule._fields):
        rules[name] = numbers[..., place] if _RULE[name].kind == "f" else np.minimum(numbers[..., place], NO_LIMIT)
    rules["replacement_age"] += ROUNDING * plant.horizon
    crews = np.array([plant.crews_under(policy) for policy in policies], float)

    schedules = [plant.schedule(policy) for policy in policies]
    first_time = np.cumsum([0, *map(len, schedules)])
    times = np.fromiter(chain.from_iterable(schedules), float)
    rate = plant.discount_rate
    discounted_times = -np.expm1(-rate * times) / rate if rate else times

    plain, discounted = _inspections(plant, rules["inspect_every"], first_time, times)
    groups = list(plant.groups.values())
    bought = np.maximum(rules["units"] - [group.installed_units for group in groups], 0)
    crew_time = np.outer(np.where(crews < math.inf, crews, 0), [plant.horizon, discounted_times[-1]])
    fixed_cost = plant.inspection_cost * discounted[0] + plant.crew_cost * crew_time[:, 1]
    certain = [plain[0], discounted[0], rules["units"], bought[:, [bool(group.installed_units) for group in groups]]]
    for index, group in enumerate(groups):
        fixed_cost += bought[:, index] * group.acquisition_cost
        if group.inspection_cost:
            fixed_cost += group.inspection_cost * discounted[index + 1]
            certain += [plain[index + 1], discounted[index + 1]]
    if plant.takes_time or plant.crew_cost:
        certain.append(crew_time)
    first_unit = np.cumsum([0, *rules["units"].max(axis=0)])
    counts = np.minimum(crews, NO_LIMIT).astype(np.int64)
    repeats = np.zeros(rules.shape, bool)
    repeats[1:] = (numbers[1:] == numbers[:-1]).all(axis=2) & np.array(
        [one == other for one, other in pairwise(schedules)], bool
    )[:, None]
    return Batch(rules, counts, first_unit, first_time, times, discounted_times, fixed_cost, repeats), np.column_stack(
        certain
    )


def _inspections(plant: Plant, every: np.ndarray, first_time: np.ndarray, times: np.ndarray) -> list[np.ndarray]:
    """Counts, plain and discounted, as [who, policy]: first those that any group takes part in, then each group's."""
    lengths = np.diff(first_time)
    attends = np.ones((1, len(times)), bool)
    if (every > 1).any():
        number = np.arange(1, len(times) + 1) - np.repeat(first_time[:-1], lengths)
        attends = (number % np.repeat(every.T, lengths, axis=1) == 0) | (times == plant.horizon)
        attends = np.vstack([attends.any(axis=0), attends])
    weights = np.ones(len(times)), np.exp(-plant.discount_rate * times)
    sums = (np.array([np.add.reduceat(row * weight, first_time[:-1]) for row in attends]) for weight in weights)
    return [np.broadcast_to(rows, (every.shape[1] + 1, len(every))) for rows in sums]
