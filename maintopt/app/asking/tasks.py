"""What a planner is asked about each task of a list. One that is more than a plain task is asked about as a machine."""

from collections.abc import Iterator, Mapping
from typing import Any

from maintopt.app.asking import lives, machines, modes
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import HOURS, Limit
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import Draft

GOALS = {
    ("cost",): "The lowest total cost, failures included",
    ("cost", "labour_hours"): "The total cost against the hours of work, to see what more hands are worth",
}
_OF_A_MACHINE = ("wear", "pf_interval", "standby", "modes")


def ask_about_a_group(form: Form) -> list[Block | None]:
    is_a_machine = form.value("hidden") is not False or form.value("required") != 0 or modes.names_in(form)
    if is_a_machine or any(map(form.has, _OF_A_MACHINE)):
        return machines.ask_about_a_group(form)
    return [
        card("How long it lasts without the task", *lives.ask_for_the_life(form)),
        card("The task", *_about_the_task(form)),
        card("If it fails", *_about_a_failure(form)),
        card("Its meter", *machines.ask_about_the_meter(form, always=True)),
        card("More", *form.details(), modes.adding(form)),
    ]


def _about_the_task(form: Form) -> Iterator[Block | None]:
    yield form.ask("preventive_task", "What is the task called?", hint="Preventive job")
    yield form.ask("preventive_cost", "What does it cost each time?", matters=True, help="Parts and labour together.")
    yield form.ask("preventive_hours", "How many hours of work is it?", hint="not counted")


def _about_a_failure(form: Form) -> Iterator[Block | None]:
    if form.has("repair_cost"):
        yield form.ask("repair_cost", "What does a repair cost?", help="It leaves the unit as old as it was.")
        yield form.ask("repair_hours", "How many hours of work is a repair?", hint="not counted")
    if form.has("replacement_cost") or not form.has("repair_cost"):
        about = "With the damage and the lost output. It is then as good as new."
        yield form.ask("replacement_cost", "What does a failure cost?", matters=True, help=about)
        is_counted = form.has("preventive_hours")
        yield form.ask("replacement_hours", "How many hours of work is that?", matters=is_counted, hint="not counted")


def ask_about_the_plant(form: Form) -> list[Block | None]:
    return [
        form.ask("working_days", "On which days is planned work done?", hint="every day"),
        form.ask("holidays", "Which days are holidays?", hint="none", help="As in 2027-12-24; 2027-12-31."),
        *machines.ask_about_the_plant(form),
    ]


def ask_about_today(plan: Form, part: Form, group: Form) -> list[Block | None]:
    return machines.ask_about_today(plan, part, group, by_a_rhythm=True)


def limits(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> list[Limit]:
    return [HOURS] if machines.counts_hours(groups) else []


def ask_about_the_plant_today(plan: Form, plant: Form) -> list[Block | None]:
    groups = (plant.opened.checked.groups or {}).values()
    has_rounds = any(own.get("hidden") is not False or own.keys() & set(_OF_A_MACHINE) for own in groups)
    return machines.ask_about_the_plant_today(plan, plant) if has_rounds else []


def doubts_about_the_goal(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> str:
    return machines.doubts_about_the_goal(draft, groups)
