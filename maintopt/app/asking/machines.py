"""What a reliability engineer asks about a machine that is inspected, repaired and renewed."""

from collections.abc import Iterator, Mapping
from typing import Any

from maintopt.app.asking import lives, modes, parts, redundancy
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import AVAILABILITY, CHANCE_OF_A_STOP, HOURS, PLANT_AVAILABILITY, RATE_OF_STOPS, Limit
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import Draft

_JOB_TIMES = ("repair_time", "replacement_time", "preventive_time", "lead_time")
GOALS = {
    (): "Spending against the plant's failures, to choose from",
    ("maintenance_cost", "availability"): "Spending against the machines' availability, to choose from",
    ("cost",): "The lowest total cost, failures included",
    ("maintenance_cost",): "The lowest spending that keeps my limits",
}


def ask_about_a_group(form: Form) -> list[Block | None]:
    found = [card("How many", *redundancy.ask_how_many(form))]
    names = modes.names_in(form)
    for name in names:
        mode = modes.form_of(form, name)
        cards = [
            card("", _whether_it_stops(mode), _risk_of_a_guard(mode)),
            *parts.ask_about(mode, form),
            card("", *mode.details()),
        ]
        found.append(modes.section(form, name, cards))
    if not names:
        found += parts.ask_about(form, form)
    found.append(card("What its failure costs beyond the work", *_consequences(form, has_modes=bool(names))))
    found.append(card("Its meter", *ask_about_the_meter(form)))
    return [*found, card("More", *form.details(), modes.adding(form))]


def ask_about_the_meter(form: Form, *, always: bool = False) -> Iterator[Block | None]:
    if always or form.has("usage"):
        about = "Only if its times go by a meter. As in “3,000 hours a year” or “80,000 km a year”."
        yield form.ask("usage", "How much is it used?", help=about, hint="it goes by the calendar")
    if form.has("usage"):
        yield form.ask("meter_reading", "What does its meter show when the plan starts?", hint="0")


def counts_hours(groups: Mapping[str, Mapping[str, Any]]) -> bool:
    return any(key.endswith("_hours") for part in _parts(groups) for key in part)


def ask_about_the_plant(form: Form) -> list[Block | None]:
    groups = (form.opened.checked.groups or {}).values()
    found = []
    if any(own.get("required") for own in groups):
        found.append(form.ask("outage_cost", "What does the plant lose while it stands?", hint="nothing"))
    about_a_round = "Travel or scaffolding, say, beyond each machine's own price."
    found.append(
        form.ask("inspection_cost", "What does a round of inspections cost?", help=about_a_round, hint="nothing")
    )
    if _needs_shutdowns(form):
        found.append(form.ask("shutdown_cost", "What does a shutdown cost, beyond its jobs?", matters=True))
        found.append(form.ask("shutdown_time", "How long does it take at the least?", hint="no time"))
    if form.has("demand"):
        found.append(form.ask("demand", "How much output is wanted?"))
        found.append(form.ask("shortfall_cost", "What does each unit of lost output cost?", matters=True))
    return found


def ask_about_the_plant_today(plan: Form, plant: Form) -> list[Block | None]:
    found = []
    if not plan.has("inspection_times"):
        found.append(plan.ask("inspection_interval", "How often is a round of inspections made?", hint="never"))
    found.append(
        plant.ask("last_inspected", "When was the last round?", hint="just now", help="A day, or how long ago.")
    )
    if _needs_shutdowns(plant):
        found.append(plan.ask("shutdown_interval", "How often is the plant shut down?", hint="never"))
        found.append(plant.ask("last_shutdown", "When did the last shutdown begin?", hint="just now"))
    return found


def ask_about_today(plan: Form, part: Form, group: Form, *, by_a_rhythm: bool = False) -> list[Block | None]:
    found = []
    by_a_rhythm = _gives(plan, "preventive_interval") or (by_a_rhythm and not _gives(plan, "preventive_age"))
    if part.has("repair_cost") and part.has("replacement_cost"):
        key = plan.key_of("on_failure")
        done = {"repair": "It is repaired", "replace": "It is replaced"}
        chosen = plan.value("on_failure") or "repair"
        found.append(
            plan.choose(
                "on_failure", "What is done when it fails?", done, chosen, lambda draft, text: draft.put(key, text)
            )
        )
    if parts.can_be_inspected(part, group):
        hint = "in each round" if plan.draft.get(("search", "start", 0, "inspection_interval")) else "never"
        found.append(plan.ask("inspection_interval", "How often is it inspected or tested?", hint=hint))
        found.append(part.ask("last_inspected", "When was that last done?", hint="with the last round"))
    if part.has("wear"):
        found.append(plan.ask("wear_threshold", "At how much wear is it renewed?", hint="when it fails"))
        if not part.value("needs_shutdown"):
            found += _about_the_remaining_life(plan)
    elif part.value("needs_shutdown"):
        found.append(plan.ask("shutdown_age", "From what age is it renewed in a shutdown?", hint="never"))
    elif by_a_rhythm:
        about = "As in “6 months”, or “500 running hours or 6 months”."
        found.append(plan.ask("preventive_interval", "How often is the task done?", hint="never", help=about))
    else:
        found.append(plan.ask("preventive_age", "How often is it renewed before it fails?", hint="never"))
    if by_a_rhythm or part.has("last_done"):
        found.append(part.ask("last_done", "When was it last done?", hint="just now", help="A day, or how long ago."))
    elif not part.has("wear"):
        found.append(lives.ask_for_the_age(part, "When was it last renewed?"))
    if part.has("lead_time") and not part.has("store"):
        found.append(
            plan.ask("spares", "How many spares are kept?", matters=plan.draft.get(plan.scope.path[:3]) is not None)
        )
    return found


def limits(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> list[Limit]:
    hours = [HOURS] if counts_hours(groups) else []
    if not _stops_the_plant(groups):
        return [AVAILABILITY, *hours]
    first = RATE_OF_STOPS if draft.get(("problem", "long_run")) else CHANCE_OF_A_STOP
    takes_time = any(key in part for part in _parts(groups) for key in _JOB_TIMES)
    return [first, PLANT_AVAILABILITY, *hours] if takes_time else [first, *hours]


def doubts_about_the_goal(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> str:
    """Say why a study's goal can't give a sensible plan, if it can't."""
    objectives = tuple(draft.get(("search", "objectives")) or ())
    if not objectives and not _stops_the_plant(groups):
        return "No machine stops the plant, so there are no plant failures to weigh. Choose another goal."
    if "labour_hours" in objectives and not counts_hours(groups):
        return "No task has its hours of work, so there are none to weigh. Give them, or choose another goal."
    if objectives == ("maintenance_cost",) and not draft.get(("search", "constraints")):
        return "The lowest spending, with no limit to keep, is to do nothing. Set a limit, or choose another goal."
    return ""


def _about_the_remaining_life(plan: Form) -> list[Block | None]:
    about = "As in 50%, for half of the life that a reading leaves. The time between inspections is then the longest."
    question = "Is it inspected again after a share of its remaining life?"
    found = [plan.ask("remaining_life_share", question, hint="no, at fixed times", help=about)]
    if plan.has("remaining_life_share"):
        found.append(plan.ask("shortest_interval", "How soon again, at the soonest?", hint="no limit"))
    return found


def _gives(plan: Form, key: str) -> bool:
    return plan.has(key) or (key,) in plan.scope.cells or (key,) in plan.scope.columns


def _stops_the_plant(groups: Mapping[str, Mapping[str, Any]]) -> bool:
    return any(own.get("required", 1) for own in groups.values())


def _parts(groups: Mapping[str, Mapping[str, Any]]) -> Iterator[Mapping[str, Any]]:
    for own in groups.values():
        yield own
        yield from (mode for mode in own.get("modes", {}).values() if isinstance(mode, Mapping))


def _needs_shutdowns(form: Form) -> bool:
    return any(part.get("needs_shutdown") is True for part in _parts(form.opened.checked.groups or {}))


def _whether_it_stops(mode: Form) -> Block | None:
    key = mode.key_of("stops")

    def edit(draft: Draft, text: str) -> None:
        draft.put(key, None if text == "yes" else False)
        if text == "no":
            draft.put(mode.key_of("hidden"), True)

    options = {"yes": "Yes", "no": "No, it only protects, as a trip does"}
    return mode.choose(
        "stops", "Does this stop the machine?", options, "no" if mode.value("stops") is False else "yes", edit
    )


def _risk_of_a_guard(mode: Form) -> Block | None:
    if mode.value("stops") is not False:
        return None
    return mode.ask(
        "downtime_cost",
        "What is the risk of running without it worth?",
        matters=True,
        usual="year",
        help="The loss that it guards against, times how often it is needed.",
    )


def _consequences(form: Form, *, has_modes: bool) -> Iterator[Block | None]:
    if form.count("required", 0):
        search = form.draft.table(("search",))
        is_weighed = list(search.get("objectives", ())) == ["cost"] and not search.get("constraints")
        yield form.ask(
            "system_failure_cost",
            "What does it cost when the plant stops?",
            help="Each time that these stop it. What it loses by the hour is asked for the whole plant, below.",
            matters=is_weighed and not parts.prices_lost_output(form.draft),
            hint="not priced",
        )
    elif form.value("required") is not None:
        is_down_for_a_while = form.value("hidden") is True or any(form.has(key) for key in _JOB_TIMES)
        if is_down_for_a_while or has_modes:
            yield form.ask("downtime_cost", "What does it cost while one is down?", matters=True)
