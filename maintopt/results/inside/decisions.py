"""The decisions of a run, each as one value for a plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from maintopt.errors import Key
from maintopt.operators.descriptions import plain
from maintopt.results.plans import Plan
from maintopt.schema import policies
from maintopt.schema.policies import Policy
from maintopt.support import plugins

GENOME = "genome"
_MANY_OWNERS = 8
"""A key that so many groups have is also summed up over them."""
_MOST_ITEMS = 60
_FEW_BITS = 16

Flat = dict[Key, Any]
"""A plan's values by their paths. That of a gene is its name after None, which no key of a policy can be."""


class Decision(NamedTuple):
    path: Key
    part: Literal["value", "item", "count", "sum", "median", "finite"] = "value"
    """The value itself; one item of a list, how many it holds, or their sum; or over all the groups that have the
    key, the median, or how many have a value other than never."""
    position: int = 0

    @property
    def is_a_gene(self) -> bool:
        return self.path[0] is None

    @property
    def sums_up_many(self) -> bool:
        return self.part in ("sum", "median", "finite")

    @property
    def key(self) -> str:
        """What a program calls it."""
        name = policies.label((GENOME, *self.path[1:]) if self.is_a_gene else self.path)
        if self.part == "item":
            return f"{name}.{self.position}"
        return f"{self.part}({name})" if self.sums_up_many else name

    def of(self, plan: Flat) -> Any:
        """Return a number, a word, true or false; or None, if the plan has no such decision."""
        if self.part in ("median", "finite"):
            values = sorted(own for path, own in plan.items() if path[1:] and path[-1:] == self.path and is_number(own))
            if self.part == "finite":
                return sum(value < math.inf for value in values)
            return values[(len(values) - 1) // 2] if values else None
        value = plan.get(self.path)
        if self.part == "count":
            return None if value is None else len(marks_in(value))
        if self.part == "sum":
            return sum(value) if isinstance(value, list) and all(map(is_number, value)) else None
        if self.part == "item":
            value = value[self.position] if isinstance(value, list) and self.position < len(value) else None
        if isinstance(value, str):
            return plugins.in_brief(value)
        return str(value) if isinstance(value, list | dict) else value


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def marks_in(value: Any) -> list:
    """Return a list's items; or of a list of bits, the positions of those that are set."""
    items = value if isinstance(value, list) else [value]
    if items and all(type(item) is bool for item in items):
        return [position for position, item in enumerate(items) if item]
    return items


def flat(policy: Policy, genes: Mapping[str, Any]) -> Flat:
    own: Any = {(None, name): plain(value) for name, value in genes.items()}
    return own | dict(policies.leaves(policy))


def flat_plan(plan: Plan) -> Flat:
    return flat(plan.policy, plan.origin.genes)


def decisions_among(plans: Sequence[Flat], searched: Sequence[Key]) -> list[Decision]:
    """Return those that were searched or in which the plans differ: sums over groups, genes, and then the policy's."""
    chosen = {path[:-1] if isinstance(path[-1], int) else path for path in searched}
    found = []
    genes = []
    for path in dict.fromkeys(path for plan in plans for path in plan):
        values = [plan.get(path) for plan in plans]
        is_a_gene = path[0] is None
        if is_a_gene:
            genes.append((path[1], values))
        elif (policies.label(path), values) in genes or (values in [own for _, own in genes] and _varies(values)):
            continue  # the encoding hands a gene on as it is
        if is_a_gene or path in chosen or _varies(values):
            found += _parts_of(path, values)
    return _sums_over_groups(found, plans) + found


def _varies(values: list[Any]) -> bool:
    return any(value != values[0] for value in values)


def _parts_of(path: Key, values: list[Any]) -> list[Decision]:
    lists = [value for value in values if isinstance(value, list)]
    if not lists:
        return [Decision(path)]
    length = len(lists[0])
    is_a_schedule = all(map(_is_rising, lists)) and (length > _FEW_BITS or str(path[-1]).endswith("times"))
    is_many_bits = length > _FEW_BITS and type(lists[0][0]) is bool
    if any(len(own) != length for own in lists) or is_a_schedule or is_many_bits or not length:
        return [Decision(path, "count")]
    items = [Decision(path, "item", index) for index in range(min(length, _MOST_ITEMS))]
    if length >= _MANY_OWNERS and all(type(item) is int for own in lists for item in own):
        return [Decision(path, "sum"), *items]
    return items


def _is_rising(values: list[Any]) -> bool:
    return all(map(is_number, values)) and all(first < second for first, second in pairwise(values))


def _sums_over_groups(decisions: list[Decision], plans: Sequence[Flat]) -> list[Decision]:
    owned: dict[Key, list[Key]] = defaultdict(list)
    for decision in decisions:
        if decision.part == "value" and len(decision.path) > 1 and not decision.is_a_gene:
            owned[decision.path[-1:]].append(decision.path)
    found = []
    for key, paths in owned.items():
        values = [plan.get(path) for plan in plans for path in paths]
        if len(paths) >= _MANY_OWNERS and all(is_number(value) for value in values if value is not None):
            if math.inf in values:
                found.append(Decision(key, "finite"))
            found.append(Decision(key, "median"))
    return found


def as_numbers(values: Sequence[Any]) -> np.ndarray | None:
    """Return numbers on a scale whose steps are alike, with never a step above the rest. None if any is no number."""
    if not all(map(is_number, values)):
        return None
    numbers = np.array(values, float)
    finite = np.isfinite(numbers)
    if not finite.any():
        return np.zeros(len(numbers))
    if 0 < 20 * numbers[finite].min() < numbers[finite].max():
        numbers = np.log(numbers)
    return np.where(finite, numbers, numbers[finite].max() + (np.ptp(numbers[finite]) / 4 or 1.0))


def as_kinds(values: Sequence[Any]) -> np.ndarray:
    """Return [plan, kind], with a 1 for the plan's own among the commonest values."""
    common = [value for value, _ in Counter(values).most_common(_FEW_BITS)]
    return np.array([[value == kind for kind in common] for value in values], float)
