"""The rules themselves: what must hold in any plant, and small stories worked out by hand."""

import math

import numpy as np
import pytest

import maintopt
from tests.evaluators.inspection.plants import random_plant

JOBS = ("repair", "replacement", "preventive")


def spans(events, kind):
    return [(event.time - event.duration, event.time) for event in events if event.kind == kind and event.duration]


def overlap(first, second):
    return min(first[1], second[1]) - max(first[0], second[0]) > 1e-9


@pytest.mark.parametrize("seed", range(100, 140))
def test_what_holds_in_any_plant(seed):
    study, policies = random_plant(np.random.default_rng(seed))
    for policy in policies:
        events = study.resolved.evaluator.history(policy, seed, 0)
        work = spans(events, "in_work")
        for start, _ in work:
            assert sum(one <= start + 1e-9 < other for one, other in work) <= study.problem.crews_under(policy)
        assert not any(overlap(one, other) for one in spans(events, "outage") for other in spans(events, "unnoticed"))
        for name in study.problem.groups:
            own = [event for event in events if event.group == name and event.time < 12]
            changes = [(event.kind == "delivery") - (event.kind in JOBS[1:]) for event in own]
            assert policy[name]["spares"] + min(np.cumsum([0, *changes])) >= 0
        states = ("running", "idle", "unnoticed", "waiting", "in_work")
        units = sum(policy[name]["units"] for name in study.problem.groups)
        assert sum(event.duration for event in events if event.kind in states) == pytest.approx(12 * units)


def lasting(time, **keys):
    """A group whose units fail at a known age."""
    life = {"distribution": "lognormal", "mu": math.log(time), "sigma": 1e-9}
    return {"required": 1, "life": life, "repair_restores": 1, **keys}


def story(groups, policy, horizon=20, kinds=(*JOBS, "system_failure", "outage"), **keys):
    study = maintopt.Study(problem={"model": "inspection", "horizon": horizon, "groups": groups, **keys})
    events = study.resolved.evaluator.history(study.problem.read_policy(policy), 0, 0)
    return [(round(event.time, 4), event.kind, event.group) for event in events if event.kind in kinds]


def test_a_failure_goes_before_an_earlier_preventive_job_and_no_job_is_interrupted():
    groups = {
        "a": lasting(10, required=0, hidden=False, repair_time=3),
        "b": lasting(99, required=0, preventive_time=1),
        "c": lasting(12, required=0, hidden=False, repair_time=2),
    }
    told = story(groups, {"b": {"preventive_age": 11}}, crews=1)
    assert told == [(10, "repair", "a"), (13, "repair", "c"), (15, "preventive", "b")]


def test_a_stock_out_delays_a_replacement_and_what_still_waits_is_paid_at_the_horizon():
    groups = {"a": lasting(4, lead_time=7, replacement_time=1)}
    assert story(groups, {"a": {"spares": 1, "repair_limit": 0}}, 17, ("replacement", "outage")) == [
        (4, "replacement", "a"),
        (5, "outage", "a"),
        (11, "replacement", "a"),
        (12, "outage", "a"),
        (16, "replacement", "a"),
        (17, "outage", "a"),
    ]
    assert story(groups, {"a": {"spares": 0, "repair_limit": 0}}, 9, JOBS) == [(9, "replacement", "a")]


def test_a_unit_that_fails_while_its_preventive_job_waits_orders_no_second_spare():
    told = story({"a": lasting(6, lead_time=3)}, {"a": {"spares": 0, "preventive_age": 5}}, 12, (*JOBS, "delivery"))
    assert told == [(8, "delivery", "a"), (8, "replacement", "a")]


def test_a_planned_outage_is_no_system_failure_and_a_group_is_renewed_one_unit_at_a_time():
    single = story({"a": lasting(99, preventive_time=2)}, {"a": {"preventive_age": 12}})
    assert single == [(12, "preventive", "a"), (14, "outage", "a")]
    pair = story({"a": lasting(99, units=2, preventive_time=2)}, {"a": {"preventive_age": 12}})
    assert pair == [(12, "preventive", "a"), (14, "preventive", "a")]


def test_a_test_of_the_standby_finds_what_the_switch_over_would_have():
    groups = {"a": lasting(10, units=2, standby=True, idle_ageing=2, hidden=False, repair_time=1)}
    assert (10, "system_failure", "a") in story(groups, {}, 11.5)
    assert story(groups, {"inspection_times": [7]}, 11.5) == [(7, "repair", "a"), (10, "repair", "a")]
