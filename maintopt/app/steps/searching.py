"""A search while it goes on, and what can be done about one that ended early."""

from maintopt.app import blocks
from maintopt.app.blocks import Block
from maintopt.app.editing import checking
from maintopt.app.steps.runs import Runs
from maintopt.results.record import RunRecord

_STARTING = "Starting. The very first search also prepares the simulator, which takes about a minute."
_PROMISE = "You may close this tab and come back. These figures are rough: the best plans are scored again at the end."


def progress(runs: Runs, name: str) -> Block:
    folder = runs.workspace.run_folder(name)
    news = runs.jobs.news(folder) or {}
    if stage := runs.jobs.stage(folder):
        status = blocks.row(blocks.text(f"The search is over, and the best plans are being checked. {stage}"))
    elif runs.jobs.is_stopping(folder):
        status = blocks.row(blocks.text("Stopping, and checking the best plans so far…"))
    else:
        stop = blocks.button("Stop, and use the best so far", lambda _: runs.jobs.stop(folder))
        status = blocks.row(stop, blocks.text(news.get("said", _STARTING)))
    chart = {"type": "progress", "id": f"progress {name}", "axes": news["axes"]} if news.get("axes") else None
    return blocks.section("Searching", [status, chart], note=_PROMISE)


def going_on(runs: Runs, name: str, run: RunRecord) -> Block | None:
    outcome = run.outcome
    is_spent = outcome.still_improving and outcome.stop_reason == "generations"
    if outcome.stop_reason not in ("callback", "interrupted") and not is_spent:
        return None

    def go_on(_: str) -> None:
        checking.refuse_code(run.study.definition)
        runs.jobs.go_on(runs.workspace.run_folder(name))

    return blocks.button("Go on searching", go_on)
