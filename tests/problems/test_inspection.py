import pytest

from maintopt.schema.ranges import Choices, Slots, Span, SpanList, Steps
from tests.helpers import example


@pytest.mark.parametrize(
    ("horizon", "policy", "times"),
    [
        (12, {}, [12]),
        (12, {"inspection_interval": 5}, [5, 10, 12]),
        (12, {"inspection_times": [9, 3, 3, 12, 40]}, [3, 9, 12]),
        (0.3, {"inspection_interval": 0.1}, [0.1, 0.2, 0.3]),
        (1, {"inspection_interval": 1 / 3}, [1 / 3, 2 / 3, 1]),
    ],
)
def test_the_horizon_is_inspected_exactly_once(horizon, policy, times):
    problem = example("model-5", {"problem.horizon": horizon, "policy": {}}).problem
    assert problem.schedule(problem.read_policy(policy)) == pytest.approx(times)


def test_the_kind_of_range_follows_the_key_and_not_the_spelling():
    policy = {
        "inspection_times": {"max_count": 8},
        "pump": {"units": {"min": 3.0, "max": 5.0}, "preventive": {"choices": [False, True]}},
        "controller": {"replacement_age": {"min": 6, "max": 54}},
        "alarm": {"replacement_age": {"min": 6, "max": 12, "step": 3}},
    }
    assert list(example("pumping-station", {"policy": policy}).resolved.decisions.ranges.values()) == [
        SpanList(Span(0, 36), 0, 8, ascending=True),
        Steps(3, 1, 3),
        Choices((False, True)),
        Span(6, 54),
        Steps(6, 3, 3),
    ]
    assert example("model-5").resolved.decisions.ranges["inspection_times",] == Slots(tuple(range(1, 12)))


def test_auto_ranges_are_those_of_the_thesis():
    ranges = example("model-4").resolved.decisions.ranges
    assert [ranges[f"soft{number}", "repair_limit"].high for number in range(1, 6)] == [9, 6, 8, 4, 13]
    assert ranges["hard1", "replacement_age"].high == 18
    assert example("model-1").resolved.decisions.ranges["unit", "repair_limit"].high == 5


def test_one_plan_has_one_fingerprint_however_it_is_spelled():
    problem = example("model-5").problem
    spellings = (
        {"inspection_interval": 4},
        {"inspection_times": [8, 4, 12], "unit": {"units": 5.0, "preventive": False}},
    )
    first, second = (problem.fingerprint(problem.read_policy(policy)) for policy in spellings)
    assert first == second != problem.fingerprint({"inspection_interval": 3})


def test_a_plan_reads_as_instructions_in_the_studys_units():
    policy = {"inspection_times": [6, 11, 15], "pump": {"units": 3, "repair_limit": 2}}
    schedule, pump, *_ = example("pumping-station").problem.describe(policy)
    assert schedule == "Inspect in months 6, 11, 15, and at the end (month 36)."
    assert "replace a unit at its third failure" in pump


def test_a_problem_can_be_changed_after_it_has_been_evaluated():
    study = example("model-2", {"simulation.replications": 100})
    study.evaluate([{}])
    assert study.problem.model_copy(update={"horizon": 6}).groups == study.problem.groups
