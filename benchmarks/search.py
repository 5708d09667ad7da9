"""The quality of fronts at equal numbers of evaluations: ours, stock pymoo's, and random search's."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.problem import Problem

import maintopt
from benchmarks import stock
from benchmarks.common import Row, at_least, example, points
from maintopt.results import pareto

_FRONT = {"search.objectives": ["maintenance_cost", "reliability"], "search.start": []}


def measure() -> Iterator[Row]:
    for case, scale in ((1, 3.5), (5, 5)):
        yield from _model_5(case, {**_FRONT, "problem.groups.unit.life.scale": scale})
    yield from _pumping_station()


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


def _pumping_station() -> Iterator[Row]:
    study = example("pumping-station")
    # Limits on the alarms' repairs only add cost, and the controller's age matters only between inspections.
    periodic = [
        {
            "inspection_interval": interval,
            "pump": {"units": units, "repair_limit": limit, "preventive": preventive},
            "controller": {"replacement_age": age, "preventive": True},
            "alarm": {"repair_limit": 4},
        }
        for interval, units, limit, preventive, age in product(
            (*range(1, 19), 24, 36), (3, 4, 5), range(7), (False, True), (6, 9, 12, 15, 18, 24, 30, 36, 54)
        )
    ]
    fronts = {
        "stock pymoo": stock.search(study, lambda batch: points(study.evaluate(batch)), 100, 6_000, seed=1),
        "random search": _front_of(study, _random_search(study, 6_000, seed=1)),
        f"the best of {len(periodic):,} periodic plans": _front_of(study, periodic),
    }
    stock_front, _, periodic_front = fronts.values()
    fronts["stock pymoo and the periodic plans joined"] = stock_front + periodic_front
    ours = {engine: example("pumping-station", {"search.engine": engine}).run().front for engine in ("pymoo", "deap")}

    judge = example("pumping-station", {"seed": 99, "simulation.replications": 50_000})
    scored = {name: points(judge.evaluate(front)) for name, front in (fronts | ours).items()}
    everything = np.vstack(list(scored.values()))
    volumes = {name: pareto.hypervolume(front, everything) for name, front in scored.items()}
    for name in fronts:
        yield Row(f"pumping station, hypervolume of {name}", f"{volumes[name]:.4f}")
    for engine in ours:
        joined = volumes["stock pymoo and the periodic plans joined"]
        yield at_least(f"pumping station, 6,000 evaluations, on {engine}", volumes[engine], joined, form="{:.4f}")
