"""Carrying a plan forward. The closed loop takes the kernel's event log as the plant's records."""

import json
import math
import shutil
from pathlib import Path

import icalendar
import openpyxl
import pytest

import maintopt
from benchmarks.living import log_of
from maintopt import examples
from maintopt.schema.policies import leaves
from tests.helpers import DATA, cli, cli_json, write

PLANT = """
# Our own words.
title = "Station"
[problem]
model = "inspection"
start_date = 2027-01-01
horizon = 36
time_unit = "month"
inspection_cost = 50

[problem.groups.pump]   # the big ones
units = 3
required = 0
hidden = false
life = { distribution = "weibull", shape = 2, scale = 10 }   # a guess
initial_age = [4, 1]
repair_cost = 100
replacement_cost = 700
preventive_cost = 200
repair_restores = 0.5

[problem.groups.fan]
required = 0
downtime_cost = 40
modes.belt = { life = { distribution = "exponential", mean = 8 }, repair_cost = 30 }
modes.motor = { life = { distribution = "weibull", shape = 3, scale = 15 }, repair_cost = 90, renews_unit = true }

[policy]
inspection_interval = { choices = [2.5] }
pump = { repair_limit = 1, preventive_age = 9 }
fan.motor.preventive_age = 11

[search]
objectives = ["cost"]
[simulation]
replications = 200
validation_replications = 400
"""
QUIET = "asset,date,event\n"


def run_of(text=PLANT, name="plant", **changes):
    return maintopt.load_study(write(f"{name}.toml", text), changes).run(f"{name}-run")


def updated(run, rows, today="2028-01-01", header=QUIET, **options):
    return maintopt.update(run, write("log.csv", header + "\n".join(rows)), today=today, **options)


def state_of(study):
    """All the numbers of a study's problem, by their keys."""
    found = {}
    for path, value in leaves(study.problem.as_dict()):
        found |= {(*path, place): one for place, one in enumerate(value)} if isinstance(value, list) else {path: value}
    return {key: value for key, value in found.items() if not isinstance(value, str)}


@pytest.mark.slow
def test_a_life_learns_as_in_the_known_case():
    known = json.loads((DATA / "today.json").read_text())["learning"]
    run = run_of(**{"problem.groups.pump.units": 1, "problem.groups.pump.repair_restores": 0})
    pump = updated(run, ["pump,2027-02-01,repaired", "pump,2027-02-15,repaired"], "2027-03-01").study.problem.groups[
        "pump"
    ]
    assert (pump.life.scale, pump.life.shape) == (pytest.approx(known["new_scale"], rel=1e-6), 2)
    assert (pump.life.evidence, pump.initial_age, pump.initial_repairs) == (7, 6, (2,))


def test_the_new_study_holds_the_state_the_plan_in_force_and_the_users_comments():
    run = run_of()
    before = {path: path.read_bytes() for path in run.folder.iterdir()}
    rows = ["pump 2,2027-04-01,repaired", "Pump #1,2027-06-01,preventive", "fan.belt,2027-07-01,repaired"]
    rows += ["fan/motor,2027-09-01,preventive", "all,2027-11-01,inspected", "pump-3,2027-12-01,replaced"]
    study = updated(run, rows, out="next/year.toml").study
    text, pump, fan = Path("next/year.toml").read_text(), *study.problem.groups.values()
    assert all(comment in text for comment in ("# Our own words.", "]   # the big ones", "}   # a guess"))
    assert study == maintopt.load_study("next/year.toml")
    assert (study.problem.start_date, study.problem.last_inspected, study.problem.horizon) == ("2028-01-01", 2, 36)
    assert (pump.initial_age, pump.running_age, pump.initial_repairs) == ((7, 13, 1), (7, 11, 1), (0, 1, 0))
    running = (9**2 - 4**2) + 7**2 + (4**2 - 1**2) + (11**2 - 2**2) + 11**2 + 1
    assert pump.life.scale == pytest.approx(math.sqrt((5 * 100 + running) / 7))
    assert [mode.initial_age for mode in fan.whole_modes.values()] == [4, 4]
    assert fan.whole_modes["belt"].life.mean == pytest.approx((5 * 8 + 12) / 6)
    assert study.resolved.start == [run.recommended.policy]
    assert before == {path: path.read_bytes() for path in run.folder.iterdir()}
    with pytest.raises(maintopt.InputError, match="already exists"):
        updated(run, rows, out="next/year.toml")


@pytest.mark.slow
@pytest.mark.parametrize(("history", "dated"), [(0, True), (1, True), (2, False)])
def test_two_steps_equal_one_and_a_log_given_twice_counts_once(history, dated):
    run = run_of()
    text = log_of(run.study, run.recommended.policy, 20, history, dated=dated)
    log, twice = write("log.csv", text), write("twice.csv", text + text.partition("\n")[2])
    once = maintopt.update(run, log, today="2028-08-20")
    assert once.as_dict()["failures"]["actual"] > 3
    between = text.splitlines()[9].split(",")[1][:10] if dated else "2027-09-13"  # a day that has work
    first = maintopt.update(run, log, today=between, out="first.toml")
    second = maintopt.update(first.study.run("first-run"), log, today="2028-08-20")
    assert state_of(second.study) == pytest.approx(state_of(once.study), rel=1e-7)
    counts = [one.as_dict()["failures"]["actual"] for one in (once, first, second)]
    assert counts[0] == counts[1] + counts[2]
    for logs in ([log, log], twice):
        again = maintopt.update(run, logs, today="2028-08-20")
        assert again.text == once.text
        assert any("counted" in note.casefold() for note in again.notes)


@pytest.mark.slow
def test_a_true_models_ranges_cover_its_own_histories_and_a_wrong_one_is_contradicted():
    run, covered, alarms = run_of(), [], 0
    for history in range(60):
        log = write("log.csv", log_of(run.study, run.recommended.policy, 18, history, dated=False))
        found = maintopt.update(run, log, today="2028-07-01").as_dict()
        rows = [one[key] for one in (found, *found["groups"]) for key in ("failures", "spending")]
        covered.append([row["low"] <= row["actual"] <= row["high"] for row in rows])
        alarms += any(one["verdict"] == "contradicted" for one in found["groups"])
        assert all(task["status"] == "done" for task in found["tasks"] if task["event"] == "inspected")
    assert min(map(sum, zip(*covered))) >= 54
    assert alarms <= 1
    worse = maintopt.load_study("plant.toml", {"problem.groups.pump.life.scale": 2.5})
    write("log.csv", log_of(worse, run.recommended.policy, 18, 0))
    said = cli("update", run.folder, "log.csv", "--today", "2028-07-01", "--out", "new.toml").stdout
    assert "They contradict the model: luck can't explain that pump failed so often" in said
    assert Path("new-review.png").exists()


def test_tasks_are_done_late_missed_or_not_needed():
    rows = ["fan,2027-03-18,inspected", "fan,2027-06-20,inspected", "pump 3,2027-09-15,replaced"]
    found = updated(run_of(), rows).as_dict()
    belt = [(task["due"], task["status"]) for task in found["tasks"] if task["label"] == "fan.belt"]
    assert belt == [("2027-03-17", "done"), ("2027-06-01", "late"), ("2027-08-17", "missed"), ("2027-11-01", "missed")]
    assert [task["status"] for task in found["tasks"] if task["label"] == "pump"][-1] == "not needed"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "said"),
    [
        (
            "pmup,2027-05-01,repaired",
            "log.csv: row 2: the plan has no asset 'pmup'. Did you mean 'pump'.*--skip-unknown",
        ),
        ("pump 4,2027-05-01,repaired", "row 2: pump has 3 units in the plan"),
        ("fan.blet,2027-05-01,repaired", "row 2: the plan has no asset 'fan.blet'"),
        ("pump,2027-05-01,failed", "row 2: a log must say what was done"),
        ("pump,2027-05-01,painted", "'painted' is not known"),
        ("pump,someday,repaired", "row 2: .*someday"),
        (",2027-05-01,repaired", "row 2: 'repaired' needs an asset"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused(row, said):
    with pytest.raises(maintopt.InputError, match=said):
        updated(run_of(), [row, "pump 1,2027-06-01,repaired"], out="new.toml")
    assert not Path("new.toml").exists()


@pytest.mark.slow
def test_nothing_is_left_out_without_a_note():
    rows = ["pump 1,2026-12-31,repaired", "boiler,2027-02-01,repaired", "pump,2027-03-01,repaired"]
    run = run_of()
    found = updated(run, [*rows, "pump 1,2028-01-02,repaired"], skip_unknown=True)
    notes = " ".join(found.notes)
    for said in (
        "2027-01-01: row 2",
        "their assets: row 3",
        "oldest unit",
        "(2028-01-01): row 5",
        "stop on 2027-03-01",
    ):
        assert said in notes
    assert "hold no inspection" in notes
    assert found.as_dict()["failures"]["actual"] == 1
    for options, said in (
        ({"today": "2026-05-01"}, "not after the plan's start"),
        ({"out": "plant-run/a.toml"}, "run's"),
    ):
        with pytest.raises(maintopt.InputError, match=said):
            updated(run, rows, **options)


@pytest.mark.slow
def test_a_log_as_a_maintenance_system_writes_it():
    header = "Export of work orders\n\nOrder no;Equipment;Unit;Failure mode;Date;Work type;Cost (k$)\n"
    rows = ["1;PUMP;2;;01.04.2027;PM02;0,25", "2;fan;1;Belt;13.07.2027;PM02;", "3;fan;;;01.11.2027;PM01;"]
    found = updated(run_of(), rows, header=header, events={"repaired": "PM02", "inspected": "PM01"})
    assert found.study.problem.groups["pump"].initial_repairs == (0, 1, 0)
    assert found.as_dict()["spending"]["actual"] == 250 + 30 + 50


def uids(result):
    result.export("plan.ics", overwrite=True)
    events = icalendar.Calendar.from_ical(Path("plan.ics").read_bytes()).walk("VEVENT")
    return {(event["dtstart"].dt.isoformat(), str(event["summary"])): str(event["uid"]) for event in events}


@pytest.mark.slow
def test_the_plan_is_kept_while_it_is_as_good_and_its_tasks_keep_their_uids():
    examples.write("booster-station", None, False)
    quick = {"simulation.replications": 500, "simulation.validation_replications": 4000, "problem.long_run": False}
    run = maintopt.load_study("booster-station.toml", quick).run("run")
    rows = ["pump 1,2027-01-01,preventive", "pump 2,2027-01-01,preventive", "pump 3,2027-06-01,preventive"]
    due = next(day for day, what in uids(run) if "Inspect" in what)
    rows += [f"alarm,{due},inspected", "pump 4,2027-07-01,replaced", "pump 1,2027-07-10,replaced"]
    found = updated(run, rows, "2027-07-20", out="kept.toml")
    assert [task["status"] for task in found.as_dict()["tasks"]] == ["done"] * 4
    kept = found.study.run("kept-run")
    assert (kept.recommended.policy, kept.recommended.marks[-1]) == (run.recommended.policy, "in_force")
    assert "Keep the plan in force" in cli("show", "kept-run").stdout
    before, after = uids(run), uids(kept)
    unmoved = [key for key in before if "Inspect" in key[1] and due < key[0] < "2032"]
    assert len(unmoved) > 5
    assert [after[key] for key in unmoved] == [before[key] for key in unmoved]
    failures = [f"pump {unit},2027-{month:02}-10,replaced" for unit in (1, 2, 3, 4) for month in (3, 7, 11)]
    changed = updated(run, failures).study.run("changed-run")
    assert changed.recommended.policy["pump"]["preventive_age"] < run.recommended.policy["pump"]["preventive_age"]
    assert "no longer as good as the best" in cli("show", "changed-run").stdout


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_run_of_each_format_can_be_updated(number):
    shutil.copytree(DATA / f"format-{number}-run", "old")
    group = next(iter(maintopt.open_run("old").study.problem.groups))
    write("log.csv", f"{QUIET}{group} 1,2027-05-01,preventive\n")
    command = "update", "old", "log.csv", "--today", "2027-06-01", "--out", "new.toml", "--no-plot"
    if number == 1:
        assert "--start" in cli(*command, code=2).stderr
    assert "not at hand" in cli_json(*command, "--start", "2027-01-01")["notes"][0]
    study = maintopt.load_study("new.toml")
    assert study.evaluate(study.resolved.start)[0].means["cost"] > 0
    assert study.problem.service.state(study.resolved.start[0]).conditions[0].ages[0] == 1


@pytest.mark.slow
def test_a_fleet_moves_its_years_its_budget_and_its_ages_and_leaves_the_sheet_alone():
    sheet = "name,shape,scale,installed,preventive_cost,failure_cost,latest\n"
    sheet += "a,3,9,2017,10,90,1\nb,3,30,2005,10,90,3\nc,3,9,2018,10,90,\n"
    write("assets.csv", sheet)
    study = '[problem]\nmodel = "fleet"\nstart_date = 2027-01-01\nhorizon = 8\ndiscount_rate = 0.05\n'
    run = run_of(
        study + 'budget = [90, 80, 70, 60, 50, 40, 30, 29]\ngroups = "assets.csv"\n[policy.b]\nreplacement_year = 3'
    )
    found = updated(run, ["a,2027-04-01,preventive", "b,2027-12-01,running"], out="sub/new.toml")
    new, best = found.study, run.record.study.evaluator.best_ages()["a"]
    assert [asset.initial_age for asset in new.problem.groups.values()] == [0.75, 23, 10]
    assert (new.problem.budget[0], new.problem.budget[-2:], new.problem.groups["b"].latest) == (80, (29, 29), 2)
    years = {name: rule["replacement_year"] for name, rule in new.resolved.start[0].items()}
    assert years == {"a": best, "b": 2, "c": 1}
    assert {task["label"]: task["status"] for task in found.as_dict()["tasks"]} == {"a": "done", "c": "missed"}
    assert Path("assets.csv").read_text() == sheet
    new.run().export("plan.xlsx")
    ranked = openpyxl.load_workbook("plan.xlsx")["Assets by risk"]
    assert [row[0] for row in ranked.values] == ["group", "c", "b", "a"]


def test_proof_tests_go_on_unit_by_unit():
    study = """
        [problem]
        model = "proof_test"
        start_date = 2027-01-01
        horizon = 10
        time_unit = "year"
        [problem.groups.valve]
        units = 2
        required = 1
        life = { distribution = "exponential", rate = "500 FIT" }
        test_cost = 70
        [policy]
        valve = { test_interval = { choices = [1] }, staggered = true }
        """
    found = updated(run_of(study), ["valve A,2027-07-01,tested", "valve A,2027-07-01,failed"], "2028-04-01")
    valve = found.study.problem.groups["valve"]
    assert (valve.initial_age, valve.last_tested) == (1.25, (0.75, 1.25))
    assert valve.life.mean == pytest.approx((5 * 2e6 / 8766 + 2.5) / 6, rel=1e-6)
    assert [task["status"] for task in found.as_dict()["tasks"]] == ["done", "missed"]
    first = found.study.run().export()["tasks"][0]
    assert (first["date"], first["task"], first["overdue"]) == ("2028-04-01", "Proof test of unit 2", 0.25)


@pytest.mark.slow
def test_a_life_from_records_is_fitted_again_with_the_new_spells():
    lives = "time (months),event,entry\n" + "".join(f"{age},failed,0\n" for age in (5, 7, 8, 11, 12, 16))
    write("lives.csv", lives)
    life = {"records": "lives.csv", "distribution": "weibull"}
    run = run_of(**{"problem.groups.pump.life": life, "problem.groups.pump.units": 1})
    found = updated(run, ["pump,2027-04-01,replaced"], out="sub/new.toml")
    whole = maintopt.fit(write("all.csv", lives + "7,failed,4\n9,running,0\n"), distribution="weibull").life
    learned = found.study.problem.groups["pump"].life
    assert learned.parameters == pytest.approx(whole.parameters)
    assert learned.fit
    write("lives.csv", lives + "7,failed,4\n")
    assert "taken to hold the new rows too" in " ".join(updated(run, ["pump,2027-04-01,replaced"]).notes)


@pytest.mark.slow
def test_readings_bring_the_wear_up_to_date(small_defaults):
    examples.write("corroding-pipe", None, False)
    changes = {"problem.start_date": "2027-01-01", "policy.inspection_interval": 2, "simulation.replications": 100}
    run = maintopt.load_study("corroding-pipe.toml", changes).run("run")
    rate, header = run.study.problem.groups["pipe"].wear.mean_rate, "asset,date,thickness (mm)\n"
    problem = updated(run, ["spool 1,2027-07-01,10.08", "spool 1,2027-01-05,10.3"], header=header).study.problem
    assert (problem.groups["pipe"].initial_wear, problem.last_inspected) == (pytest.approx(2 + rate / 2), 0.5)
    with pytest.raises(maintopt.InputError, match="--as-new"):
        updated(run, ["pipe,2027-07-01,10.5"], header=header)
    found = updated(run, ["pipe,2027-02-01,preventive,", "pipe,2027-07-01,,0.3"], header="asset,date,event,reading\n")
    assert found.study.problem.groups["pipe"].initial_wear == pytest.approx(0.3 + rate / 2)


@pytest.mark.slow
def test_listed_times_move_on_and_a_missed_one_comes_at_once():
    run = run_of(**{"policy.inspection_times": {"choices": [[4, 10, 20, 30]]}})
    for rows, times in ((["fan,2027-11-03,inspected"], [8, 18, 28]), (["fan,2027-05-01,inspected"], [0, 8, 18, 28])):
        assert updated(run, rows).study.resolved.start[0]["inspection_times"] == times
