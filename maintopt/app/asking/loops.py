"""What is asked about the sensors, the logic and the valves of a safety loop."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from maintopt.app.asking import lives, redundancy
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import SIL, Limit
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import Draft

GOALS = {
    (): "Spending against the chance of failing a demand, to choose from",
    ("maintenance_cost",): "The lowest spending that keeps my limits",
    ("cost",): "The lowest total cost, missed demands included",
}


def ask_about_a_group(form: Form) -> list[Block | None]:
    voting = [
        form.ask("units", "How many are there?", hint="1", then=partial(redundancy.keep_the_owned_units, form)),
        form.ask("required", "How many must work to trip?", needed=True, help="For a voting of 2oo3, that is 2."),
    ]
    if form.scope.wanted is None:
        about = "Give it to see whether more units would pay."
        owning = partial(redundancy.own_the_units, form)
        voting.append(
            form.ask("acquisition_cost", "What would one more cost?", help=about, hint="none can be added", then=owning)
        )
    if form.count("units", 1) > 1 or form.has("acquisition_cost"):
        about = "The β factor. It is often 2% to 10%."
        voting.append(
            form.ask("common_cause", "What share of failures takes them all at once?", matters=True, help=about)
        )
    tests = [
        form.ask("test_cost", "What does it cost to test one?", matters=True),
        form.ask("test_coverage", "What share of hidden failures does the test find?", hint="all"),
        form.yes_or_no("needs_shutdown", "Must the process stop for the test?"),
        form.ask(
            "partial_coverage",
            "What share would a partial test find?",
            hint="there is none",
            help="Such as a partial stroke.",
        ),
    ]
    if form.has("partial_coverage"):
        tests.append(form.ask("partial_test_cost", "What does a partial test cost?", matters=True))
    mending = [
        form.ask("repair_time", "How long does a repair take?", hint="no time"),
        form.ask("repair_cost", "What does a repair cost?", hint="not priced"),
    ]
    if form.has("test_coverage") or lives.wears_out(form):
        about = "Only that clears what no test finds. Include any stop of the process that it takes."
        mending.append(
            form.ask("replacement_cost", "What does it cost to renew one?", hint="it is never renewed", help=about)
        )
    return [
        card("The voting", *voting),
        card("How it fails", *lives.ask_for_the_life(form, by_rate=True)),
        card("Its proof test", *tests),
        card("Mending it", *mending),
        card("More", *form.details()),
    ]


def ask_about_the_plant(form: Form) -> list[Block | None]:
    groups = (form.opened.checked.groups or {}).values()
    is_weighed = tuple(form.draft.get(("search", "objectives")) or ()) == ("cost",)
    found = [
        form.ask(
            "demand_rate",
            "How often is the loop needed?",
            matters=is_weighed or form.has("hazard_cost"),
            hint="such as 1 in 10 years",
        ),
        form.ask("hazard_cost", "What does it cost if it then fails?", matters=is_weighed, hint="not priced"),
    ]
    if any(own.get("needs_shutdown") is True for own in groups):
        found.append(form.ask("shutdown_cost", "What does it cost to stop the process for a test?", matters=True))
    if any("spurious_rate" in own for own in groups):
        found.append(form.ask("trip_cost", "What does a spurious trip cost?", matters=True))
    return found


def ask_about_the_plant_today(plan: Form, plant: Form) -> list[Block | None]:
    return []


def ask_about_today(plan: Form, part: Form, group: Form) -> list[Block | None]:
    found = [
        plan.ask("test_interval", "How often is it proof tested?", hint="never"),
        part.ask("last_tested", "When was that last done?", hint="just now", help="A day, or how long ago."),
    ]
    if part.has("partial_coverage"):
        found.append(plan.ask("partial_tests", "How many partial tests lie between two of those?", hint="0"))
    if part.has("replacement_cost"):
        found.append(plan.ask("replacement_interval", "How often is it renewed?", hint="never"))
    if part.has("replacement_cost") or part.has("test_coverage") or lives.wears_out(part):
        found.append(lives.ask_for_the_age(part, "When was it last renewed?"))
    return found


def limits(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> list[Limit]:
    return [SIL]


def doubts_about_the_goal(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> str:
    has_a_limit = bool(draft.get(("search", "constraints")))
    is_priced = draft.get(("problem", "hazard_cost")) is not None
    if has_a_limit or (is_priced and tuple(draft.get(("search", "objectives")) or ()) != ("maintenance_cost",)):
        return ""
    return "Which SIL must the loop reach?"
