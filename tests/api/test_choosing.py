import csv
import math
import pickle
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas
import pytest

import maintopt
from maintopt.results import pareto
from tests.helpers import QUICK, cli, cli_json, custom_study, example, sets

FAILURE_COST = "problem.groups.unit.system_failure_cost"


def test_a_stored_run_is_the_run(station_run):
    opened = maintopt.open_run(station_run.folder)
    assert (opened.front, opened.start) == (station_run.front, station_run.start)
    assert opened.evaluated_rows() == station_run.evaluated_rows()
    assert opened.front[3].minus(opened.start[0]) == station_run.front[3].minus(station_run.start[0])


def test_studies_and_plans_can_be_sent_to_other_processes(station_run):
    study, plan = pickle.loads(pickle.dumps((station_run.study, station_run.front[0])))
    assert study.evaluate([plan]) == station_run.study.evaluate(station_run.front[:1])


def test_pick_by_constraint_metric_and_knee(station_run):
    safe = [plan for plan in station_run.front if plan.metrics["reliability"].mean >= 0.5]
    assert station_run.pick("reliability >= 50%", best="maintenance_cost") is safe[0]
    assert station_run.pick("0.5 <= reliability") is min(safe, key=lambda plan: plan.metrics["cost"].mean)
    assert station_run.pick(best="reliability") is station_run.front[-1]
    assert "knee" in station_run.pick(knee=True).marks
    nearest = cli_json("pick", station_run.folder, "--where=reliability > 1", code=3)["nearest"]
    assert nearest == station_run.front[-1].as_dict()
    assert "falls short of" in cli("pick", station_run.folder, "--where=cost<5", code=3).stderr


def test_a_picked_plan_is_written_as_a_study_that_evaluate_takes(station_run):
    picked = cli_json("pick", station_run.folder, "--knee", "--write=plan.toml")
    again = cli_json("evaluate", "plan.toml")
    assert again["policy"] == picked["policy"]
    first, second = (plan["metrics"]["cost"] for plan in (picked, again))
    assert abs(first["mean"] - second["mean"]) < 4 * math.hypot(first["stderr"], second["stderr"])
    assert "already exists" in cli("pick", station_run.folder, "--write=plan.toml", code=2).stderr


def test_geometry_of_a_known_front():
    points = np.array([[0, 10], [1, 2], [5, 1], [10, 0], [6, 6], [1, 2.0]])
    assert pareto.nondominated(points).tolist() == [0, 1, 2, 3]
    assert pareto.knee(points[:4]) == 1
    assert pareto.knee(np.array([[0, 10], [2, 9.9], [8, 7], [10, 0]])) == 2
    assert pareto.hypervolume(points, points) == pytest.approx((1 * 1 + 4 * 9 + 5 * 10 + 1 * 11) / 121)


@pytest.mark.slow
def test_compare_puts_runs_on_one_scale_and_pairs_plans(station_run):
    example("pumping-station", QUICK | {"search.generations": 1}).run("short")
    better, worse = cli_json("compare", station_run.folder, "short", "--plot=both.svg")["runs"]
    assert 1 > better["hypervolume"] > worse["hypervolume"]
    assert "hypervolume" in Path("both.svg").read_text()
    difference = cli_json("compare", station_run.folder, "--plan=2", "--plan=start")["difference"]["cost"]
    assert difference == asdict(station_run.front[1].minus(station_run.start[0])["cost"])
    example("age-replacement").run("other")
    assert "same objectives" in cli("compare", "short", "other", code=2).stderr


def test_a_difference_that_is_noise_is_called_so():
    policy = {"inspection_interval": 2}
    first, second = (example("model-1", {"seed": seed}).evaluate([policy])[0] for seed in (1, 2))
    assert first.minus(second)["cost"].is_noise
    assert not first.minus(example("model-1").evaluate([{}])[0])["cost"].is_noise


@pytest.mark.slow
def test_a_sweep_of_model_2_gives_table_9():
    cli("init", "model-2", "study.toml")
    settings = sets({"policy.unit.repair_limit": 5, "simulation.validation_replications": 20_000})
    swept = cli_json("sweep", "study.toml", FAILURE_COST, 60, 350, 420, *settings)
    assert [run["plan"]["policy"]["inspection_interval"] for run in swept["runs"]] == [3, 2, 1]
    assert [edge["policy"]["inspection_interval"] for edge in swept["break_even"]] == [12, 4, 3, 2, 1]
    assert swept["break_even"][-1]["low"] == pytest.approx(386, abs=10)
    assert len(pandas.read_csv("study-sweep/sweep.csv")) == 3
    stored = cli_json("sweep", "study-sweep/1", FAILURE_COST)["break_even"]
    assert [edge["low"] for edge in stored] == pytest.approx([edge["low"] for edge in swept["break_even"]])


@pytest.mark.parametrize("key", ["problem.inspection_cost", "problem.groups.alarm.replacement_cost"])
def test_at_a_break_even_price_a_new_simulation_finds_a_tie(station_run, key):
    below, above = station_run.break_even(key)[:2]
    first, second = example("pumping-station", QUICK | {key: above.low}).evaluate([below.policy, above.policy])
    assert first.metrics["cost"].mean == pytest.approx(second.metrics["cost"].mean, rel=1e-9)


@pytest.mark.slow
def test_a_sweep_goes_on_past_an_infeasible_value_and_checks_all_values_first():
    study = example(
        "age-replacement", {"search": {"objectives": "cost_rate", "constraints": "usage >= 400", "generations": 3}}
    )
    swept = maintopt.sweep(study, "problem.life.scale", [100, 2000], out="sweep")
    assert swept.plans[0] is None
    assert swept.plans[1].policy["intervals"][0] == pytest.approx(2 * 493.047, rel=1e-4)
    with pytest.raises(maintopt.InputError, match="must be above 0"):
        maintopt.sweep(study, "problem.life.scale", [100, -1], out="other")
    assert not Path("other").exists()


def test_front_csv_is_flat_and_keeps_text_as_text(station_run):
    table = pandas.read_csv(station_run.folder / "front.csv")
    assert table["cost"].tolist() == pytest.approx([plan.metrics["cost"].mean for plan in station_run.front])
    assert table["pump.units"].tolist() == [plan.policy["pump"]["units"] for plan in station_run.front]

    custom_study(policy={"x": {"min": -2, "max": -1}, "=SUM(A1)": "@cmd"}).run("run", jobs=1)
    (row,) = csv.DictReader(Path("run/front.csv").read_text("utf-8-sig").splitlines())
    assert (row["'=SUM(A1)"], float(row["x"]) < 0) == ("'@cmd", True)
