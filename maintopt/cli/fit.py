from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import StorageError


def fit(
    records: Annotated[Path, Argument(metavar="RECORDS", help="A CSV, TSV or xlsx file.", readable=False)],
    wear: Annotated[bool, Option("--wear", help="Fit wear to condition readings.")] = False,
    grades: Annotated[bool, Option("--grades", help="Fit the time in each condition grade.")] = False,
    failed_at: Annotated[str | None, Option(metavar="GRADE", help="Default: the worst that was seen.")] = None,
    exposure: Annotated[str | None, Option(metavar="COLUMN", help="A size that failures go with.")] = None,
    distribution: Annotated[str | None, Option(metavar="NAME", help="Default: chosen by AIC.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="What dates become. Default: day.")] = None,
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
    times: Annotated[str | None, Option(metavar="KIND", help="clock, lengths; exact, once, repeated.")] = None,
    installed: Annotated[str | None, Option(metavar="DATE", help="Or first-renewal. For a log without.")] = None,
    records_began: Annotated[str | None, Option(metavar="DATE", help="Failures before it are unknown.")] = None,
    records_ended: Annotated[str | None, Option(metavar="DATE", help="Units were running until then.")] = None,
    replaces: Annotated[str | None, Option(metavar="KIND", help="part or unit, in a log with modes.")] = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Fit each of its values apart.")] = None,
    covariate: Annotated[list[str] | None, Option(metavar="COLUMN", help="A column that lives depend on.")] = None,
    register: Annotated[Path | None, Option(metavar="FILE", help="All assets, also those that never failed.")] = None,
    register_column: Annotated[list[str] | None, Option(metavar="ROLE=HEADING", help="As in name=PIPE_NO.")] = None,
    undated: Annotated[str | None, Option(metavar="DATE", help="Or skip. For listed assets with no age.")] = None,
    unlisted: Annotated[str | None, Option(metavar="KIND", help="skip assets that the register lacks.")] = None,
    renewals: Annotated[str | None, Option(metavar="KIND", help="Whether all jumps back are, or none.")] = None,
    repeats: Annotated[str | None, Option(metavar="KIND", help="mean or worst, of readings at one time.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Default: RECORDS-fit.png, here.")] = None,
    no_plot: options.NoPlot = False,
    as_json: options.Json = False,
) -> None:
    """Fit lifetimes to failure records, wear to readings, or stays to grades."""
    from maintopt.records import fitting
    from maintopt.views.fit_text import fit_view
    from maintopt.views.graphics import drawing
    from maintopt.views.graphics import fits as figures

    layout = options.layout_among(locals())
    found = fitting.fit(records, distribution=distribution, time_unit=time_unit, wear=wear, grades=grades, **layout)
    if as_json:
        terminal.print_json(found.as_dict())
    else:
        terminal.print_view(fit_view(found))
    for note in found.notes:
        terminal.warn(f"Note: {note}")
    if not no_plot:
        path = plot or Path(f"{records.stem}-fit.png")
        try:
            drawing.save(figures.fit(found, ax=drawing.canvas()), path)
            terminal.warn(f"The fit is drawn in {path}.")
        except StorageError as error:
            if plot:
                raise
            terminal.warn(f"Warning: {error}")
