"""Sharing histories out: among threads, and between the two stages of screening."""

import threading
from contextlib import closing
from functools import partial

import numpy as np
import pytest

from maintopt.evaluators import scoring
from maintopt.parallel.workers import Threads, Workers
from tests.helpers import custom_study, example


def test_a_plan_that_passes_the_screen_gets_the_figures_that_it_gets_without_one():
    study = example("pumping-station").resolved
    rules = [{"inspection_interval": months, "pump": {"units": 3}} for months in (2, 3, 6)]
    rules.append({"inspection_interval": 4, "pump": {"units": 3, "preventive_age": 20}})  # it can't be conditioned
    score = partial(scoring.score, study.evaluator, list(map(study.problem.read_policy, rules)), Workers(), 7, 512)
    whole, screened = score(), score(promising=lambda early: np.array([True, False, True, True]))
    assert screened.replications.tolist() == [512, 64, 512, 512]
    passed, risk = [0, 2, 3], study.evaluator.columns.index("unreliability")
    assert screened.mean[passed] == pytest.approx(whole.mean[passed], rel=1e-12)
    assert screened.stderr[passed] == pytest.approx(whole.stderr[passed], rel=1e-9)
    assert screened.mean[1].tolist() == screened.early[1].tolist()
    assert whole.stderr[1, risk] < screened.stderr[1, risk] < 0.2 * screened.mean[1, risk]


def test_two_threads_are_the_caller_and_one_more_and_results_keep_their_order():
    both = threading.Barrier(2, timeout=30)

    def task(number):
        both.wait()
        return number, threading.get_ident()

    with closing(Threads(2)) as workers:
        done = list(workers.run((number, partial(task, number)) for number in range(2)))
    assert [(label, number) for label, (number, _) in done] == [(0, 0), (1, 1)]
    assert threading.get_ident() in {thread for _, (_, thread) in done}


def test_threads_go_on_after_tasks_have_failed():
    with closing(Threads(2)) as workers:
        with pytest.raises(ZeroDivisionError):
            list(workers.run((number, lambda: 1 / 0) for number in range(20)))
        assert list(workers.run((number, partial(abs, -number)) for number in range(50))) == [(n, n) for n in range(50)]


def test_even_a_few_runs_of_a_users_simulator_go_to_all_the_workers():
    class Eight(Workers):
        count, tasks = 8, 0

        def run(self, tasks):
            tasks = list(tasks)
            self.tasks += len(tasks)
            return super().run(tasks)

    study, workers = custom_study(lambda policy, rng: {"cost": policy["x"], "risk": 0}).resolved, Eight()
    scoring.score(study.evaluator, [{"x": x} for x in range(8)], workers, 7, 2)
    assert workers.tasks == 8
