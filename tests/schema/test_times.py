import math

import pytest

import maintopt
from maintopt.studies import toml_text
from tests.helpers import QUICK, example, weibull

LIFE = "problem.groups.pump.life"


@pytest.mark.slow
def test_times_with_units_give_the_run_of_the_plain_numbers():
    plain = {
        "policy.inspection_times": {"step": 3, "max": 24},
        "search.start": [{"inspection_times": [6, 12], "pump": {"units": 3}}],
    }
    worded = {
        "problem.horizon": "3 years",
        "problem.groups.controller.initial_age": "1 yr",
        "policy.inspection_times": {"step": "1 quarter", "max": "2 Years"},
        "policy.controller.replacement_age": {"min": "0.5 year", "max": "4.5years"},
        "search.start": [{"inspection_times": ["2 quarters", "365.25 d"], "pump": {"units": 3}}],
    }
    first, second = (example("pumping-station", QUICK | changes).run().as_dict() for changes in (plain, worded))
    assert first == second


@pytest.mark.parametrize(
    "life",
    [
        weibull(2, 730.5) | {"time_unit": "days"},
        weibull(2, "2 years"),
        {"distribution": "exponential", "mean": "17532 h"},
        {"distribution": "lognormal", "mu": math.log(2), "sigma": 0.5, "time_unit": "year"},
    ],
)
def test_a_life_is_converted_and_written_back_as_it_was_given(life):
    study = example("pumping-station", {LIFE: life})
    converted = study.problem.groups["pump"].life
    assert converted.cumulative_hazard(24) == pytest.approx(math.log(2) if "mu" in life else 1)
    again = maintopt.Study.read(toml_text.parse(toml_text.dumps(study.as_dict())))
    assert again.problem.groups["pump"].life.parameters == converted.parameters
    assert converted.as_dict()["time_unit"] != "month"


def test_a_group_made_on_its_own_is_converted_by_its_problem():
    group = maintopt.Group(required=1, initial_age="48 hours", life=maintopt.Weibull(shape=2, scale="2 weeks"))
    (read,) = maintopt.InspectionProblem(horizon="1 week", time_unit="day", groups={"a": group}).groups.values()
    assert (read.initial_age, read.life.scale) == (2, 14)


def test_the_closed_forms_take_units_too():
    plan = example("age-replacement", {"problem.time_unit": "hour"}).evaluate([{"intervals": ["2 weeks"]}])[0]
    assert plan.policy["intervals"] == [336]
    flow = example("three-component-flow", {"problem.time_unit": "day", "policy.c1.mean_times.max": "1 week"})
    assert flow.resolved.decisions.extremes(("c1", "mean_times", 0))[1] == 7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem.horizon": "3 yaers"}, "problem.horizon: 'yaers' can't be converted.*Did you mean 'year'"),
        ({"problem.horizon": "3 years", "problem.time_unit": ""}, "problem.horizon: .*Set problem.time_unit"),
        ({"problem.horizon": "3 years", "problem.time_unit": "cycle"}, "Give it in cycles"),
        ({"problem.horizon": "1,5 years"}, "with a point, as 1.5"),
        ({"problem.horizon": "three years"}, 'as in "48 hours"'),
        ({f"{LIFE}.time_unit": "miles"}, "life.time_unit: 'miles' can't be converted"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(changes, message):
    with pytest.raises(maintopt.InputError, match=message):
        example("pumping-station", changes)


@pytest.mark.slow
def test_without_a_study_unit_a_life_is_taken_as_it_is_with_a_warning(caplog):
    study = example("pumping-station", QUICK | {f"{LIFE}.time_unit": "day", "problem.time_unit": ""})
    assert study.problem.groups["pump"].life.scale == 20
    assert "pump.life is in days" in caplog.text
    assert "pump.life is in days" in study.run().warnings[0]
