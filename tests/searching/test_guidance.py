import pickle
from itertools import product

import numpy as np
import pytest

import maintopt
from benchmarks.common import cheapest_at
from benchmarks.sites import plant
from maintopt.results import archive, pareto, scales
from maintopt.searching.credits import best_combinations
from tests.helpers import QUICK, cli, custom_study, example, figures, sets, to_the_horizon


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_the_emergency_powers_front_is_cheap_at_every_nine():
    front = to_the_horizon("emergency-power").run().front
    for nines, best_known in enumerate((53_228, 63_143, 74_878, 87_060, 99_120, 128_581), 1):
        assert cheapest_at(front, 10.0**-nines) <= 1.02 * best_known, nines
    decades = np.bincount([int(-np.log10(plan.metrics["unreliability"].mean)) for plan in front])
    assert decades[:6].min() >= 8
    assert sum(plan.metrics["reliability"].mean < 0.5 for plan in front) < 0.1 * len(front)


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_fifty_motors_end_near_their_optimum_and_the_search_ends_by_itself():
    result = to_the_horizon("motor-list").run()
    assert result.front[0].metrics["cost"].mean <= 1.005 * 183_450
    assert result.stop_reason == "converged"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [19, 23])
@pytest.mark.usefixtures("without_advice")
def test_a_small_population_is_not_held_by_the_interval_that_it_tuned_first(seed):
    """Unless other schedules are tuned too, these seeds end at 4 months, over 2% above the optimum."""
    (plan,) = to_the_horizon("motor-list", {"seed": seed, "search.population": 30}).run().front
    assert plan.policy["inspection_interval"] == 3
    assert plan.metrics["cost"].mean <= 1.005 * 183_450


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pymoo", "deap"])
@pytest.mark.usefixtures("without_advice")
def test_credit_helps_beside_an_encoding_with_a_crew_and_groups_that_stop_the_system(engine, monkeypatch):
    class Interval(maintopt.Encoding):
        genes = {"gap": maintopt.Integer(2, 6)}

        def decode(self, genome, problem):
            return {"inspection_interval": genome["gap"]}

    document = plant(16, 4, ["cost"]) | {"simulation": {"replications": 128, "validation_replications": 1000}}
    document["problem"] |= {"crews": 2, "group_defaults": {"repair_time": 0.05, "replacement_time": 0.1}}
    document["search"] |= {"engine": engine, "encoding": Interval, "population": 50, "generations": 10}
    guided = maintopt.Study.read(document).run().front[0]
    monkeypatch.setattr(type(guided.problem.accounts), "credit", lambda self, metric: {})
    assert guided.minus(maintopt.Study.read(document).run().front[0])["cost"].high < -0.02 * guided.metrics["cost"].mean


def test_the_best_combinations_are_those_of_brute_force():
    credits = np.random.default_rng(0).random((4, 5, 2))
    every = np.array(
        [sum(own[plan] - own[0] for own, plan in zip(credits, plans)) for plans in product(range(5), repeat=4)]
    )
    donors, change = best_combinations(list(credits))
    assert sorted(change[:, 0]) == pytest.approx(sorted(every[pareto.nondominated(every), 0]))
    assert (credits - credits[:, :1])[np.arange(4), donors].sum(axis=1) == pytest.approx(change)


def test_a_thinned_front_is_near_the_cheapest_at_every_level():
    cost = np.cumsum(np.random.default_rng(0).exponential(0.001, 1000))
    kept = scales.staircase(cost, -3 - 8 * cost, 200)
    assert len(kept) <= 200
    assert max(cost[kept[kept >= place].min()] - cost[place] for place in range(1000)) < 0.005


@pytest.mark.slow
def test_a_search_that_is_cut_short_says_so_and_one_that_ended_by_itself_can_be_extended():
    cli("init", "model-5", "study.toml")
    assert (
        "maintopt resume short --generations 4"
        in cli("run", "study.toml", "--out=short", *sets(QUICK | {"search.generations": 2, "search.start": []})).stdout
    )
    assert "still finding" not in cli("run", "study.toml", "--out=run", "--set=search.population=20").stdout
    ended = maintopt.open_run("run")
    assert ended.stop_reason == "converged"
    assert maintopt.resume("run", generations=ended.as_dict()["generations"] + 2).evaluations == ended.evaluations + 40


@pytest.mark.slow
def test_a_run_is_the_same_when_its_archive_is_spooled_to_a_file(monkeypatch):
    expected = example("pumping-station", QUICK).run()
    monkeypatch.setattr(archive, "_IN_MEMORY", 100)
    spooled = pickle.loads(pickle.dumps(example("pumping-station", QUICK).run()))
    assert (figures(spooled), spooled.evaluated_rows()) == (figures(expected), expected.evaluated_rows())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_constraint_is_met_with_confidence(seed):
    search = {"objectives": "cost", "constraints": "risk <= 0.25", "generations": 12}
    result = custom_study(replications=(8, 50), **search).model_copy(update={"seed": seed}).run(jobs=1)
    assert (result.front[0].policy["x"] - 1) ** 2 <= 0.25
    assert not result.warnings


def test_a_constraint_that_stays_open_is_said_to():
    study = custom_study(policy={"x": 0.5}, objectives="cost", constraints="risk <= 0.252", replications=(8, 50))
    result = study.run(jobs=1)
    assert result.front[0].replications == 800
    assert "only within the noise" in result.warnings[0]


def test_a_plan_that_costs_far_more_for_a_gain_within_the_noise_is_dropped():
    def flat(policy, rng):
        return {
            "cost": policy["x"],
            "risk": rng.normal(max(3 - policy["x"], 0), policy["x"]) * 0.1 - 1e-4 * policy["x"],
        }

    metrics = {"cost": {"better": "lower", "kind": "money"}, "risk": "lower"}
    study = custom_study(flat, metrics, {"x": {"min": 1, "max": 9, "step": 1}}, (200, 200))
    for seed in range(4):
        front = study.model_copy(update={"seed": seed}).run(jobs=1).front
        assert [plan.policy["x"] for plan in front] == [1, 2, 3]
