"""What is asked about an asset whose renewal must fit into a budget."""

from collections.abc import Mapping
from typing import Any

from maintopt.app.asking import lives
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import Limit
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import Draft

GOALS = {
    (): "The lowest total cost, at each level of budget",
    ("cost",): "The lowest total cost, within my budget alone",
}


def ask_about_a_group(form: Form) -> list[Block | None]:
    about_the_age = lives.ask_for_the_age(form, matters=True)
    question = "What is done when it fails?"
    failure = [
        form.yes_or_no("repairable", question, "It is repaired, and stays as old", "It is replaced", matters=True)
    ]
    if form.value("repairable"):
        failure.append(form.ask("repair_cost", "What does a repair cost?", matters=True))
    if form.value("repairable") is False or (form.value("repairable") is None and not form.draft.is_auto):
        failure.append(
            form.ask("replacement_cost", "What does it cost to replace after a failure?", hint="as when planned")
        )
    about_the_damage = "Lost service or damage to others, which no budget pays."
    failure.append(
        form.ask("failure_cost", "What does a failure cost beyond the work?", matters=True, help=about_the_damage)
    )
    renewal = [
        form.ask("preventive_cost", "What does it cost to renew as planned?", needed=True, help="For each unit."),
        form.ask("units", "How many are renewed together?", hint="1"),
    ]
    return [
        card("How long it lasts", *lives.ask_for_the_life(form), about_the_age),
        card("Renewing it", *renewal),
        card("When it fails", *failure),
        card("More", *form.details()),
    ]


def ask_about_the_plant(form: Form) -> list[Block | None]:
    return []


def ask_about_the_plant_today(plan: Form, plant: Form) -> list[Block | None]:
    return []


def ask_about_today(plan: Form, part: Form, group: Form) -> list[Block | None]:
    question = "In which year of the plan is it to be renewed?"
    return [plan.ask("replacement_year", question, hint="not in this plan", help="The first year is 1.")]


def limits(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> list[Limit]:
    return []


def doubts_about_the_goal(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> str:
    return ""
