import itertools
import json
import math

import numpy as np
import pytest
from scipy import integrate

import maintopt
from maintopt.evaluators.proof_test.structure import Structure
from maintopt.problems.diagram import Block, read_diagram
from tests.helpers import DATA, example, weibull

KNOWN = json.loads((DATA / "proof-tests.json").read_text())


def evaluated(groups, policy, horizon=1000, **keys):
    problem = {"model": "proof_test", "horizon": horizon, "groups": groups, **keys}
    return maintopt.Study(problem=problem).evaluate([policy])[0]


def test_the_separately_summed_values_agree():
    for case in KNOWN["groups"]:
        plan = evaluated({"g": case["group"]}, {"g": {"test_interval": case["test_interval"]}}, case["horizon"])
        assert plan.means["pfd"] == pytest.approx(case["pfd"], rel=1e-4)
    cases = KNOWN["safety_loop"]
    for case, plan in zip(cases, example("safety-loop").evaluate([case["policy"] for case in cases])):
        assert plan.means == pytest.approx({name: case[name] for name in plan.metrics}, rel=1e-4)
        assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.means["cost"])


@pytest.mark.parametrize("units", [1, 2, 4, 8])
def test_a_tiny_pfd_keeps_its_digits(units):
    group = {"units": units, "required": 1, "life": {"distribution": "exponential", "rate": 1e-11}}
    pfd = evaluated({"g": group}, {"g": {"test_interval": 100}}).means["pfd"]
    assert pfd == pytest.approx(1e-9**units / (units + 1), rel=1e-4, abs=0)


@pytest.mark.parametrize(("shape", "scale"), [(0.1, 1e9), (0.5, 1e5), (1, 2), (25, 700), (60, 1020)])
def test_sharp_corners_and_steep_rises_are_integrated(shape, scale):
    pfd = evaluated({"g": {"required": 1, "life": weibull(shape, scale)}}, {}).means["pfd"]
    exact, _ = integrate.quad(lambda t: -math.expm1(-((t / scale) ** shape)), 0, 1000, points=[1, 20, 700], limit=500)
    assert pfd == pytest.approx(exact / 1000, rel=1e-4)


def simulated_down(group, rule, probes, rng):
    """Whether the group is down at one random time in each history, from failures that are drawn one by one."""
    units, interval, beats = group["units"], rule["test_interval"], rule["partial_tests"] + 1
    full, partial = [], []
    for unit in range(units):
        first = (unit + 1) * interval / units if rule["staggered"] else interval + unit * group["test_time"]
        full.append([first + turn * interval for turn in range(30)])
        partial.append([t for k in range(-60, 200) if k % beats and (t := first + k * interval / beats) > 1e-9])
    renewed = probes // rule["replacement_interval"] * rule["replacement_interval"]
    shape, scale = group["life"]["shape"], group["life"]["scale"]

    def struck(share, detected_share, full, partial):
        counts = rng.poisson(share * ((probes - renewed) / scale) ** shape)
        owner = np.repeat(np.arange(len(probes)), counts)
        when = renewed[owner] + (probes - renewed)[owner] * rng.random(len(owner)) ** (1 / shape)
        kind, found = rng.random(len(owner)), np.full(len(owner), np.inf)
        for tests, finds in ((full, group["test_coverage"]), (partial, group["partial_coverage"])):
            tests = np.sort([*tests, np.inf])
            found = np.where(kind < finds, np.minimum(found, tests[tests.searchsorted(when)]), found)
        hidden = np.bincount(owner, found + group["repair_time"] > probes[owner], len(probes)) > 0
        since = rng.exponential(1 / (detected_share * group["detected_rate"]), len(probes))
        return hidden | (since < np.minimum(group["restore_time"], probes - renewed))

    beta, beta_d, working = group["common_cause"], group["detected_common_cause"], 0
    for own, between in zip(full, partial):
        down = struck(1 - beta, 1 - beta_d, own, between) | (rng.random(len(probes)) < group["demand_failure"])
        working += ~(down | np.any([(t <= probes) & (probes < t + group["test_time"]) for t in own], axis=0))
    return (working < group["required"]) | struck(beta, beta_d, np.concatenate(full), np.concatenate([[], *partial]))


@pytest.mark.parametrize("seed", range(10))
def test_a_separate_simulation_agrees_on_random_loops(seed):
    rng, groups, policy = np.random.default_rng(seed), {}, {}
    for name in "abc":
        units = int(rng.integers(1, 4))
        shares = dict(zip(("partial_coverage", "test_coverage"), np.sort(rng.uniform(0.2, 1, 2))))
        shares |= dict(
            zip(("common_cause", "detected_common_cause", "demand_failure"), rng.uniform(0, [0.4, 0.4, 0.03]))
        )
        times = dict(zip(("repair_time", "test_time", "restore_time"), rng.uniform(0, [60, 12, 40])))
        life = weibull(rng.uniform(0.6, 2.5), rng.uniform(700, 2500))
        groups[name] = {"units": units, "required": int(rng.integers(1, units + 1)), "life": life, **shares, **times}
        groups[name]["detected_rate"] = rng.uniform(0, 2e-3)
        policy[name] = {
            "test_interval": rng.uniform(80, 400),
            "staggered": bool(rng.integers(2)),
            "partial_tests": int(rng.integers(4)),
            "replacement_interval": rng.uniform(300, 1300),
        }
    probes = rng.uniform(0, 1000, 200_000)
    a, b, c = (simulated_down(groups[name], policy[name], probes, rng) for name in "abc")
    shared = {"x": {"all": ["a", "b"]}, "y": {"all": ["a", "c"]}, "system": {"any": ["x", "y"]}}
    for blocks, down in ((None, a | b | c), (shared, a | (b & c))):
        pfd = evaluated(groups, policy, blocks=blocks).means["pfd"]
        assert down.mean() == pytest.approx(pfd, abs=4 * math.sqrt(pfd * (1 - pfd) / len(probes)))


@pytest.mark.parametrize("seed", range(20))
def test_a_sum_over_all_states_agrees_on_random_diagrams(seed):
    rng, groups, blocks = np.random.default_rng(seed), [f"g{number}" for number in range(10)], {}
    for name in [f"b{number}" for number in range(7)]:
        parts = rng.choice([*groups, *blocks], rng.integers(2, 6), replace=False).tolist()
        blocks[name] = Block(at_least=int(rng.integers(1, len(parts) + 1)), of=parts)
    blocks["system"] = Block(at_least=int(rng.integers(2, 7)), of=list(blocks))
    diagram = read_diagram(blocks, dict.fromkeys(groups, 0))
    states = np.array(list(itertools.product([False, True], repeat=len(groups))))
    fatal = states[[not diagram.works(dict(zip(groups, ~state))) for state in states]]

    def summed(chances):
        return np.where(fatal[..., None], chances, 1 - chances).prod(axis=1).sum(axis=0)

    chances, structure = rng.random((10, 3)) ** [1, 5, 40], Structure(diagram)
    assert structure.down(chances) == pytest.approx(summed(chances), rel=1e-10, abs=0)
    for row, slope in zip(np.eye(10, dtype=bool)[..., None], structure.importance(chances)):
        assert slope == pytest.approx(summed(np.where(row, 1, chances)) - summed(np.where(row, 0, chances)), abs=1e-12)


def test_a_diagram_that_is_too_large_is_refused():
    rng, names = np.random.default_rng(0), [f"g{number}" for number in range(100)]
    blocks = {f"b{number}": {"any": rng.choice(names, 5, replace=False).tolist()} for number in range(300)}
    groups = {name: {"required": 1, "life": weibull(1, 1e5)} for name in names}
    with pytest.raises(maintopt.InputError, match=r"problem\.blocks: shares so many parts"):
        evaluated(groups, {}, blocks=blocks | {"system": {"all": list(blocks)}})


def test_the_shares_are_those_of_the_first_order_formulas():
    def channel(rate, **keys):
        return {"required": 1, "life": {"distribution": "exponential", "rate": rate}, **keys}

    groups = {"pair": channel(1e-7, units=2, common_cause=0.1), "lone": channel(1e-8, test_coverage=0.9)}
    plan = evaluated(groups, {"*": {"test_interval": 100}})
    common, tested, untested = 1e-8 * 50, 0.9e-8 * 50, 0.1e-8 * 500
    pair, lone = plan.details["groups"]
    assert pair["share_of_pfd"] == pytest.approx(common / (common + tested + untested), rel=1e-3)
    assert (pair["share_of_it_common_cause"], pair["share_of_it_untested"]) == pytest.approx((1, 0), abs=1e-3)
    assert lone["share_of_it_untested"] == pytest.approx(untested / (tested + untested), rel=1e-3)
    assert plan.details["protection"] == [{"risk_reduction_factor": pytest.approx(1 / 1.45e-6, rel=1e-3), "sil": 4}]


def test_groups_that_are_tested_together_share_a_shutdown():
    group = {"units": 2, "required": 1, "life": weibull(1, 1e6), "needs_shutdown": True, "test_time": 0.001}
    policy = {"a": {"test_interval": 0.1}, "b": {"test_interval": 0.3, "staggered": True}}
    plan = evaluated({"a": group, "b": group}, policy, horizon=1, shutdown_cost=1)
    assert plan.means["maintenance_cost"] == 9 + len([0.15, 0.45, 0.75])


@pytest.mark.slow
def test_the_default_search_finds_the_exhaustive_front_of_the_safety_loop():
    found, best = (example("safety-loop", changes).run() for changes in ({}, {"search.algorithm": "exhaustive"}))
    for plan in best.front:
        cheapest = found.pick(f"pfd <= {plan.means['pfd'] * 1.000001}", best="maintenance_cost")
        assert cheapest.means["maintenance_cost"] <= 1.005 * plan.means["maintenance_cost"]


@pytest.mark.parametrize("case", json.loads((DATA / "machines.json").read_text())["spurious_trips"])
def test_spurious_trips_agree_with_the_separately_computed_values(case):
    group = {key: value for key, value in case.items() if key not in ("horizon", "spurious_trips")}
    plan = evaluated({"g": group | {"life": weibull(1, 1e6)}}, {}, case["horizon"], trip_cost=1000)
    assert plan.means["spurious_trips"] == pytest.approx(case["spurious_trips"], rel=1e-5)
    assert plan.means["cost"] - plan.means["maintenance_cost"] == pytest.approx(1000 * case["spurious_trips"], rel=1e-5)
    assert sum(share.cost.mean for share in plan.breakdown) == pytest.approx(plan.means["cost"])


def test_the_parts_of_a_block_vote_on_a_trip_as_the_units_of_a_group_do():
    unit = {"required": 1, "life": weibull(1, 1e6), "spurious_rate": 2e-5, "restore_time": 8}
    as_a_group = evaluated({"g": unit | {"units": 3, "required": 2}}, {})
    as_a_block = evaluated(dict.fromkeys("abc", unit), {}, blocks={"system": {"at_least": 2, "of": list("abc")}})
    assert as_a_block.means["spurious_trips"] == pytest.approx(as_a_group.means["spurious_trips"])
    assert as_a_group.means["spurious_trips"] == pytest.approx(6 * 2e-5**2 * 8 * 1000)
