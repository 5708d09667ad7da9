import math

import numpy as np
import pytest
from scipy import stats

from maintopt.results.intervals import interval
from tests.helpers import example


@pytest.mark.parametrize("successes", [0, 1, 37, 200])
def test_a_probability_gets_wilsons_interval(successes):
    expected = stats.binomtest(successes, 200).proportion_ci(method="wilson")
    assert interval(successes / 200, 0, 200, "probability") == pytest.approx(tuple(expected), abs=1e-12)


def test_a_count_of_none_is_no_certainty():
    assert interval(0, 0, 1000, "count") == pytest.approx((0, -math.log(0.025) / 1000))


def test_standard_errors_and_paired_errors_match_the_spread_over_seeds():
    policies = [{"inspection_interval": 2, "unit": {"repair_limit": limit}} for limit in (2, 3)]
    found = []
    for seed in range(200):
        first, second = example("model-1", {"seed": seed, "simulation.replications": 500}).evaluate(policies, jobs=1)
        found.append([(cost.mean, cost.stderr) for cost in (first.metrics["cost"], first.minus(second)["cost"])])
    means, errors = np.transpose(found)
    assert errors.mean(axis=1) == pytest.approx(means.std(axis=1), rel=0.15)
    assert errors[1].mean() < 0.6 * errors[0].mean(), "common draws should sharpen a difference"
