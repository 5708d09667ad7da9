import os
from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np
import pytest

import maintopt
from tests.helpers import cli, cli_json, figures, formula_study, generations, write

FOUR = {"x": {"min": 0, "max": 9, "step": 1, "length": 4}}


def distance(policy, target=(3, 1, 4, 1)):
    """It serves one policy and many alike."""
    return {"cost": (np.subtract(policy["x"], target) ** 2).sum(axis=-1)}


@pytest.mark.slow
def test_a_function_is_exact_and_gives_the_same_run_when_it_is_vectorised():
    plain = formula_study(distance, FOUR).run()
    (plan,) = plain.front
    assert (plan.policy, plan.replications) == ({"x": [3, 1, 4, 1]}, 0)
    assert plan.metrics["cost"] == maintopt.Estimate(0, 0, 0, 0)
    assert figures(formula_study(distance, FOUR, vectorised=True).run()) == figures(plain)


@pytest.mark.slow
def test_jobs_that_are_asked_for_run_a_function_in_other_processes():
    parent = os.getpid()

    def elsewhere(policy):
        return distance(policy) | {"away": os.getpid() != parent}

    study = formula_study(elsewhere, FOUR, {"cost": "lower", "away": "lower"}, objectives="cost", generations=3)
    here, there = study.run().evaluated_rows(), study.run(jobs=2).evaluated_rows()
    assert {row["away"] for row in here} == {0}
    assert there == [row | {"away": 1} for row in here]


def test_every_value_of_a_vectorised_policy_has_a_row_for_each_policy():
    seen = []

    def watching(policy):
        seen.append(policy)
        return {"cost": policy["fixed"]}

    first = {"fixed": 2, "pump": {"ages": [1.5, 2], "make": "A"}, "times": [1], "either": 1}
    second = {"fixed": 2, "pump": {"ages": [3, 4], "make": "B"}, "times": [1, 2], "either": "none"}
    formula_study(watching, {}, vectorised=True).evaluate([first, second])
    (policy,) = seen
    assert policy["fixed"].tolist() == [2, 2]
    assert policy["pump"]["ages"].tolist() == [[1.5, 2], [3, 4]]
    assert policy["pump"]["make"].tolist() == ["A", "B"]
    assert (policy["times"].tolist(), policy["either"].tolist()) == ([[1], [1, 2]], [1, "none"])
    with pytest.raises(maintopt.PluginError, match="the same keys in every policy"):
        formula_study(watching, {}, vectorised=True).evaluate([first, {"fixed": 2}])


@pytest.mark.parametrize(
    ("domain", "start", "allowed"),
    [
        ({"min": 2, "max": 8, "step": 3}, [8, 2, 5], {2, 5, 8}),
        ({"min": 0.1, "max": 0.3, "step": 0.1}, [0.3, 0.1, 0.2], {0.1, 0.2, 0.3}),
        ({"choices": ["a", "b"]}, ["b", "a", "b"], {"a", "b"}),
        ({"choices": [False, True]}, [True, False, True], {False, True}),
    ],
)
def test_a_length_makes_a_list_of_like_values(domain, start, allowed):
    policy = {"pump": {"x": domain | {"length": 3}}}
    rows = formula_study(lambda policy: {"cost": 0}, policy, start=[{"pump": {"x": start}}]).run().evaluated_rows()
    assert rows[0]["pump.x"] == start
    assert len(rows) == len(allowed) ** 3
    assert {repr(value) for row in rows for value in row["pump.x"]} == set(map(repr, allowed))


@pytest.mark.slow
def test_a_list_of_reals_is_polished_with_the_studys_parameters():
    problem = {"parameters": {"target": [0.25, 7.5]}}
    study = formula_study(distance, {"x": {"min": 0, "max": 9, "length": 2}}, problem=problem, generations=3)
    assert study.run().front[0].policy["x"] == pytest.approx([0.25, 7.5], abs=1e-5)


def test_an_order_of_jobs_is_that_of_brute_force():
    setups = np.random.default_rng(0).integers(1, 99, (8, 8))

    class Order(maintopt.Encoding):
        genes = {"order": maintopt.Permutation(8)}

        def decode(self, genome, problem):
            return genome

    def total(policy):
        return {"cost": sum(setups[pair] for pair in pairwise(policy["order"]))}

    (plan,) = formula_study(total, {}, encoding=Order, generations=30).run().front
    assert plan.means["cost"] == min(total({"order": order})["cost"] for order in permutations(range(8)))


@pytest.mark.parametrize(
    ("problem", "policy", "fault"),
    [
        ({"function": None}, FOUR, "simulator: is missing. Add it, or `function`"),
        ({"simulator": distance}, FOUR, "function: can't stand beside simulator"),
        ({"vectorized": True}, FOUR, "Did you mean 'vectorised'"),
        ({}, {"x": {"min": 0, "max": 1, "length": 0}}, "policy.x.length: "),
        ({}, {"x": {"min": 0, "max": 1, "length": 2.5}}, "policy.x.length: "),
        ({}, {"x": {"min": 0, "max": 1, "length": 10**9}}, "policy.x.length: .*limit"),
        ({}, {"x": {"min": 0, "max": 1, "lenght": 2}}, "Did you mean 'length'"),
    ],
)
def test_a_slip_in_the_study_names_its_key(problem, policy, fault):
    with pytest.raises(maintopt.InputError, match=fault):
        formula_study(distance, policy, problem=problem)


@pytest.mark.parametrize(
    ("vectorised", "answer", "cause"),
    [
        (False, {"cost": np.nan, "risk": 0}, r"NaN for 'cost'.*Policy: {'x': 1}"),
        (False, {"cost": np.inf, "risk": 0}, "inf for 'cost'"),
        (False, {"cost": [1, 2], "risk": 0}, r"the shape \(2,\) for 'cost'. Return one number"),
        (False, {"cost": "3", "risk": 0}, "for 'cost'. Return real numbers"),
        (False, {"cost": None, "risk": 0}, "for 'cost'. Return real numbers"),
        (False, {"cost": 1j, "risk": 0}, "for 'cost'. Return real numbers"),
        (False, {"cost": 1, "risk": 1.5}, "1.5 for the probability 'risk'"),
        (False, {"cost": 1}, "no 'risk'"),
        (False, 3, "Return a dictionary"),
        (True, {"cost": [1, np.nan], "risk": [0, 0]}, r"NaN for 'cost'.*Policy: {'x': 2}"),
        (True, {"cost": 3, "risk": [0, 0]}, r"the shape \(\) for 'cost'.*in the shape \(2,\)"),
        (True, {"cost": [[1], [2]], "risk": [0, 0]}, r"the shape \(2, 1\) for 'cost'"),
        (True, {"cost": [1, [2, 3]], "risk": [0, 0]}, "for 'cost'. Return real numbers"),
    ],
)
def test_an_unusable_answer_names_the_users_line_and_the_remedy(vectorised, answer, cause):
    metrics = {"cost": "lower", "risk": {"better": "lower", "kind": "probability"}}
    with pytest.raises(maintopt.PluginError, match=rf"(?s)test_formula\.py, line \d+.*{cause}"):
        formula_study(lambda policy: answer, {}, metrics, vectorised=vectorised).evaluate([{"x": 1}, {"x": 2}])


def test_any_real_number_is_an_answer():
    study = formula_study(lambda policy: {"cost": Fraction(1, 4), "ways": 10**30}, {}, {"cost": "min", "ways": "max"})
    assert study.evaluate([{}])[0].means == {"cost": 0.25, "ways": 1e30}


@pytest.mark.parametrize("vectorised", [False, True])
def test_a_function_can_rule_a_plan_out(vectorised):
    def fenced(policy):
        if np.any(np.less(policy["x"], 4)):
            raise maintopt.ImpossiblePlanError
        return {"cost": policy["x"]}

    result = formula_study(fenced, {"x": {"min": 0, "max": 9, "step": 1}}, vectorised=vectorised).run()
    assert (result.front[0].policy, result.impossible_plans) == ({"x": 4}, 4)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["1 / 0", "cost * float('nan')", "cost[1:]"])
def test_finished_generations_are_kept_and_the_mended_function_goes_on_from_them(fault):
    source = """
        calls = []
        def f(policy):
            calls.append(1)
            cost = ((policy["x"] - 3) ** 2).sum(axis=1)
            return {"cost": cost if len(calls) <= 3 else %s}
    """
    study = """
        problem = { model = "custom", function = "own.py:f", vectorised = true, metrics = { cost = "lower" } }
        policy.x = { min = 0, max = 9, step = 1, length = 6 }
        search = { population = 10, generations = 6 }
    """
    write("own.py", source % fault)
    said = cli("run", write("study.toml", study), "--out=run", code=2).stderr
    assert "own.py, line" in said
    assert "maintopt resume run" in said
    assert generations() == 3
    write("own.py", source % "cost")
    assert cli_json("resume", "run")["front"] == cli_json("run", "study.toml")["front"]


def test_exact_figures_are_printed_with_the_digits_that_tell_plans_apart():
    def close(policy):
        return {"reliability": 0.9868110 + 2e-10 * policy["x"], "weight": 1e6 + policy["x"] / 100}

    metrics, policy = {"reliability": "higher", "weight": "lower"}, {"x": {"min": 1, "max": 3, "step": 1}}
    formula_study(close, policy, metrics).run("front")
    shown = cli("show", "front").stdout
    assert all(figure in shown for figure in ("0.9868110002", "0.9868110004", "0.9868110006", "1,000,000.02"))
    formula_study(lambda policy: {"cost": 0.98681102 + policy["x"]}, policy).run("best")
    shown = cli("show", "best").stdout
    assert "the cost is 1.986811." in shown
    assert "no spread" not in shown


def test_the_recommended_plan_of_a_formulas_front_is_its_knee_and_not_an_empty_system():
    def parallel(policy):
        return {"weight": 3 * policy["units"], "reliability": 1 - 0.3 ** policy["units"], "cost": policy["units"]}

    metrics, policy = {"weight": "min", "reliability": "max", "cost": "min"}, {"units": {"min": 0, "max": 9, "step": 1}}
    assert formula_study(parallel, policy, metrics, constraints="cost <= 8").run("run").recommended.policy == {
        "units": 2
    }
    assert "the weight is 6 and the reliability is 0.91." in cli("show", "run").stdout
