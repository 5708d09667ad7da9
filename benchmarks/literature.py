"""Published constrained problems, against their known optima and against the stock algorithms of pymoo and DEAP."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.problems import get_problem

import maintopt
from benchmarks.common import Row, at_most, seconds, with_search
from benchmarks.rivals import problems, released, stock_ga

_SEEDS = range(101, 106)
"""The search was tuned on seeds below 100."""
_TEN_SEEDS = range(101, 111)


def measure() -> Iterator[Row]:
    yield from fyffe()
    yield from others()
    yield from fronts()
    yield from speed()


def excesses(case: problems.Case) -> np.ndarray:
    (setting,) = maintopt.experiment(case.study, seeds=_SEEDS).settings
    return np.array([np.inf if run["best"] is None else case.excess(run["best"]) for run in setting["runs"]])


def fyffe() -> Iterator[Row]:
    weights = list(problems.FYFFE_OPTIMA)
    vary = {"search.constraints": [problems.fyffe(weight).study.search.constraints for weight in weights]}
    settings = maintopt.experiment(problems.fyffe(191).study, seeds=_SEEDS, vary=vary).settings
    ours = np.array([_risks(weight, [run["best"] for run in one["runs"]]) for weight, one in zip(weights, settings)])
    detail = (
        f"mean {ours.mean():.2%}, worst run {ours.max():.1%}, {np.mean(ours < 1e-5):.0%} of the runs at the optimum"
    )
    yield at_most("Fyffe's 33 cases, the median risk above the optimum's", np.median(ours), 0.015, detail, "{:.2%}")
    yield at_most("the worst case's median", np.median(ours, axis=1).max(), 0.04, form="{:.2%}")
    for name, search in (("pymoo", stock_ga.by_pymoo), ("DEAP", stock_ga.by_deap)):
        found = Parallel(-1)(delayed(search)(weight, seed=weight) for weight in weights)
        theirs = np.concatenate([_risks(weight, [best]) for weight, best in zip(weights, found)])
        yield Row(f"stock {name}, one seed for each case", f"{np.median(theirs):.0%} (worst {theirs.max():.0%})")

    study = with_search(problems.fyffe(191).study, objectives=["reliability", "weight"])
    (setting,), gaps = maintopt.experiment(study, seeds=_SEEDS).settings, []
    for run in setting["runs"]:
        front = np.array([[plan["metrics"][name]["mean"] for name in study.search.objectives] for plan in run["front"]])
        gaps.append([_risks(weight, [front[front[:, 1] <= weight, 0].max(initial=0)])[0] for weight in weights])
    medians, worst = np.median(gaps, axis=1), np.max(gaps, axis=1)
    said = f"{np.median(medians):.1%} ({medians.min():.1%} to {medians.max():.1%}); worst weight {np.median(worst):.1%}"
    yield Row("one NSGA-II run for all 33 weights, the median weight", said)


def _risks(weight: int, reliabilities: list[float]) -> np.ndarray:
    """The optima are known to eight digits, so the excess is rounded to five."""
    return np.round((1 - np.array(reliabilities, float)) / (1 - problems.FYFFE_OPTIMA[weight]) - 1, 5) + 0.0


def others() -> Iterator[Row]:
    for steps in problems.OPPORTUNISTIC_BEST:
        found, what = excesses(problems.opportunistic(steps)), f"opportunistic replacement, {steps} steps, the median"
        yield at_most(what, np.median(found), 0.02, f"worst {found.max():.1%}", "{:.1%}")
    cases = {f"{system} system": problems.allocation(system) for system in ("series", "bridge")}
    for name, case in (cases | {name: problems.from_pymoo(name) for name in ("g4", "g16")}).items():
        found = excesses(case)
        yield Row(f"{name}, the median", f"{np.median(found):.2%} (worst {found.max():.2%})")


def fronts() -> Iterator[Row]:
    """IGD+ (Ishibuchi and others, 2015) is how far the true front's points are from being reached. Less is better."""
    for name in ("zdt4", "zdt1", "dtlz2"):
        distance = IGDPlus(get_problem(name).pareto_front())
        searches = (problems.front_by_us, _front_by_the_release, problems.front_by_pymoo)
        ours, before, stock = (
            np.median([distance(points) for points in Parallel(-1)(delayed(search)(name, seed) for seed in _TEN_SEEDS)])
            for search in searches
        )
        detail = f"the release has {before:.4f}, and stock pymoo {stock:.4f}"
        yield at_most(f"{name.upper()}, the median IGD+", ours, min(before, stock), detail, "{:.4f}")


def _front_by_the_release(name: str, seed: int) -> np.ndarray:
    return released.call(partial(problems.front_by_us, name, seed))


def speed() -> Iterator[Row]:
    ours, theirs = seconds(problems.fyffe(191).study.run, partial(stock_ga.by_pymoo, 191, seed=1), rounds=3)
    yield at_most(
        "the time of a run against stock pymoo's", ours / theirs, 1, f"{ours:.1f} s against {theirs:.1f} s", "{:.2f}×"
    )
