from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError, StorageError


def fit(
    records: Annotated[Path, Argument(metavar="RECORDS", help="A CSV, TSV or xlsx file.", readable=False)],
    wear: Annotated[bool, Option("--wear", help="Fit wear to condition readings.")] = False,
    distribution: Annotated[str | None, Option(metavar="NAME", help="Default: chosen by AIC.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="What dates become. Default: day.")] = None,
    column: Annotated[list[str] | None, Option(metavar="ROLE=HEADING", help="As in time=Hours.")] = None,
    event: Annotated[list[str] | None, Option(metavar="MEANING=WORD", help="As in repaired=fixed.")] = None,
    ignore: Annotated[list[str] | None, Option(metavar="HEADING", help="A column to leave out.")] = None,
    date_order: Annotated[str | None, Option(metavar="ORDER", help="dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="point or comma.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="As in cp1250.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    hidden_rows: Annotated[str | None, Option(metavar="KIND", help="skip or read. Default: skip.")] = None,
    times: Annotated[str | None, Option(metavar="KIND", help="clock, lengths; exact, once, repeated.")] = None,
    installed: Annotated[str | None, Option(metavar="DATE", help="Or first-renewal. For a log without.")] = None,
    records_began: Annotated[str | None, Option(metavar="DATE", help="Failures before it are unknown.")] = None,
    records_ended: Annotated[str | None, Option(metavar="DATE", help="Units were running until then.")] = None,
    replaces: Annotated[str | None, Option(metavar="KIND", help="part or unit, in a log with modes.")] = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Fit each of its values apart.")] = None,
    covariate: Annotated[list[str] | None, Option(metavar="COLUMN", help="A column that lives depend on.")] = None,
    register: Annotated[Path | None, Option(metavar="FILE", help="All assets, also those that never failed.")] = None,
    renewals: Annotated[str | None, Option(metavar="KIND", help="Whether all jumps back are, or none.")] = None,
    repeats: Annotated[str | None, Option(metavar="KIND", help="mean or worst, of readings at one time.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Default: RECORDS-fit.png, here.")] = None,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw nothing.")] = False,
    as_json: options.Json = False,
) -> None:
    """Fit lifetimes to failure records, or wear to readings."""
    from maintopt.records import fitting
    from maintopt.views.fit_text import fit_view
    from maintopt.views.graphics import drawing
    from maintopt.views.graphics import fits as figures

    events: dict[str, list[str]] = {}
    for meaning, word in _pairs("--event", "repaired=fixed", event):
        events.setdefault(meaning, []).append(word)
    columns = dict(_pairs("--column", "time=Hours", column))
    layout: dict = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    layout |= {"times": times, "installed": installed, "records_began": records_began, "records_ended": records_ended}
    layout |= {"ignore": ignore, "hidden_rows": hidden_rows, "renewals": renewals, "repeats": repeats}
    layout |= {"replaces": replaces, "by": by, "covariates": covariate, "register": register}
    found = fitting.fit(
        records, distribution=distribution, time_unit=time_unit, columns=columns, events=events, wear=wear, **layout
    )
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


def _pairs(flag: str, example: str, texts: list[str] | None) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{flag} {text}: write two names with = between them, as in {flag} {example}.")
    return [(key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in texts or ())]
