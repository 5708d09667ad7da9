"""The pumping station from the command line, against a stock pymoo script."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

import maintopt
from benchmarks import stock
from benchmarks.common import Row, at_least, example, points, seconds
from maintopt import examples
from maintopt.results import pareto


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
        ours = maintopt.open_run(out).front
    yield at_least("whole run, against the stock script", script / whole, 8, f"{whole:.1f} s against {script:.0f} s")
    yield Row("the same with --jobs 1", f"{script / alone:.1f}× ({alone:.1f} s)")

    judge = example("pumping-station", {"seed": 99, "simulation.replications": 50_000})
    fronts = [points(judge.evaluate(front)) for front in (ours, theirs)]
    volumes = [pareto.hypervolume(front, np.vstack(fronts)) for front in fronts]
    cheapest = "cheapest plan ${:,.0f} against ${:,.0f}".format(*(front[:, 0].min() for front in fronts))
    yield at_least("hypervolume, against the stock script's", volumes[0] / volumes[1], 1, cheapest, "{:.3f}×")
