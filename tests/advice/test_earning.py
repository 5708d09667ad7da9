"""A recommendation is never worse than today's practice, and each of its steps pays."""

import math

import numpy as np
import pytest

import maintopt
from maintopt.results.decision import recommending
from maintopt.schema import policies
from maintopt.views.decision.brief import Brief
from tests.helpers import QUICK, example, first_quick, weibull

GEARBOX = {"required": 1, "hidden": False, "life": weibull(3, 8), "preventive_cost": 20, "replacement_cost": 100}
SMALL = {"population": 16, "generations": 6}
BY_AGE = ("preventive_age", "replacement_age", "shutdown_age", "opportunity_age")


def gearbox(ages, today, problem=None, **search):
    problem = {
        "model": "inspection",
        "horizon": 10,
        "long_run": True,
        "groups": {"gearbox": GEARBOX},
        **(problem or {}),
    }
    policy = {"gearbox": {"on_failure": "replace", "preventive_age": ages}}
    search = {"objectives": ["cost"], "start": {"gearbox": {"preventive_age": today}}, **SMALL, **search}
    return maintopt.Study(problem=problem, policy=policy, search=search)


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [["cost"], ["maintenance_cost", "failure_rate"]])
def test_todays_practice_is_recommended_if_nothing_beats_it_even_outside_the_ranges(objectives):
    result = gearbox({"min": 6, "max": 12}, 4, objectives=objectives).run("run")
    for found in (result, maintopt.open_run("run")):
        assert found.recommended.policy == found.start[0].policy
        assert found.recommended is found.pick()
        assert found.as_dict()["steps"] == []
        assert Brief(found.record, found.recommended).verdict.startswith("Keep today's practice")
        assert not found.warnings


@pytest.mark.slow
def test_todays_practice_is_not_recommended_if_it_breaks_a_constraint():
    result = gearbox({"min": 1, "max": 12}, 4, constraints=["failure_rate <= 0.02"]).run()
    assert result.recommended.policy["gearbox"]["preventive_age"] < 3.3
    assert "doesn't meet the study's limits" in Brief(result.record, result.recommended).why


@pytest.mark.slow
def test_todays_practice_is_recommended_if_it_alone_keeps_the_constraints():
    result = gearbox({"min": 6, "max": 12}, 2, constraints=["failure_rate <= 0.02"]).run()
    assert result.recommended.policy == result.start[0].policy


@pytest.mark.slow
def test_a_lucky_plan_near_todays_is_no_reason_to_change():
    result = gearbox({"min": 1, "max": 12}, 4).run()
    assert result.recommended.policy == result.start[0].policy
    assert "outside" not in Brief(result.record, result.recommended).why


def test_a_stock_that_today_leaves_unlimited_is_never_recommended():
    problem = {"groups": {"gearbox": GEARBOX | {"lead_time": 0.5, "holding_cost": 1, "spare_price": 0}}}
    study = gearbox(4, 4, problem)
    study = study.model_copy(
        update={"policy": {"gearbox": {**study.policy["gearbox"], "spares": {"min": 1, "max": 2}}}}
    )
    result = study.run()
    assert result.recommended.policy["gearbox"]["spares"] == 1
    assert any("Today's practice gives no gearbox.spares" in warning for warning in result.warnings)


@pytest.mark.slow
def test_no_part_of_a_list_is_renewed_for_its_age_if_it_does_not_age():
    rng = np.random.default_rng(1)
    groups = {
        f"task {number}": GEARBOX | {"required": 0, "life": weibull(1, rng.choice([12, 96])), "preventive_cost": 1}
        for number in range(20)
    }
    problem = {"model": "inspection", "horizon": 60, "groups": groups}
    policy = {"*": {"on_failure": "replace", "preventive_age": {"choices": [3, 6, 12, 24, 48, math.inf]}}}
    study = maintopt.Study(problem=problem, policy=policy, search={"objectives": ["cost"], **SMALL})
    assert {rule["preventive_age"] for rule in study.run().recommended.policy.values()} == {math.inf}


@pytest.mark.slow
def test_in_a_list_only_the_groups_that_gain_get_a_change():
    kinds = {"right": 4, "wrong": 9}
    groups = {f"{kind} {number}": GEARBOX | {"required": 0} for kind in kinds for number in range(12)}
    problem = {"model": "inspection", "horizon": 10, "long_run": True, "groups": groups}
    policy = {"*": {"on_failure": "replace", "preventive_age": {"min": 2, "max": 10}}}
    today = {name: {"preventive_age": kinds[name.split()[0]]} for name in groups}
    search = {"objectives": ["cost"], "start": today, "population": 30, "generations": 10}
    plan = maintopt.Study(problem=problem, policy=policy, search=search).run().recommended
    changed = {name for name in groups if plan.policy[name]["preventive_age"] != today[name]["preventive_age"]}
    assert changed == {name for name in groups if name.startswith("wrong")}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pumping-station", "gas-compression"])
def test_each_step_of_an_example_saves_and_the_next_step_cuts_the_risk(name):
    result = example(name, QUICK | {"simulation.replications": 64, "simulation.validation_replications": 512}).run()
    total, steps = result.study.problem.total_cost, result.record.steps_to(result.recommended)
    assert steps
    assert all(step.change[total].high < 0 for step in steps)
    saving = result.recommended.minus(result.start[0])[total].mean
    assert sum(step.change[total].mean for step in steps) == pytest.approx(saving)
    assert "leaves" not in Brief(result.record, result.recommended).next_step


def test_a_plan_that_is_hardly_safer_is_no_next_step():
    study = gearbox({"choices": [3.9, 4, 5]}, 8, objectives=["maintenance_cost", "failure_rate"])
    plans = study.evaluate([{"gearbox": {"on_failure": "replace", "preventive_age": age}} for age in (5, 4, 3.9)])
    riskiest, plan, safest = plans
    assert safest.minus(plan)["failure_rate"].high < 0
    assert recommending.next_step(study.resolved, plans, plan) is None
    assert recommending.next_step(study.resolved, plans, riskiest) is safest


@pytest.mark.slow
def test_steps_that_pay_only_together_are_one_step():
    vessel = GEARBOX | {"needs_shutdown": True}
    problem = {"model": "inspection", "horizon": 10, "long_run": True, "shutdown_cost": 5, "groups": {"vessel": vessel}}
    policy = {"shutdown_interval": {"choices": [4, math.inf]}, "vessel": {"on_failure": "replace"}}
    policy["vessel"]["shutdown_age"] = {"choices": [0, math.inf]}
    result = maintopt.Study(problem=problem, policy=policy, search={"objectives": ["cost"], "start": {}}).run("run")
    (step,) = maintopt.open_run("run").as_dict()["steps"]
    assert step["policy"] == {"shutdown_interval": 4, "vessel": {"shutdown_age": 0}}
    (said,) = Brief(result.record, result.recommended).steps
    assert "Shut down every 4" in said.words
    assert "in a shutdown" in said.words
    assert said.effect.startswith("Together, this saves")


def random_study(rng):
    """Return a small plant of random parts, with a random practice of today."""

    def pick(*options):
        return options[rng.integers(len(options))]

    groups, today = {}, {"inspection_interval": pick(1, 3, 12)}
    for name in "abc"[: rng.integers(2, 4)]:
        scale = rng.uniform(10, 60)
        units = pick(1, 1, 2)
        groups[name] = {"units": units, "required": pick(0, 1), "life": weibull(pick(1, 0.8, 2, 3.5), scale)}
        groups[name] |= {"hidden": pick(True, False), "downtime_cost": rng.uniform(20, 300)}
        groups[name] |= {"preventive_cost": rng.uniform(100, 900), "replacement_cost": rng.uniform(1_000, 4_000)}
        groups[name] |= pick({}, {"repair_cost": rng.uniform(200, 900)}) | pick({}, {"replacement_time": 0.1})
        groups[name]["system_failure_cost"] = pick(0, 5_000)
        today[name] = {"preventive_age": pick(math.inf, round(scale * rng.uniform(0.2, 1.2))), "repair_limit": 0}
    problem = {"model": "inspection", "horizon": 48, "time_unit": "month", "inspection_cost": rng.uniform(20, 200)}
    problem |= {"groups": groups, "long_run": pick(True, False)}
    search = {"start": today, **SMALL, **pick({}, {"objectives": ["cost"]})}
    simulation = {"replications": 128, "validation_replications": 2_000}
    return maintopt.Study(problem=problem, policy="auto", search=search, simulation=simulation)


@pytest.mark.parametrize("seed", first_quick(range(16)))
def test_on_independent_draws_the_advice_holds_for_any_plant(seed):
    study = random_study(np.random.default_rng(seed))
    result, problem = study.run(), study.problem
    policy, steps = result.recommended.policy, result.as_dict()["steps"]
    without_a_step = [problem.overlay(policy, step["today"]) for step in steps]
    judge = study.model_copy(update={"seed": 1_000 + seed, "simulation": {"replications": 8_000}})
    plan, *others = judge.evaluate([policy, result.start[0].policy, *without_a_step])
    for other in others:
        loss = plan.minus(other)[problem.total_cost]
        assert loss.mean <= 3 * loss.stderr
    for name, group in problem.groups.items():
        if group.life.shape <= 1:
            assert all(policies.get(policy, (name, key)) in (None, math.inf) for key in BY_AGE), name


def test_the_next_step_keeps_a_trip_tested():
    trip = {"stops": False, "hidden": True, "life": weibull(1, 9), "inspection_cost": 1, "replacement_cost": 2}
    gears = {key: GEARBOX[key] for key in ("life", "preventive_cost", "replacement_cost")}
    modes = {"gears": gears, "trip": trip | {"downtime_cost": 50}}
    problem = {
        "model": "inspection",
        "horizon": 10,
        "groups": {"box": {"required": 1, "hidden": False, "modes": modes}},
    }
    policy = {"box": {"on_failure": "replace", "trip": {"inspection_interval": {"choices": [1, math.inf]}}}}
    study = maintopt.Study(problem=problem, policy=policy, search={"objectives": ["maintenance_cost", "reliability"]})
    rules = [
        {"on_failure": "replace", "gears": {"preventive_age": age}, "trip": {"inspection_interval": interval}}
        for age, interval in ((8, 1), (2, 1), (2, math.inf))
    ]
    plan, tested, untested = study.evaluate([{"box": own} for own in rules])
    assert untested.means["maintenance_cost"] < tested.means["maintenance_cost"]
    assert recommending.next_step(study.resolved, [plan, tested, untested], plan) is tested
