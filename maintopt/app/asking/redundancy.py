"""The questions about how many units a group has, and what those do that needn't run."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from maintopt.app.asking.form import Form, answer_to
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import Draft


def ask_how_many(form: Form) -> Iterator[Block | None]:
    units = form.count("units", 1)
    required = form.count("required", 0)
    yield form.ask("units", "How many are there?", hint="1", then=partial(keep_the_owned_units, form))
    if units == 1 and required <= 1:
        yield _ask_whether_it_is_needed(form)
    else:
        yield form.ask("required", "How many must run?", needed=True, help="With 0, the plant never stops for them.")
    if 0 < required < units or form.value("standby"):
        options = {"yes": "They stand by", "no": "They run too"}
        chosen = answer_to(form.value("standby"))
        yield form.choose(
            "standby", "What do the others do?", options, chosen, partial(_set_standby, form), matters=True
        )
    if form.value("standby"):
        about = "100% if as fast as a running one. With 0% it can't fail while idle, so no test can find anything."
        yield form.ask("idle_ageing", "How fast does an idle one age?", matters=True, help=about)
        yield form.ask("start_failure", "How often does a standby fail to start?", hint="never")
    if required and form.scope.wanted is None:
        yield form.ask(
            "acquisition_cost",
            "What would one more cost?",
            help="Give it to see whether more units would pay.",
            hint="none can be added",
            then=partial(own_the_units, form),
        )
    if form.draft.get(("problem", "demand")) is not None:
        yield form.ask("capacity", "How much does each put out?", hint="all that is wanted")


def own_the_units(form: Form, draft: Draft, old: Any, new: Any) -> None:
    """The units that are there are not bought again."""
    if new and draft.get(form.key_of("installed_units")) is None and draft.is_auto:
        draft.put(form.key_of("installed_units"), draft.get(form.key_of("units")) or form.count("units", 1))


def keep_the_owned_units(form: Form, draft: Draft, old: Any, new: Any) -> None:
    if draft.get(form.key_of("installed_units")) == (old or 1):
        draft.put(form.key_of("installed_units"), new or 1)


def _ask_whether_it_is_needed(form: Form) -> Block | None:
    def edit(draft: Draft, text: str) -> None:
        draft.put(form.key_of("required"), int(text))

    chosen = "" if form.value("required") is None else str(form.count("required", 0))
    options = {"1": "Yes", "0": "No"}
    return form.choose("required", "Does the plant stop when it fails?", options, chosen, edit, needed=True)


def _set_standby(form: Form, draft: Draft, text: str) -> None:
    """A standby takes over because the failure of the running unit is noticed."""
    draft.put(form.key_of("standby"), text == "yes")
    if text == "yes":
        draft.put(form.key_of("hidden"), False)
    else:
        for key in ("duty", "start_failure", "idle_ageing"):
            draft.put(form.key_of(key), None)
