"""On seeded random plants, what is on paper is what the simulation does."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import maintopt
from maintopt.results.decision.agenda import agenda
from maintopt.results.decision.steps import after_steps, steps_between
from tests.evaluators.inspection.oracle import history as oracle
from tests.evaluators.inspection.plants import random_plant
from tests.helpers import weibull

PENALTIES = ("downtime", "system_failure", "outage")


def never_failing(study):
    """The plant with lives too long to end, and with jobs that take a fixed time."""
    problem = study.problem.as_dict()
    for group in problem["groups"].values():
        group |= {"inspection_cost": 2, "detection": 1, "start_failure": 0, "preventive_time": 0.25, "lead_time": 1.5}
        if group.get("wear"):
            group |= {"wear": {"mean_rate": 1e-9, "variance_rate": 1e-20, "limit": 5}, "initial_wear": 0}
        else:
            group["life"] = weibull(3, 1e9)
    return maintopt.Study(problem=problem)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 240))
def test_without_failures_the_calendar_is_the_event_log_task_for_task(seed):
    study, policies = random_plant(np.random.default_rng(seed))
    study = never_failing(study)
    for policy in policies:
        events = oracle.history(study.problem, policy, seed, 0)
        tasks = study.resolved.evaluator.tasks(policy, seed)
        logged, listed = Counter(), Counter()
        for event in events:
            if event.kind in ("preventive", "inspection", "group_inspection", "acquisition"):
                group = event.group if event.kind in ("preventive", "acquisition") else None
                logged[round(event.time, 6), group] += event.cost * math.exp(study.problem.discount_rate * event.time)
        for task in tasks:
            listed[round(task.time, 6), task.group] += task.cost
        assert +listed == pytest.approx(+logged)


def spending_by_year(study, policy, histories):
    """Each history's spend in each of three years of four quarters, from the oracle's events."""
    spent = np.zeros((histories, 3))
    for history in range(histories):
        for event in oracle.history(study.problem, policy, 7, history):
            if event.kind in PENALTIES or not event.cost:
                continue
            if event.duration:
                began = event.time - event.duration
                spent[history] += event.cost * np.diff(np.clip([0, 4, 8, 12], began, event.time)) / event.duration
            else:
                spent[history, min(int(event.time / 4 + 1e-9), 2)] += event.cost
    return spent


@pytest.mark.slow
def test_with_failures_each_years_interval_covers_a_long_independent_run():
    covered = []
    for seed in range(300, 316):
        study, (policy, *_) = random_plant(np.random.default_rng(seed))
        problem = study.problem.as_dict() | {"discount_rate": 0}
        study = maintopt.Study(problem=problem, seed=seed, simulation={"replications": 200})
        long = study.resolved.evaluator._observer.watch([policy], 7, range(10_000), edges=np.array([4, 8]) - 1e-9)
        assert long.spending[:2, 0] == pytest.approx(spending_by_year(study, policy, 2))
        (plan,) = study.evaluate([policy], jobs=1)
        for year, own in zip(agenda(study.resolved, plan, None, "quarter").years, long.spending[:, 0].T, strict=True):
            error = math.hypot(year.spend.stderr, own.std() / math.sqrt(len(own)))
            assert abs(year.spend.mean - own.mean()) <= 4 * error + 1e-6
            covered.append(year.spend.low - 1e-6 <= own.mean() <= year.spend.high + 1e-6)
    assert np.mean(covered) > 0.85


@pytest.mark.parametrize("seed", range(400, 440))
def test_taking_the_listed_steps_gives_the_plan(seed):
    study, policies = random_plant(np.random.default_rng(seed))
    problem = study.problem
    for today, plan in pairwise(policies):
        reached = after_steps(problem, today, steps_between(problem, today, plan))
        assert not steps_between(problem, reached, plan)
        # So a setting that the rules leave out as idle really changes no history.
        costs = study.resolved.evaluator.sampler([reached, plan])(seed, 0, 30, 1)[:, 0, :, 0]
        assert costs[:, 0] == pytest.approx(costs[:, 1])
