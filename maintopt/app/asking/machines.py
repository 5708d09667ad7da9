"""What a reliability engineer asks about a machine that is inspected, repaired and renewed."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from maintopt.app.asking import lives, modes
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import AVAILABILITY, CHANCE_OF_A_STOP, PLANT_AVAILABILITY, RATE_OF_STOPS, Limit
from maintopt.app.blocks import Block
from maintopt.app.editing import references
from maintopt.app.editing.draft import BLOCKS, STORES, Draft
from maintopt.app.typed import ASKED
from maintopt.errors import Key

_MENDINGS = {"repair": "It is repaired", "replace": "It is replaced", "either": "Either, whichever pays"}
_PRICES = {"repair": ("repair_cost",), "replace": ("replacement_cost",), "either": ("repair_cost", "replacement_cost")}
_JOB_TIMES = ("repair_time", "replacement_time", "preventive_time", "lead_time")
_PLANT_PRICES = ("outage_cost", "shortfall_cost")
GOALS = {
    (): "Spending against the plant's failures, to choose from",
    ("maintenance_cost", "availability"): "Spending against the machines' availability, to choose from",
    ("cost",): "The lowest total cost, failures included",
    ("maintenance_cost",): "The lowest spending that keeps my limits",
}


def ask_about_a_group(form: Form) -> list[Block | None]:
    found = [card("How many", *_how_many(form))]
    names = modes.names_in(form)
    for name in names:
        mode = modes.form_of(form, name)
        parts = [
            card("", _whether_it_stops(mode), _risk_of_a_guard(mode)),
            *_about_a_part(mode, form),
            card("", *mode.details()),
        ]
        found.append(modes.section(form, name, parts))
    if not names:
        found += _about_a_part(form, form)
    found.append(card("What its failure costs beyond the work", *_consequences(form, has_modes=bool(names))))
    return [*found, card("More", *form.details(), modes.adding(form))]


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


def ask_about_today(plan: Form, part: Form, group: Form) -> list[Block | None]:
    found = []
    if part.has("repair_cost") and part.has("replacement_cost"):
        key = plan.key_of("on_failure")
        done = {"repair": "It is repaired", "replace": "It is replaced"}
        chosen = plan.value("on_failure") or "repair"
        found.append(
            plan.choose(
                "on_failure", "What is done when it fails?", done, chosen, lambda draft, text: draft.put(key, text)
            )
        )
    if _can_be_inspected(part, group):
        hint = "in each round" if plan.draft.get(("search", "start", 0, "inspection_interval")) else "never"
        found.append(plan.ask("inspection_interval", "How often is it inspected or tested?", hint=hint))
        found.append(part.ask("last_inspected", "When was that last done?", hint="with the last round"))
    if part.has("wear"):
        found.append(plan.ask("wear_threshold", "At how much wear is it renewed?", hint="when it fails"))
    elif part.value("needs_shutdown"):
        found.append(plan.ask("shutdown_age", "From what age is it renewed in a shutdown?", hint="never"))
    else:
        found.append(plan.ask("preventive_age", "How often is it renewed before it fails?", hint="never"))
    if not part.has("wear"):
        found.append(lives.ask_for_the_age(part, "When was it last renewed?"))
    if part.has("lead_time") and not part.has("store"):
        found.append(
            plan.ask("spares", "How many spares are kept?", matters=plan.draft.get(plan.scope.path[:3]) is not None)
        )
    return found


def limits(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> list[Limit]:
    if not _stops_the_plant(groups):
        return [AVAILABILITY]
    first = RATE_OF_STOPS if draft.get(("problem", "long_run")) else CHANCE_OF_A_STOP
    takes_time = any(key in part for part in _parts(groups) for key in _JOB_TIMES)
    return [first, PLANT_AVAILABILITY] if takes_time else [first]


def doubts_about_the_goal(draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> str:
    """Say why a study's goal can't give a sensible plan, if it can't."""
    objectives = tuple(draft.get(("search", "objectives")) or ())
    if not objectives and not _stops_the_plant(groups):
        return "No machine stops the plant, so there are no plant failures to weigh. Choose another goal."
    if objectives == ("maintenance_cost",) and not draft.get(("search", "constraints")):
        return "The lowest spending, with no limit to keep, is to do nothing. Set a limit, or choose another goal."
    return ""


def _stops_the_plant(groups: Mapping[str, Mapping[str, Any]]) -> bool:
    return any(own.get("required", 1) for own in groups.values())


def _parts(groups: Mapping[str, Mapping[str, Any]]) -> Iterator[Mapping[str, Any]]:
    for own in groups.values():
        yield own
        yield from (mode for mode in own.get("modes", {}).values() if isinstance(mode, Mapping))


def _needs_shutdowns(form: Form) -> bool:
    return any(part.get("needs_shutdown") is True for part in _parts(form.opened.checked.groups or {}))


def _how_many(form: Form) -> list[Block | None]:
    units = form.count("units", 1)
    required = form.count("required", 0)
    found = [form.ask("units", "How many are there?", hint="1", then=partial(keep_the_owned_units, form))]
    if units == 1 and required <= 1:
        key = form.key_of("required")
        chosen = "" if form.value("required") is None else str(required)
        options = {"1": "Yes", "0": "No"}
        found.append(
            form.choose(
                "required",
                "Does the plant stop when it fails?",
                options,
                chosen,
                lambda draft, text: draft.put(key, int(text)),
                needed=True,
            )
        )
    else:
        found.append(
            form.ask("required", "How many must run?", needed=True, help="With 0, the plant never stops for them.")
        )
    if 0 < required < units or form.value("standby"):
        chosen = "" if form.value("standby") is None else "yes" if form.value("standby") else "no"
        options = {"yes": "They stand by", "no": "They run too"}
        found.append(
            form.choose("standby", "What do the others do?", options, chosen, partial(_set_standby, form), matters=True)
        )
    if form.value("standby"):
        about = "100% if as fast as a running one. With 0% it can't fail while idle, so no test can find anything."
        found.append(form.ask("idle_ageing", "How fast does an idle one age?", matters=True, help=about))
        found.append(form.ask("start_failure", "How often does a standby fail to start?", hint="never"))
    if required and form.scope.wanted is None:
        about = "Give it to see whether more units would pay."
        found.append(
            form.ask(
                "acquisition_cost",
                "What would one more cost?",
                help=about,
                hint="none can be added",
                then=partial(own_the_units, form),
            )
        )
    if form.draft.get(("problem", "demand")) is not None:
        found.append(form.ask("capacity", "How much does each put out?", hint="all that is wanted"))
    return found


def own_the_units(form: Form, draft: Draft, old: Any, new: Any) -> None:
    """The units that are there are not bought again."""
    if new and draft.get(form.key_of("installed_units")) is None and draft.is_auto:
        draft.put(form.key_of("installed_units"), draft.get(form.key_of("units")) or form.count("units", 1))


def keep_the_owned_units(form: Form, draft: Draft, old: Any, new: Any) -> None:
    if draft.get(form.key_of("installed_units")) == (old or 1):
        draft.put(form.key_of("installed_units"), new or 1)


def _set_standby(form: Form, draft: Draft, text: str) -> None:
    """A standby takes over because the failure of the running unit is noticed."""
    draft.put(form.key_of("standby"), text == "yes")
    if text == "yes":
        draft.put(form.key_of("hidden"), False)
    else:
        for key in ("duty", "start_failure", "idle_ageing"):
            draft.put(form.key_of(key), None)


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


def _about_a_part(part: Form, group: Form) -> list[Block | None]:
    life = lives.ask_for_the_life(part)
    if part.has("wear"):
        life.append(
            part.ask(
                "initial_wear", "How much has worn so far?", hint="nothing", help="Or “latest”, from the readings."
            )
        )
    elif lives.wears_out(part) or part.has("initial_age") or part.has("installed"):
        life.append(lives.ask_for_the_age(part))
    return [
        card("How long it lasts", *life),
        card("Finding a fault", *_finding(part, group)),
        card("Mending it", *_mending(part)),
    ]


def _stops_everything(part: Form, group: Form) -> bool:
    """Say whether each failure stops the plant, and so can't go unnoticed."""
    is_needed = 0 < group.count("units", 1) <= group.count("required", 0) and not group.has("acquisition_cost")
    return is_needed and part.value("stops") is not False and not part.draft.table(BLOCKS) and not group.scope.columns


def _is_hidden(part: Form, group: Form) -> bool:
    return part.value("hidden") is True and not _stops_everything(part, group)


def _can_be_inspected(part: Form, group: Form) -> bool:
    is_hidden = part.value("hidden") is not False and not _stops_everything(part, group)
    return is_hidden or bool(group.value("standby")) or part.has("pf_interval") or part.has("wear")


def _finding(part: Form, group: Form) -> list[Block | None]:
    found = []
    part.covers("hidden")
    if not _stops_everything(part, group):
        question = "Would you notice at once that it has failed?"
        if group.value("standby") and part.value("stops") is not False:
            question = "Would you notice at once that the running one has failed?"
        found.append(part.yes_or_no("hidden", question, "Yes", "No, only a check finds it", turned=True, matters=True))
    if not part.has("wear"):
        key = part.key_of("pf_interval")
        options = {"yes": "Yes, an inspection can show it", "no": "No"}
        chosen = "yes" if part.has("pf_interval") else "no"
        if ("pf_interval",) not in part.scope.cells:
            found.append(
                part.choose(
                    "pf_interval", "Can you see it coming?", options, chosen, partial(_ask_for, key), id="or not"
                )
            )
        if part.has("pf_interval") or ("pf_interval",) in part.scope.cells:
            found.append(part.ask("pf_interval", "How long before the failure?", stays=True, help="The P-F interval."))
    may_fail_idle = bool(group.value("standby")) and group.value("idle_ageing") not in (None, 0, "0%")
    if _is_hidden(part, group) or may_fail_idle or part.has("pf_interval") or part.has("wear"):
        is_in_a_round = part.draft.get(("problem", "inspection_cost")) is not None
        hint = "only the round's price" if is_in_a_round else ""
        found.append(
            part.ask(
                "inspection_cost",
                "What does it cost to inspect or test?",
                matters=not is_in_a_round,
                hint=hint,
                help="For all the units together.",
            )
        )
    return found


def _ask_for(key: Key, draft: Draft, text: str) -> None:
    if text == "no" or draft.get(key) is None:
        draft.put(key, ASKED if text == "yes" else None)


def _mending(part: Form) -> list[Block | None]:
    is_repaired = part.has("repair_cost")
    is_replaced = part.has("replacement_cost") or part.has("wear")
    found = []
    if not part.has("wear") and not {("repair_cost",), ("replacement_cost",)} & {
        *part.scope.cells,
        *part.scope.columns,
    }:
        chosen = {(True, False): "repair", (False, True): "replace", (True, True): "either"}.get(
            (is_repaired, is_replaced), ""
        )
        found.append(
            part.choose(
                "on_failure",
                "What is done when it fails?",
                _MENDINGS,
                chosen,
                partial(_set_mending, part),
                matters=True,
            )
        )
    elif not part.has("wear"):  # a column gives one of the two prices, and the other may be added
        if not is_repaired:
            found.append(part.ask("repair_cost", "What would a repair cost?", hint="it is never repaired"))
        if is_repaired and not is_replaced:
            found.append(part.ask("replacement_cost", "What would a new one cost?", hint="it is never replaced"))
        is_replaced = is_replaced or not is_repaired
    if is_repaired:
        found.append(
            part.ask("repair_cost", "What does a repair cost?", stays=True, help="It leaves the unit as old as it was.")
        )
        found.append(part.ask("repair_time", "How long does a repair take?", hint="no time"))
    if is_replaced:
        found.append(
            part.ask("replacement_cost", "What does it cost to replace a failed one?", matters=True, stays=True)
        )
        found.append(part.ask("replacement_time", "How long does a replacement take?", hint="no time"))
    if (is_repaired or is_replaced) and (lives.wears_out(part) or part.has("pf_interval")):
        hint = "as after a failure" if is_replaced else "it is never renewed"
        is_its_only_price = part.has("pf_interval") and not is_replaced
        found.append(
            part.ask(
                "preventive_cost", "What does it cost to renew before it fails?", hint=hint, matters=is_its_only_price
            )
        )
        loses_output = any(part.draft.get(("problem", key)) for key in _PLANT_PRICES)
        if part.has("replacement_time") or part.has("repair_time") or part.has("preventive_time"):
            matters = loses_output and part.has("replacement_time")
            found.append(
                part.ask(
                    "preventive_time",
                    "How long does a planned renewal take?",
                    hint="as after a failure",
                    matters=matters,
                )
            )
    if part.draft.table(STORES):
        key = part.key_of("store")
        stores = {"": "Its own shelf"} | {name: name for name in part.draft.table(STORES)}
        chosen = part.value("store") or ""
        found.append(
            part.choose(
                "store",
                "Where do its spares come from?",
                stores,
                chosen,
                lambda draft, text: draft.put(key, text or None),
                listed=True,
            )
        )
    if part.has("lead_time"):
        found += ask_about_spares(part)
    return found


def ask_about_spares(shelf: Form) -> list[Block | None]:
    return [
        shelf.ask("lead_time", "How long does a spare take to arrive?", hint="no time"),
        shelf.ask("spare_price", "What does a spare cost to buy?", matters=True),
        shelf.ask("holding_cost", "What does it cost to keep one in stock?", matters=True),
        shelf.ask("spares_owned", "How many spares do you own?", hint="0"),
    ]


def _set_mending(part: Form, draft: Draft, text: str) -> None:
    """A price that is no longer needed is set aside, and comes back if it is needed again."""
    set_aside = part.opened.editor.set_aside
    for key in _PRICES["either"]:
        whole = part.key_of(key)
        if draft.get(whole) is not None:
            set_aside[whole] = draft.get(whole)
        draft.put(whole, set_aside.get(whole, ASKED) if key in _PRICES[text] else None)
    if text != "either":
        for plan in references.plans_in(draft)[1:]:
            draft.put((*plan, *modes.rules_path(part), "on_failure"), None)


def _consequences(form: Form, *, has_modes: bool) -> list[Block | None]:
    found = []
    draft = form.draft
    if form.count("required", 0):
        is_priced = any(draft.get(("problem", key)) is not None for key in _PLANT_PRICES)
        is_weighed = tuple(draft.get(("search", "objectives")) or ()) == ("cost",) and not draft.get(
            ("search", "constraints")
        )
        about = "Each time that these stop it. What it loses by the hour is asked for the whole plant, below."
        found.append(
            form.ask(
                "system_failure_cost",
                "What does it cost when the plant stops?",
                help=about,
                matters=is_weighed and not is_priced,
                hint="not priced",
            )
        )
    is_down_for_a_while = form.value("hidden") is True or any(map(form.has, _JOB_TIMES))
    if form.value("required") is not None and not form.count("required", 0) and (is_down_for_a_while or has_modes):
        found.append(form.ask("downtime_cost", "What does it cost while one is down?", matters=True))
    return found


def _risk_of_a_guard(mode: Form) -> Block | None:
    if mode.value("stops") is not False:
        return None
    return mode.ask(
        "downtime_cost",
        "What is the risk of running without it worth?",
        matters=True,
        help="The loss that it guards against, times how often it is needed.",
    )
