"""Searches whose best plan lies on the edge of a constraint, against answers that are known."""

import numpy as np
import pytest
from scipy import optimize

import maintopt
from benchmarks.common import with_search
from benchmarks.rivals import problems
from maintopt.results import pareto
from maintopt.searching import niches
from tests.helpers import figures, formula_study

WEIGHTS = np.random.default_rng(5).integers(1, 100, (3, 40))
PROFITS = WEIGHTS.mean(axis=0).round() + np.random.default_rng(6).integers(1, 50, 40)
LIMITS = WEIGHTS.sum(axis=1) // 4


def knapsack(**search):
    def packed(policy):
        return {"profit": policy["x"] @ PROFITS} | dict(zip("abc", WEIGHTS @ policy["x"].T))

    metrics = {"profit": "higher"} | dict.fromkeys("abc", "lower")
    search = {"objectives": "profit", "constraints": [f"{n} <= {most}" for n, most in zip("abc", LIMITS)]} | search
    return formula_study(packed, {"x": {"choices": [0, 1], "length": 40}}, metrics, vectorised=True, **search)


def most_profit(limits):
    rule = optimize.LinearConstraint(WEIGHTS, ub=limits)
    return -optimize.milp(-PROFITS, constraints=rule, integrality=1, bounds=(0, 1)).fun


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pymoo", "deap"])
def test_a_knapsack_with_three_limits_is_packed_as_well_as_integer_programming_does(engine):
    (plan,) = knapsack(engine=engine, max_evaluations=6_000).run().front
    assert (WEIGHTS @ plan.policy["x"] <= LIMITS).all()
    assert plan.means["profit"] == pytest.approx(most_profit(LIMITS))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pymoo", "deap"])
def test_a_front_follows_the_edge_too(engine):
    limits = [f"b <= {LIMITS[1]}", f"c <= {LIMITS[2]}"]
    front = knapsack(engine=engine, objectives=["profit", "a"], constraints=limits, max_evaluations=6_000).run().front
    for most in (200, 350, 500):
        found = max(plan.means["profit"] for plan in front if plan.means["a"] <= most)
        assert 0.98 <= found / most_profit([most, *LIMITS[1:]]) <= 1 + 1e-9


@pytest.mark.slow
def test_fyffes_system_comes_within_the_published_optimums_risk():
    study, excess = problems.fyffe(175)
    (setting,) = maintopt.experiment(with_search(study, max_evaluations=24_000), seeds=7, jobs=1).settings
    excesses = [excess(run["best"]) for run in setting["runs"]]
    assert min(excesses) > -1e-6
    assert np.median(excesses) < 0.015  # about one run in five ends at another optimum, 4% to 7% above


@pytest.mark.slow
@pytest.mark.parametrize("case", [problems.allocation("series"), problems.from_pymoo("g10")], ids=["mixed", "scaled"])
def test_real_numbers_are_polished_onto_the_edge_within_a_fixed_budget(case):
    result = with_search(case.study, max_evaluations=12_000).run()
    assert (result.evaluations, result.as_dict()["polish_evaluations"]) == (12_000, 0)
    assert abs(case.excess(result.front[0].means[case.study.search.objectives[0]])) < 1e-4


@pytest.mark.slow
def test_a_search_along_an_edge_resumes_to_the_same_bits():
    knapsack(generations=12).run("run")
    resumed, whole = maintopt.resume("run", generations=30, study=knapsack()), knapsack(generations=30).run()
    assert (figures(resumed), resumed.evaluated_rows()) == (figures(whole), whole.evaluated_rows())


def test_near_copies_of_a_better_plan_go_to_the_end_of_the_ranking():
    genomes = np.zeros((4, 24))
    genomes[1, :2] = genomes[2, :3] = genomes[3, 10:] = 1
    assert niches.spread(genomes, np.ones(24, bool), np.arange(4), 4).tolist() == [0, 2, 3, 1]
    assert niches.spread(genomes, np.zeros(24, bool), np.arange(4), 3).tolist() == [0, 1, 2]


def sphere(policy):
    """DTLZ2 (Deb, Thiele, Laumanns and Zitzler, 2002), whose front is an eighth of the unit sphere."""
    angles, radius = policy["x"][:, :2].T * np.pi / 2, 1 + ((policy["x"][:, 2:] - 0.5) ** 2).sum(axis=1)
    flat = radius * np.cos(angles[0])
    return {"a": flat * np.cos(angles[1]), "b": flat * np.sin(angles[1]), "c": radius * np.sin(angles[0])}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nsga3", "sms_emoa"])
def test_pymoos_other_algorithms_cover_a_front_of_three_objectives_and_resume(algorithm):
    def study(**search):
        search = {"objectives": list("abc"), "algorithm": algorithm, "population": 30} | search
        policy = {"x": {"min": 0, "max": 1, "length": 5}}
        return formula_study(sphere, policy, dict.fromkeys("abc", "lower"), vectorised=True, **search)

    result = study(generations=50).run()
    points = np.array([list(plan.means.values()) for plan in result.front])
    assert np.median(np.linalg.norm(points, axis=1)) < 1.02
    assert pareto.hypervolume(points, np.eye(3)) > 0.9 * (1 - np.pi / 6 / 1.1**3)
    assert result.evaluated_rows() != study(generations=50, algorithm="nsga2").run().evaluated_rows()
    study(generations=3).run("run")
    assert maintopt.resume("run", generations=6, study=study()).evaluated_rows() == result.evaluated_rows()[:180]
    for wrong, remedy in (({"objectives": "a"}, "two objectives or more"), ({"engine": "deap"}, "comes from pymoo")):
        with pytest.raises(maintopt.InputError, match=remedy):
            study(**wrong)


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [["reliability"], ["reliability", "weight"]])
def test_the_search_gets_off_a_plateau_of_feasible_but_useless_plans(objectives):
    """Nearly every plan within Fyffe's limits leaves some subsystem empty, and so has a reliability of 0."""
    study = with_search(problems.fyffe(191).study, objectives=objectives, population=40, max_evaluations=3_000)
    fronts = [study.model_copy(update={"seed": seed}).run().front for seed in range(20)]
    assert sum(front[0].means["reliability"] > 0.5 for front in fronts) >= 17


@pytest.mark.slow
def test_zdt4s_many_valleys_are_crossed():
    """Zitzler, Deb and Thiele (2000). On the true front g is 1, and in the next best valley it is 1.25."""

    def zdt4(policy):
        g = 91 + (policy["x"] ** 2 - 10 * np.cos(4 * np.pi * policy["x"])).sum(axis=1)
        return {"f1": policy["first"], "f2": g - np.sqrt(policy["first"] * g), "g": g}

    policy = {"first": {"min": 0, "max": 1}, "x": {"min": -5, "max": 5, "length": 9}}
    metrics = dict.fromkeys(("f1", "f2", "g"), "lower")
    studies = [
        formula_study(zdt4, policy, metrics, True, seed=seed, population=100, max_evaluations=15_000)
        for seed in range(201, 206)
    ]
    assert np.median([np.median([plan.means["g"] for plan in study.run().front]) for study in studies]) < 1.02
