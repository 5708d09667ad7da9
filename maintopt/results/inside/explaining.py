"""What sets a front's stretches apart, and what all its plans share. A fact counts its exceptions."""

from collections import Counter
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from maintopt.results import pareto, scales
from maintopt.results.inside import stretches
from maintopt.results.inside.decisions import Decision, as_numbers, decisions_among, flat, flat_plan, is_number
from maintopt.results.inside.stretches import Track
from maintopt.results.origins import Origins
from maintopt.results.plans import means_of
from maintopt.results.record import RunRecord
from maintopt.schema import policies

MOST_DECISIONS = 60
_MOST_TRIED = 40
_MOST_FACTS = 4
_MOST_CHOICES = 3
_APART = 0.6
"""A range of values sets a stretch apart if this share of a neighbour's plans lie outside it."""
_STEADY = 0.85
"""The correlation with the plans' order from which a decision is said to rise or to fall."""
_FEWEST_FOR_A_TREND = 5
_NEARLY_ALL = 0.8
_NARROW = 0.2
"""All good plans share a range that is at most this share of the range that was tried."""


class Fact(NamedTuple):
    decision: Decision
    values: tuple[Any, ...]
    """All that it takes; or if `is_a_range`, the least and the greatest."""
    is_a_range: bool = False
    trend: int = 0
    """1 if it mostly rises along the stretch, and -1 if it mostly falls."""
    holds_onward: bool = False
    """Whether it holds in all later stretches too."""
    exceptions: int = 0
    """For how many plans of its stretch it doesn't hold."""

    def holds_for(self, value: Any) -> bool:
        if self.is_a_range:
            return is_number(value) and self.values[0] <= value <= self.values[1]
        return value in self.values


class Stretch(NamedTuple):
    rows: list[int]
    """Its plans' positions in the front, in their order along it."""
    facts: list[Fact]


class Inside:
    def __init__(self, run: RunRecord) -> None:
        self._run = run
        self._plans = list(map(flat_plan, run.front))
        self.all_decisions = decisions_among(self._plans, list(run.study.decisions.ranges))
        self.values = {one: [one.of(plan) for plan in self._plans] for one in self.all_decisions}
        """Of each plan of the front."""
        self.varying = [one for one in self.all_decisions if len(set(self.values[one])) > 1]

    @cached_property
    def decisions(self) -> list[Decision]:
        """Those that change along the front. Of very many, it is those whose changes have most order."""
        if len(self.varying) <= MOST_DECISIONS:
            return self.varying
        order = {one: Track.of(self.values[one], []).order + one.sums_up_many for one in self.varying}
        kept = set(sorted(self.varying, key=lambda one: -order[one])[:MOST_DECISIONS])
        return [one for one in self.varying if one in kept]

    @property
    def along(self) -> str:
        """The objective by which the plans are put in a row."""
        return self._cut[0]

    @cached_property
    def stretches(self) -> list[Stretch]:
        _, parts = self._cut
        return [Stretch(rows, self._facts_of(parts, number)) for number, rows in enumerate(parts)]

    @cached_property
    def shared(self) -> list[Fact]:
        """The searched decisions that all plans of the front take alike, or nearly so."""
        found = []
        for decision in self.all_decisions:
            values = self.values[decision]
            if len(set(values)) == 1 and values[0] is not None and set(self._tried(decision)) - set(values):
                found.append(Fact(decision, (values[0],)))
        narrow = [_fact(one, self.values[one]) for one in self.decisions if self._is_narrow(one)]
        return found + [fact for fact in narrow if not fact.trend]

    def has_moving_times(self, decision: Decision) -> bool:
        first = self._plans[0].get(decision.path)
        return decision.part == "count" and any(plan.get(decision.path) != first for plan in self._plans)

    def of_the_policy(self, key: str) -> Decision | None:
        """Return the decision of any dotted key that the plans have."""
        for plan in self._plans:
            for path, value in plan.items():
                if policies.label(path) == key:
                    return Decision(path, "count" if isinstance(value, list) else "value")
        return None

    def _is_narrow(self, decision: Decision) -> bool:
        values = self.values[decision]
        numbers = as_numbers([*values, *self._tried(decision)])
        return numbers is not None and np.ptp(numbers[: len(values)]) <= _NARROW * np.ptp(numbers)

    def _tried(self, decision: Decision) -> list[Any]:
        return [value for value in map(decision.of, self._first_tried) if value is not None]

    @cached_property
    def _first_tried(self) -> list[dict]:
        """Plans from all over the search space. A search that evolves has those in its first generation."""
        archive = self._run.archive
        last = archive.generations[0].evaluations if self._run.study.evolves and archive.generations else len(archive)
        rows = np.unique(np.linspace(0, last - 1, min(last, _MOST_TRIED)).astype(int)).tolist()
        origins = Origins(self._run.study, archive)
        return [flat(policy, origins.of_row(row).genes) for row, policy in zip(rows, archive.policies(rows))]

    @cached_property
    def _cut(self) -> tuple[str, list[list[int]]]:
        """A front of three objectives or more is put in a row by whichever explains its decisions best."""
        goals = self._run.study.goals
        points = scales.points_of(goals, means_of(self._run.front))
        points = pareto.scaled(points, points)
        options = []
        for index, name in enumerate(goals.names if len(goals.names) > 2 else goals.names[:1]):
            rows = np.argsort(points[:, index], kind="stable")
            moved = points[rows] if len(goals.names) == 2 else points[rows][:, [index]]
            places = np.append(0, np.cumsum(np.linalg.norm(np.diff(moved, axis=0), axis=1)))
            tracks = [Track.of([self.values[one][row] for row in rows], self._tried(one)) for one in self.decisions]
            edges, unexplained = stretches.cut(tracks, places)
            options.append((unexplained, index, name, [rows[first:last].tolist() for first, last in pairwise(edges)]))
        return min(options)[2:]

    def _facts_of(self, parts: list[list[int]], number: int) -> list[Fact]:
        """Return the few facts that tell a stretch best from those beside it."""
        neighbours = parts[max(number - 1, 0) : number] + parts[number + 1 : number + 2]
        later = [row for rows in parts[number + 1 :] for row in rows]
        ranked = []
        for decision in self.decisions:
            values = self.values[decision]
            own = [values[row] for row in parts[number]]
            fact = _of_nearly_all(decision, own) or _fact(decision, own)
            if self._is_narrow(decision) and fact.is_a_range and not fact.trend:
                continue
            if not fact.is_a_range and len(fact.values) > _MOST_CHOICES:
                continue
            outside = [np.mean([not fact.holds_for(values[row]) for row in rows]) for rows in neighbours]
            is_one_value = len(fact.values) == 1 and not fact.exceptions
            if later and is_one_value and all(fact.holds_for(values[row]) for row in later):
                fact = fact._replace(holds_onward=True)
            if max(outside, default=0) >= _APART or fact.trend:
                merit = sum(outside) + 0.5 * is_one_value + 0.3 * abs(fact.trend) + 2 * decision.sums_up_many
                ranked.append((merit, fact))
        return [fact for _, fact in sorted(ranked, key=lambda pair: -pair[0])[:_MOST_FACTS]]


def _of_nearly_all(decision: Decision, values: list[Any]) -> Fact | None:
    """Return the value that all but a few plans take, if there is one. Those few must not hide it."""
    ((usual, count),) = Counter(values).most_common(1)
    if _NEARLY_ALL * len(values) <= count < len(values):
        return Fact(decision, (usual,), exceptions=len(values) - count)
    return None


def _fact(decision: Decision, values: list[Any]) -> Fact:
    """Return what can be said of a decision that takes some values in turn."""
    distinct = tuple(dict.fromkeys(values))
    numbers = as_numbers(values)
    if numbers is None or len(distinct) == 1:
        return Fact(decision, distinct)
    trend = 0
    if len(values) >= _FEWEST_FOR_A_TREND and np.ptp(numbers):
        levels, counts = np.unique(numbers, return_counts=True)
        ranks = (np.cumsum(counts) - counts / 2)[np.searchsorted(levels, numbers)]
        correlation = np.corrcoef(ranks, np.arange(len(values)))[0, 1]
        trend = int(np.sign(correlation)) if abs(correlation) >= _STEADY else 0
    if len(distinct) == 2:
        return Fact(decision, tuple(sorted(distinct)))
    return Fact(decision, (min(values), max(values)), True, trend)
