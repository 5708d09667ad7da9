import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize

import maintopt
from tests.helpers import QUICK, custom_study, example, figures, formula_study


def box(policy):
    """The largest area within a fence of 20 is 25."""
    return {"area": policy["sides"].prod(axis=1), "fence": 2 * policy["sides"].sum(axis=1)}


def fenced(most=20, **search):
    policy, metrics = {"sides": {"min": 0, "max": 9, "length": 2}}, {"area": "higher", "fence": "lower"}
    return formula_study(box, policy, metrics, True, objectives="area", constraints=f"fence <= {most}", **search)


@pytest.mark.parametrize("algorithm", [GA, DE, PSO])
def test_any_algorithm_solves_a_constrained_study_that_is_maximised(algorithm):
    problem = fenced().as_pymoo()
    found = minimize(problem, algorithm(pop_size=30), ("n_gen", 40), seed=1, save_history=algorithm is GA)
    (plan,) = problem.plans(found)
    assert plan.means["area"] == pytest.approx(-found.F[0]) == pytest.approx(25, rel=0.01)
    assert plan.means["fence"] <= 20
    assert problem.policies(found.X) == [plan.policy]


@pytest.mark.parametrize("algorithm", [NSGA2(pop_size=12), MOEAD(np.array([[0.1, 0.9], [0.5, 0.5], [0.9, 0.1]]))])
def test_a_simulated_study_is_scored_on_common_draws_and_its_finds_on_fresh_ones(algorithm):
    study = example("pumping-station", QUICK)
    problem = study.as_pymoo()
    found = minimize(problem, algorithm, ("n_gen", 3), seed=1)
    again = study.evaluate(problem.policies(found.X))
    searched = np.array([[plan.means["maintenance_cost"], -plan.means["reliability"]] for plan in again])
    assert searched[:, 0] == pytest.approx(found.F[:, 0])
    assert searched[:, 1] == pytest.approx(found.F[:, 1], abs=0.05)
    plans = problem.plans(found)
    assert {plan.replications for plan in plans} == {2000}
    assert (np.diff([[plan.means[name] for plan in plans] for name in ("maintenance_cost", "reliability")]) > 0).all()


def test_every_kind_of_gene_has_its_variables():
    class Everything(maintopt.Encoding):
        genes = {
            "order": maintopt.Permutation(3),
            "rate": maintopt.Real(0.01, 100, scale="log"),
            "held": maintopt.Integer(4, 4),
            "make": maintopt.Choice(["a", "b", "c"]),
            "times": maintopt.ListOf(maintopt.Integer(1, 9), max_count=3, ascending=True),
            "on": maintopt.Binary(2),
        }

        def decode(self, genome, problem):
            return genome

    problem = formula_study(lambda policy: {"cost": 0}, {}, encoding=Everything).as_pymoo()
    assert problem.xl.tolist() == [0, 0, 0, -2, 0, 0, 1, 1, 1, 0, 0]
    assert problem.xu.tolist() == [2, 2, 2, 2, 2, 3, 9, 9, 9, 1, 1]
    (policy,) = problem.policies([1.9, 0.2, 0.3, 1, 1.4, 2.2, 7.6, 3, 5, 0.9, 0.1])
    assert policy == {"order": [2, 0, 1], "rate": 10, "held": 4, "make": "b", "times": [3, 8], "on": [True, False]}
    with pytest.raises(maintopt.InputError, match="rows of 11 finite numbers"):
        problem.policies([1, 2])


def test_nothing_feasible_gives_the_nearest_plan():
    problem = fenced(most=-1).as_pymoo()
    with pytest.raises(maintopt.InfeasibleError, match="No plan that pymoo found"):
        problem.plans(minimize(problem, GA(pop_size=8), ("n_gen", 2), seed=1))


def test_a_callback_sees_each_generation_and_changes_nothing():
    seen = []
    result = custom_study().run(jobs=1, callback=seen.append)
    assert figures(result) == figures(custom_study().run(jobs=1))
    assert [(one.number, one.evaluations, len(one.population)) for one in seen] == [
        (n, 12 * n, 12) for n in range(1, 6)
    ]
    assert seen[0].front[0].means["cost"] == min(row["cost"] for row in result.evaluated_rows()[:12])


@pytest.mark.slow
def test_a_callback_stops_a_search_which_can_then_go_on():
    study = custom_study()
    stopped = study.run("run", jobs=1, callback=lambda generation: generation.number == 2)
    assert (stopped.stop_reason, stopped.evaluations, stopped.front[0].replications) == ("callback", 24, 16)
    assert "stopped by its callback" in maintopt.open_run("run").stop_message
    seen = []
    assert figures(maintopt.resume("run", jobs=1, callback=seen.append)) == figures(study.run(jobs=1))
    assert [generation.number for generation in seen] == [3, 4, 5]
    with pytest.raises(maintopt.InputError, match="callback: must be a function"):
        study.run(callback=True)
