import math

import numpy as np
import pytest

import maintopt
from benchmarks.common import cheapest_at
from maintopt.results import pareto
from tests.helpers import QUICK, custom_study, example, quadratic

FRONT = {"search.objectives": ["maintenance_cost", "reliability"], "search.start": []}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best_known", "thesis"), [("model-5", 4551, 5490), ("model-6", 3363, 3437)])
def test_ga_comes_within_half_a_percent_of_the_best_known_plan(name, best_known, thesis):
    study = example(name, {"search.start": []})
    found, published = example(name, {"seed": 7, "simulation.replications": 200_000}).evaluate(
        [*study.run().front, *example(name).resolved.start]
    )
    assert found.metrics["cost"].mean <= 1.005 * best_known
    assert published.metrics["cost"].mean == pytest.approx(thesis, rel=0.003)


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_the_pumping_stations_front_spans_its_range():
    result = example("pumping-station").run()
    costs, reliabilities = ([plan.metrics[name].mean for plan in result.front] for name in FRONT["search.objectives"])
    assert costs[0] <= 11_200
    for risk, best_known in {0.1: 25_865, 0.05: 29_310, 0.02: 33_293, 0.01: 37_647}.items():
        assert cheapest_at(result.front, risk) <= 1.02 * best_known, risk
    assert (np.diff([costs, reliabilities]) > 0).all()
    assert {plan.replications for plan in result.front} == {10_000}
    (marked,) = (plan for plan in result.front if "lowest_cost" in plan.marks)
    assert marked.metrics["cost"].mean == min(plan.metrics["cost"].mean for plan in result.front)
    assert {row["replications"] for row in result.evaluated_rows()} == {64, 512}, "nothing was screened"


@pytest.mark.slow
@pytest.mark.parametrize("scale", [3.5, 5])
@pytest.mark.usefixtures("without_advice")
def test_a_thousand_evaluations_reach_the_exhaustive_hypervolume_on_each_engine(scale):
    changes = FRONT | {"problem.groups.unit.life.scale": scale, "simulation.replications": 1000}
    changes |= {"simulation.validation_replications": 2}

    def points(**search):
        archive = (
            example("model-5", changes | {f"search.{key}": value for key, value in search.items()}).run().record.archive
        )
        return len(archive), archive.objectives[archive.front]

    count, best = points(algorithm="exhaustive")
    assert count == 24_576
    for engine in ("pymoo", "deap"):
        count, found = points(engine=engine, max_evaluations=1000)
        assert count == 1000
        assert pareto.hypervolume(found, best) >= 0.995 * pareto.hypervolume(best, best)


def test_no_policy_is_simulated_twice_and_the_front_comes_from_all_of_them_on_fresh_draws():
    calls = []

    def logged(policy, rng):
        calls.append((policy["x"], rng.random()))
        return {"cost": policy["x"] ** 2, "risk": (policy["x"] - 1) ** 2}

    result = custom_study(logged, replications=(2, 2), population=4, generations=20).run(jobs=1)
    assert len(set(calls)) == len(calls)
    searched, validated = calls[:160], calls[160:]
    assert len({draw for _, draw in searched}) == 2
    assert not {draw for _, draw in searched} & {draw for _, draw in validated}
    assert {x for x, _ in searched if 0 <= x <= 1} <= {plan.policy["x"] for plan in result.front}
    assert len(result.front) > 4


@pytest.mark.parametrize("engine", ["pymoo", "deap"])
@pytest.mark.parametrize("population", [5, 100])
def test_a_small_space_is_used_up(engine, population):
    changes = QUICK | {"search.algorithm": "ga", "search.engine": engine, "search.generations": 500}
    result = example("model-1", changes | {"search.population": population}).run()
    assert (result.evaluations, result.stop_reason) == (72, "exhausted")
    assert "covered everything" in result.stop_message


@pytest.mark.slow
def test_a_policy_of_values_is_a_space_of_one():
    result = example("model-1", QUICK | {"policy": {"inspection_interval": 2}, "search": {}}).run("run")
    assert [plan.policy for plan in result.front] == [{"inspection_interval": 2}]


@pytest.mark.parametrize(
    ("rule", "value", "least", "most"),
    [
        ("generations", 3, 36, 36),
        ("max_evaluations", 31, 31, 31),
        ("max_seconds", 1e-9, 12, 12),
        ("stall_generations", 3, 48, 900),
    ],
)
def test_each_stop_rule_stops(rule, value, least, most):
    result = custom_study(objectives="cost", **{"generations": None, rule: value}).run(jobs=1)
    assert result.stop_reason == rule
    assert least <= result.evaluations <= most


def test_a_start_plan_begins_the_search_and_is_reported_as_written():
    inside, outside = {"x": 0.25}, {"x": 0}
    study = custom_study(
        policy={"x": {"min": 0.25, "max": 9}}, objectives="cost", start=[inside, outside], generations=1
    )
    result = study.run(jobs=1)
    assert [plan.policy for plan in result.start] == [inside, outside]
    assert result.front[0].metrics == result.start[0].metrics
    assert result.start[1].metrics["cost"].mean < result.front[0].metrics["cost"].mean, "ranges bound the front"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_constraint_holds_on_the_fresh_draws_though_the_search_hugs_it(seed):
    study = custom_study(objectives="cost", constraints="risk <= 0.25", generations=15, replications=(8, 200))
    (plan,) = study.model_copy(update={"seed": seed}).run(jobs=1).front
    assert plan.metrics["risk"].mean <= 0.25
    assert plan.policy["x"] == pytest.approx(0.5, abs=0.06)


def test_a_closed_form_is_polished_onto_its_constraint():
    search = {"objectives": "cost_rate", "constraints": "reliability >= 0.95", "generations": 5}
    (plan,) = example("age-replacement", {"search": search}).run().front
    assert plan.policy["intervals"][0] == pytest.approx(1000 * (-math.log(0.95)) ** 0.4, rel=1e-6)


def test_with_nothing_feasible_the_nearest_plan_is_given():
    with pytest.raises(maintopt.InfeasibleError, match="falls short of cost <= -5 by") as caught:
        custom_study(quadratic, constraints="cost <= -5").run(jobs=1)
    assert abs(caught.value.nearest.policy["x"]) < 0.1


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("pumping-station", {"policy.controller.replacement_age": 20}, "7,215,545,057,280 policies"),
        ("pumping-station", {}, "a real range is infinite"),
        ("model-5", {"policy.inspection_times.step": 0.005}, "past the limit of 1,000,000"),
    ],
)
def test_exhaustive_refuses_a_large_space_with_its_size(name, changes, cause):
    with pytest.raises(maintopt.InputError, match=cause):
        example(name, changes | {"search.algorithm": "exhaustive"}).run()


@pytest.mark.slow
def test_too_few_failures_bring_a_warning_with_the_replications_needed():
    safe = QUICK | FRONT | {"problem.groups.unit.required": 1, "problem.groups.unit.life.scale": 12}
    safe["policy.unit.repair_limit"] = 3
    assert not example("model-1", safe).run().warnings, "conditioning needs no failure to be seen"
    safe["simulation.estimator"] = "counting"
    (warning,) = example("model-1", safe).run().warnings
    assert "Too few failures" in warning
    assert int(warning.split()[-1].strip(".").replace(",", "")) > 400
    assert (
        not example("model-2", QUICK | FRONT | {"simulation.replications": 2000, "policy.unit.repair_limit": 5})
        .run()
        .warnings
    )
