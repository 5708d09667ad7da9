"""A front in words: its stretches, what its plans share, and the price of each halving of the risk."""

import math
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from maintopt.problems.base import Problem
from maintopt.results.inside.decisions import Decision, is_number
from maintopt.results.inside.explaining import Fact, Inside, Stretch
from maintopt.results.inside.halvings import halvings
from maintopt.results.plans import Estimate, Plan
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.views.blocks import Grid, View
from maintopt.views.decision.phrases import Measure

_MOST_SHARED = 6
_MOST_OWNERS = 8
_DIGITS = 3
_TRENDS = {1: ", mostly rising", -1: ", mostly falling", 0: ""}


class Said(NamedTuple):
    """One stretch."""

    title: str
    figures: str
    facts: list[str]
    rows: list[int]


def decision_label(problem: Problem, decision: Decision) -> str:
    name = f"gene {decision.path[1]}" if decision.is_a_gene else problem.wording.decision_label(decision.path)
    if decision.part == "item":
        return f"{name} [{decision.position}]"
    if decision.part == "median":
        return f"median {name}"
    if decision.part == "sum":
        return f"sum of {name}"
    if decision.part not in ("count", "finite"):
        return name
    bare = name if decision.is_a_gene else problem.wording.decision_name(str(decision.path[-1]))[0]
    if decision.part == "finite":
        return f"number with a {bare}"
    return ": ".join([*(() if decision.is_a_gene else map(str, decision.path[:-1])), f"number of {bare}"])


def value_in_words(value: Any) -> str:
    return "not set" if value is None else words.setting(value)


class Explanation:
    def __init__(self, run: RunRecord) -> None:
        self._run = run
        self._problem = run.study.problem
        self.inside = Inside(run)

    @cached_property
    def stretches(self) -> list[Said]:
        return [
            Said(self._title(one), self._figures(one), list(map(self._fact, one.facts)), one.rows)
            for one in self.inside.stretches
        ]

    @cached_property
    def shared(self) -> str:
        kinds: dict[tuple, list[Fact]] = defaultdict(list)
        for fact in self.inside.shared:
            kinds[_kind_of(fact)].append(fact)
        if not kinds:
            return ""
        alike = sorted(kinds.values(), key=len, reverse=True)
        said = [self._like_facts(facts) for facts in alike[:_MOST_SHARED]]
        rest = sum(map(len, alike[_MOST_SHARED:]))
        more = f" They agree in {words.counted(rest, 'more decision')}." if rest else ""
        return f"In all these plans, {'; '.join(said)}.{more}"

    @cached_property
    def halvings(self) -> Grid | None:
        found = halvings(self._run)
        if not found:
            return None
        price = Measure(self._problem, found.price)
        risk = Measure(self._problem, found.risk)
        rows = []
        for before, plan in zip([None, *found.plans], found.plans):
            step = price.more_or_less(price.change(plan, before)) if before else ""
            rows.append([self._run.name_of(plan), risk.said(risk.of(plan)), price.said(price.of(plan)), step])
        return Grid(["plan", risk.name, price.name, "price of this step"], rows)

    def view(self) -> View:
        lines = []
        for stretch in self.stretches:
            lines += [f"{stretch.title}: {stretch.figures}.", *(f"  {fact}" for fact in stretch.facts)]
        view: View = ["\n".join(filter(None, [*lines, self.shared]))]
        if self.halvings:
            view += ["Each of these is the cheapest plan with at most half the risk of the one before:", self.halvings]
        return view

    def _title(self, stretch: Stretch) -> str:
        first = min(stretch.rows) + 1
        last = max(stretch.rows) + 1
        if last - first >= len(stretch.rows):
            return words.counted(len(stretch.rows), "plan")
        return f"Plan {first}" if first == last else f"Plans {first} to {last}"

    def _figures(self, stretch: Stretch) -> str:
        names = self._run.study.goals.names
        plans = [self._run.front[row] for row in stretch.rows]
        spans = []
        for name in names:
            measure = Measure(self._problem, name)
            if len(names) > 2:  # only one of them moves in step with the plans
                plans = sorted(plans, key=lambda plan: measure.of(plan).mean)
            spans.append(_span(measure, plans))
        return "; ".join(spans)

    def _fact(self, fact: Fact) -> str:
        return f"{decision_label(self._problem, fact.decision)} is {_values_of(fact)}"

    def _like_facts(self, facts: list[Fact]) -> str:
        """Say at once what holds for several items of a list, or for one key of several groups."""
        first = facts[0]
        if len(facts) == 1:
            return self._fact(first)
        if first.decision.part == "item":
            label = decision_label(self._problem, Decision(first.decision.path))
            owners = [f"[{fact.decision.position}]" for fact in facts]
        else:
            label = self._problem.wording.decision_label(first.decision.path[-1:])
            owners = [": ".join(map(str, fact.decision.path[:-1])) for fact in facts]
        return f"{label} is {_values_of(first)} for {words.some_of(owners, _MOST_OWNERS)}"


def _kind_of(fact: Fact) -> tuple:
    """Facts of one kind differ only in their group, or in their place in a list."""
    decision = fact.decision
    is_a_groups = decision.part == "value" and len(decision.path) > 1 and not decision.is_a_gene
    path = decision.path[-1:] if is_a_groups else decision.path
    return is_a_groups, path, decision.part, _values_of(fact)


def _values_of(fact: Fact) -> str:
    if not fact.is_a_range and not _look_alike(fact.values):
        values = " or ".join(map(value_in_words, fact.values))
        if fact.exceptions:
            return f"{values}, in all but {fact.exceptions}"
        return f"{values}, here and in all later plans" if fact.holds_onward else values
    low, high = fact.values
    if high == math.inf:
        return f"{_outward(low, math.floor)} or more, or never{_TRENDS[fact.trend]}"
    return f"from {_outward(low, math.floor)} to {_outward(high, math.ceil)}{_TRENDS[fact.trend]}"


def _look_alike(values: tuple[Any, ...]) -> bool:
    return len(values) == 2 and all(map(is_number, values)) and len(set(map(words.setting, values))) == 1


def _span(measure: Measure, plans: list[Plan]) -> str:
    ends: list[Estimate] = [measure.of(plan) for plan in (plans[0], plans[-1])]
    if measure.said(ends[0]) == measure.said(ends[1]):
        return f"{measure.name} {measure.said(ends[0])}"
    return f"{measure.name} {measure.from_to(plans[0], plans[-1])}"


def _outward(value: float, way: Any) -> str:
    """Round an end of a range away from the range, so that what is said still holds."""
    if not value or value % 1 == 0:
        return words.figure(value)
    unit = min(10.0 ** (math.floor(math.log10(abs(value))) + 1 - _DIGITS), 1.0)
    return words.figure(way(round(value / unit, 9)) * unit)
