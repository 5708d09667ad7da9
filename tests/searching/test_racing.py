"""Only the finalists that may win get all of validation's histories."""

from collections import Counter

import pytest

import maintopt


def raced(simulator, metrics, **search):
    """Return the result of trying x from 0 to 39, and how many histories each x was given."""
    histories = Counter()

    def counted(policy, rng, count):
        histories[policy["x"]] += count
        return simulator(policy["x"], rng, count)

    problem = maintopt.CustomProblem(simulator=counted, vectorised=True, metrics=metrics)
    simulation = {"search_replications": 2, "validation_replications": 8_000}
    policy = {"x": {"min": 0, "max": 39, "step": 1}}
    study = maintopt.Study(
        problem=problem, policy=policy, search={"algorithm": "exhaustive"} | search, simulation=simulation
    )
    return study.run(jobs=1), histories


def own_luck(x, rng, count):
    return rng.standard_normal((40, count))[x]


def test_a_tie_stays_in_the_race_and_the_clearly_dearer_leave_it():
    def simulator(x, rng, count):
        return {"cost": 10.0 * (x // 2) + own_luck(x, rng, count) * (x < 2)}

    result, histories = raced(simulator, {"cost": "lower"})
    assert {x for x, count in histories.items() if count > 8_000} == {0, 1}
    assert result.front[0].replications == 8_000


def test_a_plan_that_may_keep_a_constraint_stays_though_a_cheaper_one_may_too():
    def simulator(x, rng, count):
        return {"cost": x + 0 * rng.random(count), "risk": 5.3 - x + 0.5 * own_luck(x, rng, count)}

    result, histories = raced(
        simulator, {"cost": "lower", "risk": "lower"}, objectives=["cost"], constraints=["risk <= 0"]
    )
    assert result.front[0].policy == {"x": 6}
    assert max(x for x, count in histories.items() if count > 8_000) == 6


@pytest.mark.parametrize("sign", [1, -1])
def test_no_plan_of_a_true_front_is_lost(sign):
    def simulator(x, rng, count):
        luck = rng.standard_normal(count)
        return {"price": x + luck, "other": sign * (100 + (x - 9) ** 2 + luck)}

    result, _ = raced(simulator, {"price": "lower", "other": "lower" if sign > 0 else "higher"})
    assert [plan.policy["x"] for plan in result.front] == list(range(10))
