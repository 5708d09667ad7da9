"""A user's noisy simulator at 8,000 calls in all: against the last release at its best settings, and against Optuna.

Each rival gets the best of its settings, as seen afterwards. We get none but `max_histories`.
"""

import logging
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import Row, at_most
from benchmarks.rivals import released
from benchmarks.rivals.ages import PARTS, Plant

CALLS = 8_000
_SEEDS = range(101, 107)
"""Each makes a plant of its own. The search was tuned on seeds below 100."""
_VALIDATED = {1: (17, 40), 2: (120, 10)}
"""By the number of objectives: about how many plans the release validates, and the histories that each is given."""

Search = Callable[[Plant, list[str], int], list[dict]]


def measure() -> Iterator[Row]:
    plants = [Plant(seed, keeps_in_step=bool(seed % 2)) for seed in _SEEDS]
    for objectives, what in ((["cost"], "one objective"), (["spent", "failures"], "two objectives")):
        judged = partial(_excesses, plants, objectives)
        ours = judged(by_us)
        yield Row(f"{what}, above the optimum", _said(ours))
        rivals = {
            "the release": ([partial(_by_the_release, each) for each in (5, 10, 20, 40)], 2 / 3),
            "Optuna's TPE": ([partial(_by_optuna, "TPESampler", each) for each in (20, 40, 80)], 1),
            "Optuna's Gaussian process": ([partial(_by_optuna, "GPSampler", 80)], 1),
        }
        for name, (searches, target) in rivals.items():
            theirs = min(map(judged, searches), key=np.mean)
            yield at_most(f"against {name}", ours.mean() / theirs.mean(), target, f"it has {_said(theirs)}", "{:.2f}×")


def _excesses(plants: list[Plant], objectives: list[str], search: Search) -> np.ndarray:
    found = Parallel(-1)(delayed(search)(plant, objectives, seed) for plant, seed in zip(plants, _SEEDS))
    return np.array([plant.excess(policies, objectives) for plant, policies in zip(plants, found)])


def _said(excesses: np.ndarray) -> str:
    return f"{excesses.mean():.1%} ± {excesses.std(ddof=1) / len(excesses) ** 0.5:.1%}"


def by_us(plant: Plant, objectives: list[str], seed: int) -> list[dict]:
    return plant.front(objectives, seed, search={"max_histories": CALLS})


def _by_the_release(each: int, plant: Plant, objectives: list[str], seed: int) -> list[dict]:
    finalists, histories = _VALIDATED[len(objectives)]
    search = {"max_evaluations": (CALLS - finalists * histories) // each}
    simulation = {"replications": each, "validation_replications": histories}
    return released.call(partial(plant.front, objectives, seed, search=search, simulation=simulation))


def _by_optuna(sampler: str, each: int, plant: Plant, objectives: list[str], seed: int) -> list[dict]:
    """All its trials meet the same draws, and it spends nothing on validation."""
    import optuna

    logging.disable(logging.WARNING)

    def means(trial: optuna.Trial) -> list[float]:
        names = (f"age_{part}" for part in range(PARTS))
        policy = {name: trial.suggest_float(name, plant.lowest, plant.highest, log=True) for name in names}
        histories = [plant(policy, np.random.default_rng([seed, number])) for number in range(each)]
        return [float(np.mean([history[name] for history in histories])) for name in objectives]

    directions = ["minimize"] * len(objectives)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed), directions=directions)
    study.optimize(means, n_trials=CALLS // each)
    return [trial.params for trial in study.best_trials]
