"""What each part of the search is worth: the same study over ten seeds, with that part alone switched off."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from joblib import Parallel, delayed

import maintopt
from benchmarks.common import Row, example, with_search
from benchmarks.rivals import problems
from benchmarks.sites import plant
from maintopt.results.experiments import record

_SEEDS = range(1, 11)
_SEARCHING = "maintopt.searching"

# What stands in for a part while it is off.
_SWITCHES: dict[str, dict[str, Any]] = {
    "the penalty": {f"{_SEARCHING}.penalty.Penalty._weigh": lambda self, rows, population: None},
    "niches": {f"{_SEARCHING}.niches.spread": lambda genomes, whole, ranked, count: ranked[:count]},
    "trades": {f"{_SEARCHING}.breeding._TRADING": 0},
    "small steps": {f"{_SEARCHING}.breeding._STEPPING": 0, f"{_SEARCHING}.breeding._STEPPING_IF_SMOOTH": 0},
    "respacing by risk": {f"{_SEARCHING}.guidance._ADVISED": 0},
    "screening": {f"{_SEARCHING}.search._DENSE_FRONT": np.inf},
    "rounds": {f"{_SEARCHING}.rounds._first_histories": lambda study: study.search_replications},
    "the race": {"maintopt.validation.racing.histories_of_a_race": lambda study: 0},
    "the surrogate": {f"{_SEARCHING}.surrogate.choosing.Surrogate.chooser": lambda self: None},
    "probes": {f"{_SEARCHING}.guidance.Guide.probes": lambda self, members, count, rng: ([], [])},
    "other schedules": {f"{_SEARCHING}.guidance._MANY_GROUPS": np.inf},
    "differential steps": {"maintopt.operators.variation._DIFFERENTIAL": 0},
    "the polish": {f"{_SEARCHING}.polishing.applies": lambda study, space, archive: False},
}


class Trial(NamedTuple):
    name: str
    study: maintopt.Study
    levels: Callable[[list[dict]], np.ndarray]
    """A front in; what users compare it by out, lower being better."""
    parts: tuple[str, ...]


def _cost_at(risks: np.ndarray, chance: str = "reliability") -> Callable[[list[dict]], np.ndarray]:
    def levels(front: list[dict]) -> np.ndarray:
        cost = _means(front, "maintenance_cost")
        risk = 1 - _means(front, chance)
        return np.array([cost[risk <= level].min(initial=np.inf) for level in risks])

    return levels


def _means(front: list[dict], metric: str) -> np.ndarray:
    return np.array([plan["metrics"][metric]["mean"] for plan in front])


def _cost(front: list[dict]) -> np.ndarray:
    return _means(front, "cost").min(keepdims=True, initial=np.inf)


def _cost_of_stiffness(front: list[dict]) -> np.ndarray:
    cost, deflection = _means(front, "price"), _means(front, "deflection")
    return np.array([cost[deflection <= level].min(initial=np.inf) for level in np.geomspace(0.001, 0.015, 30)])


def _risk(front: list[dict]) -> np.ndarray:
    return 1 - _means(front, "reliability").max(keepdims=True, initial=0)


def trials() -> Iterator[Trial]:
    yield Trial("Fyffe", problems.fyffe(189).study, _risk, ("the penalty", "niches", "trades", "small steps"))
    yield Trial("opportunistic", problems.opportunistic(125).study, _cost, ("niches", "trades", "small steps"))
    series = with_search(problems.allocation("series").study, max_evaluations=16_000)
    yield Trial("series system", series, _risk, ("niches", "the polish"))
    yield Trial("welded beam", problems.welded_beam(), _cost_of_stiffness, ("differential steps",))
    risks = _cost_at(np.geomspace(0.3, 0.01, 30))
    yield Trial("pumping station", example("pumping-station"), risks, ("small steps", "screening"))
    settings = {"search.generations": 60, "simulation.replications": 5_000}
    yield Trial(
        "pumping station, 5,000 histories", example("pumping-station", settings), risks, ("rounds", "screening")
    )
    compression = example("gas-compression", {"search.start": []})
    losses = _cost_at(np.geomspace(0.03, 0.0098, 30), "production_availability")
    yield Trial("gas compression", compression, losses, ("the surrogate", "rounds", "the race"))
    nines = _cost_at(np.geomspace(0.1, 1e-6, 50))
    yield Trial("emergency power", example("emergency-power"), nines, ("respacing by risk",))
    yield Trial("motors", example("motor-list"), _cost, ("probes", "other schedules"))
    site = plant(8, 3, ["maintenance_cost", "reliability"])
    site["search"]["max_evaluations"] = 6_000
    yield Trial("eight groups", maintopt.Study.read(site), _cost_at(np.geomspace(0.3, 1e-3, 30)), ("other schedules",))


def measure() -> Iterator[Row]:
    for trial in trials():
        yield from measure_one(trial)


def measure_one(trial: Trial) -> Iterator[Row]:
    """A run's excess is the mean over its levels, above the best that any run reached there. A miss counts as 100%."""
    parts = (None, *trial.parts)
    runs = Parallel(-1)(delayed(_run)(trial.study, part, seed) for part in parts for seed in _SEEDS)
    levels = np.array([trial.levels(run["front"]) for run in runs])
    excess = np.minimum(levels / levels.min(axis=0) - 1, 1).mean(axis=1).reshape(len(parts), -1)
    seconds = np.reshape([run["seconds"] for run in runs], excess.shape).mean(axis=1)
    yield Row(f"{trial.name}, with everything", _said(excess[0]))
    for part, own, taken in zip(trial.parts, excess[1:], seconds[1:]):
        p, _ = record.rank_test(excess[0], own)
        yield Row(f"{trial.name}, without {part}", f"{_said(own)}; p = {p:.2g}; {taken / seconds[0]:.2f}× the time")


def _said(excess: np.ndarray) -> str:
    return f"{excess.mean():.2%} ± {excess.std(ddof=1) / len(excess) ** 0.5:.2%}"


def _run(study: maintopt.Study, part: str | None, seed: int) -> dict:
    """One seed's run is an experiment of its own, so that it runs in the process in which the part is off."""
    logging.disable(logging.WARNING)
    with ExitStack() as off:
        for target, stand_in in _SWITCHES.get(part or "", {}).items():
            off.enter_context(mock.patch(target, stand_in))
        return maintopt.experiment(study, seeds=[seed], jobs=1).settings[0]["runs"][0]
