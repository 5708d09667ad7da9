"""The baselines for Fyffe's problem: a GA as each library's manual sets it up, over the same vectorised formula."""

import random
from typing import Any

import numpy as np
from deap import algorithms, base, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from benchmarks.rivals.problems import EVALUATIONS
from maintopt.examples.published.fyffe import system

_POPULATION, _TYPES, _MOST = 100, 48, 8


def _scored(units: Any, weight: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the reliabilities, and by what share each limit is passed."""
    metrics = system({"units": np.array(units)})
    used = np.column_stack([metrics[name] for name in ("cost", "weight", "most_units")])
    return metrics["reliability"], used / [130, weight, _MOST] - 1


def by_pymoo(weight: int, seed: int) -> float:
    """Return the best reliability of pymoo's recipe for integer variables."""

    class Allocation(Problem):
        def _evaluate(self, units: Any, out: dict, *_: Any, **__: Any) -> None:
            reliability, out["G"] = _scored(units, weight)
            out["F"] = -reliability

    rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = GA(_POPULATION, IntegerRandomSampling(), crossover=SBX(**rounded), mutation=PM(**rounded))
    problem = Allocation(n_var=_TYPES, n_ieq_constr=3, xl=0, xu=_MOST, vtype=int)
    found = minimize(problem, algorithm, ("n_eval", EVALUATIONS), seed=seed)
    return 0.0 if found.F is None else -float(found.F[0])


class _Fitness(base.Fitness):
    weights = (1.0,)


class _Individual(list):
    def __init__(self, values: Any) -> None:
        super().__init__(values)
        self.fitness = _Fitness()


def by_deap(weight: int, seed: int) -> float:
    """Return the best reliability of DEAP's simple GA.

    Its manual's penalty would put every infeasible plan last, which leads to a reliability of 0. So here a
    plan loses only the shares by which it passes the limits.
    """
    random.seed(seed)
    toolbox, spent, best = base.Toolbox(), 0, 0.0
    toolbox.register("clone", _Individual)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutUniformInt, low=0, up=_MOST, indpb=0.05)
    population = [_Individual(random.choices(range(_MOST + 1), k=_TYPES)) for _ in range(_POPULATION)]
    while spent < EVALUATIONS:
        reliability, excess = _scored(population, weight)
        for individual, value in zip(population, reliability - np.maximum(excess, 0).sum(axis=1)):
            individual.fitness.values = (value,)
        best = reliability[(excess <= 0).all(axis=1)].max(initial=best)
        parents = tools.selTournament(population, _POPULATION, tournsize=3)
        known = set(map(tuple, population))
        population = algorithms.varAnd(parents, toolbox, cxpb=0.5, mutpb=0.2)
        spent += len(set(map(tuple, population)) - known) or 1  # it is charged only for new plans
    return float(best)
