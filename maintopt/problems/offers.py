"""Gather the keys that `auto` adds to a `[policy]` table, each with the values to choose from."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from maintopt.errors import Key
from maintopt.schema import policies, round_times, words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.meters import Usage


class Offers:
    def __init__(self, time_unit: str) -> None:
        self._time_unit = time_unit
        self._fixed: dict[Key, Any] = {}
        self._choices: dict[Key, dict[Any, Any]] = defaultdict(dict)
        """How each value is to be written, by the value."""

    def fix(self, path: Key, value: Any) -> None:
        self._fixed[path] = value

    def is_fixed(self, path: Key) -> bool:
        return path in self._fixed

    def offer(self, path: Key, values: Iterable[Any]) -> None:
        """Add some values to a key's choices, unless they are there already."""
        choices = self._choices[path]
        for value in values:
            is_a_float = isinstance(value, float)
            if not any(math.isclose(value, known) if is_a_float else value == known for known in choices):
                choices[value] = int(value) if is_a_float and value.is_integer() else value

    def offer_times(self, path: Key, low: float, high: float, *, by_the_calendar: bool = False) -> None:
        """Add the round times from about `low` to `high`, and never."""
        self.offer_finite_times(path, low, high, by_the_calendar=by_the_calendar)
        self.offer(path, [math.inf])

    def offer_finite_times(self, path: Key, low: float, high: float, *, by_the_calendar: bool = False) -> None:
        self._choices[path] |= round_times.between(low, high, self._time_unit, by_the_calendar=by_the_calendar)

    def offer_readings(self, path: Key, low: float, high: float, usage: Usage) -> None:
        """Add the round amounts of a meter that take from about `low` to `high`, and never."""
        rate = usage.per(self._time_unit)
        amounts = round_times.between(low * rate, high * rate, usage.unit)
        self._choices[path] |= {amount / rate: f"{amount:.15g} {words.plural(usage.unit)}" for amount in amounts}
        self.offer(path, [math.inf])

    def respell(self, path: Key, value: float, written: Any) -> None:
        """Write one of a key's choices in other words than a plain number."""
        for known in self._choices[path]:
            if written != value and math.isclose(known, value):
                self._choices[path][known] = written

    def table(self) -> Policy:
        table: Policy = {}
        for path, choices in sorted(self._choices.items(), key=lambda pair: len(pair[0]) > 1):
            policies.put(table, path, {"choices": [choices[value] for value in sorted(choices)]})
        for path, value in self._fixed.items():
            policies.put(table, path, value)
        return table
