"""Suggest intervals at which a task falls together with those that it includes.

Only then is the smaller task saved. That is an exact multiple, which a search of real numbers would never hit.
"""

import math
from collections.abc import Sequence

from numpy.random import Generator

from maintopt.errors import Key
from maintopt.evaluators.base import Adviser
from maintopt.problems.inspection.plant import Plant
from maintopt.schema import policies, ranges
from maintopt.schema.policies import Policy

_KEY = "preventive_interval"
_SPREAD = 0.15
"""Of the logarithms of the intervals that are suggested."""


class Nesting(Adviser):
    knows_exact_spots = True

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        nested = [number for number, mode in enumerate(plant.modes) if mode.included or mode.is_included]
        self._smallest_first = sorted(nested, key=lambda number: len(plant.modes[number].included))

    def advises_on(self, path: Key) -> bool:
        return path[-1] == _KEY

    def suggestions(self, policies: Sequence[Policy], rng: Generator) -> list[Policy]:
        return [self._nested(policy, rng) for policy in policies]

    def _nested(self, policy: Policy, rng: Generator) -> Policy:
        plant = self._plant
        rules = plant.rules(policy)
        found: Policy = {}
        for number in self._smallest_first:
            mode = plant.modes[number]
            interval = rules[number].preventive_interval * math.exp(rng.normal(0, _SPREAD))
            if interval == math.inf:
                continue
            inner = (policies.get(found, (mode.group_name, name, _KEY)) or 0.0 for name in mode.included)
            if step := max(inner, default=0.0):
                interval = ranges.tidy(step * max(round(interval / step), 1))
            else:  # two digits, on its meter if it has one, so that the multiples need no rounding
                rate = mode.group.meter.per(plant.time_unit) if mode.group.meter else 1.0
                interval = float(f"{interval * rate:.2g}") / rate
            policies.put(found, (mode.group_name, str(mode.name), _KEY), interval)
        return found
