from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError
from maintopt.support import shell
from maintopt.support.files import refuse_existing


def update(
    folder: options.RunFolder,
    logs: Annotated[list[Path], Argument(metavar="LOG...", help="Work orders and readings.", readable=False)],
    today: Annotated[str, Option(metavar="DATE", help="The day on which the new study starts.")],
    out: Annotated[Path | None, Option(metavar="STUDY", help="The new study's file.")] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The plan's first day, if the study doesn't say.")] = None,
    study: Annotated[Path | None, Option("--study", metavar="FILE", help="The study's file, if it has moved.")] = None,
    plan: Annotated[str | None, Option(metavar="N", help="The plan in force. Default: the chosen one.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="If the study doesn't say.")] = None,
    as_new: Annotated[float | None, Option(metavar="READING", help="Of a new unit, such as its thickness.")] = None,
    skip_unknown: Annotated[bool, Option("--skip-unknown", help="Leave out assets that the plan lacks.")] = False,
    column: options.Column = None,
    event: options.Event = None,
    ignore: options.Ignore = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
    heading: options.Heading = None,
    leave_out: options.LeaveOut = None,
    correction: options.Correction = None,
    hidden_rows: options.HiddenRows = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Default: STUDY-review.png, beside it.")] = None,
    no_plot: options.NoPlot = False,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Carry a plan forward with the records since its start."""
    from maintopt.api import updating
    from maintopt.api.study import open_run
    from maintopt.views.graphics import drawing, reviews
    from maintopt.views.update_text import update_view

    if not (out or as_json):
        raise InputError("give --out with a file for the new study, or --json to see the review alone.")
    figure = None if no_plot else plot or (out and out.with_name(f"{out.stem}-review.png"))
    if plot and figure:
        drawing.check_format(figure)
        refuse_existing(figure, overwrite)
    result = open_run(folder)
    chosen: Any = None if plan is None else result.record.plan_named(plan)
    layout = options.layout_among(locals())
    found = updating.update(
        result,
        logs,
        today=today,
        out=out,
        start=start,
        study=study,
        plan=chosen,
        time_unit=time_unit,
        overwrite=overwrite,
        as_new=as_new,
        skip_unknown=skip_unknown,
        **layout,
    )
    if as_json:
        terminal.print_json(found.as_dict())
    else:
        terminal.print_view(update_view(found.record))
    if figure and figure.exists() and not overwrite:
        terminal.warn(f"{figure} exists, so no figure was drawn. Give --plot another name, or add --overwrite.")
    elif figure:
        drawing.save(reviews.review(found.record, ax=drawing.canvas()), figure)
        terminal.warn(f"The forecast is drawn against what happened in {figure}.")
    if out and not as_json:
        terminal.say(f"\nWrote {out}. See whether the plan should change with: maintopt run {shell.quoted(out)}")
