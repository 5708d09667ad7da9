"""The questions about what fails, be it a whole machine or one of its modes: its life, its faults and its mending."""

from collections.abc import Iterator
from functools import partial

from maintopt.app.asking import lives, modes
from maintopt.app.asking.form import Form, card
from maintopt.app.blocks import Block
from maintopt.app.editing import references
from maintopt.app.editing.draft import BLOCKS, STORES, Draft
from maintopt.app.typed import ASKED

_MENDINGS = {"repair": "It is repaired", "replace": "It is replaced", "either": "Either, whichever pays"}
_PRICES = {"repair": ("repair_cost",), "replace": ("replacement_cost",), "either": ("repair_cost", "replacement_cost")}


def ask_about(part: Form, group: Form) -> list[Block | None]:
    return [
        card("How long it lasts", *_lasting(part)),
        card("Finding a fault", *_finding(part, group)),
        card("Mending it", *_mending(part), *_stocking(part)),
    ]


def ask_about_spares(shelf: Form) -> list[Block | None]:
    return [
        shelf.ask("lead_time", "How long does a spare take to arrive?", hint="no time"),
        shelf.ask("spare_price", "What does a spare cost to buy?", matters=True),
        shelf.ask("holding_cost", "What does it cost to keep one in stock?", matters=True),
        shelf.ask("spares_owned", "How many spares do you own?", hint="0"),
    ]


def can_be_inspected(part: Form, group: Form) -> bool:
    may_be_hidden = part.value("hidden") is not False and not _stops_everything(part, group)
    return may_be_hidden or bool(group.value("standby")) or _gives_warning(part)


def prices_lost_output(draft: Draft) -> bool:
    return any(draft.get(("problem", key)) is not None for key in ("outage_cost", "shortfall_cost"))


def _gives_warning(part: Form) -> bool:
    return part.has("pf_interval") or part.has("wear")


def _stops_everything(part: Form, group: Form) -> bool:
    """Say whether each failure stops the plant, and so can't go unnoticed."""
    is_needed = 0 < group.count("units", 1) <= group.count("required", 0) and not group.has("acquisition_cost")
    return is_needed and part.value("stops") is not False and not part.draft.table(BLOCKS) and not group.scope.columns


def _lasting(part: Form) -> Iterator[Block | None]:
    yield from lives.ask_for_the_life(part)
    if part.has("wear"):
        yield part.ask(
            "initial_wear", "How much has worn so far?", hint="nothing", help="Or “latest”, from the readings."
        )
    elif lives.wears_out(part) or part.has("initial_age") or part.has("installed"):
        yield lives.ask_for_the_age(part)


def _finding(part: Form, group: Form) -> Iterator[Block | None]:
    part.covers("hidden")
    may_go_unnoticed = not _stops_everything(part, group)
    if may_go_unnoticed:
        question = "Would you notice at once that it has failed?"
        if group.value("standby") and part.value("stops") is not False:
            question = "Would you notice at once that the running one has failed?"
        yield part.yes_or_no("hidden", question, "Yes", "No, only a check finds it", turned=True, matters=True)
    if not part.has("wear"):
        yield from _seeing_it_coming(part)
    is_hidden = may_go_unnoticed and part.value("hidden") is True
    may_fail_idle = bool(group.value("standby")) and group.value("idle_ageing") not in (None, 0, "0%")
    if is_hidden or may_fail_idle or _gives_warning(part):
        is_in_a_round = part.draft.get(("problem", "inspection_cost")) is not None
        yield part.ask(
            "inspection_cost",
            "What does it cost to inspect or test?",
            matters=not is_in_a_round,
            hint="only the round's price" if is_in_a_round else "",
            help="For all the units together.",
        )


def _seeing_it_coming(part: Form) -> Iterator[Block | None]:
    key = part.key_of("pf_interval")

    def edit(draft: Draft, text: str) -> None:
        if text == "no":
            draft.put(key, None)
        elif draft.get(key) is None:
            draft.put(key, ASKED)

    has_a_column = ("pf_interval",) in part.scope.cells
    if not has_a_column:
        options = {"yes": "Yes, an inspection can show it", "no": "No"}
        chosen = "yes" if part.has("pf_interval") else "no"
        yield part.choose("pf_interval", "Can you see it coming?", options, chosen, edit, id="or not")
    if has_a_column or part.has("pf_interval"):
        yield part.ask("pf_interval", "How long before the failure?", stays=True, help="The P-F interval.")


def _mending(part: Form) -> Iterator[Block | None]:
    is_repaired = part.has("repair_cost")
    is_replaced = part.has("replacement_cost")
    has_a_column = any((key,) in part.scope.cells or (key,) in part.scope.columns for key in _PRICES["either"])
    if part.has("wear"):
        is_replaced = True
    elif not has_a_column:
        yield _ask_what_is_done(part)
    elif not is_repaired:
        yield part.ask("repair_cost", "What would a repair cost?", hint="it is never repaired")
        is_replaced = True
    elif not is_replaced:
        yield part.ask("replacement_cost", "What would a new one cost?", hint="it is never replaced")
    if is_repaired:
        yield part.ask(
            "repair_cost", "What does a repair cost?", stays=True, help="It leaves the unit as old as it was."
        )
        yield part.ask("repair_time", "How long does a repair take?", hint="no time")
    if is_replaced:
        yield part.ask("replacement_cost", "What does it cost to replace a failed one?", matters=True, stays=True)
        yield part.ask("replacement_time", "How long does a replacement take?", hint="no time")
    if (is_repaired or is_replaced) and (lives.wears_out(part) or part.has("pf_interval")):
        yield from _renewing(part, is_replaced=is_replaced)


def _ask_what_is_done(part: Form) -> Block | None:
    priced = tuple(key for key in _PRICES["either"] if part.has(key))
    chosen = next((mending for mending, prices in _PRICES.items() if prices == priced), "")
    edit = partial(_set_mending, part)
    return part.choose("on_failure", "What is done when it fails?", _MENDINGS, chosen, edit, matters=True)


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


def _renewing(part: Form, *, is_replaced: bool) -> Iterator[Block | None]:
    yield part.ask(
        "preventive_cost",
        "What does it cost to renew before it fails?",
        hint="as after a failure" if is_replaced else "it is never renewed",
        matters=part.has("pf_interval") and not is_replaced,
    )
    if any(part.has(key) for key in ("replacement_time", "repair_time", "preventive_time")):
        yield part.ask(
            "preventive_time",
            "How long does a planned renewal take?",
            hint="as after a failure",
            matters=prices_lost_output(part.draft) and part.has("replacement_time"),
        )


def _stocking(part: Form) -> Iterator[Block | None]:
    def edit(draft: Draft, text: str) -> None:
        draft.put(part.key_of("store"), text or None)

    if part.draft.table(STORES):
        stores = {"": "Its own shelf"} | {name: name for name in part.draft.table(STORES)}
        chosen = part.value("store") or ""
        yield part.choose("store", "Where do its spares come from?", stores, chosen, edit, listed=True)
    if part.has("lead_time"):
        yield from ask_about_spares(part)
