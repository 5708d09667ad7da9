import random
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from deap import tools

import maintopt
from maintopt.operators.engines import ENGINES
from tests.helpers import QUICK, example, figures, formula_study

pytestmark = [pytest.mark.parametrize("engine", ENGINES), pytest.mark.usefixtures("without_advice")]


def test_survivors_are_the_feasible_front_first_and_the_least_infeasible_last(engine):
    objectives = np.array([[0, 0], [1, 5], [6, 6], [5, 1], [0, 0], [3, 3.0]])
    violation, rng = np.array([2, 0, 0, 0, 1, 0.0]), np.random.default_rng(0)
    for count, expected in ((2, {1, 3}), (3, {1, 3, 5}), (5, {1, 2, 3, 4, 5})):
        assert set(ENGINES[engine]("nsga2").survive(objectives, violation, count, rng)[0]) == expected
    assert set(ENGINES[engine]("ga").survive(objectives[:, :1], violation, 2, rng)[0]) == {1, 5}


@pytest.mark.parametrize("algorithm", ["ga", "nsga2"])
def test_tournaments_prefer_the_good_to_the_poor_and_those_to_the_infeasible(engine, algorithm):
    objectives, violation = np.array([[0.0], [1], [2]]), np.array([1.0, 0, 0])
    pairs = ENGINES[engine](algorithm).mating(objectives, violation, np.zeros(3), np.random.default_rng(0))(301)
    infeasible, good, poor = np.bincount(pairs.ravel())
    assert pairs.shape == (301, 2)
    assert good > poor > infeasible


def test_a_seed_gives_one_front_on_any_threads_and_global_generators_are_left_alone(engine):
    study = example("pumping-station", QUICK | {"search.engine": engine, "search.population": 23})
    python_state, numpy_state = random.getstate(), np.random.get_state()[1].copy()
    first = figures(study.run(jobs=1))
    assert random.getstate() == python_state
    assert np.array_equal(np.random.get_state()[1], numpy_state)
    random.random()
    assert figures(study.run(jobs=2)) == first
    assert figures(study.model_copy(update={"seed": 2}).run()) != first


def test_runs_in_threads_do_not_disturb_each_other_even_with_deaps_operators(engine):
    class Borrowed(maintopt.Encoding):
        genes = {
            "x": maintopt.Real(0, 1, length=30, mutation=maintopt.from_deap(tools.mutGaussian, mu=0, sigma=1, indpb=1))
        }

        def decode(self, genome, problem):
            return genome

    def run(seed):
        search = {"encoding": Borrowed, "engine": engine, "population": 20, "generations": 8}
        return formula_study(lambda policy: {"cost": sum(policy["x"])}, {}, seed=seed, **search).run().evaluated_rows()

    alone, interval = list(map(run, range(4))), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:
            assert list(threads.map(run, range(4))) == alone
    finally:
        sys.setswitchinterval(interval)
