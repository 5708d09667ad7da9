"""What the planner is handed, for studies whose right answers can be worked out by hand."""

import datetime as dt
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import vobject

import maintopt
from tests.helpers import DATA, QUICK, cli, cli_json, example, weibull

ON_PAPER = DATA / "on-paper"


def study(name, changes=None):
    return maintopt.load_study(ON_PAPER / f"{name}.toml", changes)


def replacements(name):
    return [task for task in study(name).run().export()["tasks"] if task["group"]]


def test_the_step_that_matters_is_listed_first_and_the_savings_add_up():
    printed = cli("run", ON_PAPER / "dropped-step.toml", "--out=run").stdout
    result = maintopt.open_run("run")
    first, second = result.as_dict()["steps"]
    assert (first["today"], first["policy"]) == ({"fan": {"preventive_age": 12}}, {"fan": {"preventive_age": "inf"}})
    whole = result.recommended.minus(result.start[0])["cost"].mean
    assert first["change"]["cost"]["mean"] + second["change"]["cost"]["mean"] == pytest.approx(whole)
    assert first["change"]["cost"]["mean"] < 0.8 * whole
    assert printed.index("fan: stop replacing each unit every 12 months. Saves $3,") < printed.index("──")


@pytest.mark.slow
def test_a_reading_every_month_is_said_so_and_nothing_is_inspected_that_can_show_nothing():
    plan = {"bearing.inspect_every": 1, "trip_sensor.inspect_every": 24, "seal.preventive_age": 36}
    changes = {f"policy.{key}": {"choices": [value]} for key, value in plan.items()}
    study("compressor", changes | {"search.start": [], "policy.fouling.preventive_age": 7}).run("run")
    tasks = {task["task"] for task in cli_json("export", "run")["tasks"] if not task["group"]}
    assert tasks == {"Inspect bearing", "Inspect bearing and trip_sensor"}
    printed = cli("run", ON_PAPER / "compressor.toml", "--out=searched", "--set=simulation.replications=300").stdout
    assert "bearing: look at it every month. Saves" in printed
    assert "no longer" not in printed


@pytest.mark.slow
def test_a_repair_limit_of_zero_is_warned_of_and_replace_on_failure_is_what_was_meant():
    changes = {"search.generations": 1, "simulation.replications": 100, "simulation.validation_replications": 200}
    result = study("repair-limit-zero", changes).run()
    assert 'write on_failure = "replace"' in result.warnings[0]
    assert "older than" not in " ".join(result.recommended.description)
    rules = {"preventive": True, "on_failure": "replace", "replacement_age": 10}
    meant = study("repair-limit-zero", changes | {"policy": {"inspection_interval": 3, "*": rules}, "search.start": []})
    result = meant.run()
    assert not any("repair_limit" in warning for warning in result.warnings)
    assert [task["time"] for task in result.export()["tasks"] if task["group"] == "tubes"] == [6, 18]
    assert sum(share.cost.mean for share in result.recommended.breakdown if share.kind == "repair") == 0


def test_two_pumps_are_replaced_one_after_the_other():
    tasks = replacements("both-pumps-at-once")
    assert [task["time"] for task in tasks] == [178, 183, 361, 366, 544, 549, 727]
    assert sum(task["cost"] for task in tasks) == 4900


@pytest.mark.slow
def test_renewals_that_findings_raise_have_their_expected_dates():
    tasks = replacements("missing-renewals")
    assert [task["expected"] for task in tasks] == [True] * 3  # 2.65 are expected
    assert tasks[0]["time"] == pytest.approx(10, abs=2)


def test_a_unit_that_starts_old_is_replaced_at_the_first_inspection_past_its_age():
    assert [task["date"] for task in replacements("missing-age-date")] == ["2029-01-01"]


def test_years_that_rare_failures_make_dear_cover_their_true_cost():
    """A failure is paid for at the next inspection, on 1 January. The last year has that of the horizon too."""
    years = study("exact-years").run().export()["spending"]
    inspection = 1000 + 2e6 * -math.expm1(-1 / 500)
    for year, inspections in zip(years, [0, *[1] * 8, 2], strict=True):
        assert year["spend_low"] <= inspections * inspection <= year["spend_high"]
        assert year["spend_high"] - year["spend_low"] < 0.7 * inspection


def test_fortnights_stay_on_their_weekday_and_months_on_their_day():
    result = study("fortnights-drift").run()
    days = [dt.date.fromisoformat(task["date"]) for task in result.export()["tasks"][:-1]]
    assert days == [dt.date(2027, 1, 4) + dt.timedelta(weeks=2 * number) for number in range(1, 14)]
    assert result.recommended.description[0].startswith("Inspect every 2 weeks")
    dates = [task["date"] for task in study("months-drift").run().export()["tasks"]]
    assert dates == [f"{2027 + month // 12}-{month % 12 + 1:02}-04" for month in range(1, 25)]


@pytest.mark.slow
def test_pick_names_the_recommended_plan_when_it_takes_another():
    study("pick-differs").run("run")
    picked = cli("pick", "run")
    assert picked.stdout.startswith("Plan 1 ")
    assert "plan 4, with 5.4%" in picked.stderr
    assert "--recommended" in picked.stderr
    assert cli_json("pick", "run", "--recommended")["plan"] == 4
    assert not cli("pick", "run", "--recommended").stderr
    assert "Choose one way" in cli("pick", "run", "--recommended", "--knee", code=2).stderr


@pytest.mark.slow
def test_what_if_cases_of_rare_failures_are_near_their_true_costs():
    """With lives 20% shorter and longer, ten million histories give an interval of 9 costs of about 2,218 and 595."""
    assert study("rare-what-if").run().recommended.policy == {"inspection_interval": 6}
    cases = study("rare-what-if", {"policy.inspection_interval.choices": [9, 12, 18, 36]}).run().as_dict()["what_if"]
    costs = {case["factor"]: case["metrics"]["cost"] for case in cases if case["key"].endswith("life")}
    for factor, truth in ((0.8, 2218), (1.2, 595)):
        assert abs(costs[factor]["mean"] - truth) < 4 * costs[factor]["stderr"] < 0.15 * truth
    assert min(case["metrics"]["cost"]["low"] for case in cases) > 0
    assert not any(case["better_plan"] for case in cases if case["factor"] == 1.2 and case["key"].endswith("life"))


def test_the_regular_plan_may_have_another_number_of_periods():
    result = example("two-out-of-n").run()
    (regular,) = result.record.outcome.regular
    assert regular.policy["intervals"] == pytest.approx([0.41] * 5, abs=0.01)
    assert regular.means["cost_rate"] - result.recommended.means["cost_rate"] == pytest.approx(6.96, abs=0.01)


class NotInWinter(maintopt.Encoding):
    def genes(self, problem):
        return {"inspect": maintopt.Binary(int(problem.horizon) - 1)}

    def repair(self, genome, problem):
        return {"inspect": genome["inspect"] & ~np.isin(np.arange(1, problem.horizon) % 12, (0, 1, 2))}

    def decode(self, genome, problem):
        return {"inspection_times": np.flatnonzero(genome["inspect"]) + 1, "pump": {"units": 4}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "is_allowed"),
    [
        ({"policy.inspection_times": {"step": 1, "min": 12}}, lambda month: month >= 12),
        ({"search.encoding": NotInWinter}, lambda month: month % 12 > 2),
    ],
)
def test_the_regular_plan_is_one_that_the_user_allows(changes, is_allowed):
    result = example("pumping-station", QUICK | changes | {"search.start": []}).run()
    for plan in [*result.front, *result.record.outcome.regular]:
        assert all(map(is_allowed, result.study.problem.schedule(plan.policy)[:-1]))


@pytest.mark.parametrize(("installed", "step", "task"), [(0, "run 5 units,", "Install 5"), (3, "(buy 2)", "Buy 2")])
def test_the_steps_and_the_calendar_buy_the_same_units(installed, step, task):
    changes = {"problem.groups.pump.installed_units": installed, "policy.pump.units": {"choices": [5]}}
    changes |= {"search.generations": 1, "search.start": [], "policy.inspection_times": [12, 24]}
    result = example("pumping-station", QUICK | changes).run()
    assert step in " ".join(result.recommended.description)
    assert result.export()["tasks"][0]["task"].startswith(task)


@pytest.mark.slow
def test_all_lives_and_all_prices_of_a_kind_are_also_moved_together():
    changes = QUICK | {"search.generations": 1, "simulation.replications": 100}
    cases = example("motor-list", changes | {"simulation.validation_replications": 300}).run().as_dict()["what_if"]
    shorter = [case for case in cases if case["factor"] == 0.8]
    together = {case["name"]: case["metrics"]["cost"]["mean"] for case in shorter if case["together"]}
    assert {"all lives", "every repair cost"} <= together.keys()
    assert together["all lives"] > max(case["metrics"]["cost"]["mean"] for case in shorter if not case["together"])


def pump_run(title="Site", *, policy=None, **keys):
    pump = {"required": 0, "life": weibull(2, 50), "repair_cost": 100, "preventive_cost": 70} | keys
    problem = {"model": "inspection", "horizon": 24, "time_unit": "month", "start_date": "2027-01-01"}
    return maintopt.Study(
        title=title,
        problem=problem | {"currency": "EUR", "groups": {"pump": pump}},
        policy={"inspection_interval": 6, "pump": {"preventive_age": 12}} if policy is None else policy,
        search={"objectives": ["cost"]},
        simulation={"replications": 50, "validation_replications": 100},
    ).run()


def uids(result):
    result.export("plan.ics", overwrite=True)
    return [event.uid.value for event in vobject.readOne(Path("plan.ics").read_text(encoding="utf-8")).vevent_list]


def test_an_event_keeps_its_uid_when_a_price_changes_and_two_plants_share_none():
    own = uids(pump_run())
    assert len(set(own)) == len(own) == 5
    assert uids(pump_run(preventive_cost=90, repair_cost=5)) == own
    assert not set(own) & set(uids(pump_run(life=weibull(2, 60))))
    assert not set(own) & set(uids(pump_run("Another site")))


def test_an_empty_calendar_is_explained_and_not_written():
    with pytest.raises(maintopt.InputError, match="the calendar would be empty"):
        pump_run(policy={}, hidden=False).export("plan.ics")
    assert not Path("plan.ics").exists()


def test_tasks_have_the_users_own_names():
    result = pump_run(inspection_task="Read the vibration", preventive_task="Overhaul")
    assert {task["task"] for task in result.export()["tasks"]} == {"Read the vibration", "Overhaul"}
    assert "Read the vibration every 6 months" in result.recommended.description[1]


def test_the_workbook_opens_with_the_decision_and_cuts_no_text():
    long = "Open the cover. " * 3000
    pump_run(preventive_task=long.strip()).export("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.active.title == "Decision"
    assert book["Decision"]["B2"].value.startswith("Under the recommended plan")
    headings, *rows = book["Tasks"].values
    assert "cost (EUR)" in headings
    pieces = [place for place, heading in enumerate(headings) if heading.startswith("task")]
    assert long.strip() in ["".join(row[place] or "" for place in pieces) for row in rows]


@pytest.mark.slow
def test_the_workbook_of_a_long_list_is_narrow_and_has_its_columns():
    changes = QUICK | {"search.generations": 1, "simulation.replications": 50}
    result = example("motor-list", changes | {"simulation.validation_replications": 100}).run()
    result.export("plan.xlsx", start="2027-01-01")
    assert max(sheet.max_column for sheet in openpyxl.load_workbook("plan.xlsx")) < 25


@pytest.mark.slow
def test_a_plan_over_a_shorter_horizon_is_not_called_better():
    for name, horizon in (("long", 48), ("short", 24)):
        study("dropped-step", {"problem.horizon": horizon}).run(name)
    compared = cli("compare", "long", "short")
    assert "different horizons" in compared.stderr
    assert " better" not in compared.stdout


def test_a_study_dumps_every_field_and_its_policy_cannot_be_edited():
    original = study("compressor")
    copy = maintopt.Study(**original.model_dump())
    assert copy.model_dump() == original.model_dump()
    assert copy.evaluate(copy.resolved.start)[0].means == original.evaluate(original.resolved.start)[0].means
    assert original.model_dump()["problem"]["groups"]["seal"]["life"]["shape"] == 3
    with pytest.raises(TypeError):
        original.policy["inspection_interval"] = 2
    with pytest.raises(TypeError):
        original.policy["bearing"]["inspect_every"]["max"] = 2
