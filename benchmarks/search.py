"""The quality of fronts: the cost at each level of risk, and hypervolume at equal numbers of evaluations."""

from collections.abc import Callable, Iterator

import numpy as np
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.problem import Problem

import maintopt
from benchmarks.common import Row, at_least, at_most, cheapest_at, example, points
from benchmarks.rivals import stock
from maintopt.results import pareto

_FRONT = {"search.objectives": ["maintenance_cost", "reliability"], "search.start": []}
# The cheapest plans that long local searches found, by the risk that they stay within.
_BEST_KNOWN = {
    "emergency-power": {0.1: 53_228, 0.01: 63_143, 1e-3: 74_878, 1e-4: 87_060, 1e-5: 99_120, 1e-6: 128_581},
    "pumping-station": {0.1: 25_865, 0.05: 29_310, 0.02: 33_293, 0.01: 37_647},
}


def measure() -> Iterator[Row]:
    for name in _BEST_KNOWN:
        yield from _excess_costs(name)
    for case, scale in ((1, 3.5), (5, 5)):
        yield from _model_5(case, {**_FRONT, "problem.groups.unit.life.scale": scale})


def _random_search(study: maintopt.Study, count: int, seed: int) -> list[dict]:
    problem = Problem(vars=stock.variables(study))
    drawn = MixedVariableSampling()(problem, count, random_state=np.random.default_rng(seed))
    return [stock.policy_of(study, values) for values in drawn.get("X")]


def _model_5(case: int, changes: dict) -> Iterator[Row]:
    """Every policy is scored once, on draws of its own, and each method's plans are looked up there."""
    everything = example(
        "model-5", changes | {"search.algorithm": "exhaustive", "seed": 99, "simulation.replications": 20_000}
    )
    archive, fingerprint = everything.run().record.archive, everything.problem.fingerprint
    best = archive.objectives[archive.front]

    def median(front_of: Callable[[maintopt.Study, int], list[dict]], **search: object) -> float:
        shares = []
        for seed in range(10):
            study = example(
                "model-5", changes | {"seed": seed} | {f"search.{key}": value for key, value in search.items()}
            )
            rows = [archive.rows[fingerprint(policy)] for policy in front_of(study, seed)]
            shares.append(pareto.hypervolume(archive.objectives[rows], best) / pareto.hypervolume(best, best))
        return float(np.median(shares))

    for engine in ("pymoo", "deap"):
        share = median(
            lambda study, _: [plan.policy for plan in study.run().front], engine=engine, max_evaluations=1_000
        )
        yield at_least(f"Model 5 case {case}, 1,000 evaluations, on {engine}", share, 0.995, form="{:.2%}")
    share = median(
        lambda study, seed: stock.search(study, lambda batch: points(study.evaluate(batch)), 40, 1_000, seed)
    )
    yield Row("the same by stock pymoo", f"{share:.2%}")
    share = median(lambda study, seed: _front_of(study, _random_search(study, 1_000, seed)))
    yield Row("the same by random search", f"{share:.2%}")


def _front_of(study: maintopt.Study, policies: list[dict]) -> list[dict]:
    return [policies[row] for row in pareto.nondominated(points(study.evaluate(policies)))]


def _excess_costs(name: str) -> Iterator[Row]:
    """Level by level, above the best known. Ours are the reported figures; stock pymoo's are from fresh draws too."""
    levels, seeds = _BEST_KNOWN[name], range(1, 6)

    def excess(fronts: list[list[maintopt.Plan]]) -> np.ndarray:
        return np.array([[cheapest_at(front, risk) / cost - 1 for risk, cost in levels.items()] for front in fronts])

    def listed(worst: np.ndarray) -> str:
        return ", ".join(
            f"{risk:g}: {gap:+.1%}" if gap < np.inf else f"{risk:g}: none" for risk, gap in zip(levels, worst)
        )

    for engine in ("pymoo", "deap"):
        results = [example(name, {"seed": seed, "search.engine": engine}).run() for seed in seeds]
        worst = excess([result.front for result in results]).max(axis=0)
        detail = f"{listed(worst)}; {np.mean([result.evaluations for result in results]):,.0f} evaluations"
        yield at_most(f"{name} on {engine}, excess cost, the worst of five seeds", worst.max(), 0.02, detail, "{:.1%}")
    counted = example(name, {"simulation.estimator": "counting"})
    front = stock.search(counted, lambda batch: points(counted.evaluate(batch)), 100, 6_000, seed=1)
    (theirs,) = excess([example(name, {"seed": 99, "simulation.replications": 20_000}).evaluate(front)])
    yield Row("the same by stock pymoo, 6,000 evaluations of 5,000 plain histories", listed(theirs))
