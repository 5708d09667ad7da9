"""What is asked about an asset whose renewal must fit into a budget."""

from collections.abc import Mapping
from typing import Any

from maintopt.app import blocks, names
from maintopt.app.asking import lives
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.limits import Limit
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import DEFAULTS, Draft
from maintopt.app.tables import records
from maintopt.app.typed import ASKED
from maintopt.problems.ageing.grades import is_in_grades
from maintopt.problems.sizes import PER

GOALS = {
    (): "The lowest total cost, at each level of budget",
    ("cost",): "The lowest total cost, within my budget alone",
}
_OF_A_SUCCESSOR = {
    "running_cost": "What would a new model cost to run?",
    "running_cost_growth": "And how much more for each year of its age?",
}


def ask_about_a_group(form: Form) -> list[Block | None]:
    life = form.value("life")
    is_graded = is_in_grades(life)
    about_its_life = [*lives.ask_for_the_life(form), lives.ask_for_the_age(form, matters=not is_graded)]
    if is_graded:
        hint = "that of its last inspection" if "records" in life else "the best"
        about_its_life.append(form.ask("grade", "Which grade is it in now?", matters="records" not in life, hint=hint))
    question = "What does it cost to renew as planned?"
    renewal = [
        *_ask_for_a_price(form, "preventive_cost", question, needed=True, help="For each unit."),
        form.ask("units", "How many are renewed together?", hint="1"),
    ]
    form.covers("grade")
    never_fails = life is None and form.has("running_cost_growth")
    return [
        card("How long it lasts", *about_its_life),
        card("Renewing it", *renewal),
        None if never_fails else card("When it fails", *_ask_about_a_failure(form, is_graded=is_graded)),
        card("Running it", *_ask_about_running(form)),
        card("More", *form.details()),
    ]


def _ask_about_a_failure(form: Form, *, is_graded: bool) -> list[Block | None]:
    found = []
    if not is_graded:
        answers = "It is repaired, and stays as old", "It is replaced"
        found.append(form.yes_or_no("repairable", "What is done when it fails?", *answers, matters=True))
    if form.value("repairable"):
        found.append(form.ask("repair_cost", "What does a repair cost?", matters=True))
    elif is_graded or form.value("repairable") is False or not form.draft.is_auto:
        question = "What does it cost to replace after a failure?"
        found += _ask_for_a_price(form, "replacement_cost", question, hint="as when planned")
    about_the_damage = "Lost service or damage to others, which no budget pays."
    question = "What does a failure cost beyond the work?"
    return found + _ask_for_a_price(form, "failure_cost", question, matters=True, help=about_the_damage)


def _ask_about_running(form: Form) -> list[Block | None]:
    """These come once any running cost is known, which a detail or a column can bring."""
    if not (form.has("running_cost") or form.has("running_cost_growth")):
        return []
    found = [
        form.ask("running_cost", "What does it cost to run when new?", hint="nothing"),
        form.ask("running_cost_growth", "How much more for each year of age?", stays=not form.has("life")),
        form.ask("resale_value", "What would it sell for when new?", hint="nothing"),
    ]
    if form.has("resale_value"):
        found.append(
            form.ask("resale_decline", "How fast does that value fall?", matters=True, hint="such as 20% per year")
        )
    for key, question in _OF_A_SUCCESSOR.items():
        found.append(form.ask(("successor", key), question, declaration=form.scope.declared[key], hint="the same"))
    return found


def _ask_for_a_price(form: Form, key: str, question: str, **more: Any) -> list[Block | None]:
    """A price that holds for all the rows of a sheet may be for each unit of a column, such as a length."""
    given = form.value(key)
    per = str(given.get(PER, "")) if isinstance(given, Mapping) else ""
    if per:
        more |= {"declaration": form.scope.declared[key], "stays": True, "help": f"For each unit of “{per}”."}
    price = form.ask((key, "price") if per else key, question, **more)
    if form.is_dry or not price or form.scope.path != DEFAULTS:
        return [price]

    def edit(draft: Draft, column: str) -> None:
        old = draft.get(form.key_of(key))
        amount = old.get("price") if isinstance(old, Mapping) else old
        draft.put(form.key_of(key), {"price": ASKED if amount is None else amount, PER: column} if column else amount)

    sizes = dict.fromkeys([*filter(None, [per]), *records.sizes_in(form.opened)])
    options = {"": "The whole asset"} | {own: f"Each unit of “{own}”" for own in sizes}
    label = f"What is the {names.name_of(key)} for?"
    choice = blocks.choice(f"{form.id_of(key)} per", label, options, per, form.change(edit), listed=True)
    return [price, choice if sizes else None]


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
