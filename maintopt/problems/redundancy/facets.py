"""The wording and the drawings of a redundancy policy."""

import math
from collections.abc import Callable
from itertools import accumulate

from maintopt.problems.clauses import Clause
from maintopt.problems.facets.drawings import Drawings
from maintopt.problems.facets.wording import Wording
from maintopt.problems.outlines import Timeline
from maintopt.problems.system import System
from maintopt.schema import words
from maintopt.schema.policies import Policy


class RedundancyWording(Wording):
    def __init__(self, system: System, required: int, installed: int) -> None:
        super().__init__(system)
        self._required = required
        self._installed = installed

    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        if clause.topic == "units":
            return [self._units(clause.settings["units"])]
        intervals = clause.settings["intervals"]
        phrases = []
        for period, interval in enumerate(intervals, 1):
            step = "run to failure"
            if interval < math.inf:
                action = "overhaul" if period < len(intervals) else "renew"
                step = f"{action} after {words.duration(interval, self.system.time_unit)} or at a failure"
            phrases.append(f"Period {period}: {step}." if len(intervals) > 1 else f"{words.capitalised(step)}.")
        return phrases

    def rhythm(self, policy: Policy) -> str:
        intervals = policy["intervals"]
        every = words.every(intervals[0], self.system.time_unit)
        if len(intervals) == 1:
            return f"Renew {words.counted(policy['units'], 'unit')} {every}."
        return f"Overhaul {words.counted(policy['units'], 'unit')} {every}, and renew after {len(intervals)} periods."

    def _units(self, units: int) -> str:
        count = words.counted(units, "unit")
        change = units - self._installed
        if self._installed and change:
            count += f" ({'buy' if change > 0 else 'sell'} {abs(change)})"
        return f"Run {count}, of which {self._required} must work." if units > 1 else f"Run {count}."


class RedundancyDrawings(Drawings):
    def __init__(self, mean_life: Callable[[int, int], float]) -> None:
        """`mean_life` takes the number of units and a period."""
        self._mean_life = mean_life

    def timeline(self, policy: Policy) -> Timeline:
        intervals = policy["intervals"]
        lengths = [
            self._mean_life(policy["units"], period) if interval == math.inf else interval
            for period, interval in enumerate(intervals)
        ]
        rows: dict[str, list[float]] = {}
        for end, interval in zip(accumulate(lengths), intervals):
            rows.setdefault("run to failure (mean)" if interval == math.inf else "overhauls", []).append(end)
        return Timeline(sum(lengths), rows)
