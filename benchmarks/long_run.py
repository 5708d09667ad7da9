"""The long run: what it costs in time, what trying the advice in it adds, and how good `auto` is."""

import time
from collections.abc import Iterator
from unittest import mock

import maintopt
from benchmarks.common import Row, as_shipped, at_most, example
from maintopt.advice import advising

_TIMED = ("booster-station", "corroding-pipe", "cooling-water", "gas-compression", "motor-list", "emergency-power")
_TRIED = ("pumping-station", "vibration-route", "gas-compression", "motor-list")
_FOR_PLANNERS = (*_TIMED, "duty-standby", "vibration-route", "work-orders", "safety-loop")
_GENERATIONS = 10
_SEED = 7


def measure() -> Iterator[Row]:
    for name in _TIMED:
        yield against_a_horizon(name)
    for name in _TRIED:
        yield trial_of_the_advice(name)
    for name in _FOR_PLANNERS:
        yield auto_against_written_ranges(name)


def against_a_horizon(name: str) -> Row:
    """Both searches run equally many generations.

    Where the long run leaves a wider interval on its recommended plan's cost, its time is scaled up to make that good.
    """
    alike = {"search.generations": _GENERATIONS}
    for build in (example, as_shipped):  # so that no compiling is timed
        build(name, {"search.generations": 1, "simulation.replications": 8}).run()
    finite_seconds, finite = _timed_run(example(name, alike))
    long_seconds, long = _timed_run(as_shipped(name, alike))
    widening = _relative_error(long.recommended) / _relative_error(finite.recommended)
    ratio = long_seconds / finite_seconds * max(widening**2, 1)
    detail = f"{long_seconds:.1f} s against {finite_seconds:.1f} s, with {widening:.2f} times the interval"
    return at_most(f"{name} in the long run, for an interval as narrow", ratio, 2, detail)


def trial_of_the_advice(name: str) -> Row:
    study = example(name)
    keys = {key: value for key, value in study.problem.as_dict().items() if key != "long_run"}
    spent, trial = [], advising.long_run_warnings

    def timed_trial(*arguments: object) -> list[str]:
        start = time.perf_counter()
        warnings = trial(*arguments)
        spent.append(time.perf_counter() - start)
        return warnings

    with mock.patch.object(advising, "long_run_warnings", timed_trial):
        whole, _ = _timed_run(study.model_copy(update={"problem": keys}))
    return at_most(f"what the trial of the advice adds to {name}", spent[0] / (whole - spent[0]), 0.15, form="{:.1%}")


def auto_against_written_ranges(name: str) -> Row:
    written = as_shipped(name, {"seed": _SEED}).run()
    algorithm = "ga" if len(written.study.search.objectives) == 1 else "nsga2"
    found = as_shipped(name, {"seed": _SEED, "policy": "auto", "search.algorithm": algorithm}).run()
    ours, theirs = as_shipped(name, {"seed": 99}).evaluate([found.recommended, written.recommended])
    total = written.study.problem.total_cost
    gap = ours.means[total] / theirs.means[total] - 1
    return at_most(f"auto on {name}, above the written ranges", gap, 0.01, form="{:+.1%}")


def _timed_run(study: maintopt.Study) -> tuple[float, maintopt.Result]:
    start = time.perf_counter()
    result = study.run()
    return time.perf_counter() - start, result


def _relative_error(plan: maintopt.Plan) -> float:
    cost = plan.metrics[plan.problem.total_cost]
    return cost.stderr / cost.mean
