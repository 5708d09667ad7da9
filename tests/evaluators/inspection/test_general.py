import json
import math

import numba
import numpy as np
import pytest

import maintopt
from maintopt.evaluators.inspection import distributions, packing
from maintopt.problems.ageing.lifetimes import read_lifetime
from tests.evaluators.inspection.plants import LIVES, assert_kernel_follows_the_rules, random_plant, random_system
from tests.helpers import DATA, QUICK, example, figures, first_quick, to_the_horizon

REFERENCE = json.loads((DATA / "plants.json").read_text())


@pytest.mark.parametrize("case", REFERENCE["exact"], ids=lambda case: case["name"])
def test_agrees_with_exact_answers(case):
    (plan,) = maintopt.Study(problem=case["problem"], simulation={"replications": 200_000}).evaluate([case["policy"]])
    for name, truth in case["exact"].items():
        assert abs(plan.metrics[name].mean - truth) <= 4 * plan.metrics[name].stderr, name


def test_cooling_water_agrees_with_a_separate_simulation():
    cases = REFERENCE["cooling_water"]
    changes = {"simulation.replications": 40_000, "problem.groups.pump.spare_price": 0}
    plans = to_the_horizon("cooling-water", changes).evaluate([case["policy"] for case in cases])
    for case, plan in zip(cases, plans):
        for name, (mean, stderr) in case["mean_and_stderr"].items():
            assert abs(plan.metrics[name].mean - mean) <= 4 * math.hypot(stderr, plan.metrics[name].stderr), name
        assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.metrics["cost"].mean)
        assert sum(row["share_of_outage_time"].mean for row in plan.details["outages"]) == pytest.approx(1)


@pytest.mark.parametrize("seed", first_quick(range(60), 6))
def test_the_kernel_follows_the_rules_history_by_history(seed):
    assert_kernel_follows_the_rules(*random_plant(np.random.default_rng(seed)), seed, 3)


@pytest.mark.parametrize("seed", range(30))
def test_both_kernels_agree_on_what_both_can_run(seed):
    study, policies = random_system(np.random.default_rng(seed))
    # An age that is never reached changes nothing but the kernel.
    twins = [policy | {"a": policy["a"] | {"preventive_age": 99}} for policy in policies]
    sampler = study.resolved.evaluator.sampler([*twins[:2], *policies, *twins[2:]])
    assert len(sampler.parts) == 2
    blocks = sampler(seed, 0, 200, 50)
    assert blocks[:, :, [0, 1, 6, 7]] == pytest.approx(blocks[:, :, 2:6], rel=1e-8, abs=1e-8)


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_the_bits_depend_on_neither_batch_nor_threads_nor_a_resume():
    study = example("cooling-water", QUICK)
    whole = study.run(jobs=2)
    example("cooling-water", QUICK | {"search.generations": 3}).run("run", jobs=1)
    assert figures(maintopt.resume("run", generations=6, jobs=3)) == figures(whole)
    assert maintopt.open_run("run").front == whole.front
    assert study.evaluate(whole.front, jobs=2)[3] == study.evaluate([whole.front[3]], jobs=1)[0]


def test_plans_meet_the_same_luck():
    policy = REFERENCE["cooling_water"][0]["policy"]
    first, second = to_the_horizon("cooling-water").evaluate([policy, policy | {"crews": 2}])
    for name, change in first.minus(second).items():
        assert change.stderr < 0.6 * math.hypot(first.metrics[name].stderr, second.metrics[name].stderr), name


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_break_even_price_of_a_plant_is_a_tie():
    result = example("cooling-water", QUICK).run()
    for key in ("problem.outage_cost", "problem.groups.pump.holding_cost", "problem.groups.pump.inspection_cost"):
        below, above = result.break_even(key)[:2]
        first, second = example("cooling-water", QUICK | {key: above.low}).evaluate([below.policy, above.policy])
        assert first.means["cost_rate"] == pytest.approx(second.means["cost_rate"], rel=1e-9)


@pytest.mark.parametrize("life", list(map(read_lifetime, LIVES)))
def test_compiled_hazards_are_the_lifetimes_own(life):
    @numba.njit
    def both_ways(law, hazard):
        age = distributions.age_at(*law, hazard)
        return age, distributions.cumulative_hazard(*law, age)

    for hazard in (1e-12, 0.01, 0.9, 3, 50, 700, 5000):
        assert both_ways(tuple(packing.law(life)), float(hazard)) == pytest.approx((life.age_at(hazard), hazard), 1e-9)
