import numpy as np
import pytest
from scipy import stats

import maintopt
from tests.helpers import example

PAIRS = [
    (maintopt.Weibull(shape=2.2, scale=20), stats.weibull_min(2.2, scale=20)),
    (maintopt.Exponential(mean=7), stats.expon(scale=7)),
    (maintopt.Lognormal(mu=2, sigma=0.6), stats.lognorm(0.6, scale=np.exp(2))),
    (maintopt.Gamma(shape=3.5, scale=4), stats.gamma(3.5, scale=4)),
]


@pytest.mark.parametrize(("life", "scipy"), PAIRS)
def test_hazards_are_scipys(life, scipy):
    ages = np.geomspace(0.05, 150, 30)
    assert life.cumulative_hazard(ages) == pytest.approx(-scipy.logsf(ages), rel=1e-9)
    assert life.hazard(ages) == pytest.approx(scipy.pdf(ages) / scipy.sf(ages), rel=1e-9)


@pytest.mark.parametrize("life", [life for life, _ in PAIRS])
def test_age_inverts_the_hazard_far_into_both_tails(life):
    hazards = np.geomspace(1e-12, 1e4, 60)
    assert life.cumulative_hazard(life.age_at(hazards)) == pytest.approx(hazards, rel=1e-8)


def test_life_until_the_first_repair_is_binomial():
    life, times = example("model-2").problem.until_first_repair(), np.array([1.0, 4.0, 9.0])

    def reliability(time):
        return stats.binom.sf(2, 5, np.exp(-((time / 7.5) ** 1.5)))

    slope = (np.log(reliability(times - 1e-5)) - np.log(reliability(times + 1e-5))) / 2e-5
    assert life.reliability(times) == pytest.approx(reliability(times))
    assert life.hazard(times) == pytest.approx(slope, rel=1e-5)
    assert -np.log(reliability(life.longest_horizon(1))) == pytest.approx(1)
