"""What both kernels are handed: arrays of records, lifetimes as numbers, and the plans' schedules."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain, pairwise
from typing import NamedTuple, get_type_hints

import numpy as np

from maintopt.evaluators.inspection.moments import planned_moments
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.readings import column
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
    rules: np.ndarray  # [policy, mode] of Rule, with NO_LIMIT for an infinite count. A plain group is one mode.
    crews: np.ndarray
    spares: np.ndarray  # [policy, store]: first each mode's own shelf, and then the shared stores
    first_unit: np.ndarray  # how many parts the modes before each one have, at the largest counts in the batch
    first_time: np.ndarray  # where each policy's planned moments begin in `times`
    times: np.ndarray
    planned: np.ndarray  # what happens at each time, as in `Moments`
    discounted_times: np.ndarray  # the integral of the discount factor up to each time
    fixed_cost: np.ndarray
    inspection_costs: np.ndarray  # [policy, mode]: each mode's part of the fixed cost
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
    for mode in plant.modes:
        if mode.keys.inspection_cost:
            names += [column(mode.label, "inspections"), column(mode.label, "inspections", discounted=True)]
    if plant.takes_time or plant.crew_cost:
        names += ["crew_time", "crew_time, discounted"]
    if plant.shutdown_cost:
        names += ["shutdowns", "shutdowns, discounted"]
    names += [column(label, "spares_bought") for label, shelf in plant.shelves.items() if shelf.spare_price]
    return names


def pack_policies(plant: Plant, policies: Sequence[Policy], given: Sequence[list[Rule]]) -> tuple[Batch, np.ndarray]:
    """Return the batch, and the values of `certain_columns`. `given` holds each policy's rules."""
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(given)), float)
    numbers = numbers.reshape(len(given), -1, len(Rule._fields))
    rules = np.empty(numbers.shape[:2], _RULE)
    for place, name in enumerate(Rule._fields):
        rules[name] = numbers[..., place] if _RULE[name].kind == "f" else np.minimum(numbers[..., place], NO_LIMIT)
    for age in ("replacement_age", "shutdown_age", "opportunity_age"):  # a part of just this age is not yet older
        rules[age] += ROUNDING * plant.horizon
    for mode in plant.modes_out_of_step:
        rules["inspection_interval"][:, mode] = [
            plant.own_interval(mode, own[mode], policy) for policy, own in zip(policies, given)
        ]
    crews = np.array([plant.crews_under(policy) for policy in policies], float)

    schedules = [plant.schedule(policy) for policy in policies]
    moments, counts = planned_moments(plant, rules, schedules, [plant.shutdowns(policy) for policy in policies])
    rate = plant.discount_rate
    discounted_times = -np.expm1(-rate * moments.times) / rate if rate else moments.times
    crew_time = np.outer(np.where(crews < math.inf, crews, 0), [plant.horizon, discounted_times[-1]])
    inspection_costs = counts.visits[1].T * [mode.keys.inspection_cost for mode in plant.modes]

    groups = list(plant.groups.values())
    units = rules["units"][:, plant.first_modes]
    bought = np.maximum(units - [group.installed_units for group in groups], 0)
    fixed_cost = plant.inspection_cost * counts.rounds[1] + plant.crew_cost * crew_time[:, 1]
    fixed_cost += plant.shutdown_cost * counts.shutdowns[1]
    for index, (group, first) in enumerate(zip(groups, plant.first_modes)):
        fixed_cost += bought[:, index] * group.acquisition_cost
        for mode in range(first, first + max(len(group.whole_modes), 1)):
            fixed_cost += inspection_costs[:, mode]

    certain = [*counts.rounds, units, bought[:, [bool(group.installed_units) for group in groups]]]
    certain += [counts.visits[:, index].T for index, mode in enumerate(plant.modes) if mode.keys.inspection_cost]
    if plant.takes_time or plant.crew_cost:
        certain.append(crew_time)
    if plant.shutdown_cost:
        certain += [*counts.shutdowns]
    spares = _spares(plant, policies, rules)
    for place, shelf in enumerate(plant.shelves.values()):
        if shelf.spare_price:
            stock = spares[:, place]
            certain.append(np.where(stock < NO_LIMIT, np.maximum(stock - shelf.spares_owned, 0), 0))
            fixed_cost += shelf.spare_price * certain[-1]
    repeats = np.zeros(rules.shape, bool)
    is_the_same_schedule = np.array([one == other for one, other in pairwise(schedules)], bool)
    repeats[1:] = (numbers[1:] == numbers[:-1]).all(axis=2) & is_the_same_schedule[:, None]
    batch = Batch(
        rules=rules,
        crews=np.minimum(crews, NO_LIMIT).astype(np.int64),
        spares=spares,
        first_unit=np.cumsum([0, *rules["units"].max(axis=0)]),
        first_time=moments.first,
        times=moments.times,
        planned=moments.what,
        discounted_times=discounted_times,
        fixed_cost=fixed_cost,
        inspection_costs=np.ascontiguousarray(inspection_costs),
        repeats=repeats,
    )
    return batch, np.column_stack(certain)


def _spares(plant: Plant, policies: Sequence[Policy], rules: np.ndarray) -> np.ndarray:
    if not plant.stores:
        return rules["spares"].copy()
    own = np.where([bool(mode.keys.store) for mode in plant.modes], NO_LIMIT, rules["spares"])
    shared = np.minimum([list(plant.stocks_under(policy).values()) for policy in policies], NO_LIMIT)
    return np.ascontiguousarray(np.hstack([own, shared]), np.int64)
