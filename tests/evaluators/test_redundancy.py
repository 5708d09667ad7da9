import math
from itertools import product

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import maintopt
from maintopt.published import redundancy
from tests.helpers import example, weibull

SEARCHED = [case for case in redundancy.studies() if case[0] in ("Table 4", "Table 5", "Table 7", "Table 8")]


def best(study):
    (plan,) = study.run().front
    return plan.policy, plan.metrics["cost_rate"].mean


@pytest.mark.parametrize(
    ("shape", "scale", "preventive", "hazard", "age", "rate"),
    [
        (2.5, 1000, 1, 4, 493.047, 0.003462043),
        (0.8, 1000, 1, 4, math.inf, 0.004413051),
        (1.8, 50_000, 2000, 13_000, 20397.6, 0.2284193),
        (2.5, 0.5, 1, 4, 0.246523, 6.924085),
    ],
)
def test_classic_age_replacement(shape, scale, preventive, hazard, age, rate):
    changes = {"life": weibull(shape, scale), "preventive_cost": preventive, "hazard_cost": hazard}
    study = example("age-replacement", {f"problem.{key}": value for key, value in changes.items()})
    policy, found = best(study)
    assert (policy["intervals"][0], found) == pytest.approx((age, rate), rel=3e-6)
    assert ("Run to failure." in study.problem.describe(policy)) == (age == math.inf)


def test_ga_also_says_run_to_failure():
    study = example("age-replacement", {"problem.life.shape": 0.8, "search.algorithm": "ga", "search.generations": 5})
    assert best(study)[0]["intervals"] == [math.inf]


@pytest.mark.slow
@pytest.mark.parametrize(("table", "study", "units", "periods", "rate"), SEARCHED[::3])
def test_ga_with_default_settings_finds_the_published_optimum(table, study, units, periods, rate):
    assert best(study.model_copy(update={"search": {"algorithm": "ga"}}))[1] == pytest.approx(float(rate), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("search", [{"algorithm": "exact"}, {"algorithm": "ga", "generations": 10}])
@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_the_time_unit_changes_nothing_else(factor, search):
    plain, rate = best(example("two-out-of-n", {"search": search}))
    scaled, scaled_rate = best(example("two-out-of-n", {"search": search, "problem.life.scale": factor}))
    assert scaled["units"] == plain["units"]
    assert scaled["intervals"] == pytest.approx(np.multiply(plain["intervals"], factor), rel=1e-4)
    assert scaled_rate == pytest.approx(rate / factor, rel=1e-9)


def test_unlike_units_equal_brute_force():
    lives = [
        weibull(2, 3),
        {"distribution": "gamma", "shape": 2, "scale": 2},
        {"distribution": "exponential", "mean": 5},
    ]
    units = [stats.weibull_min(2, scale=3), stats.gamma(2, scale=2), stats.expon(scale=5)]
    costs = {"acquisition_cost": [5, 6, 7], "preventive_cost": [1, 2, 4], "hazard_cost": 30}
    growth = {"life_loss": 0.2, "preventive_cost_growth": 0.5, "hazard_cost_growth": 0.1}
    problem = maintopt.RedundancyProblem(required=2, life=lives, **costs, **growth)

    def works(time, period):
        up = [unit.sf(time / (1 - 0.2 * period)) for unit in units]
        states = (state for state in product((0, 1), repeat=3) if sum(state) >= 2)
        return sum(math.prod(p if on else 1 - p for p, on in zip(up, state)) for state in states)

    first, second = works(1.5, 0), works(0.9, 1)
    cost = 18 + 7 * first + (30 + 3) * (1 - first) + 10.5 * second + (33 + 4.5) * (1 - second)
    usage = integrate.quad(works, 0, 1.5, (0,))[0] + integrate.quad(works, 0, 0.9, (1,))[0]
    (plan,) = maintopt.Study(problem=problem).evaluate([{"units": 3, "intervals": [1.5, 0.9]}])
    expected = [cost / usage, cost, usage, first * second, (2 - first - second) / usage, 1 - first * second]
    assert [estimate.mean for estimate in plan.metrics.values()] == pytest.approx(expected, rel=1e-9)
    assert {estimate.stderr for estimate in plan.metrics.values()} == {0}
    period = plan.details["periods"][1]
    assert period["mean_time_to_failure"] == pytest.approx(integrate.quad(works, 0, 200, (1,))[0])
    assert works(period["life_99"], 1) == pytest.approx(0.99)


@pytest.mark.parametrize(
    "life", [{"distribution": "lognormal", "mu": 0, "sigma": 0.5}, {"distribution": "gamma", "shape": 4, "scale": 1}]
)
def test_exact_is_no_worse_than_a_general_optimiser(life):
    periods = {"min_count": 3, "max_count": 3}
    study = example("two-out-of-n", {"problem.life": life, "policy.units": 4, "policy.intervals": periods})

    def rate(logs):
        return study.resolved.evaluator.compute([{"units": 4, "intervals": np.exp(logs)}])[0, 0]

    assert best(study)[1] == pytest.approx(optimize.minimize(rate, [-1, -1, -1]).fun, rel=1e-8)


def test_an_unbounded_problem_is_refused_with_its_cause():
    selling = {"problem.installed_units": 12, "problem.resale_value": 9}
    with pytest.raises(maintopt.InputError, match=r"unbounded.*min_interval_mtbf_fraction"):
        example("two-out-of-n", selling).run()
    with pytest.raises(maintopt.InputError, match="only for like units"):
        example("two-out-of-n", {"problem.life": [weibull(2, 1), weibull(3, 1)]})


@pytest.mark.slow
def test_nsga2_gives_a_front_that_begins_at_the_exact_optimum():
    front = example("two-out-of-n", {"search": {"generations": 25}}).run().front
    assert len(front) > 50
    assert front[0].metrics["cost_rate"].mean == pytest.approx(48.75875)
    assert front[-1].metrics["reliability"].mean > 0.999
