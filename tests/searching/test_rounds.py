"""A search begins with few histories, and goes on to new draws and more of them."""

import shutil
from collections import Counter

import numpy as np
import pytest

import maintopt
from tests.helpers import DATA, QUICK, custom_study, example, figures

pytestmark = pytest.mark.usefixtures("without_advice")


def rounds_of(result):
    return list(dict.fromkeys(generation.round for generation in result.record.archive.generations))


def state(result):
    archive = result.record.archive
    generations = [(one.round, one.members.tolist(), one.settings) for one in archive.generations]
    return result.evaluated_rows(), archive.front.tolist(), archive.histories, generations, figures(result)


def only_luck(policy, rng, count):
    """Every plan costs 10, and has a luck of its own on any draws."""
    own = np.random.default_rng([int(rng.integers(2**32)), int(1e9 * policy["x"])])
    return {"cost": 10 + own.standard_normal(count)}


def test_a_search_that_can_only_fit_the_noise_takes_more_histories_and_soon_ends():
    problem = maintopt.CustomProblem(simulator=only_luck, vectorised=True, metrics={"cost": "lower"})
    search = {"population": 10, "generations": 200, "until_converged": True}
    simulation = {"search_replications": 512}
    study = maintopt.Study(problem=problem, policy={"x": {"min": 0, "max": 1}}, search=search, simulation=simulation)
    result = study.run(jobs=1)
    histories = [one.histories for one in rounds_of(result)]
    assert histories == sorted(histories)
    assert histories[0] == 64 < histories[-1]
    assert result.stop_reason == "converged"
    cost = result.front[0].metrics["cost"]
    assert abs(cost.mean - 10) < 3.5 * cost.stderr


def test_the_leaders_meet_new_draws_and_no_plan_meets_the_same_twice():
    calls = []

    def logged(policy, rng):
        calls.append((policy["x"], rng.random()))
        return {"cost": (policy["x"] - 1) ** 2 + calls[-1][1]}

    result = custom_study(logged, {"cost": "lower"}, replications=(64, 2), generations=8).run(jobs=1)
    searched = Counter(calls[2 : 2 + result.record.archive.histories])
    assert max(searched.values()) == 1
    assert len({draw for _, draw in searched}) == 16 + 16
    again = [x for x, count in Counter(x for x, _ in searched).items() if count == 32]
    assert len(again) >= 12
    assert np.median(np.abs(np.array(again) - 1)) < 0.1
    assert result.evaluations == len(result.evaluated_rows()) == 96


def test_a_risk_that_is_hardly_seen_gets_all_the_histories_at_once():
    def rare(policy, rng, count):
        return {"cost": np.full(count, policy["x"]), "failed": rng.random(count) < 10 ** -policy["x"]}

    metrics = {"cost": "lower", "failed": {"better": "lower", "kind": "probability"}}
    problem = maintopt.CustomProblem(simulator=rare, vectorised=True, metrics=metrics)
    settings = {"search": {"population": 12, "generations": 3}, "simulation": {"replications": 4_096}}
    result = maintopt.Study(problem=problem, policy={"x": {"min": 0, "max": 6}}, **settings).run(jobs=1)
    assert [one.histories for one in rounds_of(result)] == [512, 2_048, 4_096]


def test_a_small_space_gets_all_its_histories_from_the_start():
    result = example("model-1", QUICK | {"search.algorithm": "ga"}).run()
    assert {row["replications"] for row in result.evaluated_rows()} == {400}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "histories"), [("pumping-station", 2_000), ("gas-compression", 256)])
def test_a_search_that_is_resumed_on_one_core_has_the_rounds_of_one_on_two(name, histories):
    changes = {
        "search.generations": 15,
        "simulation.replications": histories,
        "simulation.validation_replications": 256,
    }
    study = example(name, QUICK | changes | {"problem.long_run": False})
    whole = study.run(jobs=2)
    assert len(rounds_of(whole)) > 1
    stops = {1, 6, 7, 8, 13}
    result = study.run("run", jobs=1, callback=lambda generation: generation.number in stops)
    for _ in stops:
        result = maintopt.resume("run", jobs=1, callback=lambda generation: generation.number in stops)
    assert state(result) == state(whole) == state(maintopt.open_run("run"))


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_released_folder_goes_on_from_its_one_round(number):
    shutil.copytree(DATA / f"format-{number}-run", "run")
    before = maintopt.open_run("run").evaluated_rows()
    result = maintopt.resume("run", generations=20)
    assert state(result)[1:] == state(maintopt.open_run("run"))[1:]
    assert result.evaluations == 160
    assert {one.histories for one in rounds_of(result)} == {before[0]["replications"]}
