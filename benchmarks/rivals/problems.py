"""Published problems with known optima, as studies with a formula."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import maintopt
from benchmarks.common import example, with_search

EVALUATIONS = 48_000
_FOR_A_FRONT = 15_000

# The highest reliability of Fyffe's system at each weight limit from 159 to 191, by dynamic programming.
FYFFE_OPTIMA = {
    159: 0.95456481, 160: 0.95571443, 161: 0.95803459, 162: 0.95918839, 163: 0.96064241, 164: 0.96242185,
    165: 0.96371183, 166: 0.96504161, 167: 0.9663351, 168: 0.96812509, 169: 0.96929104, 170: 0.97076038,
    171: 0.9719295, 172: 0.97302662, 173: 0.97382683, 174: 0.9749261, 175: 0.97570792, 176: 0.97669049,
    177: 0.97759631, 178: 0.97840028, 179: 0.9795047, 180: 0.98029019, 181: 0.98102707, 182: 0.98151832,
    183: 0.98225569, 184: 0.98299404, 185: 0.98350485, 186: 0.98417552, 187: 0.98468809, 188: 0.98537823,
    189: 0.98592167, 190: 0.98641607, 191: 0.98681102,
}  # fmt: skip

# An instance of the opportunistic replacement problem of Almgren and others, from a course at Chalmers.
PARTS = (34, 42), (25, 18), (14, 90), (21, 94), (16, 49), (3, 49), (10, 34), (5, 90), (7, 37), (10, 11)
"""The cost and the life of each part."""
OCCASION_COST = 20
OPPORTUNISTIC_BEST = {100: 615, 125: 762}


class Case(NamedTuple):
    study: maintopt.Study
    excess: Callable[[float], float]
    """How far a value of the objective is from the best known, as a share. Reliability is judged by its risk."""


def _in_risk(best: float) -> Callable[[float], float]:
    return lambda reliability: (1 - reliability) / (1 - best) - 1


def _in_cost(best: float) -> Callable[[float], float]:
    return lambda cost: (cost - best) / abs(best)


def _study(
    function: Callable, metrics: dict, policy: dict, constraints: list[str], **parameters: Any
) -> maintopt.Study:
    problem = maintopt.CustomProblem(function=function, vectorised=True, metrics=metrics, parameters=parameters)
    search = {"objectives": list(metrics)[:1], "constraints": constraints, "max_evaluations": EVALUATIONS}
    return maintopt.Study(problem=problem, policy=policy, search=search)


def fyffe(weight: int) -> Case:
    constraints = ["cost <= 130", f"weight <= {weight}", "most_units <= 8"]
    return Case(example("fyffe", {"search.constraints": constraints}), _in_risk(FYFFE_OPTIMA[weight]))


def _replacements(policy: dict) -> dict:
    """The policy says at which steps the machine is opened. Each part is replaced at the last of them in its life."""
    opened = policy["opened"]
    count, steps = opened.shape
    latest = np.maximum.accumulate(np.column_stack([np.zeros(count, int), opened * np.arange(1, steps + 1)]), axis=1)
    cost, overdue = OCCASION_COST * opened.sum(axis=1), np.zeros(count)
    for price, life in PARTS:
        renewed = np.zeros(count, int)
        while (due := renewed + life <= steps).any():
            occasion = latest[np.arange(count), np.minimum(renewed + life, steps)]
            missed = due & (occasion <= renewed)
            renewed = np.where(missed, renewed + life, np.where(due, occasion, renewed))
            cost, overdue = cost + price * due, overdue + missed
    return {"cost": cost, "overdue": overdue}


def opportunistic(steps: int) -> Case:
    policy = {"opened": {"choices": [False, True], "length": steps}}
    study = _study(_replacements, {"cost": "lower", "overdue": "lower"}, policy, ["overdue <= 0"])
    return Case(study, _in_cost(OPPORTUNISTIC_BEST[steps]))


def _allocation(policy: dict, bridge: bool) -> dict:
    units, each = policy["units"], policy["each"]
    price = np.array([2.33, 1.45, 0.541, 8.05, 1.95]) * 1e-5 * (-1000 / np.log(each)) ** 1.5
    a, b, c, d, e = (1 - (1 - each) ** units).T
    reliability = a * b * c * d * e
    if bridge:  # by the state of the fifth subsystem, which links the two paths
        reliability = e * (a + c - a * c) * (b + d - b * d) + (1 - e) * (a * b + c * d - a * b * c * d)
    return {
        "reliability": reliability,
        "volume": units**2 @ [1, 2, 3, 4, 2],
        "cost": (price * (units + np.exp(units / 4))).sum(axis=1),
        "weight": (units * np.exp(units / 4)) @ [7, 8, 8, 6, 9],
    }


def allocation(system: str) -> Case:
    """Choose both the number of units and their reliability, in two standard cases of the literature."""
    metrics = {"reliability": "higher", "volume": "lower", "cost": "lower", "weight": "lower"}
    policy = {
        "units": {"min": 1, "max": 10, "step": 1, "length": 5},
        "each": {"min": 0.5, "max": 1 - 1e-6, "length": 5},
    }
    constraints = ["volume <= 110", "cost <= 175", "weight <= 200"]
    study = _study(_allocation, metrics, policy, constraints, bridge=system == "bridge")
    return Case(study, _in_risk({"series": 0.93168239, "bridge": 0.99988964}[system]))


def from_pymoo(name: str) -> Case:
    """Return one of the constrained problems of CEC 2006 (Liang and others), which pymoo holds with their optima."""
    return Case(_of_pymoo(name, ["cost"]), _in_cost(float(np.min(get_problem(name).pareto_front()))))


def welded_beam() -> maintopt.Study:
    """Return the front of a welded beam's price against its deflection, as pymoo holds it."""
    return with_search(
        _of_pymoo("welded_beam", ["price", "deflection"]), objectives=["price", "deflection"], max_evaluations=6_000
    )


def _of_pymoo(name: str, objectives: list[str]) -> maintopt.Study:
    problem = get_problem(name)
    limits = [f"g{number}" for number in range(problem.n_ieq_constr)]

    def function(policy: dict) -> dict:
        found = problem.evaluate(np.column_stack(list(policy.values())), return_values_of=["F", "G"])
        return dict(zip([*objectives, *limits], np.hstack(found).T))

    policy = {f"x{place}": {"min": low, "max": high} for place, (low, high) in enumerate(zip(*problem.bounds()))}
    return _study(function, dict.fromkeys([*objectives, *limits], "lower"), policy, [f"{one} <= 0" for one in limits])


def _of_a_front(policy: dict, name: str) -> dict:
    values = np.column_stack([policy[key] for key in sorted(policy)])
    return {f"f{index}": column for index, column in enumerate(get_problem(name).evaluate(values).T)}


def front_from_pymoo(name: str, evaluations: int) -> maintopt.Study:
    """One of pymoo's problems with several objectives, with a range for each variable."""
    source = get_problem(name)
    metrics = {f"f{index}": "lower" for index in range(source.n_obj)}
    problem = maintopt.CustomProblem(function=_of_a_front, vectorised=True, metrics=metrics, parameters={"name": name})
    ends = zip(source.xl.tolist(), source.xu.tolist())
    policy = {f"x{index:02}": {"min": low, "max": high} for index, (low, high) in enumerate(ends)}
    search = {"objectives": list(metrics), "population": 100, "max_evaluations": evaluations}
    return maintopt.Study(problem=problem, policy=policy, search=search)


def front_by_us(name: str, seed: int) -> np.ndarray:
    study = front_from_pymoo(name, _FOR_A_FRONT).model_copy(update={"seed": seed})
    return np.array([list(plan.means.values()) for plan in study.run(jobs=1).front])


def front_by_pymoo(name: str, seed: int) -> np.ndarray:
    return minimize(get_problem(name), NSGA2(pop_size=100), ("n_eval", _FOR_A_FRONT), seed=seed).F
