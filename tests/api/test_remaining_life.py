"""Inspection by the remaining life as people meet it: its search, its table, its calendar and its update."""

import math
from datetime import date
from pathlib import Path

import icalendar
import openpyxl
import pytest

import maintopt
from benchmarks.rivals.pipe import Pipe
from maintopt.views import formats
from tests.helpers import cli, cli_json, example, weibull, write

STUDY = """
[problem]
model = "inspection"
start_date = 2027-01-01
horizon = 30
long_run = true
time_unit = "year"
[problem.groups.pipe]
required = 1
hidden = false
wear = { mean_rate = 0.25, variance_rate = 0.04, limit = 4, unit = "mm" }
inspection_cost = 3500
preventive_cost = 40000
replacement_cost = 565000
[policy.pipe]
wear_threshold = { choices = [2.9] }
remaining_life_share = "50%"
shortest_interval = "3 months"
inspection_interval = 6
[search]
objectives = ["cost"]
[simulation]
replications = 100
validation_replications = 400
"""
pytestmark = pytest.mark.usefixtures("small_defaults")


@pytest.fixture
def run():
    return maintopt.load_study(write("pipe.toml", STUDY)).run("run")


def inspections(exported):
    return [(task["date"], task["expected"]) for task in exported["tasks"] if task["task"].startswith("Inspect")]


def test_the_plan_is_a_table_of_readings_wherever_it_is_shown(run):
    rows = cli_json("export", "run")["readings"]
    assert [(row["reading"], row["in_words"]) for row in rows[:3]] == [
        ("up to 1 mm", "6 years"),
        ("up to 1.25 mm", "5.5 years"),
        ("up to 1.5 mm", "5 years"),
    ]
    assert (rows[-1]["reading"], rows[-1]["in_words"]) == ("above 2.9 mm", "renew it; then 6 years")
    assert [row["time"] for row in rows[:-1]] == pytest.approx([2 * (4 - row["wear"]) for row in rows[:-1]])
    assert "up to 1.25 mm" in cli("show", "run").output
    assert "up to 1.25 mm" in Path("run/report.html").read_text("utf-8")
    run.export("plan.xlsx")
    assert ("pipe", "up to 1.25 mm", "5.5 years") in openpyxl.load_workbook("plan.xlsx")["Next inspection"].values


def test_the_calendar_has_one_firm_date_and_then_those_of_the_mean_rate(run):
    exported = run.export("plan.ics")
    assert [task["time"] for task in exported["tasks"][:5]] == pytest.approx([6, 11, 13.5, 13.5, 19.5], 1e-4)
    assert inspections(exported)[:2] == [("2033-01-01", False), ("2038-01-01", True)]
    events = icalendar.Calendar.from_ical(Path("plan.ics").read_bytes()).walk("VEVENT")
    assert [str(event["status"]) for event in events] == ["CONFIRMED", *["TENTATIVE"] * (len(events) - 1)]


@pytest.mark.parametrize(
    ("rows", "today", "due", "statuses"),
    [
        (["2033-01-01,inspected,2.5"], "2034-01-01", "2036-01-01", ["done"]),
        (["2033-01-01,inspected,2.5", "2037-01-01,inspected,2.75"], "2038-01-01", "2039-07-01", ["done", "late"]),
        (["2033-01-01,inspected,3.1", "2033-01-01,preventive,"], "2034-01-01", "2039-01-01", ["done"]),
        (["2033-01-01,inspected,2.5", "2035-01-01,replaced,"], "2036-01-01", "2041-01-01", ["done"]),
        (["2033-01-01,inspected,2.5"], "2037-01-01", "2037-01-01", ["done", "missed"]),
    ],
)
@pytest.mark.slow
def test_an_update_sets_the_next_date_from_the_latest_reading(run, rows, today, due, statuses):
    log = write("log.csv", "asset,date,event,reading\n" + "\n".join(f"pipe,{row}" for row in rows))
    updated = maintopt.update(run, log, today=today)
    assert [task["status"] for task in updated.as_dict()["tasks"]] == statuses
    exported = updated.study.run().export()
    day, is_expected = inspections(exported)[0]
    assert abs((date.fromisoformat(day) - date.fromisoformat(due)).days) <= 2
    assert not is_expected
    assert exported["tasks"][0].get("overdue") == (pytest.approx(1, 0.01) if "missed" in statuses else None)


def test_an_update_tells_of_a_reading_above_the_threshold_that_brought_no_renewal(run):
    log = write("log.csv", "asset,date,event,reading\npipe,2033-01-01,inspected,3.1")
    assert "Renew it now" in " ".join(maintopt.update(run, log, today="2033-02-01").as_dict()["notes"])


def test_auto_offers_it_unless_the_study_fixes_the_rhythm():
    def offered(**keys):
        return maintopt.Study(problem=Pipe().problem, policy={"auto": True, "pipe": keys}).resolved.decisions.ranges

    shares = offered()["pipe", "remaining_life_share"].values
    assert {0.5, math.inf} < set(shares)
    assert ("pipe", "shortest_interval") in offered()
    assert ("pipe", "remaining_life_share") not in offered(inspection_interval=5)
    assert not offered(rule="rules.py:mine")


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"remaining_life_share": 50, "wear_threshold": 3}, 'For a half, write 0.5 or "50%"'),
        ({"remaining_life_share": 0.5}, "no reading leads to a renewal"),
        ({"shortest_interval": 1}, "shortest_interval has no effect"),
        ({"rule": "r.py:f", "inspection_interval": 3}, "inspection_interval has no effect: its rule sets"),
    ],
)
def test_keys_that_are_probably_not_meant_bring_a_warning(keys, warning):
    assert warning in " ".join(maintopt.Study(problem=Pipe().problem, policy={"pipe": keys}).resolved.warnings)


@pytest.mark.parametrize(
    ("group", "message"),
    [({"life": weibull(2, 9)}, "needs a group that has wear"), ({"needs_shutdown": True}, "beside needs_shutdown")],
)
def test_a_group_that_cant_go_by_its_remaining_life_is_refused(group, message):
    wear = {} if "life" in group else {"wear": {"mean_rate": 1, "variance_rate": 1, "limit": 5}}
    problem = {"model": "inspection", "horizon": 9, "groups": {"a": {"required": 1} | group | wear}}
    with pytest.raises(maintopt.InputError, match=message):
        maintopt.Study(problem=problem, policy={"a": {"remaining_life_share": 0.5}})


@pytest.mark.slow
def test_the_end_of_a_fixed_round_is_told_with_the_step_that_takes_its_place():
    changes = {"search.start": [{"inspection_interval": 4, "pipe": {"wear_threshold": 1.5}}]}
    steps = example("reacting-pipe", changes).run().as_dict()["steps"]
    (joined,) = [step for step in steps if "inspection_interval" in step["today"]]
    assert "remaining_life_share" in joined["policy"]["pipe"]


def test_a_plan_keeps_its_table_when_the_wear_is_faster_than_was_thought():
    keys = {"wear_threshold": 2.6, "remaining_life_share": 0.4, "shortest_interval": 0.25, "inspection_interval": 9}
    study = maintopt.Study(problem=Pipe().problem, policy={"pipe": keys}).resolved
    faster = Pipe(mean_rate=0.3125, variance_rate=0.05)
    evaluator = study.evaluator.varied(maintopt.Study(problem=faster.problem).problem)
    totals = evaluator.sampler([study.decisions.fixed])(1, 0, 8_000, 8_000)[0, 0, 0]
    by_the_old_table = faster.by_remaining_life(keys | {"remaining_life_share": 0.4 * 1.25})
    assert totals[evaluator.columns.index("cost_rate")] / 8_000 == pytest.approx(by_the_old_table, 0.015)
    assert by_the_old_table > 1.05 * faster.by_remaining_life(keys)


def test_limits_that_no_reading_reaches_are_not_told():
    def said(shortest, longest):
        keys = {"wear_threshold": 3, "remaining_life_share": 0.5}
        policy = {"pipe": keys | {"shortest_interval": shortest, "inspection_interval": longest}}
        return maintopt.Study(problem=Pipe().problem).problem.describe(policy)[0]

    assert "that its reading leaves; replace" in said(2, 8)
    assert "leaves (3 years at the soonest, 7 years at the latest);" in said(3, 7)


def tasks_of(policy, **keys):
    problem = Pipe().problem | {"start_date": "2027-01-01"}
    problem["groups"]["pipe"] |= keys
    policy = {"pipe": policy | {"spares": {"choices": ["never"]}}}
    study = maintopt.Study(
        problem=problem,
        policy=policy,
        search={"objectives": ["cost"]},
        simulation={"replications": 50, "validation_replications": 200},
    )
    return study.run().export()["tasks"]


@pytest.mark.slow
@pytest.mark.parametrize("visits", [{"remaining_life_share": 0.5}, {"inspection_interval": 4}])
def test_a_unit_that_was_last_read_above_the_threshold_is_renewed_at_once(visits):
    state = {"units": 2, "initial_wear": [2.25, 3.99], "last_wear_reading": [2, 3.95], "last_inspected": 1}
    renewal, inspection, *_ = tasks_of(visits | {"wear_threshold": 3}, **state)
    assert (renewal["time"], renewal["units"], renewal["overdue"], renewal["expected"]) == (0, "2", 1, False)
    assert (inspection["time"], inspection["expected"]) == (3, False)


def test_the_firm_date_stays_even_if_the_mean_rate_would_fail_the_unit_before_it():
    first, second, *_ = tasks_of({"remaining_life_share": 0.5, "shortest_interval": 2}, initial_wear=3.9)
    assert (first["time"], first["expected"], first["cost"]) == (2, False, 3_500)
    assert (second["time"], second["expected"]) == (pytest.approx(8.4, 1e-4), True)


@pytest.mark.slow
def test_the_reviews_savings_add_up_to_the_plans_with_the_rounds_that_its_tasks_share():
    today = {"inspection_interval": 1, "pipe": {"wear_threshold": 3}}
    result = example("reacting-pipe", {"problem.inspection_cost": 2_000, "search.start": [today]}).run()
    result.export("plan.xlsx")
    heading, *rows = openpyxl.load_workbook("plan.xlsx")["Review"].values
    rows = [dict(zip(heading, row)) for row in rows]
    assert (rows[0]["verdict"], rows[0]["today"]) == ("change", "every year, with renewal above 3 mm")
    saving = -result.recommended.minus(result.start[0])["cost_rate"].mean
    assert sum(row["saves a year ($)"] for row in rows) == pytest.approx(saving)


@pytest.mark.parametrize(("share", "name"), [(0.4, "longest interval"), (math.inf, "inspection interval")])
def test_a_summary_calls_the_interval_beside_a_share_the_longest(share, name):
    policy = {"pipe": {"inspection_interval": 5, "remaining_life_share": share}}
    said = formats.summary(example("reacting-pipe").problem, policy, [("pipe", "inspection_interval")])
    assert said == f"pipe: {name} 5 years"
