"""What the person who signs a plan reads in it."""

import re

import openpyxl
import pytest

import maintopt
from maintopt.views import formats
from maintopt.views.decision.brief import Brief
from maintopt.views.report.decision import decision
from tests.helpers import example, weibull

QUICK = {"replications": 500, "validation_replications": 4_000}


def turnaround(**rules):
    vessel = {"required": 1, "hidden": False, "needs_shutdown": True, "life": weibull(4, 7), "preventive_cost": 900}
    vessel |= {"replacement_cost": 2_500, "replacement_time": 0.1, "preventive_task": "B service"}
    vessel |= {"inspection_task": "Megger test", "inspection_cost": 1}
    problem = {"model": "inspection", "horizon": 10, "long_run": False, "time_unit": "year", "currency": "$"}
    problem |= {"shutdown_time": 0.05, "outage_cost": 50_000, "groups": {"vessel": vessel}}
    policy = {"shutdown_interval": {"choices": [3, 4]}, "vessel": {"on_failure": "replace", **rules}}
    search = {"objectives": ["cost"], "start": {"shutdown_interval": 1}}
    return maintopt.Study(problem=problem, policy=policy, search=search, simulation=QUICK).run()


def test_planned_outages_stand_apart_from_the_price_of_failures():
    result = turnaround(shutdown_age=0)
    today = decision(result.record, result.recommended)["bars"][0]
    assert today["planned"] == pytest.approx(9 * 0.1 * 50_000, rel=0.01)
    assert today["lost"] < 0.01 * today["planned"]
    assert today["spent"] + today["planned"] + today["lost"] == pytest.approx(result.start[0].means["cost"])


def test_a_tasks_name_stays_as_it_was_typed():
    result = turnaround(preventive_age=2.5)
    said = " ".join(
        [*result.recommended.description, *(task["task"] for task in result.export(start="2027-01-01")["tasks"])]
    )
    assert set(re.findall("b service|megger test", said, re.I)) == {"B service", "Megger test"}


@pytest.mark.parametrize(
    ("value", "error", "known"),
    [(589_375, 36_000, 590_000), (8_225, 460, 8_200), (0.03021, 0.0017, 0.03), (4, 90, 4), (123.456, 0, 123.456)],
)
def test_a_figure_is_rounded_at_the_first_digit_of_its_error(value, error, known):
    assert formats.known(value, error) == known


def test_a_headline_has_only_the_digits_that_are_known():
    result = turnaround(shutdown_age=0)
    saving = result.start[0].minus(result.recommended)["cost"]
    assert 10 < saving.high - saving.mean < 1_000
    said = int(re.search(r"saves \$([\d,]+)", Brief(result.record, result.recommended).verdict)[1].replace(",", ""))
    assert said % 10 == 0
    assert saving.low < said < saving.high


def test_a_deferred_asset_has_the_year_that_its_cost_assumes():
    asset = {"life": weibull(4, 30), "preventive_cost": 100, "failure_cost": 900}
    groups = {"young": asset | {"initial_age": 2}, "ageless": asset | {"life": weibull(1, 30)}}

    def run(horizon):
        problem = {"model": "fleet", "horizon": horizon, "discount_rate": 0.04, "start_date": "2027-01-01"}
        return maintopt.Study(problem=problem | {"groups": groups}, search={"objectives": ["cost"]}).run()

    year = run(40).recommended.policy["young"]["replacement_year"]
    run(5).export("plan.xlsx")
    _, young, ageless = openpyxl.load_workbook("plan.xlsx")["Rules"].values
    assert young == ("young", f"renew it in year {year} ({2026 + year}), after this plan.", year)
    assert ageless == ("ageless", "do not renew it in this plan.", "never")


def test_costs_too_large_for_an_interval_are_refused():
    with pytest.raises(maintopt.InputError, match=r"problem\.shortfall_cost: adds up to"):
        example("gas-compression", {"problem.demand": 1e100, "problem.shortfall_cost": 1e100})
