"""The rates of a plant that goes on for ever, against renewal theory."""

import json
import math

import numpy as np
import pytest

import maintopt
from maintopt.problems.inspection.plant import Plant
from tests import renewal
from tests.evaluators.inspection.plants import random_machines, random_plant, random_system
from tests.helpers import DATA, first_quick, weibull

CASES = json.loads((DATA / "long-run.json").read_text())["exact"]
GEARBOX = {"required": 1, "hidden": False, "life": weibull(3, 8), "preventive_cost": 200, "replacement_cost": 1000}
SIDE_TRIP = {
    "required": 0,
    "life": {"distribution": "exponential", "mean": 40},
    "repair_cost": 300,
    "downtime_cost": 800,
}


def study_of(groups, replications=100_000, seed=1, **problem):
    problem = {"model": "inspection", "long_run": True, "horizon": 5, "groups": groups, **problem}
    return maintopt.Study(problem=problem, seed=seed, simulation={"replications": replications})


def scored(groups, policy, replications=100_000, **problem):
    return study_of(groups, replications, **problem).evaluate([policy])[0]


@pytest.mark.parametrize("case", first_quick(CASES), ids=lambda case: case["name"])
def test_agrees_with_exact_rates(case):
    (plan,) = maintopt.Study(problem=case["problem"], simulation={"replications": 400_000}).evaluate([case["policy"]])
    for name, exact in case["exact"].items():
        assert plan.means[name] == pytest.approx(exact, rel=0.005), name


@pytest.mark.parametrize("seed", range(8))
def test_random_parts_agree_with_the_renewal_reward_theorem(seed):
    rng = np.random.default_rng(seed)
    shape, scale = rng.uniform(0.8, 6), 10 ** rng.uniform(-1, 2)
    age = scale * rng.choice([0.3, 0.7, 1.5, math.inf])
    part = GEARBOX | {"life": weibull(shape, scale), "initial_age": scale * rng.uniform(0, 1)}
    plan = scored({"part": part}, {"part": {"on_failure": "replace", "preventive_age": age}})
    assert plan.means["cost_rate"] == pytest.approx(renewal.age_replacement(shape, scale, age, 200, 1000), rel=0.005)


@pytest.mark.slow
def test_intervals_cover_the_exact_rate():
    policy = {"part": {"on_failure": "replace", "preventive_age": 4}}
    exact = renewal.age_replacement(3, 8, 4, 200, 1000)
    rates = [study_of({"part": GEARBOX}, 100, seed).evaluate([policy])[0].metrics["cost_rate"] for seed in range(100)]
    assert 90 <= sum(rate.low <= exact <= rate.high for rate in rates) < 100


def test_a_list_whose_lives_differ_a_hundredfold():
    scales = {"belt": 0.5, "motor": 5, "vessel": 50}
    groups = {
        name: GEARBOX | {"required": 0, "life": weibull(3, scale), "inspection_cost": 1, "replacement_time": scale / 10}
        for name, scale in scales.items()
    }
    rules = {name: {"on_failure": "replace", "inspection_interval": scale} for name, scale in scales.items()}
    study = study_of(groups, 20_000, inspection_cost=7)
    (plan,) = study.evaluate([rules])
    cycles = {name: scale * (math.gamma(4 / 3) + 0.1) for name, scale in scales.items()}
    costs = {(share.group, share.kind): share.cost.mean for share in plan.breakdown}
    for name, cycle in cycles.items():
        assert costs[name, "replacement"] == pytest.approx(1000 / cycle, rel=0.005)
        assert costs[name, "inspection"] == pytest.approx(1 / scales[name], rel=0.002)
    assert costs[None, "inspection"] == pytest.approx(
        7 / 0.5, rel=0.002
    )  # every other visit falls on one of the belt's
    assert sum(costs.values()) == pytest.approx(plan.means["cost_rate"])
    assert 1 - plan.means["availability"] == pytest.approx(0.1 / (math.gamma(4 / 3) + 0.1), rel=0.005)


def test_availabilities_and_tables_are_those_of_the_steady_state():
    pump = GEARBOX | {"replacement_time": 2, "capacity": 10}
    plan = scored({"pump": pump}, {"pump": {"on_failure": "replace"}}, demand=10, crews=1, crew_cost=3, outage_cost=50)
    cycle = 8 * math.gamma(4 / 3) + 2
    assert 1 - plan.means["system_availability"] == pytest.approx(2 / cycle, rel=0.005)
    assert plan.means["production_availability"] == pytest.approx(plan.means["system_availability"])
    assert plan.means["maintenance_cost_rate"] == pytest.approx(3 + 1000 / cycle, rel=0.005)
    assert plan.means["cost_rate"] == pytest.approx(3 + 1100 / cycle, rel=0.005)
    assert plan.details["outages"][0]["system_failures"].mean == pytest.approx(plan.means["failure_rate"])
    assert plan.details["crews"][0]["load"].mean == pytest.approx(2 / cycle, rel=0.005)


def test_a_small_rate_of_failures_is_found_by_side_trips():
    pump = {"units": 3, "required": 1, "hidden": False, "life": {"distribution": "exponential", "mean": 300}}
    plan = scored({"pump": pump | {"repair_time": 0.1}}, {}, 2_000, horizon=12)
    down = 0.1 / 300.1
    assert plan.means["failure_rate"] == pytest.approx(3 * down**2 / 300.1, rel=0.05)


@pytest.mark.parametrize(("rate", "weight"), [(0, 1 / 5), (0.04, 0.04)])
def test_first_purchases_are_spread(rate, weight):
    part = GEARBOX | {"units": 2, "installed_units": 1, "acquisition_cost": 900, "spare_price": 50, "lead_time": 0.1}
    plan = scored({"part": part}, {"part": {"on_failure": "replace", "spares": 2}}, 100, discount_rate=rate)
    costs = {share.kind: share.cost.mean for share in plan.breakdown}
    assert (costs["acquisition"], costs["stock"]) == pytest.approx((900 * weight, 100 * weight))
    assert sum(costs.values()) == pytest.approx(plan.means["cost_rate"])


@pytest.mark.slow
def test_discounted_repairs_without_end_have_their_true_present_value(caplog):
    part = GEARBOX | {"life": weibull(2.5, 8), "repair_cost": 10}
    plan = scored({"part": part}, {}, 20_000, discount_rate=0.08)
    assert plan.means["cost_rate"] == pytest.approx(10 * 0.08 * math.gamma(3.5) / (0.08 * 8) ** 2.5, rel=0.01)
    assert "never settle" not in caplog.text


def test_undiscounted_repairs_without_end_get_a_note_and_a_result(caplog):
    groups = {"belt": GEARBOX | {"life": weibull(5, 0.1), "repair_cost": 10, "repair_time": 1e-6}, "vessel": GEARBOX}
    renewed = {"*": {"on_failure": "replace"}}
    for_ever, sound = study_of(groups, 20, time_unit="year").evaluate([{"vessel": renewed["*"]}, renewed])
    assert for_ever.means["cost_rate"] > sound.means["cost_rate"] / 3
    assert "belt would be repaired for ever" in caplog.text
    assert "years that were simulated" in caplog.text


def test_a_failure_that_is_never_looked_for_stays():
    assert scored({"trip": SIDE_TRIP}, {}, 2_000).means["cost_rate"] == pytest.approx(800, rel=0.005)


def test_nothing_special_happens_at_the_horizon():
    plan = scored({"trip": SIDE_TRIP}, {"inspection_interval": 4}, horizon=12, inspection_cost=120)
    found = -math.expm1(-4 / 40)
    assert plan.means["maintenance_cost"] == pytest.approx(2 * (120 + 300 * found), rel=0.005)
    assert plan.means["cost"] - plan.means["maintenance_cost"] == pytest.approx(3 * 800 * (4 - 40 * found), rel=0.02)
    assert plan.description[0] == "Inspect every 4 time units."


def test_a_rhythm_is_one_plan_however_it_is_written():
    study = study_of({"trip": SIDE_TRIP}, 500, horizon=12, inspection_cost=120)
    spellings = [{"inspection_interval": 6}, {"inspection_times": [6, 12]}, {"inspection_times": [6]}]
    interval, listed, once = study.evaluate(spellings)
    assert listed.means == pytest.approx(interval.means)
    assert once.means["cost_rate"] > interval.means["cost_rate"]
    marks = [study.problem.fingerprint(policy) for policy in (*spellings, {"inspection_interval": 20}, {})]
    assert marks[0] == marks[1]
    assert len(set(marks)) == 4


@pytest.mark.parametrize("seed", range(16))
def test_in_any_plant_the_rules_as_worded_are_the_plan_and_its_costs_add_up(seed):
    finite, policies = (random_machines if seed % 2 else random_plant)(np.random.default_rng(seed))
    problem = finite.problem.as_dict() | {"long_run": True, "discount_rate": 0}
    study = maintopt.Study(problem=problem, simulation={"replications": 8, "estimator": "counting"})
    as_worded = study.problem.policy_of(study.problem.clauses(policies[0]))
    plan, twin = study.evaluate([policies[0], as_worded])
    assert twin.means["cost_rate"] == pytest.approx(plan.means["cost_rate"])
    assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.means["cost_rate"])
    assert "end" not in " ".join(plan.description).split()


@pytest.mark.parametrize("seed", range(10))
def test_both_kernels_give_the_same_rates(seed, monkeypatch):
    finite, policies = random_system(np.random.default_rng(seed))
    for policy in policies:
        for name in finite.problem.groups:
            policy[name]["repair_limit"] = min(policy[name]["repair_limit"], 3)
    problem = finite.problem.as_dict() | {"long_run": True}
    simulation = {"replications": 16, "estimator": "counting"}
    quick = maintopt.Study(problem=problem, simulation=simulation)
    assert all(quick.problem.is_basic(policy, quick.problem.rules(policy)) for policy in policies)
    plans = quick.evaluate(policies)

    monkeypatch.setattr(Plant, "is_basic", lambda *arguments: False)
    for plan, twin in zip(plans, maintopt.Study(problem=problem, simulation=simulation).evaluate(policies)):
        assert plan.means == pytest.approx(twin.means, rel=1e-4)


def test_a_rate_without_the_long_run_is_refused_with_the_remedy():
    problem = {"model": "inspection", "horizon": 5, "groups": {"part": GEARBOX}}
    with pytest.raises(maintopt.InputError, match=r"problem\.long_run = true"):
        maintopt.Study(problem=problem, search={"objectives": ["cost_rate"]})
