"""The chosen plan belongs to the run, and all that shows a plan follows it."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from maintopt.errors import InputError
from tests.helpers import cli, cli_json, custom_study, write

DATA = Path(__file__).parents[1] / "data"
LOG = "unit,date,event\npump 1,2027-03-01,repaired\n"


@pytest.fixture
def run(station_run):
    shutil.copytree(station_run.folder, "run")
    return maintopt.open_run("run")


def decision_in(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', Path(path).read_text("utf-8"))[1])["decision"]


def assert_all_follow(name, title):
    """Each of these opens the folder anew."""
    assert json.loads(Path("run/result.json").read_text())["chosen"] == name
    assert decision_in("run/report.html")["standing"].lower().startswith(f"{title}, ")
    exported = cli_json("export", "run")
    assert exported == cli_json("export", "run", "--plan", name)
    assert exported["plan"] == name
    cli("export", "run", "--out", "plan.xlsx", "--overwrite")
    assert openpyxl.load_workbook("plan.xlsx")["Decision"]["B3"].value.lower().startswith(f"{title}, ")
    if exported["tasks"]:
        cli("export", "run", "--out", "plan.ics", "--overwrite")
        assert f" {title}." in Path("plan.ics").read_text().replace("\n ", "")
    assert cli_json("update", "run", write("log.csv", LOG), "--today", "2027-06-01")["plan"] == name


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_random_plan_is_the_same_one_in_every_view_and_file(run, seed):
    number = int(np.random.default_rng(seed).integers(len(run.front))) + 1
    assert run.chosen is None
    assert run.choose(number) is run.front[number - 1] is run.chosen
    assert maintopt.open_run("run").chosen.policy == run.front[number - 1].policy
    assert_all_follow(number, f"plan {number}")
    cli("choose", "run", "--plan", "start")
    assert_all_follow("start", "today's practice")


@pytest.mark.slow
def test_a_plan_changed_by_hand_is_validated_as_the_others_were(run):
    today = run.start[0]
    chosen = cli_json("choose", "run", "--plan", "start", "--set", "inspection_interval=4 months")
    assert chosen["policy"] == today.as_dict()["policy"] | {"inspection_interval": 4}
    assert_all_follow("own", "the plan changed by hand")
    # As a run's own start, it meets the same draws by another road.
    again = run.study.model_copy(update={"search": run.study.search.model_copy(update={"start": [chosen["policy"]]})})
    assert chosen["metrics"]["cost"] == again.run().start[0].as_dict()["metrics"]["cost"]
    own = maintopt.open_run("run")
    assert own.chosen.minus(own.start[0])["cost"].stderr < own.chosen.metrics["cost"].stderr
    assert decision_in("run/report.html")["tornadoes"]


def test_a_change_that_leads_to_a_plan_of_the_run_is_that_plan(run):
    assert run.choose(run.recommended.policy) is run.recommended
    assert run.as_dict()["own"] is None


@pytest.mark.slow
def test_any_plan_has_a_brief_which_says_that_it_is_not_the_chosen_one(run):
    run.choose("recommended")
    before = Path("run/report.html").read_bytes()
    cli("export", "run", "--plan", "start", "--out", "today.html")
    assert "It is not the one to follow" in decision_in("today.html")["standing"]
    assert Path("run/report.html").read_bytes() == before


def test_the_choice_outlasts_a_resume_and_not_a_new_run():
    study = custom_study(population=8, generations=2)
    own = study.run("run").choose({"x": 4.25})
    extended = maintopt.resume("run", generations=4, study=study)
    assert extended.chosen.policy == own.policy == maintopt.open_run("run").chosen.policy
    assert study.run("run", overwrite=True).chosen is None


def test_a_result_that_has_been_replaced_takes_no_choice():
    stale = custom_study(population=8, generations=2).run("run")
    custom_study(population=8, generations=2).model_copy(update={"seed": 5}).run("run", overwrite=True)
    with pytest.raises(InputError, match="holds another result by now"):
        stale.choose(1)
    assert stale.chosen is None


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--plan", "999"], "has no plan '999'"),
        (["--plan", "1", "--set", "inspection_intervall=3"], "Did you mean 'inspection_interval'?"),
        (["--plan", "1", "--set", "pump.units=-1"], "policy.pump.units"),
    ],
)
def test_a_bad_choice_is_refused_and_changes_nothing(run, flags, said):
    assert said in cli("choose", "run", *flags, code=2).stderr
    assert maintopt.open_run("run").chosen is None


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3])
def test_an_older_folder_takes_a_choice_and_keeps_its_figures_and_its_date(number):
    shutil.copytree(DATA / f"format-{number}-run", "run")
    before = maintopt.open_run("run")
    cli("choose", "run", "--plan", "1")
    after = maintopt.open_run("run")
    assert after.chosen is after.front[0]
    assert after.as_dict() == before.as_dict() | {"chosen": 1}
    assert after.record.finished == before.record.finished
    with closing(sqlite3.connect("run/run.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (4,)


def test_a_stored_choice_opens_whole():
    shutil.copytree(DATA / "format-4-run", "run")
    stored = json.loads(Path("run/result.json").read_text())
    result = maintopt.open_run("run")
    assert result.chosen.as_dict() == stored["own"]
    assert result.record.assessment_of(result.chosen).what_if


def test_a_comparison_begins_with_the_inputs_that_differ_and_judges_no_run_at_other_prices():
    for folder, price in (("old", 1000), ("new", 1500)):
        cli("run", maintopt.examples.path_of("safety-loop"), "--out", folder, "--set", f"problem.shutdown_cost={price}")
    said = cli("compare", "old", "new").stdout
    assert re.match(r"The inputs that differ:\s+key\s+old\s+new\W+problem.shutdown_cost\s+1000.0\s+1500.0", said)
    assert "better" not in said
    assert "worse" not in said
    differences = cli_json("compare", "old", "new")["runs"][1]["differences"]
    assert differences == [{"key": "problem.shutdown_cost", "first": 1000, "value": 1500}]
