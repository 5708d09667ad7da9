"""How long a part lasts, and how old it is."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from maintopt.app import blocks, names
from maintopt.app.asking.form import Form
from maintopt.app.blocks import Block, Done
from maintopt.app.editing.draft import Draft
from maintopt.app.tables import records
from maintopt.app.typed import ASKED, Reader
from maintopt.errors import InputError
from maintopt.problems.ageing.grades import GRADES, Grades, is_in_grades
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, FAILURE_RATE, MEAN_LIFE, Weibull, read_lifetime
from maintopt.problems.ageing.wear import Wear
from maintopt.records.assets.headings import LENGTHS_OF_A_LIFE
from maintopt.schema import words
from maintopt.schema.quantities import converting
from maintopt.schema.quantities.kinds import declarations
from maintopt.sheets import dates

_KINDS = {
    "shared": "As the sheet says",
    "random": "It fails at random, whatever its age",
    "ageing": "It wears out with age",
    "weibull": "I have its Weibull shape and scale",
    "records": "Our failure records will say",
    "wear": "Its wear can be measured",
    "readings": "Our readings of its wear will say",
    "inspections": "Our inspections' condition grades will say",
    "grades": "I know how long it stays in each condition grade",
    "lasting": "It doesn't fail, but costs more to run each year",
}
_OF_A_FLEET = ("inspections", "grades", "lasting")
_SHAPE = declarations(Weibull)["shape"]
_ABOUT_THE_SHAPE = "About 1.5 if age matters a little, 2.5 if it clearly does, and 4 or more if most fail near one age."
_POINTS = 60


def ask_for_the_life(form: Form, *, by_rate: bool = False) -> list[Block | None]:
    """With `by_rate`, a life that doesn't age is given as a failure rate."""
    form.covers("life", "wear")
    has_columns = any(key[0] in ("life", "wear") for key in (*form.scope.cells, *form.scope.columns))
    kind = _kind_of(form.own("life"), form.own("wear"))
    is_shared = has_columns or (not kind and bool(_kind_of(form.value("life"), form.value("wear"))))
    kinds = {own: said for own, said in _KINDS.items() if own != "shared" or is_shared}
    if "wear" not in form.scope.declared:
        kinds = {own: said for own, said in kinds.items() if own not in ("wear", "readings")}
    if "grade" not in form.scope.declared:
        kinds = {own: said for own, said in kinds.items() if own not in _OF_A_FLEET}
    elif not (kind or is_shared) and form.has("running_cost_growth"):
        kind = "lasting"
    if is_shared and not has_columns:
        kinds["shared"] = "As was said for all"
    if kind and kind not in kinds:
        kinds[kind] = f"It has a {kind} life"
    chosen = kind or ("shared" if is_shared else "")
    effective = kind or _kind_of(form.value("life"), form.value("wear"))
    is_needed = not effective and form.needs(("life",), "How does it fail?")
    act = form.change(partial(_switch, form, by_rate))
    choice = blocks.choice(form.id_of("life"), "How does it fail?", kinds, chosen, act, listed=True, needed=is_needed)
    if kind in ("records", "readings", "inspections"):
        return [choice, *_ask_for_records(form, "wear" if kind == "readings" else "life")]
    if kind == "lasting" or (chosen == "shared" and effective in ("inspections", "grades")):
        return [choice]
    if chosen == "shared" and not has_columns and (not form.is_dry or effective in ("records", "readings")):
        return [choice, _curve(form)]
    return [choice, *_ask_for_figures(form, effective, by_rate, is_shared=chosen == "shared"), _curve(form)]


def wears_out(form: Form) -> bool:
    """Say whether renewing a part early could pay, as far as can be told before any fit."""
    life = form.value("life")
    if form.value("wear"):
        return True
    if form.value("life", "shape") == 1 and ("life", "shape") not in form.scope.columns:
        return False
    return isinstance(life, Mapping) and bool(life.keys() & {"shape", "records", "sigma"})


def ask_for_the_age(form: Form, question: str = "How old is it?", *, matters: bool = False) -> Block | None:
    """One field takes an age or a date, each of which has its own key."""
    form.covers("initial_age", "installed")
    for key in ("initial_age", "installed"):
        if (
            form.own("initial_age") is None
            and form.own("installed") is None
            and ((key,) in form.scope.cells or (key,) in form.scope.columns)
        ):
            return form.ask(key, question if key == "initial_age" else "When was it installed?")
    given = "installed" if form.has("installed") else "initial_age"
    block = form.ask(
        given, question, matters=matters, hint="new", help="An age, or the day or year of its installation."
    )
    if not block:
        return None

    def edit(draft: Draft, text: str) -> None:
        first = re.split(r";| and ", text)[0].strip()
        key = (
            "installed"
            if dates.is_date(first) or dates.is_year(first) or re.fullmatch(r"\d{4}-\d\d", first)
            else "initial_age"
        )
        value = Reader(form.scope.declared[key], draft.units, "year").read(
            "0" if text.strip().casefold() == "new" else text
        )
        for own in ("initial_age", "installed", "running_age"):
            draft.put(form.key_of(own), value if own == key else None)

    unit = Reader(form.scope.declared["initial_age"], form.draft.units, "year").suffix
    return block | {"id": form.id_of("initial_age"), "act": form.change(edit), "unit": unit}


def _kind_of(life: Any, wear: Any) -> str:
    """Return nothing for a life that doesn't say how long it is, as a shape for a column of means doesn't."""
    if isinstance(wear, Mapping):
        return "readings" if "records" in wear else "wear"
    if is_in_grades(life):
        return "inspections" if "records" in life else "grades"
    if not isinstance(life, Mapping) or not life.keys() & {*LENGTHS_OF_A_LIFE, "records"}:
        return ""
    if "records" in life:
        return "records"
    if life.get("distribution", "weibull") not in ("weibull", "exponential"):
        return str(life["distribution"])
    if "scale" in life:
        return "weibull"
    return "ageing" if "shape" in life else "random"


def _switch(form: Form, by_rate: bool, draft: Draft, kind: str) -> None:
    """What was given for the last kind is set aside, and comes back if that kind is chosen again."""
    life, wear = (draft.get(form.key_of(key)) for key in ("life", "wear"))
    set_aside = form.opened.editor.set_aside
    set_aside[form.scope.path, _kind_of(life, wear)] = life, wear
    mean = life.get("mean", ASKED) if isinstance(life, Mapping) else ASKED
    shape = life.get("shape", ASKED) if isinstance(life, Mapping) else ASKED
    fresh = {
        "random": ({"distribution": "exponential", **({"rate": ASKED} if by_rate else {"mean": mean})}, None),
        "ageing": ({"distribution": "weibull", "mean": mean, "shape": shape}, None),
        "weibull": ({"distribution": "weibull", "shape": shape, "scale": ASKED}, None),
        "records": ({"records": ASKED}, None),
        "inspections": ({"records": ASKED, GRADES: True}, None),
        "grades": ({"distribution": GRADES, GRADES: ASKED, "stays": ASKED}, None),
        "wear": (None, dict.fromkeys(("mean_rate", "variance_rate", "limit"), ASKED)),
        "readings": (None, dict.fromkeys(("records", "limit"), ASKED)),
    }
    earlier = set_aside.get((form.scope.path, "" if kind == "shared" else kind))
    has_answers = earlier and any(
        value != ASKED for own in earlier if own for key, value in own.items() if key != "distribution"
    )
    for key, value in zip(("life", "wear"), earlier if earlier and has_answers else fresh.get(kind, (None, None))):
        draft.put(form.key_of(key), value)
    if kind == "lasting" and not form.has("running_cost_growth"):
        draft.put(form.key_of("running_cost_growth"), ASKED)


def _ask_for_figures(form: Form, kind: str, by_rate: bool, *, is_shared: bool) -> list[Block | None]:
    def ask(table: str, key: str, question: str, declaration: Any, **more: Any) -> Block | None:
        block = form.ask((table, key), question, declaration=declaration, stays=not is_shared, live=True, **more)
        own_unit = form.own(table, "time_unit")
        if block and isinstance(own_unit, str) and form.own(table, key) is not None:  # its plain numbers are in that
            units = converting.StudyUnits(own_unit)
            block["text"] = Reader(declaration, units).text_of(form.own(table, key))
        return block

    if kind in ("wear", "readings"):
        wear = declarations(Wear)
        about_the_scatter = "How fast the variance grows. Readings can give both rates."
        return [
            ask("wear", "limit", "At how much wear does it fail?", wear["limit"], needed=True, hint="such as 3 mm"),
            ask(
                "wear",
                "mean_rate",
                "How fast does it wear?",
                wear["mean_rate"],
                needed=True,
                hint="such as 0.3 mm per year",
            ),
            ask(
                "wear",
                "variance_rate",
                "How much does that vary?",
                wear["variance_rate"],
                needed=True,
                hint="such as 0.02 mm² per year",
                help=about_the_scatter,
            ),
        ]
    if kind == "grades":
        own = declarations(Grades)
        about_the_grades = "From the best to the last in which it still serves."
        return [
            ask(
                "life",
                GRADES,
                "Which grades are there?",
                own[GRADES],
                needed=True,
                hint="such as 8; 7; 6; 5",
                help=about_the_grades,
            ),
            ask(
                "life",
                "stays",
                "How long does it stay in each?",
                own["stays"],
                needed=True,
                hint="such as 9; 16; 12; 7",
            ),
        ]
    if kind == "weibull":
        about_the_scale = "The age by which 63% have failed."
        return [
            ask("life", "shape", "Shape (β)", _SHAPE, needed=True, help=_ABOUT_THE_SHAPE),
            ask("life", "scale", "Scale (η)", declarations(Weibull)["scale"], needed=True, help=about_the_scale),
        ]
    if kind in DISTRIBUTIONS:
        declared = declarations(DISTRIBUTIONS[kind])
        keys = DISTRIBUTIONS[kind].parameter_names
        return [
            ask("life", key, words.capitalised(key), declared[key], needed=True, help=declared[key].description)
            for key in keys
        ]
    if not kind:  # the row's cells are empty
        return [
            block | {"label": words.capitalised(names.name_of(key[-1]))}
            for key, block in form.scope.cells.items()
            if key[0] == "life"
        ]
    if form.has("life", "rate"):
        question = "How often does it fail unseen and dangerously (λDU)?" if by_rate else "How often does it fail?"
        return [ask("life", "rate", question, FAILURE_RATE, needed=True, hint="such as 5e-7, or 500 FIT")]
    about_the_mean = "Its mean time to failure, or MTBF, if nothing is done to it."
    found = [ask("life", "mean", "How long does it last?", MEAN_LIFE, needed=True, help=about_the_mean)]
    if kind == "ageing" or (is_shared and form.value("life", "distribution") != "exponential"):
        # A column of means alone would be taken as random failures, against which no renewal can pay.
        about = _ABOUT_THE_SHAPE + (" Type 1 if they fail at random." if is_shared else "")
        question = "How sharply does it wear out?"
        found.append(ask("life", "shape", question, _SHAPE, needed=not is_shared, matters=True, help=about))
    return found


def _ask_for_records(form: Form, table: str) -> list[Block | None]:
    key = form.key_of(table)
    file = form.own(table, "records")
    what = "failure records" if table == "life" else "readings"
    if is_in_grades(form.own(table)):
        what = "inspections"
    is_needed = form.is_open((table, "records"), f"Which file holds the {what}?", needed=True)
    if file != ASKED:
        form.records.append(key)
    limit = None
    if table == "wear":
        declared = declarations(Wear)["limit"]
        limit = form.ask(
            ("wear", "limit"), "At how much wear does it fail?", declaration=declared, needed=True, stays=True
        )
    if form.is_dry:
        return []
    editor = form.opened.editor

    def use(draft: Draft, name: str) -> Done:
        records.use_records(editor, draft, key, editor.workspace.path(name))
        return Done(focus=f"{form.id_of(table)} records")

    label = f"Add the {what}…" if is_needed else f"Bring in newer {what}…"
    return [file_picker(form, form.id_of(table, "records"), label, form.change(use), needed=is_needed), limit]


def file_picker(form: Form, id: str, label: str, act: blocks.Act, *, needed: bool) -> Block:
    """Return the means to bring in a file, or to take one that is in the app's folder already."""
    sheets = form.opened.editor.workspace.listing()["sheets"]
    known = blocks.prompt(f"{id} known", "Or one that is here already", "Use it", act) | {
        "options": [(own, own) for own in sheets]
    }
    return blocks.section(
        "", [blocks.upload(id, label, act, "main" if needed else ""), known if sheets else None], look="stack"
    )


def _curve(form: Form) -> Block | None:
    """Draw the chance of having failed by each age, and say it in words."""
    given = form.value("life")
    if form.is_dry or form.scope.columns or not isinstance(given, Mapping) or form.value("wear") or "records" in given:
        return None
    unit = form.draft.units.time
    with suppress(InputError, OverflowError), converting.counted_in(form.draft.units):
        life = read_lifetime(dict(given))
        end = float(life.age_at(3.0))
        if 0 < end < math.inf:
            chances = 1 - np.exp(-life.cumulative_hazard(np.linspace(0, end, _POINTS)))
            ages = ["0", *(names.rough_time(age, unit) for age in (end / 2, end))]
            return {
                "type": "curve",
                "values": chances.round(4).tolist(),
                "ages": ages,
                "text": records.life_in_words(life, unit),
            }
    return None
