"""The page of a run: which run it is, what has changed since, and the step in hand."""

from functools import partial

from maintopt.app import blocks, messages
from maintopt.app.blocks import Block, Done, Screen, Where
from maintopt.app.editing.opened import Opened, moved
from maintopt.app.steps import comparing, follow, plans, searching
from maintopt.app.steps.runs import RunEntry, Runs
from maintopt.errors import InputError, MaintoptError

STEPS = {"equipment": "Equipment", "today": "Today", "limits": "Limits", "plans": "Plans", "follow": "Follow"}
OF_A_RUN = ("plans", "follow")


def run_page(
    runs: Runs, own: list[RunEntry], every: list[RunEntry], where: Where, opened: Opened | None
) -> tuple[list[Block | None], bool]:
    """Return the blocks of a run's step, and whether the run is still going on."""
    step = where.get("step", "plans")
    latest = own[0]
    if step == "follow":
        latest = next((entry for entry in own if entry.chosen), latest)
    entry = next((entry for entry in own if entry.name == where.get("run")), latest)
    where = moved(where, run=entry.name, step=step)
    picker = _run_picker(own, entry, where)
    if entry.is_running:
        return [blocks.row(picker) if len(own) > 1 else None, searching.progress(runs, entry.name)], True
    failure = runs.jobs.error(runs.workspace.run_folder(entry.name))
    trouble = blocks.text(failure, "warning") if failure else None
    try:
        run = runs.result(entry.name).record
    except MaintoptError as error:
        said = trouble or blocks.text(messages.in_words(error, runs.workspace.folder), "warning")
        return [blocks.row(picker), blocks.section("This run can't be shown", [said])], False
    top = [
        blocks.row(picker, searching.going_on(runs, entry.name, run)),
        trouble if run.front or not run.shortfall() else None,
    ]
    if opened:
        top.append(_changed_since(runs, entry, opened))
    if step == "follow":
        return [*top, *follow.screen(runs, entry.name, where)], False
    return [*top, *plans.screen(runs, entry.name, where), comparing.section(runs, entry, every, where)], False


def _run_picker(own: list[RunEntry], entry: RunEntry, where: Where) -> Block:
    if len(own) == 1:
        return blocks.text(entry.title, "note")
    titles = {other.name: other.title for other in own}
    place = {key: value for key, value in where.items() if key in ("study", "step")}
    return blocks.choice("which run", "Run", titles, entry.name, lambda name: Done(place | {"run": name}), listed=True)


def _changed_since(runs: Runs, entry: RunEntry, opened: Opened) -> Block | None:
    study = opened.checked.study
    if not study:
        return blocks.text("The study has things to settle, so it may no longer be the one that was run.", "warning")
    differing = comparing.inputs_that_differ(
        runs.result(entry.name).study, study.resolved.definition, ("in this run", "now")
    )
    if not differing:
        return None
    title = "The study has changed since this run, so these plans may be out of date"
    return blocks.section(
        "", [blocks.section(title, [blocks.grid(differing)], look="folded")], look="warning", id="changed"
    )


def lone_run(runs: Runs, where: Where) -> Screen:
    """Return the page of a run whose study is not in the folder."""
    every = runs.entries()
    runs.workspace.run_folder(where["run"])
    own = [entry for entry in every if entry.name == where["run"]]
    if not own:
        raise InputError("is no run in the app's folder.", file=where["run"])
    step = where.get("step", "plans")
    at = partial(moved, {"run": where["run"]})
    steps = [blocks.link(STEPS[own], at(step=own), look="current" if own == step else "") for own in OF_A_RUN]
    found, is_changing = run_page(runs, own, every, where, None)
    return Screen(
        where["run"], [{"type": "heading", "text": where["run"]}, {"type": "tabs", "blocks": steps}], found, is_changing
    )
