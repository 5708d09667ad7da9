"""The baseline for a whole run: pymoo's own mixed-variable NSGA-II, with its defaults, over the numba loop."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize

import maintopt
from benchmarks.rivals import loop
from maintopt.results import pareto
from maintopt.schema import policies, ranges

_REPLICATIONS = 5_000
Score = Callable[[list[dict]], Any]


def by_loop(study: maintopt.Study) -> Score:
    def objectives(policy: dict) -> list[float]:
        _, _, spent, reliability, _ = loop.with_numba(study.problem, policy, _REPLICATIONS)
        return [spent, 1 - reliability]

    return lambda batch: [objectives(policy) for policy in batch]


def variables(study: maintopt.Study) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for path, domain in study.resolved.decisions.ranges.items():
        if isinstance(domain, ranges.Slots):
            found |= {str(time): Binary() for time in domain.times}
        elif isinstance(domain, ranges.Choices):
            found[policies.label(path)] = Choice(options=list(domain.values))
        else:
            kind = Integer if isinstance(domain, ranges.Steps) else Real
            found[policies.label(path)] = kind(bounds=(domain.low, domain.high))
    return found


def policy_of(study: maintopt.Study, values: dict[str, Any]) -> dict:
    policy = policies.copied(study.resolved.decisions.fixed)
    for path, domain in study.resolved.decisions.ranges.items():
        slots = isinstance(domain, ranges.Slots)
        policies.put(
            policy, path, [t for t in domain.times if values[str(t)]] if slots else values[policies.label(path)]
        )
    return study.problem.read_policy(policy)


def search(study: maintopt.Study, score: Score, size: int, evaluations: int, seed: int) -> list[dict]:
    """The front of all that it evaluated, which is kinder to it than its last population."""
    tried: list[dict] = []
    scores: list = []

    class Station(Problem):
        def _evaluate(self, batch: Any, out: dict, *_: Any, **__: Any) -> None:
            tried.extend(policy_of(study, values) for values in batch)
            out["F"] = np.array(score(tried[-len(batch) :]))
            scores.extend(out["F"])

    algorithm = MixedVariableGA(pop_size=size, survival=RankAndCrowding())
    minimize(Station(vars=variables(study), n_obj=2), algorithm, ("n_eval", evaluations), seed=seed)
    return [tried[row] for row in pareto.nondominated(np.array(scores[:evaluations]))]
