"""The files that a run leaves for people and programs to read."""

import json
import shlex
from pathlib import Path

from maintopt.api.result import Result
from maintopt.files import write_whole
from maintopt.results.plans import Plan
from maintopt.views import drawing, figures, report, tables


def write(result: Result) -> None:
    folder = result.folder or Path()
    # Plans are spelled out one at a time: for a large system, all at once would fill the memory.
    write_whole(folder / "result.json", json.dumps(result._summary(), allow_nan=False, default=Plan.as_dict) + "\n")
    write_whole(folder / "front.csv", tables.as_csv(result.rows(), ["plan", *result.study.problem.metrics]))
    write_whole(folder / "report.html", report.page(result))
    drawing.save(figures.front(result, ax=drawing.canvas()), folder / "front.png")


def how_to_go_on(folder: Path) -> str:
    return f"What was evaluated is kept in {folder}. To go on: maintopt resume {shlex.quote(str(folder))}"
