from pathlib import Path
from typing import Annotated, Any

from typer import Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError
from maintopt.schema import words


def export(
    folder: options.RunFolder,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .csv, .xlsx or .ics.")] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first day. Default: the study's start_date.")] = None,
    plan: Annotated[str | None, Option(metavar="N", help="Default: the recommended plan.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="If the study doesn't say.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a plan's dated tasks and yearly spending."""
    from maintopt.views.decision.outlook import NO_TASKS

    if not (out or as_json):
        raise InputError("give --out with a .csv, .xlsx or .ics file, or --json.")
    result = options.result_in(folder)
    chosen: Any = None if plan is None else result.record.plan_named(plan)
    found = result.export(out, plan=chosen, start=start, time_unit=time_unit, overwrite=overwrite)
    if as_json:
        return terminal.print_json(found)
    tasks = found["tasks"]
    span = f", from {tasks[0]['date']} to {tasks[-1]['date']}" if tasks else ""
    terminal.say(f"Wrote {out}: plan {found['plan']}, with {words.counted(len(tasks), 'task')}{span}.")
    if not tasks and result.study.problem.features.has_tasks:
        terminal.say(NO_TASKS)
