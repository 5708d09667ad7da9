from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError, StorageError
from maintopt.views.blocks import Grid, View

if TYPE_CHECKING:
    from maintopt.records.fitting import Fit


def fit(
    records: Annotated[Path, Argument(metavar="RECORDS", help="A CSV, TSV or xlsx file.", readable=False)],
    distribution: Annotated[str | None, Option(metavar="NAME", help="Default: chosen by AIC.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="What dates become. Default: day.")] = None,
    column: Annotated[list[str] | None, Option(metavar="ROLE=HEADING", help="As in time=Hours.")] = None,
    event: Annotated[list[str] | None, Option(metavar="MEANING=WORD", help="As in repaired=fixed.")] = None,
    date_order: Annotated[str | None, Option(metavar="ORDER", help="dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="point or comma.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="As in cp1250.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Default: RECORDS-fit.png, here.")] = None,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw nothing.")] = False,
    as_json: options.Json = False,
) -> None:
    """Fit lifetimes to failure records."""
    from maintopt.records import fitting
    from maintopt.views import drawing
    from maintopt.views import fits as figures

    events: dict[str, list[str]] = {}
    for meaning, word in _pairs("--event", "repaired=fixed", event):
        events.setdefault(meaning, []).append(word)
    columns = dict(_pairs("--column", "time=Hours", column))
    layout: dict = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    found = fitting.fit(
        records, distribution=distribution, time_unit=time_unit, columns=columns, events=events, **layout
    )
    for note in found.notes:
        terminal.warn(f"Note: {note}")
    if as_json:
        terminal.print_json(found.as_dict())
    else:
        terminal.print_view(_view(found))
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


def _view(found: "Fit") -> View:
    from maintopt.problems import words
    from maintopt.records.fitting import CLOSE, life_line

    rows = []
    for candidate in found.candidates:
        ends = {name: " to ".join(map(words.figure, pair)) for name, pair in candidate.intervals.items()}
        parameters = "; ".join(
            f"{name} {words.figure(value)} ({ends[name]})" for name, value in candidate.parameters.items()
        )
        rows.append([candidate.distribution, f"{candidate.aic:,.2f}", parameters])
    rows += [[name, "", why] for name, why in found.unfitted.items()]
    unit = f" Times are in {words.plural(found.time_unit)}." * bool(found.time_unit)
    close = [other.distribution for other in found.candidates if other.aic <= found.candidates[0].aic + CLOSE]
    doubt = f"The records can't tell {words.series(close)} apart; --distribution chooses.\n" * (len(close) > 1)
    header, chosen = ["distribution", "AIC", "parameters (95% interval)"], found.candidates.index(found.chosen)
    return [
        f"{found.source}: {found.failures:,} failures.{unit} A lower AIC is better.",
        Grid(header, rows, prose=(0, 2), marked=(chosen,)),
        f"{doubt}For a study:",
        life_line(found),
    ]
