import json
import math
from collections import Counter

import numba
import numpy as np
import pytest
from scipy import integrate, stats

import maintopt
from maintopt.evaluators.inspection.vector import elementary, lanes
from tests.helpers import DATA, example, weibull

REFERENCE = json.loads((DATA / "inspection.json").read_text())
LIVES = [
    weibull(1.8, 6),
    {"distribution": "exponential", "mean": 5},
    {"distribution": "lognormal", "mu": 1.5, "sigma": 0.7},
    {"distribution": "gamma", "shape": 2.5, "scale": 2},
]


def evaluate(groups, policy, replications=100_000, **keys):
    problem = {"model": "inspection", "horizon": 12, "groups": groups, **keys}
    return maintopt.Study(problem=problem, simulation={"replications": replications}).evaluate([policy])[0]


def assert_near(estimate, truth):
    assert abs(estimate.mean - truth) <= 4 * estimate.stderr


@pytest.mark.parametrize("name", REFERENCE["problems"])
def test_agrees_with_a_separate_simulation(name):
    cases = [case for case in REFERENCE["cases"] if case["problem"] == name]
    study = maintopt.Study(problem=REFERENCE["problems"][name], simulation={"replications": 100_000})
    for case, plan in zip(cases, study.evaluate([case["policy"] for case in cases])):
        for metric, (mean, stderr) in case["computed"].items():
            ours = plan.metrics[metric]
            assert abs(ours.mean - mean) <= 4 * math.hypot(stderr, ours.stderr), (case["policy"], metric)
        assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.metrics["cost"].mean)


def random_system(rng):
    groups, policies = {}, [{} for _ in range(4)]
    for name in "abc"[: rng.integers(1, 4)]:
        units = int(rng.choice([1, 1, 2, 3, 5, 9]))
        costs = ("acquisition", "repair", "replacement", "preventive", "downtime", "system_failure")
        groups[name] = {"units": units, "required": int(rng.integers(units + 1)), "life": LIVES[rng.integers(4)]}
        groups[name] |= {f"{cost}_cost": rng.uniform(1, 100) for cost in costs}
        groups[name]["initial_age"] = rng.choice([0, 3.5])
        for policy in policies:
            limit, age = rng.choice([0, 1, 3, math.inf]), rng.choice([2, rng.uniform(0, 9), math.inf])
            policy[name] = {"repair_limit": limit, "replacement_age": age, "preventive": rng.random() < 0.5}
            policy[name]["units"] = units + int(rng.integers(2))
    policies[0]["inspection_interval"], policies[1]["inspection_interval"] = rng.choice([0.25, 1, 2]), 2
    policies[2]["inspection_times"] = rng.uniform(0, 12, 4).tolist()
    costs = {"inspection_cost": 7, "opportunistic_inspection_cost": 3, "discount_rate": rng.choice([0, 0.04])}
    study = maintopt.Study(problem={"model": "inspection", "horizon": 12, "groups": groups, **costs})
    return study, [study.problem.read_policy(policy) for policy in policies]


@pytest.mark.parametrize("seed", range(40))
def test_kernel_and_event_log_agree_history_by_history(seed):
    study, policies = random_system(np.random.default_rng(seed))
    evaluator, problem = study.resolved.evaluator, study.problem
    sampler = evaluator.sampler(policies)
    histories = sampler(seed, 0, 10, 1)[:, 0]
    assert sampler(seed, 0, 10, 16)[0, 0] == pytest.approx(histories.sum(axis=0)), "a history depends on its lane"
    for replication, rows in enumerate(histories):
        for policy, row in zip(policies, rows):
            kernel, events = dict(zip(evaluator.columns, row)), list(evaluator.history(policy, seed, replication))
            counts = Counter((event.group, event.kind) for event in events)
            hidden = [name for name, group in problem.groups.items() if group.required < policy[name]["units"]]
            down = sum(event.duration for event in events if event.group in hidden)
            failures = sum(event.kind == "system_failure" for event in events)
            expected = {
                "cost": sum(event.cost for event in events),
                "maintenance_cost": sum(e.cost for e in events if e.kind not in ("downtime", "system_failure")),
                "reliability": float(failures == 0),
                "system_failures": failures,
                "availability": 1 - down / (12 * max(sum(policy[name]["units"] for name in hidden), 1)),
            }
            for item in problem.cost_items():
                if item.kind in ("repair", "replacement", "preventive", "inspection"):
                    expected[item.quantity] = counts[item.group, item.kind]
            assert {name: kernel[name] for name in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("life", LIVES)
def test_a_unit_that_is_always_repaired_at_once_fails_as_its_hazard_says(life):
    plan = evaluate({"unit": {"required": 1, "life": life, "initial_age": 3}}, {}, 30_000)
    start, end = plan.problem.groups["unit"].life.cumulative_hazard([3, 15])
    assert_near(plan.metrics["system_failures"], end - start)
    assert_near(plan.metrics["reliability"], math.exp(start - end))


def test_discounted_repairs_are_an_integral_of_the_hazard():
    plan = evaluate({"unit": {"required": 1, "life": weibull(2, 6), "repair_cost": 10}}, {}, discount_rate=0.1)
    assert_near(plan.metrics["cost"], integrate.quad(lambda t: 10 * 2 * t / 36 * math.exp(-0.1 * t), 0, 12)[0])


@pytest.mark.parametrize(("units", "required", "mean"), [(5, 3, 15), (12, 7, 9), (200, 150, 12)])
def test_exponential_k_out_of_n_is_binomial(units, required, mean):
    group = {"units": units, "required": required, "life": {"distribution": "exponential", "mean": mean}}
    plan = evaluate({"unit": group}, {"inspection_interval": 3}, 10_000)
    assert_near(plan.metrics["reliability"], stats.binom.sf(required - 1, units, math.exp(-3 / mean)) ** 4)


def test_thousands_of_failures_in_a_history_are_not_cut_off():
    plan = evaluate({"unit": {"required": 1, "life": {"distribution": "exponential", "mean": 0.002}}}, {}, 64)
    assert_near(plan.metrics["system_failures"], 6000)


def test_runaway_histories_are_refused():
    with pytest.raises(maintopt.InputError, match="limit of 100,000 events"):
        evaluate({"unit": {"required": 1, "life": weibull(6, 0.5)}}, {}, 8)


def test_a_result_depends_on_neither_its_batch_nor_the_threads():
    study = example("pumping-station", {"simulation.replications": 3001})
    policies = [{"inspection_interval": k, "pump": {"units": 2 + k % 4, "repair_limit": k % 3}} for k in range(1, 12)]
    together = study.evaluate(policies, jobs=2)
    assert together == study.evaluate(policies[::-1], jobs=1)[::-1]
    assert together[4] == study.evaluate([policies[4]], jobs=3)[0]


def test_vector_logarithms_and_exponentials_are_exact_to_the_last_digits():
    @numba.njit
    def apply(values, logs, powers, changes):
        for row in range(len(values)):
            lanes.store(logs, row, elementary.log(lanes.load(values, row)))
            lanes.store(powers, row, elementary.exp(lanes.load(logs, row)))
            lanes.store(changes, row, elementary.expm1(0.0 - lanes.load(values, row)))

    values = np.concatenate([np.geomspace(1e-200, 1e200, 4000), np.linspace(0.4, 2.5, 4000)]).reshape(-1, lanes.WIDTH)
    logs, powers, changes = np.zeros((3, *values.shape))
    apply(values, logs, powers, changes)
    for ours, numpys in ((logs, np.log(values)), (powers, np.exp(logs)), (changes, np.expm1(-values))):
        np.testing.assert_allclose(ours, numpys, rtol=1e-15)
