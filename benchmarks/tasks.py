"""The review of a list of tasks: its true cost against the optimum, and its time and memory."""

import csv
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize, special

from benchmarks.common import Row, at_most
from maintopt import examples

AGES = np.array([3, 6, 12, 18, 24, 36, 48, math.inf])
_SEEDS = (201, 202, 203)
_LIMIT = 600


def exact(row: dict[str, str], ages: np.ndarray) -> np.ndarray:
    """Return the cost for a month and the hours for a year of replacement at each age (Barlow and Hunter, 1960)."""
    shape, scale = float(row["shape"]), float(row["scale"])
    hazard = (ages / scale) ** shape
    cycle = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    chances = np.array([np.exp(-hazard), -np.expm1(-hazard)])
    prices = [[float(row[f"{job}_{what}"]) for job in ("preventive", "replacement")] for what in ("cost", "hours")]
    return np.array(prices) @ chances / cycle * [[1], [12]]


def best_within(rows: list[dict[str, str]], hours: float) -> float:
    """Return the lowest cost of any plan within a limit on hours, by integer programming."""
    costs, needs = np.stack([exact(row, AGES) for row in rows], axis=1).reshape(2, -1)
    one_each = optimize.LinearConstraint(np.kron(np.eye(len(rows)), np.ones(len(AGES))), 1, 1)
    constraints = [one_each, optimize.LinearConstraint(needs, ub=hours)]
    return optimize.milp(costs, constraints=constraints, integrality=1, bounds=(0, 1)).fun


def true_figures(rows: list[dict[str, str]], policy: dict) -> np.ndarray:
    """Return [task, (cost, hours)]."""
    return np.array([exact(row, np.array([float(policy[row["name"]]["preventive_age"])]))[:, 0] for row in rows])


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study, sheet = examples.write("task-list", folder / "tasks.toml", overwrite=False)
        rows = list(csv.DictReader(sheet.read_text().splitlines()))
        (station,) = examples.write("pumping-station", folder / "station.toml", overwrite=False)
        _timed(study, "search.generations=1")  # nothing is timed while it compiles
        usual = min(_timed(station, exports=False)[1] for _ in range(3))
        times = []
        for limit, target in ((math.inf, 0.005), (_LIMIT, 0.015)):
            settings = [f"search.constraints=['labour_hours <= {limit}']"] if limit < math.inf else []
            runs = [_timed(study, f"seed={seed}", *settings) for seed in _SEEDS]
            yield from _judged(rows, [result for result, _ in runs], limit, target)
            times.append(min(seconds for _, seconds in runs))
            yield at_most("from the sheet to the workbook", times[-1] / usual, 5, f"{times[-1]:.1f} s", "{:.1f}×")
        _, seconds = _timed(study, "search.objectives=['cost', 'labour_hours']")
        yield at_most("the same for the front of cost and hours", seconds / usual, 5, f"{seconds:.1f} s", "{:.1f}×")

        with sheet.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(row | {"name": f"{row['name']}-{copy}"} for copy in range(10) for row in rows)
        _, seconds = _timed(study)
        yield at_most("2,000 tasks against 200", seconds / times[0], 12, f"{seconds:.0f} s", "{:.1f}×")
        yield at_most(
            "their memory", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3, 1000, form="{:.0f} MB"
        )


def _judged(rows: list[dict[str, str]], results: list[dict], limit: float, target: float) -> Iterator[Row]:
    found = np.array([true_figures(rows, result["front"][0]["policy"]) for result in results])
    costs, hours = found.sum(axis=1).T
    what = "200 tasks" if limit == math.inf else f"within {limit} hours"
    yield at_most(
        f"{what}, above the optimum, the worst seed", costs.max() / best_within(rows, limit) - 1, target, form="{:.3%}"
    )
    if limit < math.inf:
        yield at_most("their true hours", hours.max(), limit, form="{:.1f}")
        return
    today = true_figures(rows, results[0]["start"][0]["policy"])
    yield at_most("tasks that are made worse than today", int((found[..., 0] > today[:, 0]).sum()), 0, form="{:d}")


def _timed(study: Path, *settings: str, exports: bool = True) -> tuple[dict, float]:
    """Run a study and write its workbook. Return its result, and the seconds for both."""
    out = study.with_name("run")
    command = [sys.executable, "-m", "maintopt"]
    began = time.perf_counter()
    flags = [f"--set={setting}" for setting in settings]
    subprocess.run([*command, "run", study, "--out", out, "--overwrite", *flags], check=True, capture_output=True)
    if exports:
        workbook = out.with_suffix(".xlsx")
        subprocess.run([*command, "export", out, "--out", workbook, "--overwrite"], check=True, capture_output=True)
    return json.loads((out / "result.json").read_text()), time.perf_counter() - began
