"""From a list of tasks to its review, its calendar and its update."""

import csv
import math
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from benchmarks import tasks
from maintopt import examples
from tests.helpers import cli, cli_json, write

ROWS = list(csv.DictReader(examples.path_of("task-list").with_suffix(".csv").read_text().splitlines()))
PLANT = """
    [problem]
    model = "inspection"
    horizon = 24
    long_run = true
    time_unit = "month"
    start_date = 2027-01-01
    groups = "list.csv"
    group_defaults = { required = 0, hidden = false }
"""


def listed(count, changes=None):
    """The example with its first few tasks, each in a room."""
    study, sheet = examples.write("task-list", Path("tasks.toml"), overwrite=True)
    lines = sheet.read_text().splitlines()
    write(sheet.name, "\n".join([f"{lines[0]},room", *(f"{line},=hall" for line in lines[1 : count + 1])]))
    return maintopt.load_study(study, changes)


def from_a_sheet(sheet, rest="", changes=None):
    write("list.csv", sheet)
    return maintopt.load_study(write("study.toml", PLANT + rest), changes)


def test_the_review_has_each_tasks_true_saving_the_largest_first_and_goes_into_the_workbook():
    result = listed(16).run("run")
    review = cli_json("export", "run")["review"]
    assert sorted(row["group"] for row in review) == [row["name"] for row in ROWS[:16]]
    assert [row["saving"] for row in review] == sorted((row["saving"] for row in review), reverse=True)
    covered = 0
    for row in review:
        own = next(one for one in ROWS if one["name"] == row["group"])
        times = np.array([float(row["today"]), float(row["proposed"])])
        assert times[0] == (math.inf if own["preventive_age"] == "never" else float(own["preventive_age"]))
        cost, hours = -np.diff(tasks.exact(own, times))[:, 0] * [12, 1]
        assert cost >= 0
        assert row["hours"] == pytest.approx(hours, rel=0.03, abs=0.02)
        covered += row["saving_low"] - 0.003 * cost <= cost <= row["saving_high"] + 0.003 * cost
        verdicts = {"drop": times[1] == math.inf, "add": times[0] == math.inf, "stretch": times[1] > times[0]}
        wanted = "keep" if times[0] == times[1] else next((one for one in verdicts if verdicts[one]), "shorten")
        assert row["verdict"] == wanted
        assert (own["shape"] == "1.0") == ("doesn't wear out" in row["reason"])
    assert covered >= 14
    saving = 12 * result.start[0].minus(result.recommended)["cost_rate"].mean
    assert sum(row["saving"] for row in review) == pytest.approx(saving)
    assert "largest changes bring" in cli("show", "run").stdout
    result.export("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    heading, first, *_ = book["Review"].values
    assert book.sheetnames[:2] == ["Decision", "Review"]
    assert dict(zip(heading, first))["room"] == "=hall"
    assert book["Review"].cell(2, heading.index("room") + 1).data_type == "s"


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "excess"), [(math.inf, 0.005), (600, 0.015)])
def test_two_hundred_tasks_end_at_their_optimum(limit, excess):
    result = listed(200, {"search.constraints": [f"labour_hours <= {limit}"] * (limit < math.inf)}).run()
    found, today = (tasks.true_figures(ROWS, plan.policy) for plan in (result.recommended, result.start[0]))
    assert found[:, 0].sum() <= (1 + excess) * tasks.best_within(ROWS, limit)
    assert found[:, 1].sum() <= limit
    assert limit < math.inf or (found[:, 0] <= today[:, 0]).all()
    ages = [result.recommended.policy[row["name"]]["preventive_age"] for row in ROWS if row["shape"] == "1.0"]
    assert set(ages) == {math.inf}


@pytest.mark.slow
def test_the_front_of_cost_and_hours_is_the_true_one_and_says_what_an_hour_is_worth():
    result = listed(12, {"search.objectives": ["cost", "labour_hours"]}).run("run")
    assert len(result.front) >= 10
    assert result.recommended is result.front[0]
    for plan in result.front:
        cost, hours = tasks.true_figures(ROWS[:12], plan.policy).sum(axis=0)
        assert cost < 1.015 * tasks.best_within(ROWS[:12], hours * (1 + 1e-6))
    assert "each hour is worth $" in cli("show", "run").stdout
    months = result.export()["workload"]
    planned = 0.0
    for row in ROWS[:12]:
        if result.recommended.policy[row["name"]]["preventive_age"] == 6:
            planned += float(row["preventive_hours"]) * math.exp(-((6 / float(row["scale"])) ** float(row["shape"])))
    assert len(months) == 36
    assert months[6]["planned_hours"] >= 0.98 * planned > 0


def test_a_limit_on_hours_that_no_plan_can_keep_says_how_near_the_nearest_comes():
    listed(8)
    said = cli("run", "tasks.toml", "--set", "search.constraints=['labour_hours <= 0.1 hours per week']", code=3)
    fewest = sum(tasks.exact(row, tasks.AGES)[1].min() for row in ROWS[:8])
    assert "labour_hours <= 5.2178" in said.stderr
    nearest = maintopt.open_run("tasks-run").as_dict()["nearest"]
    assert nearest["metrics"]["labour_hours"]["mean"] == pytest.approx(fewest, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "algorithm"),
    [
        ({}, "separate"),
        ({"search.generations": 5}, "ga"),
        ({"problem.crews": 1, "problem.group_defaults.preventive_time": 0.1}, "ga"),
        ({"problem.budget": 1e5}, "ga"),
        ({'policy."*".preventive_age': {"min": 3, "max": 48}}, "ga"),
    ],
)
def test_tasks_are_searched_apart_only_where_that_is_sound(changes, algorithm):
    assert listed(8, changes).resolved.algorithm == algorithm
    if algorithm == "ga" and "search.generations" not in changes:
        with pytest.raises(maintopt.InputError, match="algorithm: separate needs"):
            listed(8, changes | {"search.algorithm": "separate"})


def test_columns_named_as_policy_keys_are_todays_practice_and_stay_where_nothing_else_is_said():
    study = from_a_sheet(
        """name,mean,usage (km per year),preventive_interval,inspection_interval (weeks),on_failure,spares,Includes
        a,30,12000,6000 km or 1 year,,replace,ask stores,x
        b,30,,quarterly,2,,ask stores,
        c,30,,never,,Replace,,
        d,30,,,4,,,
        """,
        "[policy]\nd.inspection_interval = { choices = [1, 2] }",
    )
    (today,) = study.resolved.start
    assert [today[name]["preventive_interval"] for name in "abcd"] == [6, 3, math.inf, math.inf]
    assert [today[name]["on_failure"] for name in "abcd"] == ["replace", "repair", "replace", "repair"]
    assert today["d"]["inspection_interval"] == pytest.approx(28 / 30.4375)
    assert study.resolved.decisions.fixed["b"] == {
        "preventive_interval": 3,
        "inspection_interval": pytest.approx(14 / 30.4375),
    }
    assert list(study.resolved.decisions.ranges) == [("d", "inspection_interval")]
    assert study.problem.groups["a"].labels == {"spares": "ask stores", "Includes": "x"}
    assert "every 6000 km or 1 year (whichever comes first)" in " ".join(study.problem.describe(today))


@pytest.mark.parametrize(
    ("cell", "message"),
    [("0", "must be above 0"), ("soon", "must be a time such as"), ("900 km", "give the group a usage")],
)
def test_a_bad_rule_is_refused_with_its_cell(cell, message):
    with pytest.raises(maintopt.InputError, match=rf"row 4 \(c\): preventive_age .*{message}.* C4"):
        from_a_sheet(f"name,mean,preventive_age\na,30,6\nb,30,6\nc,30,{cell}\n")


TRUCKS = """name,mode,units,usage,shape,scale (running hours),preventive_cost,repair_cost,includes,preventive_interval
truck,A,2,3000 hours per year,3,1500,400,4000,,500 running hours or 6 months
truck,B,,,2.5,5000,1500,9000,A,1500 running hours
"""


@pytest.fixture
def trucks():
    changes = {"problem.groups.truck.meter_reading": [10_000, 200], "search.objectives": ["cost"]}
    return from_a_sheet(TRUCKS, 'working_days = "Mon-Fri"\nholidays = [2027-03-01]', changes).run("run", jobs=1)


def test_the_calendar_names_each_unit_with_its_reading_on_a_working_day(trucks):
    rows = trucks.export("plan.ics")["tasks"]
    assert [(row["date"], row["mode"], row["units"], row["meter"]) for row in rows[:6]] == [
        ("2027-03-02", "A", "1", 10_500),  # the Monday is a holiday
        ("2027-03-02", "A", "2", 700),
        ("2027-04-30", "A", "1", 11_000),  # from a Saturday
        ("2027-04-30", "A", "2", 1_200),
        ("2027-07-01", "B", "1", 11_500),
        ("2027-07-01", "B", "2", 1_700),
    ]
    assert all(row["expected"] and date.fromisoformat(row["date"]).weekday() < 5 for row in rows)
    assert "2028-01-03" in [row["date"] for row in rows]  # the Friday before is nearer, but of another year
    assert "no. 1 (expected)\\, at 10\\,500 running hours" in Path("plan.ics").read_text().replace("\n ", "")
    assert "nearest working day" in Path("run/report.html").read_text("utf-8")


def test_an_update_learns_the_usage_from_the_meters_and_counts_an_included_task_as_done(trucks):
    log = """date,unit,event,Hour meter
        2027-05-01,truck 1.A,preventive,10500
        2027-05-01,truck 2.A,preventive,700
        2027-11-01,truck 1.B,preventive,11250
        2027-11-01,truck 2.B,preventive,
        2028-01-01,truck 1,meter reading,11500
        2028-01-01,truck 2,,1700
    """
    updated = maintopt.update("run", [write("log.csv", log)], today="2028-01-01")
    group = updated.study.problem.groups["truck"]
    assert (group.usage, group.meter_reading) == ("1500 running hours per year", (11_500, 1_700))
    part = group.whole_modes["A"]
    assert (part.last_done, part.initial_age) == pytest.approx((2, 2), rel=0.01)
    assert part.life.scale >= 12  # 1,500 running hours are now a year, and nothing has failed
    (in_force,) = updated.study.resolved.start
    assert [in_force["truck"][name]["preventive_interval"] for name in "AB"] == pytest.approx([4, 12])
    assert "By its meter, truck runs 1500 running hours per year" in " ".join(updated.notes)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("date,unit,meter\n2027-06-01,truck 1,900", "goes back from 10000 to 900"),
        ("date,unit,meter\n2027-06-01,truck,20000", "names no unit"),
        ("date,unit,odometer (km)\n2027-06-01,truck 1,20000", "is in km, but the usage counts running hours"),
    ],
)
def test_a_reading_that_cannot_be_right_is_refused(trucks, log, message):
    with pytest.raises(maintopt.InputError, match=f"log.csv.*{message}"):
        maintopt.update("run", [write("log.csv", log)], today="2028-01-01")


@pytest.mark.slow
def test_the_savings_of_one_groups_tasks_add_up_and_any_run_has_a_review(station_run):
    rest = '[policy]\nauto = true\n[search]\nobjectives = ["cost"]\ngenerations = 12'
    result = from_a_sheet(TRUCKS.replace("500 running hours or 6 months", "150 running hours"), rest).run()
    review = result.export()["review"]
    assert all("running hours" in row["proposed_in_words"] for row in review)
    saving = 12 * result.start[0].minus(result.recommended)["cost_rate"].mean
    assert sum(row["saving"] for row in review) == pytest.approx(saving)
    assert {"pump", "controller"} <= {row["group"] for row in station_run.export()["review"]}


def test_a_service_that_is_named_by_a_letter_is_no_unit_and_uneven_units_are_told_of(trucks):
    log = """date,unit,event,meter
        2027-05-01,truck 1.A,preventive,10500
        2027-12-01,truck 1.A,preventive,13000
        2027-12-01,truck 2,,600
    """
    notes = " ".join(maintopt.update("run", [write("log.csv", log)], today="2028-01-01").notes)
    assert "share one usage" in notes
    assert "truck.A had their last task at different times" in notes
    updated = maintopt.update(
        "run", [write("a.csv", "date,unit,event\n2027-12-01,truck.B,preventive")], today="2028-01-01"
    )
    assert updated.study.problem.groups["truck"].whole_modes["B"].initial_age == pytest.approx((1, 12), rel=0.01)
    with pytest.raises(maintopt.InputError, match=r"could be 'truck 2' or 'truck\.B'"):
        maintopt.update("run", [write("b.csv", "date,unit,event\n2027-12-01,truck B,preventive")], today="2028-01-01")


def test_the_review_says_when_each_task_is_next_due():
    sheet = "name,shape,scale,preventive_cost,repair_cost,preventive_interval,last_done\nfan,3,20,1,9,6,2026-10-01"
    today = from_a_sheet(
        sheet, "", {"search.objectives": ["cost"], "policy.fan.preventive_interval": {"choices": [7, 8]}}
    )
    (row,) = today.run(jobs=1).export()["review"]
    assert row["next_date"] == {6: "2027-04-01", 7: "2027-05-01", 8: "2027-06-01"}[row["proposed"]]
