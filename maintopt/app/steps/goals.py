"""The third step: the goal in words, the limits that a plan must keep, and what may change."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from maintopt.app import blocks, messages, names
from maintopt.app.asking import limits, modes, scopes
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import Limit
from maintopt.app.asking.subjects import Subject, subject_of
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import POLICY, STORES, Draft
from maintopt.app.editing.opened import Opened
from maintopt.app.steps import rules
from maintopt.app.tables.assets import AssetTable
from maintopt.app.typed import Reader
from maintopt.errors import Key
from maintopt.problems import members
from maintopt.schema import fields, policies, words
from maintopt.schema.quantities import kinds
from maintopt.studies import auto
from maintopt.studies.definition import Definition
from maintopt.studies.settings import Search, Simulation

OBJECTIVES = ("search", "objectives")
CONSTRAINTS = ("search", "constraints")
_MOST_CHOICES_SHOWN = 4
_HOW_TO_NARROW = (
    "The grey text is what will be tried. To narrow it, type “6 months”, “1 to 2 years or never” or "
    "“2 or 4 or 8 weeks”."
)


def screen(opened: Opened, table: AssetTable | None) -> list[Block | None]:
    subject = subject_of(opened.draft)
    plant = scopes.of_the_plant(opened)
    if not subject:
        return [_effort(opened, ())]
    goal = blocks.section("The goal", [_goal(opened, subject)])
    kept = blocks.section(
        "Limits", [card("", *_limits(opened, subject), *_budget(plant))], note="Leave a limit empty if you have none."
    )
    span = blocks.section("The time that the plan covers", [card("", *_span(plant))])
    return [goal, kept, span, _what_may_change(opened, table), _effort(opened, ("objectives", "constraints"))]


def _listed(draft: Draft, key: Key) -> list[Any]:
    return [] if draft.get(key) is None else fields.as_a_list(draft.get(key))


def _goal(opened: Opened, subject: Subject) -> Block:
    goals = {",".join(objectives) or "usual": said for objectives, said in subject.asker.GOALS.items()}
    given = list(map(str, _listed(opened.draft, OBJECTIVES)))
    chosen = ",".join(given) or "usual"
    if chosen not in goals:
        goals[chosen] = words.capitalised(" against ".join(map(names.name_of, given)))

    def edit(draft: Draft, text: str) -> None:
        draft.put(OBJECTIVES, None if text == "usual" else text.split(","))
        draft.put(("search", "algorithm"), None)  # it may not suit the new goal

    return blocks.choice(
        "goal", "What should the search look for?", goals, chosen, opened.editor.change(edit), tall=True
    )


def _limits(opened: Opened, subject: Subject) -> list[Block]:
    draft = opened.draft
    given = _listed(draft, CONSTRAINTS)
    usual = subject.asker.limits(draft, opened.checked.groups or {})
    found = []
    for limit in limits.ALL:
        bounds = [bound for constraint in given if (bound := limit.bound_in(constraint))]
        if bounds or limit in usual:
            act = opened.editor.change(partial(_set_limit, limit))
            unit = "" if limit is limits.SIL else limit.reader(draft.units).suffix
            found.append(
                blocks.field(
                    f"limit {limit.metric}",
                    limit.question,
                    bounds[0] if bounds else "",
                    act,
                    hint=limit.hint,
                    unit=unit,
                )
            )
    for number, constraint in enumerate(given):
        if not any(limit.bound_in(constraint) for limit in limits.ALL):
            act = opened.editor.change(partial(_drop_limit, constraint))
            said = messages.plain(str(constraint)).replace("<=", "at most").replace(">=", "at least")
            found.append(
                blocks.row(blocks.text(said), blocks.button("Remove this limit", act, id=f"limit {number} removed"))
            )
    return found


def _set_limit(limit: Limit, draft: Draft, text: str) -> None:
    others = [own for own in _listed(draft, CONSTRAINTS) if not limit.bound_in(own)]
    _keep(draft, [*others, limit.constraint(text, draft.units)] if text.strip() else others)


def _drop_limit(constraint: Any, draft: Draft, _: str) -> None:
    _keep(draft, [own for own in _listed(draft, CONSTRAINTS) if own != constraint])


def _keep(draft: Draft, constraints: list[Any]) -> None:
    draft.put(CONSTRAINTS, constraints or None)


def _budget(plant: Form) -> list[Block | None]:
    about = "For a budget that changes, give each year's, as in “800,000; 900,000”."
    found = [plant.ask("budget", "How much may be spent in a year?", hint="no limit", help=about)]
    if plant.has("budget"):
        key = plant.key_of("budget_covers")
        covered = {"all": "All the work", "planned": "Only the planned work"}
        chosen = plant.value("budget_covers") or "all"
        found.append(
            plant.choose(
                "budget_covers", "What does that pay for?", covered, chosen, lambda draft, text: draft.put(key, text)
            )
        )
    return found


def _span(plant: Form) -> list[Block | None]:
    found = [
        plant.ask(
            "start_date", "When does the plan start?", hint="such as 2027-01-01", help="Ages count up to this day."
        ),
        plant.ask("horizon", "How far ahead should it be laid out?", needed=True, stays=True),
    ]
    if "long_run" in plant.scope.declared:
        found.append(plant.yes_or_no("long_run", "Does the plant go on after that?", "Yes", "No, it closes then"))
    if "discount_rate" in plant.scope.declared:
        is_required = plant.scope.declared["discount_rate"].default == "required"
        found.append(
            plant.ask("discount_rate", "At what rate is later money discounted?", hint="not at all", stays=is_required)
        )
    return found


def _what_may_change(opened: Opened, table: AssetTable | None) -> Block:
    draft = opened.draft
    study = opened.checked.study
    tried = study.resolved.definition.policy if study else {}
    parts: list[Block | None] = [_whose_ranges(opened)]
    whole = scopes.of_rules(opened, POLICY, ranged=True)
    parts.append(card("The site as a whole", *whole.details(hints=_hints(whole, [tried]))))
    for part in rules.parts_to_show(opened, table, POLICY):
        path = modes.rules_path(part.form)
        form = scopes.of_rules(opened, POLICY, path, ranged=True)
        tables = _all_rules_in(tried) if path == (members.EVERY,) else [policies.get(tried, path) or {}]
        parts.append(card(part.title, *form.details(hints=_hints(form, tables))))
    for name in (
        *draft.table(STORES),
        *(name for name, own in (opened.checked.groups or {}).items() if "modes" in own and not rules.is_long(opened)),
    ):
        form = scopes.of_rules(opened, POLICY, (name,), ranged=True)
        parts.append(card(f"{name}, as a whole", *form.details(hints=_hints(form, [tried.get(name, {})]))))
    if rules.is_long(opened):
        parts.append(rules.asset_picker(opened.where, list(opened.checked.groups or ()), "Narrow it for one alone"))
    is_untouched = draft.table(POLICY).keys() == {auto.AUTO} and not opened.where.get("asset")
    title = "What may change" + (": all that could pay" if is_untouched else "")
    return blocks.section(title, parts, note=_HOW_TO_NARROW, look="folded", id="What may change") | {
        "open": not is_untouched
    }


def _whose_ranges(opened: Opened) -> Block | None:
    draft = opened.draft
    anew = opened.editor.change(lambda draft, _: draft.put(POLICY, {auto.AUTO: True}))
    if not draft.is_auto:
        said = blocks.text("Only the ranges below are tried.")
        return blocks.row(said, blocks.button("Try all that could pay instead", anew))
    return blocks.row(blocks.button("Forget my narrowing", anew)) if len(draft.table(POLICY)) > 1 else None


def _all_rules_in(policy: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    groups = [own for own in policy.values() if isinstance(own, Mapping)]
    return [*groups, *(mode for own in groups for mode in own.values() if isinstance(mode, Mapping))]


def _hints(form: Form, tables: list[Mapping[str, Any]]) -> dict[str, str]:
    """Return what the search will try for each key, by some tables of the policy that has been written out."""
    hints = {}
    for key, declaration in form.scope.declared.items():
        given = [own[key] for own in tables if key in own]
        if given and all(one == given[0] for one in given):
            hints[key] = _tried_in_words(Reader(declaration, form.draft.units, ranged=True), given[0])
        elif given:
            hints[key] = "a range that suits each"
    return hints


def _tried_in_words(reader: Reader, value: Any) -> str:
    choices = value.get("choices") if isinstance(value, Mapping) else None
    if not choices or len(choices) <= _MOST_CHOICES_SHOWN:
        return reader.text_of(value)
    finite = [one for one in choices if one not in (math.inf, "inf")]
    if reader.kind is kinds.TIME:
        times = list(map(kinds.TIME.reader(float, reader.units), finite))
        ends = [names.rough_time(end, reader.units.time) for end in (min(times), max(times))]
    else:
        ends = [reader.text_of(finite[0]), reader.text_of(finite[-1])]
    return " to ".join(ends) + (" or never" if len(finite) < len(choices) else "")


def _effort(opened: Opened, without: tuple[str, ...]) -> Block:
    search = scopes.of_a_table(opened, ("search",), Search).details(("encoding", *without))
    simulation = scopes.of_a_table(opened, ("simulation",), Simulation).details()
    seed = scopes.of_a_table(opened, (), Definition).ask(
        "seed", "Seed", hint="1", help="The same seed gives the same figures."
    )
    parts = [card("The search", *search), card("The simulation", *simulation, seed)]
    return blocks.section(
        "How hard to search",
        parts,
        look="folded",
        note="Left alone, the search ends when it stops finding better plans.",
    )
