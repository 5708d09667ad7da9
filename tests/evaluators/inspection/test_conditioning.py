import json
import math

import numpy as np
import pytest
from scipy import integrate

import maintopt
from maintopt.studies import toml_text
from tests.evaluators.inspection.plants import random_system
from tests.helpers import DATA, cli, custom_study, to_the_horizon, weibull, write

NINES = json.loads((DATA / "nines.json").read_text())["values"]


def study_of(groups, simulation=None, seed=1, **keys):
    problem = {"model": "inspection", "horizon": 1, "groups": groups, **keys}
    return maintopt.Study(problem=problem, simulation=simulation or {}, seed=seed)


def test_risks_out_to_six_nines_are_right_and_precise_by_default():
    for case, plan in zip(NINES, to_the_horizon("emergency-power").evaluate([case["policy"] for case in NINES])):
        risk, failures = plan.metrics["unreliability"], plan.metrics["system_failures"]
        assert abs(risk.mean - case["unreliability"]) <= 4 * math.hypot(risk.stderr, case["stderr"])
        assert risk.stderr <= 0.02 * risk.mean
        assert plan.metrics["reliability"].mean == pytest.approx(1 - risk.mean, abs=1e-14)
        if risk.mean < 1e-3:
            assert risk.mean <= failures.mean < failures.high < 1.03 * risk.mean


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_it_agrees_with_counting_on_random_systems(seed):
    counting, policies = random_system(np.random.default_rng(seed))
    shorter = counting.problem.model_copy(update={"horizon": 5, "discount_rate": 3 * counting.problem.discount_rate})
    studies = (
        maintopt.Study(problem=shorter, seed=number, simulation={"estimator": name, "replications": 30_000})
        for number, name in enumerate(("conditional", "counting"))
    )
    for ours, plain in zip(*(study.evaluate(policies) for study in studies)):
        pairs = [(ours.metrics[name], plain.metrics[name]) for name in ours.metrics]
        pairs += [
            (a.quantity, b.quantity) for a, b in zip(ours.breakdown, plain.breakdown) if a.kind == "system_failure"
        ]
        for one, other in pairs:
            unseen = 1 / 30_000
            assert abs(one.mean - other.mean) <= 4.5 * math.hypot(one.stderr, other.stderr, unseen)


def test_a_rare_first_failure_is_priced_and_discounted():
    group = {"required": 1, "life": {"distribution": "exponential", "mean": 5000}, "system_failure_cost": 1e6}
    (plan,) = study_of({"a": group}, inspection_cost=400).evaluate([{}])
    assert plan.metrics["cost"].low < 600 < plan.metrics["cost"].high < plan.metrics["cost"].low + 4

    pair = {"required": 1, "units": 2, "life": weibull(2, 40), "system_failure_cost": 1e9}
    (plan,) = study_of({"a": pair}, discount_rate=0.5).evaluate([{}])
    truth = 1e9 * integrate.quad(lambda t: 4 * t**3 / 40**4 * math.exp(-0.5 * t), 0, 1)[0]
    assert plan.metrics["cost"].mean == pytest.approx(truth, abs=4 * plan.metrics["cost"].stderr)
    assert plan.metrics["cost"].stderr < 0.03 * truth


@pytest.mark.slow
@pytest.mark.parametrize("expected", [0.1, 0.5, 2, 6, 30])
@pytest.mark.parametrize("kernel", ["conditional", "counting", "general", "outage"])
def test_cost_intervals_cover_the_truth_however_few_failures_are_seen(kernel, expected):
    rate, keys = expected / 400, {}
    group = {"required": 1, "life": {"distribution": "exponential", "mean": 1 / rate}, "repair_cost": 2e5}
    group |= {"system_failure_cost": 8e5, **({"hidden": False} if kernel == "general" else {})}
    truth = 400 + 1e6 * rate
    if kernel == "outage":  # a two-state Markov chain
        group["repair_time"], keys = {"distribution": "exponential", "mean": 0.01}, {"outage_cost": 3e8}
        down = rate / (rate + 100) * (1 + math.expm1(-rate - 100) / (rate + 100))
        truth = 400 + 1e6 * rate * (1 - down) + 3e8 * down
    simulation = {"replications": 400, "estimator": "counting" if kernel == "counting" else "conditional"}
    seeds = range(600 if (kernel, expected) == ("general", 30) else 200)  # its intervals are the tightest
    studies = (study_of({"a": group}, simulation, seed, inspection_cost=400, **keys) for seed in seeds)
    costs = [study.evaluate([{}], jobs=1)[0].metrics["cost"] for study in studies]
    assert np.mean([cost.low <= truth <= cost.high for cost in costs]) >= 0.93


@pytest.mark.slow
def test_intervals_of_conditioned_risks_and_their_differences_cover_the_truth():
    policies, truths = zip(*((case["policy"], case["unreliability"]) for case in NINES[1:4]))
    covered = []
    for seed in range(150):
        plans = to_the_horizon("emergency-power", {"seed": seed, "simulation.replications": 2000}).evaluate(
            policies, jobs=1
        )
        found = [*(plan.metrics["unreliability"] for plan in plans), plans[0].minus(plans[1])["unreliability"]]
        covered.append([one.low <= truth <= one.high for one, truth in zip(found, [*truths, truths[0] - truths[1]])])
    assert np.mean(covered, axis=0).min() >= 0.92


def test_a_simulated_figure_is_never_called_exact_and_a_small_risk_is_said_in_odds():
    policy = toml_text.dumps({"policy": NINES[-1]["policy"]})
    text = maintopt.examples.path_of("emergency-power").read_text().partition("[policy]")[0]
    printed = cli("evaluate", write("plan.toml", text + policy)).stdout
    assert "exact" not in printed
    assert "0.9999983" in printed
    assert "(1 in 620,000 fails)" in printed


def test_a_users_simulator_can_say_how_dear_its_rare_event_is():
    def quiet(policy, rng):
        return {"cost": 400.0}

    (told,), (untold,) = (
        custom_study(quiet, {"cost": {"better": "lower", **keys}}, replications=(100, 100)).evaluate([{}], jobs=1)
        for keys in ({"rare_event": 1e6}, {})
    )
    assert told.metrics["cost"].high == pytest.approx(400 - 1e4 * math.log(0.025))
    assert "exact" not in untold._repr_html_()
