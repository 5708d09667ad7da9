"""Rare failures of real plants, against exact values and against counting."""

import json
import math

import numpy as np
import pytest

import maintopt
from maintopt import examples
from tests.evaluators.inspection.plants import random_machines, random_plant
from tests.helpers import DATA, cli, weibull

CASES = json.loads((DATA / "rare.json").read_text())["exact"]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def figure(plan, name):
    """Return a figure's mean and the ends of its interval."""
    if name != "unavailability":
        return plan.metrics[name].mean, plan.metrics[name].low, plan.metrics[name].high
    up = plan.metrics["system_availability"]
    return 1 - up.mean, 1 - up.high, 1 - up.low


def scored(problem, policy, seed=1, jobs=1, **simulation):
    return maintopt.Study(problem=problem, seed=seed, simulation=simulation).evaluate([policy], jobs=jobs)[0]


@each_case
def test_a_small_risk_is_within_a_tenth_of_the_exact_one(case):
    plan = scored(case["problem"], case["policy"])
    for name, exact in case["exact"].items():
        assert figure(plan, name)[0] == pytest.approx(exact, rel=0.1), name


@pytest.mark.slow
def test_the_intervals_cover_the_exact_values():
    covered = []
    for case in CASES:
        for seed in range(200, 210):
            plan = scored(case["problem"], case["policy"], seed, replications=1_000)
            for name, exact in case["exact"].items():
                _, low, high = figure(plan, name)
                assert high - low < exact
                covered.append(low <= exact <= high)
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize("hair", [{"detection": 1 - 1e-9}, {"repair_time": 1e-9}], ids=str)
def test_a_hair_outside_the_basic_model_moves_no_figure_beyond_its_interval(hair):
    pump = {"units": 5, "required": 2, "life": {"distribution": "weibull", "shape": 2, "scale": 30}, "repair_cost": 50}
    problem = {"model": "inspection", "horizon": 24, "inspection_cost": 10}
    basic, real = (
        scored(problem | {"groups": {"pump": pump | {"system_failure_cost": 1e7} | more}}, {"inspection_interval": 1})
        for more in ({}, hair)
    )
    assert 0 < real.metrics["unreliability"].mean < 1e-3
    for name in ("unreliability", "system_failures", "cost"):
        (_, low, high), (_, other_low, other_high) = figure(basic, name), figure(real, name)
        assert low <= other_high and other_low <= high, name
        assert other_high - other_low < 0.3 * other_high


def sturdier(study):
    """Return a random plant's problem with every group vital, and without what trips can't hasten."""
    problem = study.problem.as_dict()
    for group in problem["groups"].values():
        group["required"] = 1
        for part in (group, *group.get("modes", {}).values()):
            part.pop("pf_interval", None)
            if part.pop("wear", None):
                part.pop("initial_wear", None)
                part["life"] = weibull(2, 9)
    return problem


@pytest.mark.slow
def test_trips_agree_with_counting_on_random_plants():
    errors = []
    for seed in range(80):
        study, _ = (random_machines if seed % 2 else random_plant)(np.random.default_rng(seed))
        problem = sturdier(study)
        policy = {"inspection_interval": 0.5} | {name: {"units": 4} for name in problem["groups"]}
        plan = scored(problem, policy, replications=2_000)
        if plan.metrics["system_failures"].mean < 0.1:
            counted = scored(problem, policy, 2, replications=20_000, estimator="counting")
            ours, theirs = plan.metrics["system_failures"], counted.metrics["system_failures"]
            if theirs.mean * 20_000 >= 30:
                errors.append((ours.mean - theirs.mean) / math.hypot(ours.stderr, theirs.stderr))
    assert len(errors) >= 5
    assert np.abs(errors).max() < 4


def test_a_seed_gives_the_same_figures_on_one_thread_and_on_two():
    alone, shared = (scored(CASES[1]["problem"], {}, jobs=jobs) for jobs in (1, 2))
    assert alone.means == shared.means


@pytest.mark.slow
def test_a_risk_that_was_counted_and_never_seen_is_a_bound():
    settings = ["simulation.estimator=counting", "simulation.replications=200"]
    safest = (
        "policy={inspection_interval = 0.25, generator = {units = 6}, battery = {units = 4}, fuel_pump = {units = 4}}"
    )
    study = examples.path_of("emergency-power")
    said = cli("evaluate", study, *(f"--set={one}" for one in [safest, *settings])).stdout
    assert "under 1 in" in said
    assert "1.00000" not in said


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def assert_near_and_covered(estimates, exact):
    assert [one.mean for one in estimates] == pytest.approx([exact] * len(estimates), rel=0.1)
    assert sum(one.low <= exact <= one.high for one in estimates) >= 0.9 * len(estimates)


@pytest.mark.slow
def test_a_rare_loss_of_some_of_the_output():
    train = {"units": 3, "required": 1, "capacity": 50, "hidden": False, "life": exponential(300)}
    problem = {"model": "inspection", "horizon": 12, "demand": 100, "shortfall_cost": 100_000}
    problem["groups"] = {"train": train | {"repair_time": 0.1, "repair_cost": 100}}
    # Half is lost while two trains are down. Each is down with the chance q, which it reaches within one repair time.
    q = 0.1 / 300.1
    lost = 100 * 0.5 * 3 * q**2 * (12 - 0.1 * 2 / 3)
    plans = [scored(problem, {}, seed) for seed in range(1, 21)]
    assert_near_and_covered([plan.metrics["cost"] for plan in plans], 100_000 * lost + 100 * 3 * 12 / 300.1)
    assert_near_and_covered([plan.details["lost_output"][0]["lost_output"] for plan in plans], lost)
    for plan in plans:
        assert 1 - plan.means["production_availability"] == pytest.approx(lost / 1200, rel=0.02)
        in_the_table = plan.details["outages"][0]["system_failures"]
        assert in_the_table.high == pytest.approx(plan.metrics["system_failures"].high, rel=0.01)


@pytest.mark.slow
def test_a_rare_failure_that_began_before_the_start():
    valve = {"units": 3, "required": 1, "life": exponential(1000), "initial_age": 11, "repair_time": "1 hour"}
    problem = {"model": "inspection", "horizon": 12, "time_unit": "month", "last_inspected": 11}
    problem["groups"] = {"valve": valve}
    in_11, in_12 = (-math.expm1(-months / 1000) for months in (11, 12))
    before_the_inspection = (in_12**3 - in_11**3) / (1 - in_11**3)
    exact = 1 - (1 - before_the_inspection) * (1 - in_11**3)
    plans = [scored(problem, {"inspection_interval": 12}, seed) for seed in range(1, 21)]
    assert_near_and_covered([plan.metrics["unreliability"] for plan in plans], exact)


@pytest.mark.slow
def test_trips_into_a_past_that_often_stops_the_system_agree_with_counting():
    line = {"required": 1, "life": weibull(1.5, 30), "initial_age": 20, "repair_time": 0.01, "capacity": 60}
    problem = {"model": "inspection", "horizon": 0.3, "last_inspected": 12, "demand": 100, "shortfall_cost": 1}
    problem["groups"] = {"a": line, "b": line | {"units": 2, "common_cause": 0.2}, "c": line | {"units": 3}}
    problem["blocks"] = {"either": {"any": ["a", "b"]}, "system": {"all": ["either", "c"]}}
    plan = scored(problem, {}, replications=40_000)
    counted = scored(problem, {}, 2, replications=400_000, estimator="counting")
    assert plan.metrics["system_failures"].stderr < 2 * counted.metrics["system_failures"].stderr
    for name in ("system_failures", "production_availability", "cost"):
        ours, theirs = plan.metrics[name], counted.metrics[name]
        assert abs(ours.mean - theirs.mean) < 4 * math.hypot(ours.stderr, theirs.stderr), name


def test_no_interval_of_a_cost_goes_below_zero():
    pump = {"required": 1, "hidden": False, "life": exponential(2000), "repair_time": 1, "repair_cost": 1e6}
    problem = {"model": "inspection", "horizon": 12, "outage_cost": 50, "groups": {"pump": pump}}
    plans = [scored(problem, {}, seed, replications=200, estimator="counting") for seed in range(10)]
    assert any(plan.means["cost"] for plan in plans)
    for plan in plans:
        costs = [plan.metrics["cost"], plan.metrics["maintenance_cost"], *(share.cost for share in plan.breakdown)]
        assert min(cost.low for cost in costs) >= 0
