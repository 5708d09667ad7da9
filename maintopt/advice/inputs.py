"""The inputs that a what-if moves: lifetimes and large prices, one at a time and all of a kind together."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from maintopt.errors import Key, spell_key
from maintopt.problems.ageing.fitted import Fitted, fitted_parts
from maintopt.problems.base import Problem
from maintopt.problems.members import EVERY, label_of
from maintopt.results.plans import Plan
from maintopt.schema.fields import Table
from maintopt.schema.quantities import kinds

_MOST_LIVES = 12
_MOST_PRICES = 5
_MOST_KINDS = 4
_MANY_LIVES = 100
_LARGE = 0.02
"""The least share of the cost that a price must make up."""


class Input(NamedTuple):
    key: str
    name: str
    paths: list[Key]
    weight: float

    def scaled_in(self, problem: Problem, factor: float) -> Problem:
        return _scaled(problem, self.paths, factor, is_checked=problem.copies_need_checks)


def inputs_of(problem: Problem, plan: Plan) -> list[Input]:
    """Return the lives of the dearest groups, and the prices that make up most of the plan's cost."""
    by_group = defaultdict[Any, float](float)
    for share in plan.breakdown:
        by_group[share.owner] += abs(share.cost.mean)
    paths = [path for path, _ in fitted_parts(problem) if path[-1] in ("life", "wear") or path[0] == "life"]
    lives = [_one(problem, path, by_group[_owner_of(problem, path)]) for path in paths]
    prices = [_one(problem, path, cost) for path, cost in _costs_by_price(problem, plan).items()]

    of_a_kind: dict[Any, list[Input]] = defaultdict(list)
    for price in prices:
        if price.paths[0][0] == problem.members_key:
            of_a_kind[price.paths[0][-1]].append(price)
    together = [
        _together(problem, key, f"every {key.replace('_', ' ')}", some)
        for key, some in of_a_kind.items()
        if len(some) > 1
    ]
    least = _LARGE * sum(by_group.values())
    alone = [*_heaviest(lives, _MOST_LIVES), *_heaviest([one for one in prices if one.weight > least], _MOST_PRICES)]
    if len(lives) > _MANY_LIVES:  # most are then a small part of the whole, or one that isn't known
        alone = [one for one in alone if one.weight > least and any(share.owner for share in plan.breakdown)]
    inputs = []
    if len(lives) > 1:
        inputs.append(_together(problem, "life", "all lives", lives))
    inputs += _heaviest([one for one in together if one.weight > least], _MOST_KINDS)
    return inputs + alone


def _heaviest(inputs: list[Input], most: int) -> list[Input]:
    return sorted(inputs, key=lambda one: -one.weight)[:most]


def _owner_of(problem: Problem, path: Key) -> str | None:
    """Return the label of the group, the mode or the store that a key of the problem belongs to."""
    if path[0] not in (problem.members_key, "stores"):
        return None
    return label_of(str(path[1]), str(path[3]) if path[2] == "modes" else None)


def _one(problem: Problem, path: Key, weight: float) -> Input:
    *owners, last = path
    if owner := _owner_of(problem, path):
        owners = [owner]
    name = (
        f"unit {last + 1}" if isinstance(last, int) else {"wear": "time to wear out"}.get(last, last.replace("_", " "))
    )
    return Input(spell_key(("problem", *path)), ": ".join([*map(str, owners), name]), [path], weight)


def _together(problem: Problem, key: str, name: str, some: list[Input]) -> Input:
    path = (problem.members_key, EVERY, key) if problem.members_key else (key,)
    paths = [path for one in some for path in one.paths]
    return Input(spell_key(("problem", *path)), name, paths, sum(one.weight for one in some))


def _costs_by_price(problem: Problem, plan: Plan) -> dict[Key, float]:
    """Return what each price adds to the cost. Where a closed form's breakdown doesn't say, it counts as large."""
    if items := problem.accounts.cost_items:
        costs = defaultdict[Key, float](float)
        for item, share in zip(items, plan.breakdown):
            if item.price:
                costs[item.price_key] += share.cost.mean
        return costs
    shares = defaultdict[tuple, float](float)
    for share in plan.breakdown:
        shares[share.group, f"{share.kind}_cost"] += share.cost.mean
    whole = sum(map(abs, shares.values()))
    return {path: abs(shares.get((path[1] if len(path) > 1 else None, path[-1]), whole)) for path in _prices(problem)}


def _prices(problem: Problem) -> Iterator[Key]:
    tables: dict[Key, Any] = {(): problem}
    if problem.members_key:
        tables |= {(problem.members_key, name): one for name, one in getattr(problem, problem.members_key).items()}
    for path, table in tables.items():
        for key, declaration in kinds.declarations(table.__class__).items():
            if declaration.is_money and isinstance(price := getattr(table, key), float) and price:
                yield (*path, key)


def _scaled(value: Any, paths: list[Key], factor: float, *, is_checked: bool) -> Any:
    if paths == [()] and isinstance(value, Fitted):
        return value.slowed(factor) if is_checked else value.unchecked_copy(value.stretched_parameters(factor))
    if paths == [()]:
        return value * factor
    below: dict[Any, list[Key]] = defaultdict(list)
    for path in paths:
        below[path[0]].append(path[1:])
    part_of = partial(getattr, value) if isinstance(value, Table) else value.__getitem__
    update = {key: _scaled(part_of(key), rest, factor, is_checked=is_checked) for key, rest in below.items()}
    if isinstance(value, Table):
        return value.model_copy(update=update) if is_checked else value.unchecked_copy(update)
    if isinstance(value, tuple):
        return tuple(update.get(index, part) for index, part in enumerate(value))
    return value | update
