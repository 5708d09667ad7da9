"""What failure records say, and how a year's log carries a plan forward."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintopt.api.result import Result
from maintopt.api.updating import update
from maintopt.app import messages
from maintopt.app.fields import Field, Section, fields_of
from maintopt.app.messages import Json
from maintopt.app.workspace import Workspace, plain_name
from maintopt.errors import InputError
from maintopt.records import fitting
from maintopt.schema import fields
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration, declarations
from maintopt.sheets.layout import FileLayout, Layout
from maintopt.support.files import free_name
from maintopt.views.fit_text import fit_view
from maintopt.views.graphics import fits, reviews
from maintopt.views.update_text import update_view

_OF_A_FIT = {
    "time_unit": Declaration(kinds.TEXT, "The unit in which to give the lives, such as `month`.", default="day"),
    "distribution": Declaration(kinds.WORD, "`weibull`, `exponential`, `lognormal` or `gamma`.", default="the best"),
    "wear": Declaration(kinds.FLAG, "Whether these are readings of wear, and not failures.", default="no"),
    **declarations(Layout),
}
_OF_AN_UPDATE = {
    "skip_unknown": Declaration(kinds.FLAG, "Whether to leave out assets that the plan lacks.", default="no"),
    "as_new": Declaration(kinds.NUMBER, "The reading of a new unit, such as its thickness.", default="0"),
    **{key: declarations(Layout)[key] for key in ("columns", "events", *declarations(FileLayout))},
}
_HOW_TO_PAIR = "Give columns and events as pairs, such as “time = Hours; unit = Tag” and “repaired = fixed”."


def form(of: str) -> Json:
    declared = _OF_A_FIT if of == "fit" else _OF_AN_UPDATE
    return Section("", _HOW_TO_PAIR).take(fields_of(declared, {}, ()), ("time_unit", "wear")).as_json()


def fit(workspace: Workspace, name: str, options: Mapping[str, str]) -> Json:
    given = _read(_OF_A_FIT, options)
    if "register" in given:
        given["register"] = workspace.path(given["register"])
    with messages.collected_notes():  # the fit has them too
        found = fitting.fit(workspace.path(name), **given)
    return {"view": messages.blocks(fit_view(found)), "notes": found.notes, "figure": messages.figure(fits.fit, found)}


def carry_forward(workspace: Workspace, result: Result, plan: str, log: str, given: Json) -> Json:
    """Write the study that starts today beside the run, and return the review. `given` has the dates and options."""
    if not given.get("today"):
        raise InputError("is missing. Give the day on which the new plan starts.", "today")
    today = fields.iso_date(given["today"])
    folder = result.folder or Path()
    options = _read(_OF_AN_UPDATE, given.get("options", {}))
    options |= {key: given.get(key) or None for key in ("start", "time_unit")}
    options["plan"] = result.record.plan_named(plan)
    with workspace.writing, messages.collected_notes():
        out = free_name(folder.with_name(plain_name(f"{folder.name.rpartition('-run')[0] or 'plan'}-{today}.toml")))
        found = update(result, workspace.path(log), today=today, out=out, **options)
    view = messages.blocks(update_view(found.record))
    figure = messages.figure(reviews.review, found.record)
    return {"study": workspace.name_of(out), "view": view, "notes": found.notes, "figure": figure}


def _read(declared: Mapping[str, Declaration], texts: Mapping[str, str]) -> dict[str, Any]:
    values = {key: Field((key,), declared[key], None).read(texts.get(key, "")) for key in declared}
    return {key: value for key, value in values.items() if value is not None}
