import json
import math

import numba
import numpy as np
import pytest
from scipy import integrate, stats

import maintopt
from maintopt.jit import elementary, lanes
from tests.evaluators.inspection.plants import LIVES, assert_kernel_follows_the_rules, random_system
from tests.helpers import DATA, example, first_quick, weibull

REFERENCE = json.loads((DATA / "inspection.json").read_text())


def evaluate(groups, policy, replications=100_000, **keys):
    problem = {"model": "inspection", "horizon": 12, "groups": groups, **keys}
    return maintopt.Study(problem=problem, simulation={"replications": replications}).evaluate([policy])[0]


def assert_near(estimate, truth):
    assert abs(estimate.mean - truth) <= 4 * estimate.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE["problems"])
def test_agrees_with_a_separate_simulation(name):
    cases = [case for case in REFERENCE["cases"] if case["problem"] == name]
    study = maintopt.Study(problem=REFERENCE["problems"][name], simulation={"replications": 100_000})
    for case, plan in zip(cases, study.evaluate([case["policy"] for case in cases])):
        for metric, (mean, stderr) in case["computed"].items():
            ours = plan.metrics[metric]
            assert abs(ours.mean - mean) <= 4 * math.hypot(stderr, ours.stderr), (case["policy"], metric)
        assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.metrics["cost"].mean)


@pytest.mark.parametrize("seed", first_quick(range(40), 4))
def test_kernel_and_event_log_agree_history_by_history(seed):
    study, policies = random_system(np.random.default_rng(seed))
    sampler = study.resolved.evaluator.sampler(policies)
    alone = sampler(seed, 0, 10, 1)[:, 0]
    assert sampler(seed, 0, 10, 16)[0, 0] == pytest.approx(alone.sum(axis=0)), "a history depends on its lane"
    assert_kernel_follows_the_rules(study, policies, seed, 5)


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
