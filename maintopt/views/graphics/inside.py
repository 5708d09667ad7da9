"""What lies inside a front, as plain numbers for both the report and the figures."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from maintopt.errors import InputError, suggest
from maintopt.results.inside.decisions import Decision, flat_plan, is_number, marks_in
from maintopt.results.inside.explaining import Inside
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views.explanation import decision_label, value_in_words
from maintopt.views.graphics import charts

_MOST_DOTS = 20_000
_WIDE = 100


class Scale(NamedTuple):
    """A metric or a decision of some plans, as places on an axis."""

    label: str
    values: list[float | None]
    """None where a plan has no value. Never stands at `never`."""
    log: bool = False
    levels: tuple[str, ...] = ()
    """For words: each value is the position of one of these."""
    never: float | None = None
    is_whole: bool = False


class Raster(NamedTuple):
    """A decision along a front, as dots. A schedule has one for each of its times."""

    scale: Scale
    rows: list[int]
    """The plan of each dot."""


def scale_of(label: str, values: Sequence[Any]) -> Scale:
    given = [value for value in values if value is not None]
    numbers = [value for value in given if is_number(value) and value < math.inf]
    if not numbers or not all(map(is_number, given)):
        levels = tuple(sorted(set(map(value_in_words, given))))
        places = [None if value is None else float(levels.index(value_in_words(value))) for value in values]
        return Scale(label, places, levels=levels, is_whole=True)
    low = min(numbers)
    high = max(numbers)
    log = 0 < _WIDE * low < high
    never = None
    if math.inf in given:
        never = high * (high / low) ** 0.2 if log else high + (0.2 * (high - low) or max(0.2 * abs(high), 1))
    is_whole = not any(number % 1 for number in numbers)
    return Scale(label, [never if value == math.inf else value for value in values], log, (), never, is_whole)


def of_a_metric(run: RunRecord, plans: Sequence[Plan], name: str) -> Scale:
    axis = charts.axis_of(run.study.problem, run.front, name)
    return Scale(axis.label, [axis.ends(plan.metrics[name])[0] for plan in plans], axis.log)


def of_decisions(run: RunRecord, plans: Sequence[Plan], decisions: Sequence[Decision]) -> list[Scale]:
    flats = list(map(flat_plan, plans))
    return [scale_of(decision_label(run.study.problem, one), list(map(one.of, flats))) for one in decisions]


def rasters(run: RunRecord, decisions: Sequence[Decision]) -> list[Raster]:
    flats = list(map(flat_plan, run.front))
    found = []
    for decision in decisions:
        lists = [[decision.of(plan)] for plan in flats]
        if decision.part == "count" and sum(count or 0 for (count,) in lists) <= _MOST_DOTS:
            lists = [marks_in(plan.get(decision.path, [])) for plan in flats]
            decision = Decision(decision.path)
        dots = [(row, item) for row, items in enumerate(lists) for item in items if item is not None]
        scale = scale_of(decision_label(run.study.problem, decision), [item for _, item in dots])
        found.append(Raster(scale, [row for row, _ in dots]))
    return found


def drawn_decisions(inside: Inside) -> list[Decision]:
    """Return those that change along the front. A schedule may change while the number of its times doesn't."""
    return [one for one in inside.all_decisions if one in inside.decisions or inside.has_moving_times(one)]


def decision_named(inside: Inside, name: str) -> Decision | None:
    """A gene may be named with or without `genome.`, and so may a key of the policy that only hands it on."""
    known = {one.key: one for one in inside.all_decisions}
    return known.get(name) or known.get(f"genome.{name}") or inside.of_the_policy(name)


def decisions_named(inside: Inside, names: Sequence[str]) -> list[Decision]:
    found = []
    for name in names:
        decision = decision_named(inside, name)
        items = [one for one in inside.all_decisions if one.key.rpartition(".")[0] in (name, f"genome.{name}")]
        if not (decision or items):
            known = [one.key for one in inside.all_decisions]
            raise InputError(f"'{name}' is not a decision of this run. {suggest(name, known)}")
        found += items or [decision]  # type: ignore[list-item]
    return found
