"""Refuse a plant whose tables are each in order, but don't fit together."""

from collections import Counter
from collections.abc import Collection, Mapping

from maintopt.errors import InputError, Key, suggest
from maintopt.problems.diagram import Diagram
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.schedules import INTERVAL, TIMES
from maintopt.problems.members import EVERY, label_of
from maintopt.support import limits

_MOST_HAZARD = 1e12
"""The cumulative hazard that a part may have lived through."""


def check_names(
    groups: Mapping[str, Group], stores: Collection[str], plan_keys: Collection[str], rule_keys: Collection[str]
) -> None:
    """Groups, modes and stores are named in a policy, where each name must mean one thing."""
    for name in stores:
        if name in groups or name in plan_keys or name == EVERY:
            taken = "the name of a group" if name in groups else "a policy key"
            raise InputError(f"is also {taken}. Give the store another name.", "stores", name)
    for name, group in groups.items():
        if name in (INTERVAL, TIMES):
            raise InputError("is a policy key. Give the group another name.", "groups", name)
        for mode in group.modes or ():
            if mode in rule_keys:
                raise InputError("is a policy key. Give the mode another name.", "groups", name, "modes", mode)
            label = label_of(name, mode)
            if label in groups or label in stores:
                message = f"would be known as {label}, which is taken. Give the mode another name."
                raise InputError(message, "groups", name, "modes", mode)


def check_mode(mode: PlacedMode, horizon: float, stores: Collection[str]) -> None:
    keys = mode.keys
    if keys.store and keys.store not in stores:
        remedy = suggest(keys.store, stores) if stores else f"Describe it in [problem.stores.{keys.store}]."
        raise InputError(f"'{keys.store}' is no store. {remedy}", *mode.key_in_the_problem("store"))
    # No policy has far fewer failures than the better of repairing always and replacing always.
    failures = min(keys.failures_within(horizon, 0), horizon / keys.typical_life) * mode.group.installed
    key = mode.key_in_the_problem("wear" if keys.wear else "life")
    limits.refuse_above(failures, limits.EVENTS, "expected failures in one history", limits.MIXED_UNITS, *key)
    if keys.life and keys.life.cumulative_hazard(keys.oldest) > _MOST_HAZARD:
        message = f"no unit of this lifetime lives so long. {limits.MIXED_UNITS}"
        raise InputError(message, *mode.key_in_the_problem("initial_age"))


def refuse_boundless_costs(horizon: float, rates: Mapping[Key, float]) -> None:
    """An amount whose square is no longer a number can have no interval."""
    for key, rate in rates.items():
        if rate * horizon > limits.MAGNITUDE**1.25:
            raise InputError(f"adds up to {rate * horizon:.2g} within the horizon. Use larger units.", *key)


def refuse_repeated_parts(diagram: Diagram) -> None:
    """Output can't be added up through a diagram in which one thing stands in several places."""
    indices = Counter(part for gate in diagram.gates.values() for part in gate.parts)
    for name, count in indices.items():
        if count > 1:
            raise InputError(
                f"names {name} {count} times, so its capacity would count {count} times. "
                "With capacities, draw the plant so that each group and block stands in one place.",
                "blocks",
            )
