"""What the planner of the gas compression example is handed."""

import csv
from pathlib import Path

import openpyxl
import pytest

import maintopt
from maintopt import plots
from maintopt.views.graphics import drawing
from tests.helpers import cli, example

SMALL = {"search.population": 12, "search.generations": 2, "simulation.replications": 64}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = example("gas-compression", SMALL | {"simulation.validation_replications": 256})
    return study.run(tmp_path_factory.mktemp("gas") / "run")


def test_the_calendar_names_the_tasks_lists_each_shutdowns_work_and_says_what_to_stock():
    policy = example("gas-compression").resolved.start[0]
    study = example("gas-compression", SMALL | {"policy": policy, "search.start": []})
    study.run("run")
    cli("export", "run", "--out", "tasks.csv")
    rows = list(csv.DictReader(Path("tasks.csv").read_text("utf-8-sig").splitlines()))
    tasks = {(row["date"], row["task"]) for row in rows}
    assert {("2027-04-01", "Read vibration"), ("2028-01-01", "Test the trip")} <= tasks
    assert any(day == "2028-01-01" and task.startswith("Wash") for day, task in tasks)
    assert any(task.startswith("Stock 1 spare, for train") for _, task in tasks)
    shutdowns = [row for row in rows if row["task"].startswith("Shutdown")]
    assert [row["date"] for row in shutdowns] == ["2030-01-01", "2033-01-01", "2036-01-01"]
    assert all("packing" in row["task"] for row in shutdowns)
    # The reboiler is 40 months old at the start, and so passes 97 before the second shutdown alone.
    assert ["reboiler" in row["task"] for row in shutdowns] == [False, True, False]


@pytest.mark.slow
def test_the_report_and_the_workbook_rank_the_modes_and_the_run_opens_whole(run):
    assert maintopt.open_run(run.folder).front == run.front
    page = (run.folder / "report.html").read_text("utf-8")
    assert "What costs most" in page
    assert "Most output is lost to" in page
    cli("export", run.folder, "--out", "plan.xlsx")
    cells = {cell for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet.values for cell in row}
    assert {"bearing", "trip", "Test the trip"} <= cells


@pytest.mark.slow
def test_the_recommended_plan_tests_the_trip_as_often_as_pays_though_no_objective_rewards_that(run):
    # With two of three trains running, a test every τ costs 1200 / τ + 2 × 8000 × τ / 360 a month: least at 5.2.
    assert run.recommended.policy["train"]["trip"]["inspection_interval"] in (4, 6)


@pytest.mark.slow
def test_the_history_and_the_diagram_show_the_modes(run):
    rows = [label.get_text() for label in plots.history(run.study, run.pick(), ax=drawing.canvas()).get_yticklabels()]
    assert sum("bearing" in row for row in rows) == 3
    cli("plot", run.folder, "diagram", "--out", "diagram.svg")
    assert "fouling" in Path("diagram.svg").read_text("utf-8")
