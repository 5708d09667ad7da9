"""Plans that start from today, against closed forms."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate

import maintopt
from tests.helpers import DATA, example, weibull, write

KNOWN = json.loads((DATA / "today.json").read_text())


def evaluated(problem, policy, histories=200_000):
    study = maintopt.Study(problem=problem, simulation={"replications": histories})
    return study.evaluate([policy])[0]


def tasks_of(problem, policy):
    study = maintopt.Study(problem=problem)
    return study.resolved.evaluator.tasks(study.problem.read_policy(policy), 0)


def assert_near(estimate, exact):
    assert abs(estimate.mean - exact) <= 4 * estimate.stderr + 1e-5 * exact


@pytest.mark.parametrize("case", KNOWN["exact"], ids=lambda case: case["name"])
def test_the_known_values(case):
    ((metric, exact),) = case["exact"].items()
    assert_near(evaluated(case["problem"], case["policy"]).metrics[metric], exact)
    times = [task.time for task in tasks_of(case["problem"], case["policy"])]
    assert times == case.get("inspections", case.get("tests"))


def downtime(hazard, looks, age):
    """The time down of a hidden part that each look repairs minimally, counted from time 0."""
    total = 0.0
    for last, following in pairwise(looks):

        def down(time, last=last):
            return -math.expm1(hazard(age + last) - hazard(age + time))

        total += integrate.quad(down, max(last, 0), following)[0]
    return total


def test_each_unit_has_its_own_age_and_each_group_its_own_rhythm():
    hidden = {"required": 0, "downtime_cost": 1000}
    groups = {
        "old": hidden | {"units": 3, "life": weibull(2, 30), "initial_age": [20, 1], "last_inspected": 5},
        "other": hidden | {"life": {"distribution": "exponential", "mean": 25}},
    }
    problem = {"model": "inspection", "horizon": 7, "inspection_cost": 100, "last_inspected": 2, "groups": groups}
    plan = evaluated(problem, {"inspection_interval": 12})

    def hazard(age):
        return (age / 30) ** 2

    old = downtime(hazard, [-5, 7], 20) + downtime(hazard, [-1, 7], 1) + downtime(hazard, [0, 7], 0)
    assert_near(plan.metrics["cost"], 100 + 1000 * (old + downtime(lambda age: age / 25, [-2, 7], 2)))
    tasks = tasks_of(problem | {"horizon": 12}, {"inspection_interval": 4})
    expected = [(0, "old"), (2, "other"), (4, "old"), (6, "other"), (8, "old"), (10, "other"), (12, "old")]
    assert [(task.time, task.covers[0]) for task in tasks] == expected
    assert [task.overdue for task in tasks[:2]] == [1, 0]


@pytest.mark.parametrize("as_blocks", [False, True])
def test_the_system_is_up_at_the_start_though_one_of_two_may_have_failed(as_blocks):
    unit = {"required": 1, "life": {"distribution": "exponential", "mean": 20}}
    plant = {"groups": {"pair": unit | {"units": 2}}}
    if as_blocks:
        plant = {"groups": {"a": unit, "b": unit}, "blocks": {"system": {"any": ["a", "b"]}}}
    plan = evaluated({"model": "inspection", "horizon": 3, "last_inspected": 10, **plant}, {})
    before, after = (-math.expm1(-time / 20) for time in (10, 3))
    assert_near(plan.metrics["reliability"], (1 - (before + (1 - before) * after) ** 2) / (1 - before**2))


def test_a_shock_since_the_last_inspection_takes_every_unit():
    trip = {"units": 2, "required": 0, "life": {"distribution": "exponential", "mean": 20}, "common_cause": 0.5}
    problem = {"model": "inspection", "horizon": 3, "last_inspected": 6, "groups": {"trip": trip}}
    exact = 1 - downtime(lambda age: age / 20, [-6, 3], 6) / 3
    assert_near(evaluated(problem, {}).metrics["availability"], exact)


def test_repairs_so_far_count_toward_the_limit_and_the_running_age_toward_the_hazard():
    pump = {"required": 0, "hidden": False, "life": weibull(2, 10), "repair_cost": 1, "replacement_cost": 1000}
    pump |= {"initial_age": 30, "running_age": 4, "initial_repairs": 2}
    plan = evaluated({"model": "inspection", "horizon": 0.5, "groups": {"pump": pump}}, {"pump": {"repair_limit": 2}})
    (replacing,) = (share for share in plan.breakdown if share.kind == "replacement")
    assert_near(replacing.quantity, -math.expm1(0.4**2 - 0.45**2))


def test_a_proof_test_in_service_against_an_integral():
    valve = {"units": 2, "required": 1, "life": weibull(1.8, 200), "test_coverage": 0.8, "repair_cost": 10}
    valve |= {"initial_age": [96, 30], "last_tested": [9, 14], "acquisition_cost": 500, "installed_units": 2}
    problem = {"model": "proof_test", "horizon": 30, "groups": {"valve": valve}}
    policy = {"valve": {"test_interval": 12, "replacement_interval": 120}}
    tests = {96: [-9, 3, 15, 27], 30: [-14, 0, 12, 24]}

    def hazard(age):
        return (max(age, 0) / 200) ** 1.8

    def down(time):
        chances = []
        for age, own in tests.items():
            born, tested = -age if time < 24 else 24, max(one for one in own if one <= time)
            chances.append(-math.expm1(0.8 * hazard(tested - born) - hazard(time - born)))
        return np.prod(chances)

    plan = evaluated(problem, policy)
    assert plan.means["pfd"] == pytest.approx(integrate.quad(down, 0, 30, points=[3, 12, 15, 24, 27])[0] / 30, 1e-4)
    failures = sum(hazard(age + 24) - hazard(age) + hazard(6) for age in tests)
    assert plan.means["maintenance_cost"] == pytest.approx(10 * failures)
    assert [(task.time, task.overdue) for task in tasks_of(problem, policy) if task.overdue] == [(0, 2)]


@pytest.mark.parametrize(
    ("last_tested", "times"),
    [(0, [[6, 18], [12]]), (2, [[4, 16], [10, 22]]), (9, [[0, 9, 21], [3, 15]]), ([1, 7], [[11, 23], [5, 17]])],
)
def test_staggered_units_keep_their_spacing_and_their_interval(last_tested, times):
    valve = {"units": 2, "required": 1, "life": weibull(1, 900), "last_tested": last_tested}
    problem = {"model": "proof_test", "horizon": 24, "groups": {"valve": valve}}
    tasks = tasks_of(problem, {"valve": {"test_interval": 12, "staggered": True}})
    assert [[task.time for task in tasks if task.task.endswith(unit)] for unit in "12"] == times


def test_dates_from_a_list_keep_their_day_of_the_month_and_what_is_overdue_comes_first():
    write("list.csv", "name,shape,scale,Last inspected\na,1,50,17.08.2026\nb,1,50,20.03.2026\n")
    write(
        "study.toml",
        """
        [problem]
        model = "inspection"
        horizon = 12
        time_unit = "month"
        start_date = 2027-01-01
        groups = "list.csv"
        group_defaults = { required = 0, downtime_cost = 10 }
        [policy]
        inspection_interval = { choices = [6] }
        """,
    )
    result = maintopt.load_study("study.toml").run("run")
    tasks = [(task["date"], task["task"]) for task in result.export()["tasks"]]
    assert tasks[:3] == [("2027-01-01", "Inspect b"), ("2027-02-17", "Inspect a"), ("2027-07-01", "Inspect b")]
    assert (
        "Do first what is overdue under this plan: Inspect b (overdue by 3.4 months)"
        in (result.folder / "report.html").read_text()
    )


def test_the_latest_wear_is_the_worst_last_reading_carried_on():
    rows = ["a,2020-01-01,10", "a,2022-01-01,9.4", "a,2024-01-01,9", "b,2020-01-01,10", "b,2022-01-01,9.8"]
    readings = write("readings.csv", "\n".join(["asset,date,thickness (mm)", *rows, "b,2026-01-01,9.5"]))
    changes = {"problem.start_date": "2027-01-01", "problem.groups.pipe.initial_wear": "latest"}
    changes["problem.groups.pipe.wear.records"] = str(readings.resolve())
    pipe = example("corroding-pipe", changes).problem.groups["pipe"]
    assert pipe.initial_wear == pytest.approx(1 + 3 * 0.15, rel=2e-3)


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("problem.last_inspected", "2027-02-01", "after the plan's start"),
        ("problem.last_inspected", "01.02.2026", "Write the year first"),
        ("problem.last_inspected", -1, "can't be negative"),
        ("problem.groups.pump.initial_wear", "latest", "needs readings"),
        ("problem.groups.pump.life.evidence", 0, "above 0"),
    ],
)
def test_a_state_that_cannot_be_is_refused(key, value, said):
    with pytest.raises(maintopt.InputError, match=said):
        example("booster-station", {key: value})


def test_what_is_left_of_each_life():
    wear = {"mean_rate": 0.1, "variance_rate": 0.02, "limit": 4}
    groups = {
        "pump": {"units": 2, "required": 0, "life": weibull(2, 30), "initial_age": [20, 5], "downtime_cost": 1},
        "pipe": {"required": 0, "wear": wear, "initial_wear": 3, "downtime_cost": 1},
    }
    problem = {"model": "inspection", "horizon": 24, "last_inspected": 2, "groups": groups}
    problem |= {"time_unit": "month", "start_date": "2027-01-01"}
    result = maintopt.Study(problem=problem, policy={"inspection_interval": {"choices": [6]}}).run()
    pipe, old, young = result.export()["assets"]
    assert [(row["group"], row["units"], row["next_task"]) for row in (old, young)] == [
        ("pump", unit, "2027-05-01") for unit in "12"
    ]
    assert old["chance_before_next_task"] == pytest.approx(1 - math.exp((20**2 - 24**2) / 900))
    assert old["chance_within_a_year"] == pytest.approx(1 - math.exp((20**2 - 32**2) / 900))
    assert old["remaining_life"] == pytest.approx(math.sqrt(400 + 900 * math.log(2)) - 20)
    rng = np.random.default_rng(1)
    for time, chance in ((12, pipe["chance_within_a_year"]), (pipe["remaining_life_high"], 0.975)):
        assert (rng.gamma(0.5 * time, 0.2, 100_000) > 1).mean() == pytest.approx(chance, abs=0.005)
