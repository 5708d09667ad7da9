"""The fleet model's closed forms and its exact search, against separate values, a simulation and brute force."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

import maintopt
from tests.helpers import DATA, example, first_quick, weibull

KNOWN = json.loads((DATA / "fleet.json").read_text())


def years_of(plan, key):
    return [row[key] for row in plan.details["years"]]


@pytest.mark.parametrize("case", KNOWN["one_asset"])
def test_one_asset_agrees_with_the_separate_values(case):
    (plan,) = maintopt.Study(problem=case["problem"]).evaluate([{"a": {"replacement_year": case["replacement_year"]}}])
    assert (plan.means["cost"], plan.means["failures"]) == pytest.approx((case["cost"], case["failures"]), rel=1e-4)
    for key in ("spend", "planned"):
        assert years_of(plan, key) == pytest.approx(case[key], rel=1e-4)
    assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.means["cost"])


def test_a_fleet_in_months_is_the_same_fleet():
    case = KNOWN["one_asset"][1]
    asset = case["problem"]["groups"]["a"] | {"life": weibull(2.6, 72), "initial_age": "3 years"}
    keys = {"time_unit": "month", "horizon": "10 years", "discount_rate": "6% per year", "groups": {"a": asset}}
    (plan,) = maintopt.Study(problem=case["problem"] | keys).evaluate([{"a": {"replacement_year": 3}}])
    assert [plan.means["cost"], *years_of(plan, "spend")] == pytest.approx([case["cost"], *case["spend"]], rel=1e-4)


LAWS = [
    (weibull(2.5, 4), stats.weibull_min(2.5, scale=4)),
    (weibull(0.7, 3), stats.weibull_min(0.7, scale=3)),
    (weibull(9, 0.8), stats.weibull_min(9, scale=0.8)),
    ({"distribution": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"distribution": "lognormal", "mu": 1.2, "sigma": 0.4}, stats.lognorm(0.4, scale=math.exp(1.2))),
    ({"distribution": "gamma", "shape": 4, "scale": 1.1}, stats.gamma(4, scale=1.1)),
]


def simulated(law, repairable, year, best_age, count):
    """The cost, and each year's spending as paid and discounted, of so many histories of one asset of age 1."""
    rng, cost, spend = np.random.default_rng(3), np.zeros(count), np.zeros((2, count, 6))
    history, now, age, due = np.arange(count), np.zeros(count), np.ones(count), np.full(count, year - 1.0)
    while len(history):
        failure = now + law.isf(law.sf(age) * rng.random(len(age))) - age
        fails = failure < due
        end = np.minimum(failure, due)
        price = np.where(fails, 20 if repairable else 130, 100)
        cost[history] += (price + 300 * fails) * np.exp(-0.3 * end)
        within = end < 6
        spend[:, history[within], end[within].astype(int)] += (price * np.exp(-np.outer([0, 0.3], end)))[:, within]
        is_new = ~fails | (not repairable)
        age, due = np.where(is_new, 0, age + end - now), np.where(is_new, end + best_age, due)
        history, now, age, due = (values[end < 40] for values in (history, end, age, due))
    return cost, spend


@pytest.mark.parametrize("repairable", [False, True])
@pytest.mark.parametrize(("life", "law"), LAWS)
def test_a_simulation_agrees_with_the_closed_form(life, law, repairable):
    asset = {"life": life, "initial_age": 1, "preventive_cost": 100, "failure_cost": 300, "repairable": repairable}
    asset |= {"repair_cost": 20} if repairable else {"replacement_cost": 130}
    year = 1 if life["distribution"] == "weibull" and life["shape"] > 5 else 3
    problem = {"model": "fleet", "horizon": 6, "discount_rate": 0.3, "budget": 1e9, "groups": {"a": asset}}
    study = maintopt.Study(problem=problem)
    (plan,), evaluator = study.evaluate([{"a": {"replacement_year": year}}]), study.resolved.evaluator
    cost, spend = simulated(law, repairable, year, evaluator.table.best_ages[0], 20_000)
    assert abs(cost.mean() - plan.means["cost"]) <= 4 * stats.sem(cost)
    spending = evaluator.spending(plan.policy, None, 1)
    assert (abs(spend.mean(axis=1) - spending.amounts[0, :2]) <= 4 * stats.sem(spend, axis=1) + 1e-9).all()
    drawn = spending.futures
    assert (abs(drawn.mean(axis=0) - spending.amounts[0, ::2]) <= 4 * stats.sem(drawn) + 0.02).all()


def small_fleet(rng, **keys):
    groups = {}
    for name in "abcde":
        scale, price = rng.uniform(4, 15), rng.uniform(50, 200)
        groups[name] = {"life": weibull(rng.uniform(2, 4), scale), "initial_age": scale * rng.uniform(0.3, 1.2)}
        groups[name] |= {"preventive_cost": price, "failure_cost": price * rng.uniform(1, 6)}
    groups["a"] |= {"earliest": 2, "units": 2}
    groups["b"] |= {"latest": 3, "repairable": True, "repair_cost": 10}
    return {"model": "fleet", "horizon": 4, "discount_rate": 0.05, "groups": groups, **keys}


@pytest.mark.parametrize("seed", first_quick(range(12), 2))
def test_exact_finds_what_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    budget = rng.uniform(200, 450, 4).tolist() if seed % 3 else rng.uniform(200, 450)
    problem = small_fleet(rng, budget=budget, budget_covers="planned" if seed % 2 else "all")
    study = maintopt.Study(problem=problem, search={"constraints": ["failures <= 2.6"] if seed > 8 else []})
    years = [(2, 3, 4, math.inf), (1, 2, 3), *[(1, 2, 3, 4, math.inf)] * 3]
    every = [
        {name: {"replacement_year": year} for name, year in zip("abcde", one)} for one in itertools.product(*years)
    ]
    cost, failures, _, used = study.resolved.evaluator.compute(every).T
    fitting = cost[(used <= 1) & (failures <= (2.6 if seed > 8 else math.inf))]
    if not len(fitting):
        with pytest.raises(maintopt.InfeasibleError):
            study.run()
        return
    result = study.run()
    assert result.as_dict()["bound"] <= fitting.min() * (1 + 1e-9)
    assert result.recommended.means["cost"] == pytest.approx(fitting.min(), rel=1e-3)
    assert result.pick() is result.recommended
    assert (np.array(years_of(result.recommended, "planned" if seed % 2 else "spend")) <= budget).all()


@pytest.mark.slow
@pytest.mark.parametrize("case", KNOWN["network_renewal"], ids=lambda case: str(case["budget"]))
@pytest.mark.usefixtures("without_advice")
def test_the_example_comes_within_a_thousandth_of_the_separate_bound(case):
    changes = {f"problem.{key}": case[key] for key in ("budget", "budget_covers")}
    result = example("network-renewal", changes | {"search.objectives": ["cost"]}).run()
    assert result.as_dict()["bound"] == pytest.approx(case["bound"], rel=2e-4)
    assert 1 <= result.recommended.means["cost"] / result.as_dict()["bound"] <= 1.001
    assert result.recommended.means["peak_spend"] <= case["budget"]


def test_the_example_without_a_budget_and_without_a_plan():
    study = example("network-renewal", {"problem.budget": math.inf, "search.objectives": ["cost"]})
    for plan, known in ((study.run().recommended, "no_budget"), (*study.evaluate([{}]), "nothing_planned")):
        assert plan.means["cost"] == pytest.approx(KNOWN[known]["cost"], rel=1e-4)
        assert years_of(plan, "spend") == pytest.approx(KNOWN[known]["spend"], rel=1e-4)


class OneYearForAll(maintopt.Encoding):
    genes = {"year": maintopt.Integer(2, 3)}

    def decode(self, genome, problem):
        return {"*": {"replacement_year": genome["year"]}}


@pytest.mark.slow
@pytest.mark.parametrize("search", [{"algorithm": "ga"}, {"algorithm": "nsga2"}, {"encoding": OneYearForAll()}])
def test_the_other_searches_keep_the_budget_too(search):
    problem = small_fleet(np.random.default_rng(1), budget=900 if "encoding" in search else 400)
    best = maintopt.Study(problem=problem).run().recommended
    result = maintopt.Study(problem=problem, search=search | {"generations": 25}).run()
    assert all(plan.means["budget_used"] <= 1 for plan in result.front)
    if "encoding" in search:
        assert len({rule["replacement_year"] for rule in result.recommended.policy.values()}) == 1
    else:
        assert result.recommended.means["cost"] == pytest.approx(best.means["cost"], rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "of_a", "policy", "said"),
    [
        ({"budget": [1, 2]}, {}, {}, r"problem.budget: lists 2 amounts, but the plan has 4 years"),
        ({"discount_rate": 0}, {}, {}, r"discount_rate: must be above 0"),
        ({"horizon": 4.5}, {}, {}, r"horizon: is 4.5 years"),
        ({"time_unit": "cycle"}, {}, {}, r"time_unit: must be one of"),
        ({}, {"earliest": 4, "latest": 2}, {}, r"a.earliest: is 4, which is after latest"),
        ({}, {"latest": 2030}, {}, r"a.latest: is 2030.*Write 1"),
        ({}, {"initial_age": [1, 2]}, {}, r"takes one value"),
        ({}, {}, {"a": {"replacement_year": 1}}, r"policy.a.replacement_year: is outside.*2, 3, 4, inf"),
        ({}, {}, {"c": {"replacement_year": 7}}, r"the plan has 4 years"),
        ({}, {}, {"z": {"replacement_year": 1}}, r"policy.z: unknown asset"),
    ],
)
def test_bad_input_is_refused_with_its_key(keys, of_a, policy, said):
    problem = small_fleet(np.random.default_rng(0)) | keys
    problem["groups"]["a"] |= of_a
    with pytest.raises(maintopt.InputError, match=said):
        maintopt.Study(problem=problem, policy=policy)


def test_the_gas_repair_brings_a_random_plan_within_the_budget_and_near_the_best():
    problem = small_fleet(np.random.default_rng(1), budget=400)
    study, rng = maintopt.Study(problem=problem), np.random.default_rng(2)
    given = [{name: {"replacement_year": int(rng.integers(1, 3))} for name in study.problem.groups} for _ in range(20)]
    advised = study.evaluate(study.resolved.evaluator.adviser.suggestions(given, rng))
    fitting = [plan.means["cost"] for plan in advised if plan.means["budget_used"] <= 1]
    assert len(fitting) >= 15 > sum(plan.means["budget_used"] <= 1 for plan in study.evaluate(given))
    assert min(fitting) <= 1.01 * study.run().recommended.means["cost"]
