"""Timing, reporting, and the studies that the sections share."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import maintopt
from maintopt import examples
from maintopt.operators.space import Space

_REPORT_PEAK = """
import atexit, os, re, resource
from maintopt.cli import main

def peak():
    if os.path.exists("/proc/self/status"):  # on Linux, ru_maxrss would include the parent's peak
        return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

atexit.register(lambda: print(peak()))
main()
"""


@dataclass(frozen=True)
class Row:
    what: str
    result: str
    target: str = ""
    met: bool = True


def at_least(what: str, value: float, target: float, detail: str = "", form: str = "{:.1f}×") -> Row:
    return Row(what, _with_detail(form.format(value), detail), "≥ " + form.format(target), value >= target)


def at_most(what: str, value: float, target: float, detail: str = "", form: str = "{:.1f}×") -> Row:
    return Row(what, _with_detail(form.format(value), detail), "≤ " + form.format(target), value <= target)


def _with_detail(result: str, detail: str) -> str:
    return f"{result} ({detail})" if detail else result


def seconds(*tasks: Callable[[], Any], rounds: int = 5) -> list[float]:
    """Each task's best time. They take turns, so that a busy spell of the machine hits all alike."""
    best = [np.inf] * len(tasks)
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def as_shipped(name: str, changes: dict[str, Any] | None = None) -> maintopt.Study:
    return maintopt.load_study(examples.path_of(name), changes)


def example(name: str, changes: dict[str, Any] | None = None) -> maintopt.Study:
    """Return an example that ends at its horizon, as the rivals and the best known plans do."""
    goes_on = "long_run = true" in examples.path_of(name).read_text("utf-8")
    return as_shipped(name, {"problem.long_run": False, **(changes or {})} if goes_on else changes)


def with_search(study: maintopt.Study, **keys: Any) -> maintopt.Study:
    return study.model_copy(update={"search": study.search.model_copy(update=keys)})


def population(study: maintopt.Study, size: int) -> list[dict]:
    """A first generation: policies from all over the search space."""
    space = Space(study.problem, study.resolved.decisions)
    return [space.decode(row) for row in space.sample(size, np.random.default_rng(0))]


def points(plans: Sequence[maintopt.Plan]) -> np.ndarray:
    """Maintenance cost and unreliability."""
    return np.array([[plan.metrics["maintenance_cost"].mean, 1 - plan.metrics["reliability"].mean] for plan in plans])


def timed_command(arguments: Sequence[str], code: int = 0) -> tuple[float, float, str]:
    """Return a command's seconds, its peak megabytes, and what it wrote to stderr."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _REPORT_PEAK, *arguments], capture_output=True, text=True)
    if done.returncode != code:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - start, float(done.stdout.split()[-1]), done.stderr


def timed_run(study: Path, settings: Sequence[str] = ()) -> tuple[float, float]:
    """Return the seconds and peak megabytes of `maintopt run`, up to the horizon."""
    if "long_run = true" in study.read_text("utf-8"):
        settings = ["problem.long_run=false", *settings]
    with tempfile.TemporaryDirectory() as out:
        return timed_command(["run", str(study), "--out", out, *(f"--set={one}" for one in settings)])[:2]


def cheapest_at(plans: Sequence[maintopt.Plan], risk: float) -> float:
    """The lowest maintenance cost among the plans that are at least so safe."""
    costs = (plan.metrics["maintenance_cost"].mean for plan in plans if plan.metrics["unreliability"].mean <= risk)
    return min(costs, default=np.inf)
