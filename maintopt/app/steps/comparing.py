"""What has changed since a run, and two runs side by side. Both begin with the inputs that differ."""

from collections.abc import Mapping
from typing import Any

from maintopt.api.comparison import compare
from maintopt.app import blocks, messages, names
from maintopt.app.blocks import Block, Done, Where
from maintopt.app.editing.opened import moved
from maintopt.app.steps.runs import RunEntry, Runs
from maintopt.app.typed import Reader
from maintopt.errors import Key, MaintoptError
from maintopt.problems.base import Problem
from maintopt.results.comparing import ComparedRuns
from maintopt.results.differences import Difference, differences
from maintopt.schema import words
from maintopt.schema.quantities.kinds import TEXT, Declaration, declarations
from maintopt.studies.definition import Definition
from maintopt.studies.settings import STOP_RULES
from maintopt.views.blocks import Grid
from maintopt.views.graphics import figures
from maintopt.views.several_runs import figures_side_by_side

_MOST_SHOWN = 12
_OF_GOING_ON = (*STOP_RULES, "until_converged")
"""A search that is taken up again changes these by itself."""
_ASKED_FOR = ("start", "objectives", "constraints")


def inputs_that_differ(first: Definition, second: Definition, headings: tuple[str, str]) -> Grid | None:
    """What follows from other inputs, as the ranges of `auto` do, is shown only if nothing else differs."""
    found = [one for one in differences(first, second) if not (one.key[0] == "search" and one.key[-1] in _OF_GOING_ON)]
    found = [one for one in found if _is_asked_for(one)] or found
    if not found:
        return None
    rows = [
        [
            words.capitalised(names.in_words(key)),
            _in_words(first.problem, key, before),
            _in_words(second.problem, key, after),
        ]
        for key, before, after in found[:_MOST_SHOWN]
    ]
    if len(found) > len(rows):
        rows.append([f"and {len(found) - len(rows):,} more", "", ""])
    return Grid(["input", *headings], rows, (0, 1, 2))


def section(runs: Runs, entry: RunEntry, others: list[RunEntry], where: Where) -> Block | None:
    others = [other for other in others if other.name != entry.name and not other.is_running]
    if not others:
        return None
    titles = {
        other.name: other.title + ("" if other.study == entry.study else f", of {other.study or other.name}")
        for other in others
    }
    wanted = where.get("other", "")
    choice = blocks.choice(
        "other", "Which run?", {"": "None"} | titles, wanted, lambda name: Done(moved(where, other=name)), listed=True
    )
    parts = [choice, *(_side_by_side(runs, entry.name, wanted) if wanted in titles else ())]
    return blocks.section("Compare with another run", parts, look="folded") | {"open": wanted in titles}


def _side_by_side(runs: Runs, name: str, other: str) -> list[Block]:
    results = [runs.result(name), runs.result(other)]
    headings = ("this run", "the other run")
    differing = inputs_that_differ(results[0].study, results[1].study, headings)
    found = (
        [blocks.text("The inputs that differ:", "lead"), blocks.grid(differing)]
        if differing
        else [blocks.text("Both have the same inputs.", "lead")]
    )
    try:
        with messages.collected_notes():  # they say only that the inputs differ
            compared = compare(results).record
    except MaintoptError:
        return [
            *found,
            blocks.text("Their figures can't be set side by side, since their goals differ or one has no plan."),
        ]
    compared = ComparedRuns(list(headings), compared.runs, compared.hypervolumes)
    return [
        *found,
        blocks.picture(figures.comparison, compared, "The plans of both runs"),
        *blocks.of_a_view(figures_side_by_side(compared)),
    ]


def _is_asked_for(one: Difference) -> bool:
    return one.key[0] in ("problem", "seed") or (one.key[0] == "search" and one.key[1] in _ASKED_FOR)


def _in_words(problem: Problem, key: Key, value: Any) -> str:
    if value is None:
        return "none"
    if isinstance(value, Mapping) and key[-1] in ("life", "wear"):
        unit = value.get("time_unit") or problem.time_unit
        said = [
            f"{name} {names.rough_time(own, unit) if name in ('scale', 'mean') else words.figure(own)}"
            for name, own in value.items()
            if isinstance(own, int | float)
        ]
        return ", ".join(said).replace("_", " ")
    if key[-1] in ("objectives", "constraints"):
        return messages.plain("; ".join(value)) or "none"
    declaration = _declaration_of(type(problem), key)
    if not declaration:
        return "given" if isinstance(value, Mapping | list) else str(value)
    return Reader(declaration, problem.units, ranged=True).text_of(value)[:80]


def _declaration_of(kind: type[Problem], key: Key) -> Declaration | None:
    if key[0] == "problem":
        tables = [declarations(kind), declarations(kind.member_class()) if kind.members_key else {}]
    else:
        tables = [dict(kind.plan_keys), dict(kind.rule_keys)]
    found = next((table[str(key[-1])] for table in tables if key[-1] in table), None)
    return found if found and (found.kind.convert or found.kind.name != "a table" or found.kind is TEXT) else None
