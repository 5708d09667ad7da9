"""The first screen says where the advice rests on the horizon, or on a price that wasn't given."""

import math
import re

import pytest

import maintopt
from tests import renewal
from tests.helpers import cli, weibull

GEARBOX = {"required": 1, "hidden": False, "life": weibull(3, 8), "preventive_cost": 20, "replacement_cost": 100}
AGES = {"on_failure": "replace", "preventive_age": {"min": 1, "max": 12, "step": 0.5}}


def study_of(groups, policy, start=(), **problem):
    problem = {"model": "inspection", "time_unit": "year", "groups": groups, **problem}
    return maintopt.Study(problem=problem, policy=policy, search={"objectives": ["cost"], "start": start})


def of_the_long_run(result):
    return "".join(warning for warning in result.warnings if "long_run" in warning)


def percent_in(text):
    return int(re.search(r"about (\d+)%", text)[1])


def test_advice_to_run_a_gearbox_down_is_told_as_what_it_costs():
    today = {"gearbox": {"preventive_age": 4}}
    result = study_of({"gearbox": GEARBOX}, {"gearbox": AGES}, today, horizon=5).run("run")
    assert result.recommended.means["cost"] < 0.75 * result.start[0].means["cost"]
    true = renewal.age_replacement(3, 8, math.inf, 20, 100) / renewal.age_replacement(3, 8, 4, 20, 100) - 1
    assert "more than today's practice" in of_the_long_run(result)
    assert percent_in(of_the_long_run(result)) == pytest.approx(100 * true, abs=5)
    shown = cli("show", "run")
    assert "problem.long_run" in shown.output


def test_with_no_today_a_plan_that_is_poor_in_the_long_run_is_told_too():
    result = study_of({"gearbox": GEARBOX}, {"gearbox": AGES}, horizon=5).run()
    assert "another plan costs about" in of_the_long_run(result)


def test_a_saving_that_comes_from_landing_on_the_horizon_is_cut_down_to_size():
    parts = {"reactor": (4, 7, 900, 8_000), "exchanger": (3, 8, 200, 3_000)}
    groups = {
        name: GEARBOX | {"life": weibull(shape, scale), "preventive_cost": planned, "replacement_cost": failure}
        for name, (shape, scale, planned, failure) in parts.items()
    }
    policy = {"shutdown_interval": {"choices": [4, 5]}, "*": {"on_failure": "replace", "shutdown_age": 0}}
    result = study_of(groups, policy, {"shutdown_interval": 4}, horizon=10, shutdown_cost=5_000).run()
    assert "saves about" in of_the_long_run(result)
    assert percent_in(of_the_long_run(result)) == pytest.approx(100 * (1 - 1_719_860 / 1_816_290), abs=1.5)


@pytest.mark.parametrize("problem", [{"horizon": 80}, {"horizon": 5, "long_run": False}], ids=str)
def test_advice_that_holds_or_that_is_meant_for_a_horizon_gets_no_warning(problem):
    today = {"gearbox": {"preventive_age": 9}}
    assert not of_the_long_run(study_of({"gearbox": GEARBOX}, {"gearbox": AGES}, today, **problem).run())


BEARING = {"required": 1, "life": weibull(2.5, 2), "replacement_cost": 9_000}
ALARM = {"required": 0, "life": weibull(1, 3), "repair_cost": 50}
PUMP = {"required": 1, "hidden": False, "life": weibull(1, 2), "replacement_cost": 10, "system_failure_cost": 500}
EVERY_FEW_MONTHS = {"inspection_interval": {"choices": [0.25, 1]}}
FREE = {
    "repair_cost": (BEARING, {"g": {"repair_limit": {"min": 0, "max": 3}}}, {}),
    "preventive_cost": (
        {"required": 1, "life": weibull(3, 2), "repair_cost": 9},
        {"g": {"preventive_age": {"choices": [1, 2]}}},
        {},
    ),
    "inspection_cost": (ALARM | {"downtime_cost": 900}, EVERY_FEW_MONTHS, {}),
    "downtime_cost": (ALARM, EVERY_FEW_MONTHS, {"inspection_cost": 5}),
    "acquisition_cost": (PUMP | {"repair_cost": 10, "repair_time": 0.01}, {"g": {"units": {"min": 1, "max": 2}}}, {}),
    "spare_price": (
        PUMP | {"lead_time": 1, "downtime_cost": 900},
        {"g": {"on_failure": "replace", "spares": {"min": 0, "max": 2}}},
        {},
    ),
}


@pytest.mark.parametrize("price", FREE)
def test_a_missing_price_that_the_plan_exploits_is_named_and_a_price_of_zero_is_not(price):
    group, policy, problem = FREE[price]
    problem = {"horizon": 4, "long_run": False, **problem}
    (said,) = [one for one in study_of({"g": group}, policy, **problem).run().warnings if "wasn't given" in one]
    assert f"problem.groups.g.{price}" in said
    assert "wasn't given" not in "".join(study_of({"g": group | {price: 0}}, policy, **problem).run().warnings)


@pytest.mark.slow
def test_a_resumed_run_still_knows_which_prices_were_not_given():
    study = study_of({"g": BEARING}, {"g": {"replacement_age": {"min": 1, "max": 3}}}, horizon=4, long_run=False)
    study.model_copy(update={"search": {"objectives": ["cost"], "population": 4, "generations": 2}}).run("run")
    assert "repair_cost" in "".join(maintopt.resume("run", generations=3).warnings)


def test_the_trial_keeps_a_rule_of_today_that_no_step_ends():
    drive = {"required": 1, "hidden": False, "life": {"mean": 10}, "replacement_cost": 60}
    ages = {"on_failure": "replace", "preventive_age": {"choices": [4, 5, 6, math.inf]}}
    today = {"gearbox": {"preventive_age": 4}, "drive": {"preventive_age": 6}}
    result = study_of({"gearbox": GEARBOX, "drive": drive}, {"*": ages}, today, horizon=5).run()
    of_the_drive = renewal.age_replacement(1, 10, 6, 60, 60)
    followed, before = (renewal.age_replacement(3, 8, age, 20, 100) + of_the_drive for age in (math.inf, 4))
    assert percent_in(of_the_long_run(result)) == pytest.approx(100 * (followed / before - 1), abs=3)


@pytest.mark.parametrize("choices", [[4, 5, 6, math.inf], [math.inf, 6, 5, 4]], ids=str)
def test_an_age_that_is_never_reached_is_written_as_never(choices):
    ages = {"on_failure": "replace", "preventive_age": {"choices": choices}}
    today = {"gearbox": {"preventive_age": 4}}
    result = study_of({"gearbox": GEARBOX}, {"gearbox": ages}, today, horizon=5, long_run=False).run()
    assert result.recommended.policy["gearbox"]["preventive_age"] == math.inf


@pytest.mark.slow
@pytest.mark.parametrize(("own", "is_named"), [({}, True), ({"preventive_time": 0}, False), ({"units": 2}, False)])
def test_planned_work_that_is_charged_a_breakdowns_outage_is_named(own, is_named):
    gearbox = GEARBOX | {"replacement_time": 0.01} | own
    result = study_of({"gearbox": gearbox}, {"gearbox": AGES}, horizon=20, long_run=False, outage_cost=3_000).run()
    assert any("problem.groups.gearbox.preventive_time" in warning for warning in result.warnings) == is_named
