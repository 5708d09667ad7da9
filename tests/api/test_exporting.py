import csv
import datetime as dt
import math
import shutil
import time
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import vobject

import maintopt
from maintopt.schema.dates import date_at
from tests.helpers import DATA, QUICK, cli, cli_json, example, weibull

HOSTILE = '=HYPERLINK("x");,\\ <b>é\nEND:VEVENT'


def run_of(groups, policy, out=None, **problem):
    problem = {"model": "inspection", "horizon": 36, "time_unit": "month", "groups": groups, **problem}
    return maintopt.Study(problem=problem, policy=policy, search={"objectives": ["cost"]}).run(out)


@pytest.mark.parametrize(
    ("start", "time", "unit", "wanted"),
    [
        ("2027-01-31", 1, "month", "2027-02-28"),
        ("2027-01-31", 2, "months", "2027-03-31"),
        ("2027-01-31", 13, "month", "2028-02-29"),
        ("2027-01-31", 0.1 * 30, "month", "2027-04-30"),
        ("2028-02-29", 1, "year", "2029-02-28"),
        ("2028-02-29", 4, "year", "2032-02-29"),
        ("2027-01-31", 1 / 12, "year", "2027-02-28"),
        ("2027-11-30", 1, "quarter", "2028-02-29"),
        ("2027-04-01", 0.5, "month", "2027-04-16"),
        ("2028-01-01", 8760, "hour", "2028-12-31"),
        ("2028-02-22", 1, "week", "2028-02-29"),
    ],
)
def test_months_and_years_are_calendar_ones(start, time, unit, wanted):
    assert date_at(dt.date.fromisoformat(start), time, unit).isoformat() == wanted


@pytest.mark.slow
def test_each_format_reads_back_in_another_library_with_text_as_text():
    group = {
        "required": 1,
        "life": weibull(3, 70),
        "preventive_cost": 900,
        "acquisition_cost": 50,
        "installed_units": 1,
    }
    policy = {"inspection_interval": 13, HOSTILE: {"units": 2, "preventive_age": 25}}
    run_of({HOSTILE: group}, policy, "run", inspection_cost=400)
    for kind in ("csv", "xlsx", "ics"):
        cli("export", "run", "--start=2027-01-31", f"--out=plan.{kind}")
    dates = ["2027-01-31", "2028-02-29", "2029-02-28", "2029-03-31", "2030-01-31"]
    with open("plan.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["date"], float(row["cost"])) for row in rows] == list(zip(dates, [50, 400, 1800, 400, 400]))
    assert (rows[0]["group"], rows[0]["task"], rows[2]["task"]) == (f"'{HOSTILE}", "Buy 1 more unit", "Replace 2 units")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Decision", "Tasks", "Rules", "Spending", "Assets by risk", "Front"]
    assert [cell.value.date().isoformat() for cell in book["Tasks"]["A"][1:]] == dates
    assert book["Tasks"]["C2"].value == book["Rules"]["A3"].value == HOSTILE
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    with open("plan.ics", encoding="utf-8", newline="") as file:
        events = vobject.readOne(file.read()).vevent_list
    assert [event.dtstart.value.isoformat() for event in events] == dates
    assert events[0].summary.value == f"{HOSTILE}: Buy 1 more unit"
    assert len({event.uid.value for event in events}) == 5


def test_a_calendar_keeps_a_path_as_typed_and_a_later_export_is_a_revision():
    name = r"S:\Notes\new"
    result = run_of({name: {"required": 1, "life": weibull(3, 70)}}, {name: {"preventive_age": 25}})
    events = []
    for _ in range(2):
        result.export("plan.ics", start="2027-01-01", overwrite=True)
        events.append(vobject.readOne(Path("plan.ics").read_bytes().decode()).vevent)
        time.sleep(1)
    assert events[0].summary.value == f"{name}: Replace 1 unit"
    assert events[0].uid.value == events[1].uid.value
    assert int(events[0].sequence.value) < int(events[1].sequence.value) < 2**31


def test_a_replacement_by_age_has_its_month_and_one_by_luck_is_expected():
    controller = {"required": 1, "life": weibull(3, 70), "initial_age": 12}
    policy = {"inspection_times": [6, 12, 15, 20], "controller": {"replacement_age": 24.35, "preventive": True}}
    policy["pump"] = {"repair_limit": 1, "preventive": True}
    groups = {"controller": controller, "pump": {"required": 0, "life": weibull(30, 10)}}
    tasks = run_of(groups, policy).export(start="2027-01-01")["tasks"]
    # The pump is repaired in month 12. Unless that makes it as new, it has failed again by the next inspection.
    assert [(task["group"], task["time"], task["expected"]) for task in tasks if task["group"]] == [
        ("controller", 15, True)
    ]
    groups["pump"]["repair_restores"] = 1
    tasks = run_of(groups, policy).export(start="2027-01-01")["tasks"]
    assert [(task["time"], task["task"]) for task in tasks if task["group"] == "pump"] == [
        (15, "Replace 1 unit (expected)")
    ]


def test_the_yearly_spending_is_that_of_a_closed_form():
    """Minimal repairs come at the rate of the hazard, and a crew is paid all the time."""
    group = {"required": 1, "life": weibull(2, 10), "repair_cost": 100}
    result = run_of(
        {"g": group}, {"inspection_interval": 6}, inspection_cost=50, discount_rate=0.01, crews=1, crew_cost=7
    )
    years = result.export(start="2027-01-01")["spending"]
    for number, year in enumerate(years):
        months = [[6], [12, 18], [24, 30, 36]][number]  # 1 January belongs to the year that it begins
        exact = 100 * 1.44 * (2 * number + 1) + len(months) * 50 + 12 * 7
        assert abs(year["spend"] - exact) < year["spend_high"] - year["spend_low"] < 0.1 * exact
        times = np.arange(12 * number, 12 * number + 12, 0.001)
        looks = sum(50 * math.exp(-0.01 * month) for month in months)
        assert year["maintenance_cost"] == pytest.approx(
            looks + 12 * np.mean((2 * times + 7) * np.exp(-0.01 * times)), rel=0.04
        )
    assert [year["to"] for year in years] == ["2028-01-01", "2029-01-01", "2030-01-01"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pumping-station", "cooling-water", "corroding-pipe", "safety-loop"])
def test_the_years_add_up_to_the_plans_maintenance_cost(name, small_defaults):
    changes = (
        {"problem.groups.pipe.wear": {"mean_rate": 0.25, "variance_rate": 0.04, "limit": 4}} if "pipe" in name else {}
    )
    result = example(name, QUICK | changes | {"search.generations": 2}).run()
    for plan in (result.front[0], result.front[-1]):
        years = result.export(plan=plan, start="2027-01-01")["spending"]
        assert sum(year["maintenance_cost"] for year in years) == pytest.approx(
            plan.means["maintenance_cost"], rel=1e-9
        )


@pytest.mark.parametrize("number", [1, 2])
def test_a_run_of_an_older_format_is_exported_and_its_inputs_are_tried(number):
    shutil.copytree(DATA / f"format-{number}-run", "run")
    found, plan = cli_json("export", "run", "--start=2027-01-01"), cli_json("pick", "run")
    assert found["plan"] == plan["plan"]
    spent = sum(year["maintenance_cost"] for year in found["spending"])
    assert spent == pytest.approx(plan["metrics"]["maintenance_cost"]["mean"])
    assert "tornado.png" in cli("plot", "run", "tornado").stdout


@pytest.mark.slow
def test_what_cannot_be_exported_is_refused_with_its_remedy():
    run_of({"g": {"required": 1, "life": weibull(2, 10)}}, {}, "run", time_unit="", inspection_cost=1)
    start = "--start=2027-01-01"
    for options, words in (
        (["--out=plan.pdf", start], "End it in .csv"),
        (["--out=run/front.csv", start], "already exists"),
        (["--out=plan.csv"], "--start DATE"),
        (["--out=plan.csv", "--start=01/02/2027"], "Write the year first"),
        (["--out=plan.csv", start], "use --time-unit"),
        (["--out=plan.csv", "--start=9990-01-01", "--time-unit=year"], "past the year 9999"),
    ):
        assert words in cli("export", "run", *options, code=2).stderr
    assert cli_json("export", "run", start, "--time-unit=week")["tasks"][-1]["date"] == "2027-09-10"
