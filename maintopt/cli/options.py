"""Arguments and options that several commands share."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from maintopt.errors import InputError
from maintopt.support.files import free_name

if TYPE_CHECKING:
    from maintopt.api.result import Result
    from maintopt.api.study import Study

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file.", readable=False)]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A run's folder.", readable=False)]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key of the study, as in problem.horizon=24.")
]
Json = Annotated[bool, Option("--json", help="Print only JSON.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", help="Threads or processes. Default: every core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
NoPlot = Annotated[bool, Option("--no-plot", help="Draw nothing.")]
Column = Annotated[list[str] | None, Option(metavar="ROLE=HEADING", help="As in time=Hours.")]
Event = Annotated[list[str] | None, Option(metavar="MEANING=WORD", help="As in repaired=fixed.")]
Ignore = Annotated[list[str] | None, Option(metavar="HEADING", help="A column to leave out.")]
DateOrder = Annotated[str | None, Option(metavar="ORDER", help="dmy, mdy or ymd.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="point or comma.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="As in cp1250.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
HeaderRow = Annotated[int | None, Option(metavar="NUMBER", help="The row with the headings.")]
Heading = Annotated[list[str] | None, Option(metavar="OLD=NEW", help='As in "Age=Age (years)".')]
LeaveOut = Annotated[list[str] | None, Option(metavar="HEADING=TEXT", help="Rows, as in Status=scrapped.")]
Correction = Annotated[list[str] | None, Option(metavar="HEADING=OLD=NEW", help="Cells, as in Hours=5O0=500.")]
HiddenRows = Annotated[str | None, Option(metavar="KIND", help="skip or read. Default: skip.")]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from maintopt.studies.overrides import read_assignment

    found: dict[str, Any] = {}
    for key, value in map(read_assignment, settings or ()):
        found.pop(key, None)  # so that it also keeps its later place
        found[key] = value
    return found


def study_of(path: Path, settings: list[str] | None) -> "Study":
    from maintopt.api.study import load_study

    return load_study(path, overrides(settings))


def result_in(folder: Path) -> "Result":
    """A stored run, with its warnings said again."""
    from maintopt.api.study import open_run

    result = open_run(folder)
    for warning in result.warnings:
        logging.getLogger("maintopt").warning("%s", warning)
    return result


def default_folder(study: Path, ending: str, overwrite: bool) -> Path:
    """`station-run`; if that is taken, `station-run-2`, and so on."""
    folder = Path(f"{study.stem}-{ending}")
    return folder if overwrite else free_name(folder)


def layout_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of a `Layout` among a command's arguments. A flag that is repeated has a singular name."""
    from maintopt.sheets.layout import options_among

    events: dict[str, list[str]] = {}
    for meaning, word in _pairs("--event", "repaired=fixed", arguments["event"]):
        events.setdefault(meaning, []).append(word)
    columns = dict(_pairs("--column", "time=Hours", arguments["column"]))
    headings = dict(_pairs("--heading", "'Age=Age (years)'", arguments["heading"]))
    rows = [{heading: text} for heading, text in _pairs("--leave-out", "Status=scrapped", arguments["leave_out"])]
    corrections = []
    for column, texts in _pairs("--correction", "Hours=5O0=500", arguments["correction"]):
        ((was, now),) = _pairs("--correction", "Hours=5O0=500", [texts])
        corrections.append({"column": column, "was": was, "now": now})
    gathered = {
        "columns": columns,
        "events": events,
        "headings": headings,
        "register_columns": dict(_pairs("--register-column", "name=PIPE_NO", arguments.get("register_column"))),
        "leave_out": rows,
        "corrections": corrections,
    }
    return options_among({**arguments, **gathered, "covariates": arguments.get("covariate")})


def _pairs(flag: str, example: str, texts: list[str] | None) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{flag} {text}: write two names with = between them, as in {flag} {example}.")
    return [(key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in texts or ())]
