from pathlib import Path
from typing import Annotated, Any

from typer import Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError
from maintopt.schema import words


def export(
    folder: options.RunFolder,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .csv, .xlsx, .ics or .html.")] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first day. Default: the study's start_date.")] = None,
    plan: Annotated[str | None, Option(metavar="N", help="Default: the chosen plan, or the recommended.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="If the study doesn't say.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a plan's dated tasks and yearly spending, or its report."""
    from maintopt.views.decision.outlook import NO_TASKS

    if not (out or as_json):
        raise InputError("give --out with a .csv, .xlsx, .ics or .html file, or --json.")
    result = options.result_in(folder)
    chosen: Any = None if plan is None else result.record.plan_named(plan)
    found = result.export(out, plan=chosen, start=start, time_unit=time_unit, overwrite=overwrite)
    if as_json:
        return terminal.print_json(found)
    title = result.record.title_of(result.record.own(chosen))
    if out and out.suffix.lower() == ".html":
        return terminal.say(f"Wrote {out}: the report of {title}.")
    tasks = found["tasks"]
    span = f", from {tasks[0]['date']} to {tasks[-1]['date']}" if tasks else ""
    terminal.say(f"Wrote {out}: {title}, with {words.counted(len(tasks), 'task')}{span}.")
    if not tasks and result.study.problem.features.has_tasks:
        terminal.say(NO_TASKS)
