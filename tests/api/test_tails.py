"""A unit fails at a constant rate, and each failure costs a random amount. So its cost is compound Poisson."""

import numpy as np
import pytest
from scipy import optimize, stats

import maintopt
from tests.helpers import cli_json, example, formula_study

RATE = 3.0
PRICE = 100.0
COUNTS = np.arange(1, 80)


def year(policy, rng, count):
    return {"cost": policy["fee"] + PRICE * rng.gamma(rng.poisson(RATE, count))}


def exact_tails(percent):
    """With n failures of exponential cost the sum is Gamma(n), and its mean above x is n P(Gamma(n + 1) > x)."""
    chances = stats.poisson.pmf(COUNTS, RATE)
    beyond = 1 - percent / 100
    level = optimize.brentq(lambda x: chances @ stats.gamma.sf(x, COUNTS) - beyond, 0, 100)
    return PRICE * level, PRICE * (chances * COUNTS) @ stats.gamma.sf(level, COUNTS + 1) / beyond


def own_study(names, replications, seed=1):
    problem = maintopt.CustomProblem(simulator=year, vectorised=True, metrics={"cost": "lower"}, tails=names)
    return maintopt.Study(seed=seed, problem=problem, policy={"fee": 0}, simulation={"replications": replications})


def plant(names, replications, seed=1):
    """Each failure of the unit stops the system, is mended at once, and costs the same."""
    unit = {"required": 1, "life": {"distribution": "exponential", "rate": RATE}, "system_failure_cost": PRICE}
    problem = {"model": "inspection", "horizon": 1, "groups": {"unit": unit}, "tails": names}
    return maintopt.Study(seed=seed, problem=problem, policy={}, simulation={"replications": replications})


def exact_tails_of_the_plant(percent):
    level = stats.poisson.ppf(percent / 100, RATE)
    excess = stats.poisson.pmf(COUNTS, RATE) @ np.maximum(COUNTS - level, 0)
    return PRICE * level, PRICE * (level + excess / (1 - percent / 100))


CASES = [(own_study, exact_tails), (plant, exact_tails_of_the_plant)]


@pytest.mark.parametrize(("make", "exact"), CASES)
@pytest.mark.parametrize("percent", [50, 95, 99])
def test_tails_are_those_of_a_compound_poisson_cost(make, exact, percent):
    names = [f"p{percent}(cost)", f"cvar{percent}(cost)"]
    (plan,) = make(names, 400_000).evaluate(jobs=1)
    assert [plan.metrics[name].mean for name in names] == pytest.approx(exact(percent), rel=0.01)


@pytest.mark.parametrize(("make", "exact"), CASES)
@pytest.mark.parametrize(("percent", "replications"), [(95, 200), (95, 2000), (99, 1000)])
def test_their_intervals_cover(make, exact, percent, replications):
    names = [f"p{percent}(cost)", f"cvar{percent}(cost)"]
    plans = [make(names, replications, seed).evaluate(jobs=1)[0] for seed in range(100)]
    for name, truth in zip(names, exact(percent)):
        estimates = [plan.metrics[name] for plan in plans]
        assert sum(one.low - 1e-6 <= truth <= one.high + 1e-6 for one in estimates) >= 90, name
        assert np.median([one.high - one.low for one in estimates]) < 0.6 * truth


@pytest.mark.parametrize("make", [own_study, plant])
def test_the_histories_are_those_behind_the_figures(make):
    study = make(["p90(cost)"], 1000)
    (plan,) = study.evaluate(jobs=1)
    costs = study.histories(plan, 1000, jobs=1)["cost"]
    assert np.sort(costs)[899] == pytest.approx(plan.metrics["p90(cost)"].mean)
    assert costs.mean() == pytest.approx(RATE * PRICE, rel=0.1)


def insured(policy, rng, count):
    loss = PRICE * rng.gamma(rng.poisson(RATE, count))
    return {"cost": (1 - policy["cover"]) * loss + policy["cover"] * 1.2 * RATE * PRICE}


def test_the_front_of_the_mean_against_a_bad_year_is_the_line_of_an_insurance():
    problem = maintopt.CustomProblem(simulator=insured, vectorised=True, metrics={"cost": "lower"})
    search = {"objectives": ["cost", "cvar95(cost)"], "constraints": ["p95(cost) <= 600"]}
    study = maintopt.Study(problem=problem, policy={"cover": {"min": 0, "max": 1, "step": 0.1}}, search=search)
    result = study.run("run", jobs=1)
    level, mean_beyond = exact_tails(95)
    covers = [cover / 10 for cover in range(11) if level + cover / 10 * (360 - level) <= 600]
    assert [plan.policy["cover"] for plan in result.front] == pytest.approx(covers)
    for plan in maintopt.open_run("run").front:
        wanted = mean_beyond + plan.policy["cover"] * (360 - mean_beyond)
        assert plan.metrics["cvar95(cost)"].mean == pytest.approx(wanted, rel=0.05)
    assert cli_json("pick", "run", "--best", "cvar95(cost)")["policy"] == {"cover": 1}


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("p100(cost)", "whole per cent from 1 to 99"),
        ("p99.9(cost)", "whole per cent from 1 to 99"),
        ("p95(cots)", "cost"),
        ("p95(reliability)", "Use reliability itself"),
    ],
)
def test_a_tail_that_cannot_be_had_is_refused(name, remedy):
    with pytest.raises(maintopt.InputError, match=remedy):
        example("pumping-station", {"search.objectives": ["cost", name]})


def test_too_few_histories_and_a_formula_are_refused():
    with pytest.raises(maintopt.InputError, match="Raise it to 1,000 or more"):
        own_study(["p99(cost)"], 200).evaluate()
    with pytest.raises(maintopt.InputError, match=r"p95\(cost\)"):
        formula_study(lambda policy: {"cost": 1}, {"x": 1}, objectives=["p95(cost)"])


def test_a_mean_of_few_and_like_histories_is_not_given_as_certain():
    def coin(policy, rng, count):
        return {"cost": rng.integers(2, size=count) * policy["x"]}

    problem = maintopt.CustomProblem(simulator=coin, vectorised=True, metrics={"cost": "lower"}, tails="cvar90(cost)")
    simulation = {"replications": 100, "validation_replications": 100}
    result = maintopt.Study(problem=problem, policy={"x": {"choices": [1, 2]}}, simulation=simulation).run(jobs=1)
    tail = result.front[0].metrics["cvar90(cost)"]
    assert tail.mean == 1 < tail.high
    assert "rests on the worst 10 of 100 histories" in " ".join(result.warnings)
