import multiprocessing
import os

import numpy as np
import pytest

import maintopt
from tests.helpers import cli, cli_json, custom_study, figures, quadratic, write


def test_a_users_simulator_gets_common_seeds_intervals_and_a_front():
    study = custom_study(replications=(200, 400))
    low, high = study.evaluate([{"x": 0}, {"x": 2}], jobs=1)
    assert high.minus(low)["cost"].mean == pytest.approx(4)
    assert low.metrics["cost"].stderr == pytest.approx(0.1 / np.sqrt(200), rel=0.15)
    assert all(-0.2 < plan.policy["x"] < 1.2 for plan in custom_study().run(jobs=1).front)


def test_processes_give_the_same_bits_as_one_thread():
    parent = os.getpid()

    def elsewhere(policy, rng):
        return {"cost": policy["x"] + rng.random(), "risk": float(os.getpid() != parent)}

    assert custom_study(elsewhere).evaluate([{"x": 1}], jobs=2)[0].metrics["risk"].mean == 1
    assert figures(custom_study().run(jobs=2)) == figures(custom_study().run(jobs=1))


def test_declared_directions_decide_what_is_best():
    study = custom_study(metrics={"cost": "higher"}, policy={"x": {"min": -1, "max": 3, "step": 1}})
    assert study.run(jobs=1).front[0].policy == {"x": 3}


@pytest.mark.parametrize(
    ("answer", "cause"),
    [({"cost": np.nan, "risk": 0}, "NaN for 'cost'"), ({"cost": 1}, "no 'risk'"), (3, "Return a dictionary")],
)
def test_an_unusable_answer_names_the_policy_and_the_users_line(answer, cause):
    with pytest.raises(maintopt.PluginError, match=rf"(?s)test_custom\.py, line \d+.*{cause}.*Policy: {{'x': 1}}"):
        custom_study(lambda policy, rng: answer).evaluate([{"x": 1}], jobs=1)


def test_a_simulator_that_crashes_its_process_ends_clearly():
    with pytest.raises(maintopt.WorkerError, match="worker process died"):
        custom_study(lambda policy, rng: os._exit(1)).run(jobs=2)


def fenced(policy, rng):
    if policy["x"] < 0.5:
        raise maintopt.ImpossiblePlanError("too small")
    return quadratic(policy, rng)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "search"), [(1, {}), (2, {"engine": "deap"}), (1, {"objectives": "cost", "constraints": "risk <= 1"})]
)
def test_an_impossible_plan_is_counted_and_the_run_goes_on(jobs, search):
    result = custom_study(fenced, start=[{"x": 0}, {"x": 1}], **search).run("run", jobs=jobs)
    refused = [row for row in result.evaluated_rows() if row["x"] < 0.5]
    assert 0 < len(refused) == result.impossible_plans == cli_json("show", "run")["impossible_plans"]
    assert not any(row["feasible"] for row in refused)
    assert 0.5 <= min(plan.policy["x"] for plan in result.front) < 0.7
    assert [plan.policy for plan in result.start] == [{"x": 1}]
    assert f"called {len(refused)} of them impossible" in cli("show", "run").stdout


def test_one_impossible_history_rules_a_plan_out_also_on_the_fresh_draws():
    def risky(policy, rng):
        if policy["x"] == 0 and rng.random() < 0.005:
            raise maintopt.ImpossiblePlanError
        return {"cost": policy["x"]}

    result = custom_study(risky, {"cost": "lower"}, {"x": {"choices": [0, 1]}}, (2, 3000)).run(jobs=1)
    assert all(row["feasible"] for row in result.evaluated_rows())
    assert (result.front[0].policy, result.impossible_plans) == ({"x": 1}, 1)


def test_with_every_plan_impossible_there_is_no_front():
    study = custom_study(fenced, policy={"x": {"min": -1, "max": 0}})
    with pytest.raises(maintopt.InfeasibleError, match="calls it impossible"):
        study.run("run", jobs=1)
    assert "calls it impossible" in cli("show", "run", code=3).stderr
    assert maintopt.open_run("run").impossible_plans == 60
    with pytest.raises(maintopt.InfeasibleError, match="calls this policy impossible"):
        study.evaluate([{"x": 0}], jobs=1)


def test_a_simulator_is_given_only_its_own_parameters_and_values_within_the_ranges():
    def simulate(policy, rng, prices):
        assert prices == {1: 2.0, "repair_cost": 3.0}
        assert 1 <= policy["x"] <= 4
        return {"cost": policy["x"]}

    parameters = {"prices": {1: 2.0, "repair_cost": 3.0}}
    problem = maintopt.CustomProblem(simulator=simulate, metrics={"cost": "lower"}, parameters=parameters)
    result = maintopt.Study(problem=problem, policy={"x": {"min": 1, "max": 4, "step": 1}}).run(jobs=1)
    assert "the lowest x (1)" in result.warnings[0]


def many_at_once(policy, rng, count):
    noise = 0.1 * rng.standard_normal(count)
    return {"cost": policy["x"] ** 2 + noise, "risk": (policy["x"] - 1) ** 2 + noise}


def vectorised(simulator, metrics=None, **simulation):
    problem = maintopt.CustomProblem(
        simulator=simulator, vectorised=True, metrics=metrics or {"cost": "lower", "risk": "lower"}
    )
    search = {"population": 10, "generations": 4}
    return maintopt.Study(problem=problem, policy={"x": {"min": -1, "max": 3}}, search=search, simulation=simulation)


def test_a_vectorised_simulator_gets_all_of_a_plans_histories_in_one_call_on_common_draws():
    counts = []

    def counting(policy, rng, count):
        counts.append(count)
        return many_at_once(policy, rng, count)

    low, high = vectorised(counting, replications=5_000).evaluate([{"x": 0}, {"x": 2}], jobs=1)
    assert counts == [5_000, 5_000]
    assert low.metrics["cost"].stderr == pytest.approx(0.1 / np.sqrt(5_000), rel=0.05)
    difference = high.minus(low)["cost"]
    assert (difference.mean, difference.stderr) == pytest.approx((4, 0), abs=1e-12)


def test_a_vectorised_simulator_gives_the_same_bits_on_two_processes():
    study = vectorised(many_at_once, validation_replications=40_000)
    assert figures(study.run(jobs=2)) == figures(study.run(jobs=1))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (
            lambda count: 1.0,
            r"the shape \(\) for 'failed'. Return an array with one value for each of the 100 histories",
        ),
        (lambda count: np.r_[np.zeros(count - 1), np.nan], "NaN for 'failed'"),
        (lambda count: np.r_[0, 0.5, np.ones(count - 2)], "0.5 for the probability"),
        (lambda count: ["no"] * count, "Return real numbers"),
    ],
)
def test_a_vectorised_simulators_unusable_answer_is_refused(values, cause):
    metrics = {"failed": {"better": "lower", "kind": "probability"}}
    with pytest.raises(maintopt.PluginError, match=cause):
        vectorised(lambda policy, rng, count: {"failed": values(count)}, metrics).evaluate([{"x": 1}], jobs=1)


def run_in_a_worker(jobs):
    return figures(custom_study().run(jobs=jobs))


@pytest.mark.slow
def test_a_run_inside_a_pools_worker_falls_back_to_one_job():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(run_in_a_worker, [None, 2]) == [run_in_a_worker(1)] * 2


@pytest.mark.slow
def test_a_simulator_that_numba_compiles_reaches_the_workers():
    code = """
        from typing import NamedTuple
        import numba

        class Keys(NamedTuple):
            x: float

        @numba.njit
        def cost(x):
            return Keys(x).x ** 2

        def simulate(policy, rng):
            return {"cost": cost(policy["x"])}
    """
    study = custom_study(f"{write('compiled.py', code)}:simulate", {"cost": "lower"})
    assert study.evaluate([{"x": 3.0}], jobs=2)[0].means["cost"] == 9
