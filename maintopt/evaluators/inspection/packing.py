"""What both kernels are handed: arrays of records, lifetimes as numbers, and the plans' schedules."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain, pairwise
from typing import NamedTuple, get_type_hints

import numpy as np

from maintopt.evaluators.inspection.moments import Moments, planned_moments
from maintopt.evaluators.inspection.window import Window
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, Lifetime
from maintopt.problems.inspection.facets.readings import column
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import RATIO, TIME, WEAR, declarations

WEIBULL, EXPONENTIAL, LOGNORMAL, GAMMA = map(
    list(DISTRIBUTIONS).index, ("weibull", "exponential", "lognormal", "gamma")
)
FIXED = -1
NO_LIMIT = 2**30
DONE = 0
TABLE_FULL = -1
TOO_MANY_EVENTS = -2
LOG_FULL = -3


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
    fixed_hours: np.ndarray  # people's hours on inspections
    repeats: np.ndarray  # [policy, group]: the schedule and the rule are those of the policy before


@cache
def record_type(row: type) -> np.dtype:
    """Return the type of an array whose rows compiled code reads by the field names of `row`."""
    kinds = {bool: "?", int: "i8", float: "f8", np.uint32: "u4", np.uint64: "u8"}
    return np.dtype([(name, kinds[kind]) for name, kind in get_type_hints(row).items()], align=True)


_RULE = np.dtype(
    [
        (name, "f8" if key.kind in (TIME, WEAR, RATIO) else "i8")
        for name, key in zip(Rule._fields, declarations(Rule).values())
    ]
)


def law(time: float | Lifetime) -> LawRow:
    if not isinstance(time, Lifetime):
        return LawRow(FIXED, time, 0.0)
    parameters = list(time.parameters.values())
    first = parameters[0]
    second = parameters[1] if len(parameters) > 1 else 0.0
    return LawRow(list(DISTRIBUTIONS).index(time.distribution), first, second)


def columns_of_inspections(plant: Plant) -> list[str]:
    """Return the first of the `certain_columns`. Under a plan that reacts, the kernel adds to them."""
    names = ["inspections", "inspections, discounted"]
    for mode in plant.modes:
        if mode.keys.inspection_cost:
            names += [column(mode.label, "inspections"), column(mode.label, "inspections", discounted=True)]
    for mode in plant.modes:
        if mode.keys.counts_inspected_units:
            names += [column(mode.label, "unit_inspections", discounted=one) for one in (False, True)]
    return names


def certain_columns(plant: Plant) -> list[str]:
    """Return what a plan is charged for whatever happens, in the order in which `pack_policies` gives it."""
    names = columns_of_inspections(plant)
    if plant.takes_time or plant.crew_cost:
        names += ["crew_time", "crew_time, discounted"]
    if plant.shutdown_cost:
        names += ["shutdowns", "shutdowns, discounted"]
    purchases = [(name, "units") for name in plant.groups]
    purchases += [(name, "units_bought") for name, group in plant.groups.items() if group.installed_units]
    purchases += [(label, "spares_bought") for label, shelf in plant.shelves.items() if shelf.spare_price]
    names += [column(*purchase) for purchase in purchases]
    if plant.long_run:
        names += [column(*purchase, discounted=True) for purchase in purchases]
    return names


def pack_policies(
    plant: Plant,
    policies: Sequence[Policy],
    given: Sequence[list[Rule]],
    window: Window | None = None,
    is_simulated: np.ndarray | None = None,
) -> tuple[Batch, np.ndarray]:
    """Return the batch, and the values of `certain_columns`. `given` holds each policy's rules.

    With a window, the batch reaches to its end and the costs are rates. `is_simulated` may leave some modes out.
    """
    rules = _rule_table(plant, policies, given)
    if is_simulated is not None:
        rules["units"][:, ~is_simulated] = 0
        rules["inspection_interval"][:, ~is_simulated] = math.inf
    crews = np.array([plant.crews_under(policy) for policy in policies], float)
    spares = _spares(plant, policies, rules)
    moments, counts = planned_moments(plant, rules, policies, window)

    rate = plant.discount_rate
    discounted_times = -np.expm1(-rate * moments.times) / rate if rate else moments.times
    lengths = [1.0, 1.0] if window else [plant.horizon, discounted_times[-1]]
    crew_time = np.outer(np.where(crews < math.inf, crews, 0), lengths)
    inspection_costs = counts.visits[1].T * [mode.keys.inspection_cost for mode in plant.modes]
    units_inspected = counts.visits * rules["units"].T
    inspection_costs = inspection_costs + units_inspected[1].T * [
        mode.keys.unit_inspection_cost for mode in plant.modes
    ]
    purchases, price = _purchases(plant, rules, spares)
    # With no discounting, what is bought at the start would count for nothing in the long run.
    of_a_purchase = (rate or 1 / plant.horizon) if window else 1.0
    fixed_cost = plant.inspection_cost * counts.rounds[1] + plant.crew_cost * crew_time[:, 1]
    fixed_cost += plant.shutdown_cost * counts.shutdowns[1] + inspection_costs.sum(axis=1) + of_a_purchase * price

    certain = [*counts.rounds]
    certain += [counts.visits[:, index].T for index, mode in enumerate(plant.modes) if mode.keys.inspection_cost]
    certain += [
        units_inspected[:, index].T for index, mode in enumerate(plant.modes) if mode.keys.counts_inspected_units
    ]
    if plant.takes_time or plant.crew_cost:
        certain.append(crew_time)
    if plant.shutdown_cost:
        certain += [*counts.shutdowns]
    certain.append(purchases)
    if plant.long_run:
        certain.append(of_a_purchase * purchases)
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
        fixed_hours=(units_inspected[0].T * [mode.keys.inspection_hours for mode in plant.modes]).sum(axis=1),
        repeats=_repeats(rules, moments),
    )
    return batch, np.column_stack(certain)


def _rule_table(plant: Plant, policies: Sequence[Policy], given: Sequence[list[Rule]]) -> np.ndarray:
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(given)), float)
    numbers = numbers.reshape(len(given), -1, len(Rule._fields))
    rules = np.empty(numbers.shape[:2], _RULE)
    for index, name in enumerate(Rule._fields):
        rules[name] = numbers[..., index] if _RULE[name].kind == "f" else np.minimum(numbers[..., index], NO_LIMIT)
    for age in ("replacement_age", "shutdown_age", "opportunity_age"):  # a part of just this age is not yet older
        rules[age] += ROUNDING * plant.horizon
    for mode in plant.modes_out_of_step:
        rules["inspection_interval"][:, mode] = [
            plant.own_interval(mode, own[mode], policy) for policy, own in zip(policies, given)
        ]
    return rules


def _purchases(plant: Plant, rules: np.ndarray, spares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what each policy has at the start, as in `certain_columns`, and what it pays for that."""
    groups = plant.groups.values()
    shelves = plant.shelves.values()
    units = rules["units"][:, plant.first_modes]
    units_bought = np.maximum(units - [group.installed_units for group in groups], 0)
    spares_bought = np.maximum(spares - [shelf.spares_owned for shelf in shelves], 0) * (spares < NO_LIMIT)
    price = (units_bought * [group.acquisition_cost for group in groups]).sum(axis=1)
    price += (spares_bought * [shelf.spare_price for shelf in shelves]).sum(axis=1)
    counts = [
        units,
        units_bought[:, [bool(group.installed_units) for group in groups]],
        spares_bought[:, [bool(shelf.spare_price) for shelf in shelves]],
    ]
    return np.hstack(counts), price


def _repeats(rules: np.ndarray, moments: Moments) -> np.ndarray:
    schedules = [moments.times[first:end].tobytes() for first, end in pairwise(moments.first.tolist())]
    is_the_same_schedule = np.array([one == other for one, other in pairwise(schedules)], bool)
    numbers = rules.view(np.int64).reshape(*rules.shape, -1)
    repeats = np.zeros(rules.shape, bool)
    repeats[1:] = (numbers[1:] == numbers[:-1]).all(axis=2) & is_the_same_schedule[:, None]
    return repeats


def _spares(plant: Plant, policies: Sequence[Policy], rules: np.ndarray) -> np.ndarray:
    if not plant.stores:
        return rules["spares"].copy()
    own = np.where([bool(mode.keys.store) for mode in plant.modes], NO_LIMIT, rules["spares"])
    shared = np.minimum([list(plant.stocks_under(policy).values()) for policy in policies], NO_LIMIT)
    return np.ascontiguousarray(np.hstack([own, shared]), np.int64)
