"""Plans that react: how near their searches end to the best of all policies, and what a user's rule costs in time."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import maintopt
from benchmarks.common import Row, as_shipped, at_most, population, seconds
from benchmarks.rivals import released
from benchmarks.rivals.pipe import Pipe

_SEEDS = (301, 302, 303)
_SEEDS_OF_THE_PIPE = (401, 402, 403, 404)
"""Each search was tuned on lower seeds than its own."""
_BEST_FOR_THE_PIPE = 4_329
"""By dynamic programming, with gaps in quarters of a year."""
_SARSOP = {1: 50.41, 2: 138.59, 3: 303.93, 4: 747.54}
"""From the IMPRL library of P. Bhustali, by k."""
_WITHOUT_REACTING: dict[str, dict[str, Any]] = {
    "corroding-pipe": {
        "problem.groups.pipe.wear": Pipe().problem["groups"]["pipe"]["wear"],
        "simulation.replications": 25_000,
    },
    "cooling-water": {"simulation.replications": 5_000},
    "gas-compression": {"simulation.replications": 1_500},
}
_NO_SLOWER = 1.05
"""Equal code differs by so much from one timing to the next."""
_OF_THE_CURVE = {
    "threshold": {"min": 2, "max": 3.8},
    "first": {"min": 3, "max": 12},
    "last": {"min": 0.25, "max": 4},
    "bend": {"min": 0.5, "max": 2},
}


def curve(seen: Any, genes: Any) -> float:
    wear = seen.wear[0]
    if wear > genes.threshold:
        seen.renew[0] = True
        wear = 0.0
    return genes.last + (genes.first - genes.last) * (1 - wear / genes.threshold) ** genes.bend


def remaining_life(seen: Any, genes: Any) -> float:
    wear = seen.wear[0]
    if wear > genes.wear_threshold:
        seen.renew[0] = True
        wear = 0.0
    gap = genes.remaining_life_share * (4 - wear) / 0.25
    return min(max(gap, genes.shortest_interval), genes.inspection_interval)


def measure() -> Iterator[Row]:
    yield from _times()
    yield from _searches_of_the_pipe()
    yield from _partly_seen()


def _times() -> Iterator[Row]:
    study = as_shipped("reacting-pipe", {"simulation.replications": 1_000})
    built_in = population(study, 100)
    own = [{"pipe": {"rule": remaining_life, "genes": policy["pipe"]}} for policy in built_in]
    of_keys, of_a_rule = seconds(*(partial(study.evaluate, one, jobs=1) for one in (built_in, own)), rounds=3)
    yield at_most("a user's rule against the built-in keys, in time", of_a_rule / of_keys, 2, form="{:.2f}×")
    for name, changes in _WITHOUT_REACTING.items():
        path = released.folder() / "maintopt" / "examples" / f"{name}.toml"
        policies = population(maintopt.load_study(path, changes), 4)
        timing = partial(released.seconds_to_score, str(path), changes, policies)
        before, now = np.min([[released.call(timing), timing()] for _ in range(3)], axis=0)
        yield at_most(f"{name}, which doesn't react, against the release", now / before, _NO_SLOWER, form="{:.2f}×")


def _searches_of_the_pipe() -> Iterator[Row]:
    pipe = Pipe()
    built_in = []
    own = []
    for seed in _SEEDS_OF_THE_PIPE:
        study = as_shipped("reacting-pipe", {"seed": seed})
        built_in.append(pipe.by_remaining_life(study.run().recommended.policy["pipe"]))
        with_a_rule = maintopt.Study.read(
            study.as_dict() | {"policy": {"pipe": {"rule": curve, "genes": _OF_THE_CURVE}}}
        )
        genes = with_a_rule.run().recommended.policy["pipe"]["genes"]
        own.append(pipe.cost_rate(genes["threshold"], partial(_gaps_of_the_curve, genes)))
    for what, rates, target in (("the built-in keys", built_in, 0.045), ("a rule of four genes", own, 0.02)):
        excesses = np.array(rates) / _BEST_FOR_THE_PIPE - 1
        yield at_most(f"the pipe with {what}, above the best", excesses.max(), target, _listed(excesses), "{:.1%}")


def _gaps_of_the_curve(genes: dict[str, float], wear: np.ndarray) -> np.ndarray:
    return genes["last"] + (genes["first"] - genes["last"]) * (1 - wear / genes["threshold"]) ** genes["bend"]


def _partly_seen() -> Iterator[Row]:
    excesses = np.array(
        [[_cost_of_the_evolved_rule(k, seed) / best - 1 for seed in _SEEDS] for k, best in _SARSOP.items()]
    )
    for k, own in zip(_SARSOP, excesses):
        yield at_most(f"partly_seen with k = {k}, above SARSOP", own.max(), 0.05, _listed(own), "{:.1%}")
    means = excesses.mean(axis=0)
    yield at_most("the mean of the four cases", means.max(), 0.03, _listed(means), "{:.1%}")


def _cost_of_the_evolved_rule(k: int, seed: int) -> float:
    """It is judged on draws that no search has seen."""
    plan = as_shipped("partly-seen", {"problem.parameters.k": k, "seed": seed}).run().recommended
    judge = as_shipped("partly-seen", {"problem.parameters.k": k, "seed": 999, "simulation.replications": 200_000})
    return judge.evaluate([plan])[0].metrics["cost"].mean


def _listed(excesses: np.ndarray) -> str:
    return "by seed: " + ", ".join(f"{excess:.1%}" for excess in excesses)
