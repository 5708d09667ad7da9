import os

import numpy as np
import pytest

import maintopt
from tests.helpers import custom_study, figures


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
