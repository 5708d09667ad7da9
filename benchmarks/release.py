"""Whole runs of the last release's examples, side by side with it: their time, and their cost at each risk."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import maintopt
from benchmarks.common import Row, at_most
from benchmarks.rivals import released

_SEEDS = (201, 202, 203)
"""The search was tuned on seeds below 200."""
_STUDIES = {"cooling-water": (1 / 3, 8_000), "gas-compression": (1 / 3, 4_000), "pumping-station": (0.75, 50_000)}
"""For each, the share of the time that it may take, and the histories on which the fronts are judged."""
_LEVELS = 48
_BANDS = 6
_HIGHEST_RISK = 0.3


def measure() -> Iterator[Row]:
    for name, (share, histories) in _STUDIES.items():
        yield from _side_by_side(name, share, histories)


def _side_by_side(name: str, share: float, histories: int) -> Iterator[Row]:
    path = released.folder() / "maintopt" / "examples" / f"{name}.toml"
    for is_released in (True, False):  # neither is timed while it compiles
        _run(path, ["search.generations=1", "simulation.validation_replications=64"], is_released)
    runs = [[_run(path, [f"seed={seed}"], is_released) for is_released in (True, False)] for seed in _SEEDS]
    theirs, ours = zip(*runs)
    before, now = (np.mean([run["seconds"] for run in own]) for own in (theirs, ours))
    ends = ", ".join(dict.fromkeys(run["stop_reason"] for run in ours))
    plans = [np.mean([run["evaluations"] for run in own]) for own in (ours, theirs)]
    detail = f"{now:.1f} s against {before:.1f} s; {plans[0]:,.0f} plans against {plans[1]:,.0f}; {ends}"
    yield at_most(f"{name}, the time of a whole run", now / before, share, detail, "{:.2f}×")

    judge = maintopt.load_study(path, {"seed": 999, "simulation.replications": histories})
    fronts = [_points(judge, run) for run in (*theirs, *ours)]
    safest = max(front[:, 1].min() for front in fronts[: len(_SEEDS)])
    levels = np.geomspace(min(_HIGHEST_RISK, *(front[:, 1].max() for front in fronts)), 1.05 * safest, _LEVELS)
    costs = np.array([[front[front[:, 1] <= level, 0].min(initial=np.inf) for level in levels] for front in fronts])
    are_reached = np.isfinite(costs).all(axis=0)
    short = sum(not np.isfinite(own).all() for own in costs[len(_SEEDS) :])
    yield at_most("its runs that stop short of the release's safest level", short, 0, form="{:d}")
    logs = np.log(costs[:, are_reached]).reshape(2, len(_SEEDS), -1)
    bands = np.stack([band.mean(axis=2) for band in np.array_split(logs, _BANDS, axis=2)], axis=2)
    levels = levels[are_reached]
    excess = bands[1].mean(axis=0) - bands[0].mean(axis=0)
    noise = np.sqrt(bands.var(axis=1, ddof=1).sum(axis=0) / len(_SEEDS))
    said = "; ".join(f"{own:+.1%} ± {doubt:.1%}" for own, doubt in zip(excess, noise))
    yield Row(f"its cost against the release's, in bands of risk from {levels[0]:.2g} to {levels[-1]:.2g}", said)
    yield at_most("the same over all levels", excess.mean(), 0.0, form="{:+.2%}")


def _run(path: Path, settings: list[str], is_released: bool) -> dict:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        flags = [f"--set={setting}" for setting in settings]
        released.python("-m", "maintopt", "run", str(path), "--out", out, *flags, is_released=is_released)
        seconds = time.perf_counter() - began
        return json.loads(Path(out, "result.json").read_text()) | {"seconds": seconds}


def _points(judge: maintopt.Study, run: dict) -> np.ndarray:
    """Return the cost and the risk of a run's plans, on draws that no search has seen."""
    cost, chance = run["objectives"]
    plans = judge.evaluate([plan["policy"] for plan in run["front"]])
    return np.array([[plan.metrics[cost].mean, 1 - plan.metrics[chance].mean] for plan in plans])
