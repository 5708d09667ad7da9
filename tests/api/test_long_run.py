"""The long run through a search, a report, the exports and an update."""

from pathlib import Path

import openpyxl
import pytest

import maintopt
from tests import renewal
from tests.helpers import cli, figures, weibull

HORIZONS = pytest.mark.parametrize("horizon", [3, 10, 30])
SMALL = {"population": 24, "generations": 12}


def part(shape, scale, preventive, failure, **more):
    costs = {"preventive_cost": preventive, "replacement_cost": failure}
    return {"required": 1, "hidden": False, "life": weibull(shape, scale), **costs, **more}


def study_of(groups, policy, search, **problem):
    problem = {"model": "inspection", "long_run": True, "time_unit": "year", "groups": groups, **problem}
    return maintopt.Study(problem=problem, policy=policy, search={"objectives": ["cost_rate"], **search})


@pytest.mark.slow
@HORIZONS
def test_a_gearbox_gets_its_best_age_whatever_the_horizon(horizon):
    policy = {"gearbox": {"on_failure": "replace", "preventive_age": {"min": 1, "max": 12}}}
    plan = study_of({"gearbox": part(3, 8, 20, 100)}, policy, SMALL, horizon=horizon).run().recommended
    true = renewal.age_replacement(3, 8, plan.policy["gearbox"]["preventive_age"], 20, 100)
    assert true < 1.01 * renewal.best_age_replacement(3, 8, 20, 100)


@pytest.mark.slow
@HORIZONS
def test_a_turnaround_gets_its_best_interval_whatever_the_horizon(horizon):
    parts = {"reactor": (4, 7, 900, 8_000), "exchanger": (3, 8, 200, 3_000)}
    groups = {name: part(*own, needs_shutdown=True) for name, own in parts.items()}
    policy = {
        "shutdown_interval": {"min": 2, "max": 10, "step": 0.5},
        "*": {"on_failure": "replace", "shutdown_age": 0},
    }
    plan = study_of(groups, policy, {"algorithm": "exhaustive"}, horizon=horizon, shutdown_cost=5_000).run().recommended

    def true(interval):
        jobs = sum(renewal.block_replacement(shape, scale, interval, *costs) for shape, scale, *costs in parts.values())
        return jobs + 5_000 / interval

    assert true(plan.policy["shutdown_interval"]) < 1.01 * min(true(halves / 2) for halves in range(4, 21))


@pytest.mark.slow
@HORIZONS
def test_a_list_whose_lives_differ_a_hundredfold_gets_its_best_ages_whatever_the_horizon(horizon):
    parts = {"belt": (2.5, 0.5, 1, 6), "motor": (3, 5, 12, 50), "vessel": (4, 50, 150, 900)}
    groups = {name: part(*own, required=0) for name, own in parts.items()}
    policy = {
        name: {"on_failure": "replace", "preventive_age": {"min": scale / 10, "max": 2 * scale}}
        for name, (_, scale, _, _) in parts.items()
    }
    plan = study_of(groups, policy, SMALL, horizon=horizon).run().recommended
    true = sum(
        renewal.age_replacement(shape, scale, plan.policy[name]["preventive_age"], *costs)
        for name, (shape, scale, *costs) in parts.items()
    )
    assert true < 1.01 * sum(renewal.best_age_replacement(*own) for own in parts.values())


def monthly_study(**search):
    groups = {"pump": part(3, 96, 20_000, 25_000, system_failure_cost=75_000)}
    groups["trip"] = {"required": 0, "life": weibull(1, 40), "repair_cost": 300, "downtime_cost": 800}
    policy = {"inspection_times": [3, 12], "pump": {"on_failure": "replace"}}
    policy["pump"]["preventive_age"] = {"min": 12, "max": 120, "step": 6}
    problem = {"model": "inspection", "long_run": True, "horizon": 24, "time_unit": "month", "currency": "$"}
    problem |= {"start_date": "2027-01-01", "inspection_cost": 120, "groups": groups}
    search = {"start": {"pump": {"preventive_age": 108}}, **search}
    return maintopt.Study(problem=problem, policy=policy, search=search, simulation={"replications": 500})


@pytest.mark.slow
def test_people_are_shown_rates_for_a_year_and_programs_for_a_time_unit():
    result = monthly_study(algorithm="exhaustive").run("run")
    assert result.as_dict()["objectives"] == ["maintenance_cost_rate", "failure_rate"]
    plan = result.recommended
    assert "lowest_cost" in plan.marks
    assert plan.means["cost_rate"] == min(one.means["cost_rate"] for one in result.front)
    shown = cli("show", "run", f"--plan={result.front.index(plan) + 1}").stdout
    assert "total cost ($ per year)" in shown
    assert f"{12 * plan.means['cost_rate']:,.0f}" in shown
    assert result.pick(f"cost_rate <= {12.001 * plan.means['cost_rate']} per year") is plan

    result.export("plan.xlsx")
    header, *rows = openpyxl.load_workbook("plan.xlsx")["Front"].values
    row = next(dict(zip(header, row)) for row in rows if "exported" in (row[1] or ""))
    assert row["total cost ($ per year)"] == pytest.approx(12 * plan.means["cost_rate"])


@pytest.mark.slow
def test_the_calendar_reaches_to_the_horizon_and_an_update_moves_the_repeating_times_on():
    result = monthly_study(algorithm="exhaustive").run("run")
    exported = result.export()
    assert [task["date"] for task in exported["tasks"]] == ["2027-04-01", "2028-01-01"]
    spent = sum(year["maintenance_cost"] for year in exported["spending"])
    assert spent == pytest.approx(result.recommended.means["maintenance_cost"])

    Path("log.csv").write_text("asset,date,event\ntrip,2027-04-01,inspected\n")
    later = maintopt.update("run", ["log.csv"], today="2027-07-01").study
    assert later.problem.long_run
    assert later.policy["inspection_times"] == [6, 21]
    assert later.run().recommended.means["cost_rate"] == pytest.approx(result.recommended.means["cost_rate"], rel=0.1)


@pytest.mark.slow
def test_a_seed_gives_one_result_on_any_threads_and_after_a_resume():
    whole = monthly_study(population=4, generations=3).run(jobs=2)
    monthly_study(population=4, generations=2).run("run", jobs=1)
    assert figures(maintopt.resume("run", generations=3, jobs=3)) == figures(whole)


@pytest.mark.slow
def test_a_cost_of_the_horizon_as_an_objective_is_taken_as_its_rate():
    result = monthly_study(objectives=["cost"], algorithm="exhaustive").run()
    assert result.as_dict()["objectives"] == ["cost_rate"]
