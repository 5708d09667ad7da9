"""Modes, shutdowns, stores and output: exact cases, what must hold in any plant, and stories worked out by hand."""

import json
import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import maintopt
from maintopt.problems.inspection.mode import Mode
from maintopt.results.decision.steps import after_steps, steps_between
from tests.evaluators.inspection.plants import counting, random_machines, random_plant
from tests.helpers import DATA, to_the_horizon

REFERENCE = json.loads((DATA / "machines.json").read_text())
PENALTIES = ("downtime", "system_failure", "outage", "shortfall")


@pytest.mark.parametrize("case", REFERENCE["exact"], ids=lambda case: case["name"])
def test_agrees_with_exact_answers(case):
    (plan,) = maintopt.Study(problem=case["problem"], simulation={"replications": 100_000}).evaluate([case["policy"]])
    for name, truth in case["exact"].items():
        assert abs(plan.metrics[name].mean - truth) <= 4 * plan.metrics[name].stderr + 1e-6 * truth, name


def test_gas_compression_agrees_with_a_separate_simulation():
    cases = REFERENCE["gas_compression"]
    changes = {"simulation.replications": 10_000, "problem.stores.bearings.spare_price": 0}
    plans = to_the_horizon("gas-compression", changes).evaluate([one["policy"] for one in cases])
    for case, plan in zip(cases, plans):
        for name, (mean, stderr) in case["mean_and_stderr"].items():
            assert abs(plan.metrics[name].mean - mean) <= 4 * math.hypot(stderr, plan.metrics[name].stderr), name
        assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.means["cost"])
        lost = sum(row["lost_output"].mean for row in plan.details["lost_output"])
        assert lost == pytest.approx((1 - plan.means["production_availability"]) * 60_000 * 144)


def histories(study, policies, seed, count=20):
    """Each metric, as [history, policy]."""
    evaluator = study.resolved.evaluator
    values = evaluator.sampler(policies)(seed, 0, count, 1)[:, 0]
    return {name: values[..., evaluator.columns.index(name)] for name in study.problem.metrics}


def assert_same_histories(first, second):
    assert first.keys() == second.keys()
    for name, values in first.items():
        assert values == pytest.approx(second[name], rel=1e-9, abs=1e-9), name


@pytest.mark.parametrize("seed", range(500, 530))
def test_one_mode_equals_a_plain_group(seed):
    study, policies = random_plant(np.random.default_rng(seed))
    problem = study.problem.as_dict()
    for group in problem["groups"].values():
        own = [key for key in group if key in Mode.model_fields and key != "downtime_cost"]
        group["modes"] = {"only": {key: group.pop(key) for key in own}}
    by_mode = [
        policy
        | {name: {"units": policy[name]["units"], "only": without_units(policy[name])} for name in problem["groups"]}
        for policy in policies
    ]
    twin = maintopt.Study(problem=problem)
    by_mode = list(map(twin.problem.read_policy, by_mode))
    assert_same_histories(histories(study, policies, seed), histories(twin, by_mode, seed))


def without_units(rule):
    return {key: value for key, value in rule.items() if key != "units"}


@pytest.mark.parametrize("seed", range(530, 560))
def test_a_store_with_one_user_equals_its_own_shelf(seed):
    study, policies = random_plant(np.random.default_rng(seed))
    expected, problem = histories(study, policies, seed), study.problem.as_dict() | {"stores": {}}
    for name, group in problem["groups"].items():
        problem["stores"][f"for {name}"] = {key: group.pop(key, 0) for key in ("lead_time", "holding_cost")}
        group["store"] = f"for {name}"
        for policy in policies:
            policy[f"for {name}"] = {"spares": policy[name].pop("spares")}
    twin = maintopt.Study(problem=problem)
    assert_same_histories(expected, histories(twin, list(map(twin.problem.read_policy, policies)), seed))


def lost_output(problem, events):
    """The output that a plant in series loses, from when its units ran and when it was shut down."""
    running = [(e.group, e.time - e.duration, e.time) for e in events if e.kind == "running"]
    stops = [(e.time - e.duration, e.time) for e in events if e.kind == "outage" and e.group is None]
    lost = 0.0
    for start, end in pairwise(sorted({0, 12, *(time for span in (*running, *stops) for time in span[-2:])})):
        middle = (start + end) / 2
        units = Counter(name for name, first, last in running if first < middle < last)
        flows = [one.capacity * units[name] * (units[name] >= one.required) for name, one in problem.groups.items()]
        is_shut_down = any(first < middle < last for first, last in stops)
        lost += (end - start) * (100 - (0 if is_shut_down else min(100, *flows)))
    return lost


def spare_months(problem, policy, events):
    """The time for which the store's spares were held, from its deliveries and the jobs that took one."""
    users = {(mode.group_name, mode.name) for mode in problem.modes if mode.keys.store}
    stock, held = policy["shed"]["spares"], 12.0 * policy["shed"]["spares"]
    for event in (event for event in events if event.time < 12):
        is_taken = event.kind in ("replacement", "preventive") and (event.group, event.mode) in users
        change = (event.kind == "delivery" and event.group == "shed") - is_taken
        stock, held = stock + change, held + change * (12 - event.time)
        assert stock >= 0
    return held


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(600, 650))
def test_output_costs_and_stock_agree_with_the_event_log(seed):
    study, policies = random_machines(np.random.default_rng(seed))
    evaluator, problem = counting(study), study.problem
    for replication, rows in enumerate(evaluator.sampler(policies)(seed, 0, 2, 1)[:, 0]):
        for policy, row in zip(policies, rows):
            kernel, events = dict(zip(evaluator.columns, row)), evaluator.history(policy, seed, replication)
            assert sum(event.cost for event in events) == pytest.approx(kernel["cost"])
            spent = sum(event.cost for event in events if event.kind not in PENALTIES)
            assert spent == pytest.approx(kernel["maintenance_cost"])
            assert sum(item.price * kernel[item.charged] for item in problem.accounts.cost_items) == pytest.approx(
                kernel["cost"]
            )
            lost = lost_output(problem, events)
            assert kernel["production_availability"] == pytest.approx(1 - lost / 1200, abs=1e-9)
            blamed = [kernel[row["lost_output"].column] for row in problem.accounts.readings["lost_output"]]
            assert sum(blamed) == pytest.approx(lost, abs=1e-6)
            assert kernel["shed: shelf_time"] == pytest.approx(spare_months(problem, policy, events), abs=1e-9)


@pytest.mark.parametrize("seed", range(650, 680))
def test_taking_the_listed_steps_gives_the_plan(seed):
    study, policies = random_machines(np.random.default_rng(seed))
    for today, plan in pairwise(policies):
        reached = after_steps(study.problem, today, steps_between(study.problem, today, plan))
        assert not steps_between(study.problem, reached, plan)
        costs = histories(study, [reached, plan], seed)["cost"]
        assert costs[:, 0] == pytest.approx(costs[:, 1])


def lasting(time, **keys):
    """A mode that fails at a known age."""
    return {"life": {"distribution": "lognormal", "mu": math.log(time), "sigma": 1e-9}, "repair_restores": 1, **keys}


def story(groups, policy, horizon=20, kinds=("repair", "replacement", "preventive", "system_failure"), **keys):
    study = maintopt.Study(problem={"model": "inspection", "horizon": horizon, "groups": groups, **keys})
    events = study.resolved.evaluator.history(study.problem.read_policy(policy), 0, 0)
    return [(round(event.time, 4), event.kind, event.mode or event.group) for event in events if event.kind in kinds]


def test_a_sound_part_does_not_age_while_another_keeps_its_unit_down():
    modes = {"seal": lasting(7, repair_time=3), "motor": lasting(9)}
    told = story({"a": {"required": 0, "hidden": False, "modes": modes}}, {}, 13)
    assert told == [(7, "repair", "seal"), (12, "repair", "motor")]


def test_a_failed_trip_stops_nothing_and_a_breakdown_does_not_reveal_it():
    modes = {"trip": lasting(3, stops=False), "seal": lasting(5, hidden=False)}
    told = story({"a": {"required": 1, "modes": modes}}, {"a": {"trip": {"inspection_interval": 8}}}, 9)
    assert told == [(5, "system_failure", "a"), (5, "repair", "seal"), (8, "repair", "trip")]


def test_work_that_needs_a_shutdown_waits_for_one_which_then_waits_for_it():
    column = {"required": 1, **lasting(99, needs_shutdown=True, preventive_time=2)}
    policy = {"shutdown_times": [10], "a": {"preventive_age": 9}}
    told = story({"a": column}, policy, kinds=("preventive", "outage", "system_failure"), shutdown_time=0.5)
    assert told == [(10, "preventive", "a"), (12, "outage", None)]


def test_the_queue_decides_who_gets_a_shared_spare():
    groups = {
        name: {"required": 0, "hidden": False, "store": "s", **lasting(age)} for name, age in (("a", 7), ("b", 6))
    }
    told = story(groups, {"s": {"spares": 1}, "*": {"on_failure": "replace"}}, 11, stores={"s": {"lead_time": 4}})
    assert told == [(6, "replacement", "b"), (10, "replacement", "a")]
