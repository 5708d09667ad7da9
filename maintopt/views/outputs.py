"""The files that a run leaves for people and programs to read."""

import itertools
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from maintopt.parallel.second_core import SecondProcess
from maintopt.results.experiments.record import ExperimentRecord
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.results.sweeping import SweptRuns
from maintopt.support.files import write_whole
from maintopt.views import experiments, report, tables
from maintopt.views.graphics import drawing, figures, fronts
from maintopt.views.graphics.experiments import attainment, convergence

_PATIENCE = 20
"""Seconds to wait for a second process."""
_runs = itertools.count()


@contextmanager
def run_writer(cores: int) -> Iterator[Callable[[RunRecord, Path], None]]:
    """Yield a function that writes a run's files. Enter this before the run, so that its figure can be got ready.

    Importing matplotlib takes as long as all the writing, so a second process does that and draws. Only a program's
    first run gets one: for many runs it is quicker to import matplotlib once, here.
    """
    is_the_first_run = next(_runs) == 0
    if not is_the_first_run or cores == 1 or "matplotlib" in sys.modules:
        yield write_run
        return
    with closing(SecondProcess()) as artist:
        artist.call(drawing.warm_up)
        yield partial(write_run, artist=artist)


def write_run(run: RunRecord, folder: Path, artist: SecondProcess | None = None) -> None:
    draw = partial(fronts.picture, figures.front_chart(run))
    drawn = artist.call(draw) if artist else None
    # Plans are spelled out one at a time: for a large system, all at once would fill the memory.
    write_whole(folder / "result.json", json.dumps(run.summary(), allow_nan=False, default=Plan.as_dict) + "\n")
    write_whole(folder / "front.csv", tables.as_csv(tables.flat_rows(run.front), ["plan", *run.study.problem.metrics]))
    write_whole(folder / "report.html", report.page(run, run.plan_to_follow if run.front else None))
    picture = None
    if drawn:
        with suppress(TimeoutError):
            picture = drawn.result(timeout=_PATIENCE)
    write_whole(folder / "front.png", picture or draw())


def write_sweep(swept: SweptRuns, folder: Path) -> None:
    write_whole(folder / "sweep.json", json.dumps(swept.as_dict()) + "\n")
    write_whole(folder / "sweep.csv", tables.as_csv(tables.sweep_rows(swept)))
    drawing.save(figures.sweep(swept, ax=drawing.canvas()), folder / "sweep.png")


def write_experiment(record: ExperimentRecord, folder: Path) -> None:
    write_whole(folder / "experiment.json", json.dumps(record.as_dict(), allow_nan=False) + "\n")
    write_whole(folder / "summary.csv", tables.as_csv(experiments.summary_rows(record)))
    write_whole(folder / "runs.csv", tables.as_csv(experiments.run_rows(record)))
    drawing.save(convergence(record, ax=drawing.canvas()), folder / "convergence.png")
    drawing.save(attainment(record, ax=drawing.canvas()), folder / "attainment.png")
