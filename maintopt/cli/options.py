"""Arguments and options that several commands share."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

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
    folder, number = Path(f"{study.stem}-{ending}"), 1
    while folder.exists() and not overwrite:
        number += 1
        folder = Path(f"{study.stem}-{ending}-{number}")
    return folder
