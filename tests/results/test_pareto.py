import moocore
import numpy as np
import pytest

from maintopt.results import pareto


@pytest.mark.slow
def test_the_hypervolume_of_many_objectives_repeats_and_is_near_the_exact_one():
    points = np.random.default_rng(0).random((12, 6))
    found = pareto.hypervolume(points, points)
    assert found == pareto.hypervolume(points, points)
    assert found == pytest.approx(moocore.hypervolume(pareto.scaled(points, points) / 1.1, ref=np.ones(6)), rel=0.01)
