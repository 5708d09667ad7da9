"""`max_histories` bounds a whole run, and a run says beforehand what it will take."""

import logging
import re
import time

import numpy as np
import pytest

import maintopt
from maintopt.evaluators import scoring
from tests.helpers import cli, example

METRICS = {"cost": "lower", "risk": "lower"}


class Counted:
    def __init__(self, seconds=0.0):
        self.calls = 0
        self.seconds = seconds

    def __call__(self, policy, rng):
        self.calls += 1
        time.sleep(self.seconds)
        x = np.array(policy["x"])
        luck = 0.2 * rng.standard_normal(2)
        return {"cost": 1 + ((x - 0.3) ** 2).sum() + luck[0], "risk": 1 + ((x + 0.3) ** 2).sum() + luck[1]}


def study_of(simulator, simulation=None, step=None, **search):
    problem = maintopt.CustomProblem(simulator=simulator, metrics=METRICS)
    policy = {"x": {"min": -1, "max": 1, "length": 3, **({"step": step} if step else {})}}
    return maintopt.Study(problem=problem, policy=policy, search=search, simulation=simulation or {})


@pytest.mark.parametrize("seed", range(10))
def test_no_settings_make_a_simulator_run_more_often_than_allowed(seed):
    rng = np.random.default_rng(seed)
    most = int(rng.integers(150, 900))
    search = [
        {"objectives": ["cost"]},
        {"objectives": ["cost"], "constraints": ["risk <= 1.5"]},
        {"start": [{"x": [0, 0, 0]}]},
        {"objectives": ["cost"], "algorithm": "exhaustive", "step": 0.5},
        {"population": 50, "engine": "deap"},
    ][seed % 5]
    simulator = Counted()
    simulation = {"replications": 7, "validation_replications": 9} if seed >= 5 else {"search_replications": 5}
    result = study_of(simulator, simulation, max_histories=most, **search).run(jobs=1)
    assert 0.6 * most < simulator.calls <= most
    assert result.front


@pytest.mark.slow
def test_with_no_other_setting_the_calls_go_to_a_plan_near_the_optimum():
    simulator = Counted()
    result = study_of(simulator, objectives=["cost"], max_histories=4_000).run(jobs=1)
    assert 3_900 < simulator.calls <= 4_000
    assert result.stop_reason == "max_histories"
    truth = 1 + ((np.array(result.front[0].policy["x"]) - 0.3) ** 2).sum()
    assert truth < 1.005
    assert abs(result.front[0].metrics["cost"].mean - truth) < 3 * result.front[0].metrics["cost"].stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [("pumping-station", 6_000), ("gas-compression", 40_000), ("work-orders", 9_000)]
)
def test_the_advice_on_a_plant_counts_too(name, most, monkeypatch):
    spent = []
    score = scoring.score

    def counted(*arguments, **options):
        scores = score(*arguments, **options)
        spent.append(scores.replications.sum())
        return scores

    monkeypatch.setattr(scoring, "score", counted)
    result = example(name, {"search.max_histories": most, "simulation": {}, "problem.long_run": False}).run()
    assert most / 2 < sum(spent) <= most
    assert result.front
    assert result.record.outcome.what_if or any("the wrong inputs" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_higher_total_extends_a_run():
    simulator = Counted()
    study = study_of(simulator, objectives=["cost"], max_histories=400)
    first = study.run("run", jobs=1)
    assert "raise max_histories" in cli("resume", "run").stderr
    simulator.calls = 0
    second = maintopt.resume("run", max_histories=800, study=study, jobs=1)
    assert second.evaluations > 1.8 * first.evaluations
    assert simulator.calls + first.record.archive.histories <= 800


@pytest.mark.parametrize(
    ("simulation", "most", "cause"),
    [
        ({}, 3, "search.max_histories: leaves 0 histories"),
        ({"validation_replications": 900}, 1_000, "lower simulation.val"),
    ],
)
def test_a_limit_that_pays_for_no_plan_is_refused(simulation, most, cause):
    with pytest.raises(maintopt.InputError, match=cause):
        study_of(Counted(), simulation, max_histories=most).run()


def test_a_closed_form_has_no_histories_to_limit():
    with pytest.raises(maintopt.InputError, match=r"has no histories\. Remove it, or use max_evaluations"):
        example("age-replacement", {"search.max_histories": 1_000}).run()


def test_a_slow_run_warns_of_its_calls_and_its_time_before_the_search(caplog):
    class SeenError(BaseException):
        pass

    class Stopping(logging.Handler):
        def emit(self, record):
            raise SeenError(record.levelno, record.getMessage())

    simulator = Counted(0.05)
    logger = logging.getLogger("maintopt")
    logger.addHandler(handler := Stopping())
    try:
        with pytest.raises(SeenError) as seen:
            study_of(simulator, {"replications": 20}, max_evaluations=300).run(jobs=1)
    finally:
        logger.removeHandler(handler)
    level, said = seen.value.args
    assert (level, simulator.calls) == (logging.WARNING, 2)
    assert re.search(
        r"6,000 in the search.* ms each on 1 core.* about \d+ hours\. To bound it, set search.max_histories", said
    )


@pytest.mark.slow
def test_the_count_that_is_told_is_not_exceeded(caplog):
    caplog.set_level(logging.INFO, "maintopt")
    simulator = Counted()
    study_of(simulator, {"replications": 64, "validation_replications": 256}, max_evaluations=120).run(jobs=1)
    told = int(re.search(r"up to ([\d,]+)", caplog.text)[1].replace(",", ""))
    assert told / 5 < simulator.calls <= told
