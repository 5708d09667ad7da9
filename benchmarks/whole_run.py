"""The pumping station from the command line, against a stock pymoo script."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from unittest import mock

import numpy as np

import maintopt
from benchmarks.common import Row, at_least, at_most, cheapest_at, example, seconds
from benchmarks.rivals import stock
from maintopt import examples
from maintopt.advice.advising import advised
from maintopt.advice.rounding import rounded
from maintopt.advice.trials import Trials
from maintopt.evaluators.execution import Execution
from maintopt.operators.space import Space
from maintopt.results import intervals
from maintopt.views.report.decision import decision


def measure() -> Iterator[Row]:
    study, theirs = example("pumping-station"), []
    score = stock.by_loop(study)
    score([{"pump": {"units": 3}}])  # neither side is timed while it compiles
    study.evaluate([{"pump": {"units": 3}}])
    (script,) = seconds(lambda: theirs.extend(stock.search(study, score, 100, 6_000, seed=1)), rounds=1)

    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "maintopt",
            "run",
            str(examples.path_of("pumping-station")),
            "--out",
            out,
            "--overwrite",
        ]
        runs = [
            lambda more=more: subprocess.run(command + more, check=True, capture_output=True)
            for more in ([], ["--jobs=1"])
        ]
        whole, alone = seconds(*runs, rounds=3)
        with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            (first,) = seconds(runs[0], rounds=1)
        ours = maintopt.open_run(out).front
    yield at_least("whole run, against the stock script", script / whole, 20, f"{whole:.1f} s against {script:.0f} s")
    yield at_least("two cores against one", alone / whole, 1.5, f"{alone:.1f} s on one", "{:.2f}×")
    yield at_most("the first run's compiling", first - whole, 15, form="{:.0f} s")

    yield _share_of_the_decision(study, whole)
    judged = example("pumping-station", {"seed": 99, "simulation.replications": 20_000}).evaluate(theirs)
    for risk in (0.1, 0.01):
        costs = cheapest_at(ours, risk), cheapest_at(judged, risk)
        detail = "${:,.0f} against ${:,.0f}".format(*costs)
        yield at_most(f"the cost at a risk of {risk}, against the script's", costs[0] / costs[1], 1, detail, "{:.2f}×")
    chances = [plan.metrics["reliability"] for plan in ours]
    widths = [(one.high - one.low) / np.ptp(intervals.interval(one.mean, 0, 50_000, "probability")) for one in chances]
    yield at_most("the widest interval on reliability, against counting 50,000", max(widths), 1, form="{:.2f}×")


def _share_of_the_decision(study: maintopt.Study, whole: float) -> Row:
    """Rounding, the regular rival, the edges, the wrong inputs, and the report's first pages, against the rest."""
    run = study.run().record
    space, finalists = Space(study.problem, run.study.decisions), [plan.policy for plan in run.front]
    with Execution(None, None, progress=False).open(run.study.evaluator) as (workers, _):
        trials = Trials(run.study, workers)
        parts = (
            lambda: rounded(trials, finalists),
            lambda: advised(trials, space, run.outcome, run.archive.histories),
            lambda: decision(run, run.plan_to_follow),
        )
        extra = sum(seconds(*parts, rounds=3))
    return at_most("what the decision adds to the run", extra / (whole - extra), 0.2, f"{extra:.1f} s", "{:.0%}")
