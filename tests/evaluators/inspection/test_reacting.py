"""Inspections whose findings set the next, by the remaining life and by a user's rule."""

import copy
import math

import numpy as np
import pytest

import maintopt
from benchmarks.reacting import remaining_life
from benchmarks.rivals.pipe import Pipe
from tests.evaluators.inspection.plants import added_up, counting, moments_in, random_machines, random_plant
from tests.helpers import first_quick, weibull

KEYS = ("wear_threshold", "remaining_life_share", "shortest_interval", "inspection_interval")
# These rates were found by another quadrature than that of `Pipe`.
KNOWN = [((2.2, 0.5, 0.25, 10), 4653.17), ((2.9, 0.4, 0.25, 8), 4649.76), ((2.6, 0.35, 0.25, 7), 4503.46)]
STEADY = {"mean_rate": 1, "variance_rate": 1e-9, "limit": 10}


def constant(seen, genes):
    return genes.gap


def plant_of(group, horizon=20, **keys):
    problem = {"model": "inspection", "horizon": horizon, "groups": {"a": {"required": 0, **group}}, **keys}
    return maintopt.Study(problem=problem)


def times_of(study, policy, kind="group_inspection", replication=0):
    events = counting(study).history(study.problem.read_policy(policy), 1, replication)
    return [event.time for event in events if event.kind == kind]


def columns_of(study, policies, histories):
    evaluator = counting(study)
    rows = evaluator.sampler(list(map(study.problem.read_policy, policies)))(1, 0, histories, 1)[:, 0]
    return evaluator.columns, rows


@pytest.mark.parametrize(("values", "rate"), KNOWN)
def test_the_quadrature_gives_the_known_rates(values, rate):
    assert Pipe().by_remaining_life(dict(zip(KEYS, values))) == pytest.approx(rate, 2e-4)


@pytest.mark.parametrize("case", first_quick(KNOWN))
def test_the_keys_and_a_rule_that_does_the_same_meet_the_known_rates(case):
    values, rate = case
    keys = dict(zip(KEYS, values))
    study = maintopt.Study(problem=Pipe().problem, simulation={"replications": 60_000})
    built_in, own = study.evaluate([{"pipe": keys}, {"pipe": {"rule": remaining_life, "genes": keys}}])
    assert built_in.means["cost_rate"] == pytest.approx(rate, 0.005)
    assert own.means == pytest.approx(built_in.means, 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_other_parts_meet_their_quadrature(seed):
    rng = np.random.default_rng(seed)
    pipe = Pipe(rng.uniform(0.1, 2), rng.uniform(0.02, 0.8), rng.uniform(3, 9), 500, 9_000, rng.uniform(2e4, 9e4))
    life = pipe.limit / pipe.mean_rate
    keys = dict(zip(KEYS, rng.uniform([0.4, 0.2, 0.02, 0.2], [0.9, 0.9, 0.1, 0.8]) * [pipe.limit, 1, life, life]))
    study = maintopt.Study(problem=pipe.problem, simulation={"replications": 20_000})
    rate = study.evaluate([{"pipe": keys}])[0].metrics["cost_rate"]
    assert rate.mean == pytest.approx(pipe.by_remaining_life(keys), 0.005)


def test_steady_wear_gives_the_gaps_that_a_hand_would():
    keys = {"remaining_life_share": 0.5, "shortest_interval": 1.5, "inspection_interval": 4, "wear_threshold": 8}
    assert times_of(plant_of({"wear": STEADY}, 14), {"a": keys}) == pytest.approx([4, 7, 8.5, 12.5, 14], 1e-4)


def test_the_plans_interval_is_the_longest_gap_of_a_group_that_has_none():
    policy = {"inspection_interval": 2, "a": {"remaining_life_share": 0.5, "inspect_every": 2}}
    assert times_of(plant_of({"wear": STEADY}, 9), policy) == pytest.approx([4, 7, 8.5, 9], 1e-4)


def test_the_first_gap_counts_from_the_last_reading_and_one_that_is_late_comes_at_once():
    group = {"wear": STEADY, "initial_wear": 3, "last_wear_reading": 2, "last_inspected": 1}
    assert times_of(plant_of(group), {"a": {"remaining_life_share": 0.5}})[0] == pytest.approx(3)
    assert times_of(plant_of(group), {"a": {"remaining_life_share": 0.1}})[0] == 0


def test_a_failure_sets_the_next_inspection_anew_but_puts_off_no_other_units():
    keys = {"a": {"remaining_life_share": 2, "inspection_interval": 7}}
    alone = plant_of({"wear": STEADY, "initial_wear": 4, "hidden": False}, 15)
    assert times_of(alone, keys) == pytest.approx([13, 15], 1e-4)
    pair = plant_of({"wear": STEADY, "initial_wear": [4, 0], "units": 2, "hidden": False}, 8)
    assert times_of(pair, keys) == pytest.approx([7, 8], 1e-4)


def test_a_look_that_misses_leaves_the_gap_as_it_was():
    study = plant_of({"wear": STEADY, "detection": 0.7}, 9)
    seconds = [times_of(study, {"a": {"remaining_life_share": 0.3}}, replication=one)[1] for one in range(400)]
    missed = np.isclose(seconds, 6, 1e-4)
    assert (missed | np.isclose(seconds, 5.1, 1e-4)).all()
    assert missed.mean() == pytest.approx(0.3, abs=0.07)


def with_constant_rules(study, policy):
    """The policy with each mode on a rhythm of its own, and with a rule that returns the same."""
    fixed = copy.deepcopy(policy)
    ruled = copy.deepcopy(policy)
    for number, mode in enumerate(study.problem.modes):
        gap = (1.0, 0.7, 2.0)[number % 3]
        own = [one[mode.group_name][mode.name] if mode.name else one[mode.group_name] for one in (fixed, ruled)]
        if not mode.keys.needs_shutdown and number % 4 != 3:
            for keys in own:
                keys.pop("inspect_every", None)
                keys.pop("inspection_interval", None)
            own[0]["inspection_interval"] = gap
            own[1] |= {"rule": constant, "genes": {"gap": gap}}
    return study.problem.read_policy(fixed), study.problem.read_policy(ruled)


@pytest.mark.parametrize("make", [random_plant, random_machines])
@pytest.mark.parametrize("seed", first_quick(range(40), 6))
def test_a_constant_rule_is_the_fixed_interval_until_the_first_renewal_after_a_failure(make, seed):
    study, policies = make(np.random.default_rng(seed))
    evaluator = counting(study)
    pair = with_constant_rules(study, policies[seed % len(policies)])
    columns, rows = columns_of(study, pair, 10)
    for replication, (of_the_interval, of_the_rule) in enumerate(rows):
        fixed, ruled = (evaluator.history(policy, 1, replication) for policy in pair)
        end = min((event.time for event in fixed if event.kind == "replacement"), default=math.inf)
        before = [[event for event in events if event.time < end - 1e-6] for events in (fixed, ruled)]
        assert moments_in(before[1]) == moments_in(before[0])
        if end == math.inf:
            assert of_the_rule == pytest.approx(of_the_interval, 1e-9, 1e-9)
        own = dict(zip(columns, of_the_rule))
        assert own["cost"] == pytest.approx(sum(event.cost for event in ruled))
        items = study.problem.accounts.cost_items
        assert own["cost"] == pytest.approx(sum(item.price * own[item.charged] for item in items))
        if make is random_plant:
            logged = added_up(study.problem, pair[1], ruled)
            assert own["inspections"] == logged["inspections"]


def test_a_constant_rule_goes_on_from_the_last_inspection_and_counts_its_hours():
    group = {"life": weibull(2, 6), "units": 3, "initial_age": 4, "last_inspected": 1.5, "repair_cost": 9}
    study = plant_of(group | {"unit_inspection_cost": 2, "inspection_hours": 3}, time_unit="year", inspection_cost=5)
    _, rows = columns_of(study, [{"a": {"inspection_interval": 2}}, {"a": {"rule": constant, "genes": {"gap": 2}}}], 50)
    assert rows[:, 1] == pytest.approx(rows[:, 0])


def all_that_is_seen(seen, genes):
    """Any difference in what it is given shows in the time that it returns."""
    mixed = seen.time + 3 * seen.last_inspected
    for unit in range(len(seen.age)):
        mixed += (unit + 1) * (seen.age[unit] + 5 * seen.wear[unit] + 7 * seen.repairs[unit])
        mixed += (unit + 1) * (11 * seen.failed[unit] + 13 * seen.defect[unit] + 17 * seen.renew[unit])
    return 1 + 0.5 * math.sin(mixed)


HIDDEN = [
    {"life": weibull(2, 5)},
    {"life": weibull(2, 5), "pf_interval": 2},
    {"life": weibull(2, 5), "standby": True, "required": 1, "idle_ageing": 1, "hidden": False},
    {"wear": {"mean_rate": 1, "variance_rate": 1, "limit": 5}, "detection": 0},
]


@pytest.mark.parametrize("group", HIDDEN)
def test_no_rule_can_tell_a_hidden_future(group):
    """Until something is found, all histories look alike, whatever has failed unseen or is about to."""
    study = plant_of({"units": 3, "detection": 0.3, "repair_time": 0.2, "preventive_time": 0.2} | group)
    evaluator = counting(study)
    policy = study.problem.read_policy({"a": {"rule": all_that_is_seen}})
    histories = [evaluator.history(policy, 7, replication) for replication in range(200)]
    unseen = []
    visits = []
    for events in histories:
        found = min((event.time for event in events if event.kind in ("repair", "preventive")), default=19)
        visits.append([event.time for event in events if event.kind == "group_inspection" and event.time <= found])
        unseen.append(any(event.kind == "failure" and event.time < found - 1.5 for event in events))
    longest = max(visits, key=len)
    assert len(longest) > 3
    assert sum(unseen) > 10
    assert all(own == longest[: len(own)] for own in visits)


def test_a_reading_tells_nothing_of_the_wear_to_come():
    """If it did, renewing by it would make the growth after it differ from the process's own."""

    def reporting(seen, genes):
        return 1 + seen.wear[0] / 1_000

    study = plant_of({"wear": {"mean_rate": 1, "variance_rate": 2, "limit": 400}}, 3.5)
    times = np.array([times_of(study, {"a": {"rule": reporting}}, replication=one)[:3] for one in range(1_500)])
    first, second = (1_000 * (np.diff(times) - 1)).T
    assert (first.mean(), first.var()) == pytest.approx((1, 2), 0.2)
    assert (second >= first - 1e-4).all()
    assert abs(np.corrcoef(first, second - first)[0, 1]) < 0.08


def test_a_rule_renews_as_the_built_in_keys_do_with_crews_and_spares():
    def renew_the_old(seen, genes):
        for unit in range(len(seen.age)):
            seen.renew[unit] = seen.age[unit] > genes.age
        return 1.0

    group = {"life": weibull(2, 9), "units": 3, "repair_time": 0.3, "preventive_time": 0.4, "lead_time": 1.5}
    group |= {"replacement_time": 0.6, "replacement_cost": 50, "repair_cost": 9, "downtime_cost": 7, "holding_cost": 1}
    study = plant_of(group, 5.9, crews=1)
    keys = {"inspection_interval": 1, "replacement_age": 4.5, "preventive": True, "spares": 1}
    ruled = {"rule": renew_the_old, "genes": {"age": 4.5}, "spares": 1}
    pair = [study.problem.read_policy({"a": own}) for own in (keys, ruled)]
    replaced = 0
    for replication in range(100):
        fixed, own = ([e for e in counting(study).history(one, 1, replication) if e.time < 5.9] for one in pair)
        assert moments_in(own) == moments_in(fixed)
        replaced += any(event.kind == "replacement" for event in own)
    assert replaced > 10


@pytest.mark.parametrize("long_run", first_quick([False, True]))
def test_side_trips_find_a_rare_outage_under_a_rule(long_run):
    """Both of two units must fail within one gap g, which for a rate r has the chance (1 − e^(−rg))²."""
    life = {"distribution": "exponential", "mean": 2_000}
    study = plant_of({"life": life, "units": 2, "required": 1, "system_failure_cost": 1e6}, long_run=long_run)
    policy = study.problem.read_policy({"a": {"rule": constant, "genes": {"gap": 2}}})
    (plan,) = study.evaluate([policy])
    assert study.resolved.for_policies([policy]).evaluator.estimators([policy]) == ["side trips"]
    chance = math.expm1(-2 / 2_000) ** 2
    assert plan.means["system_failures"] == pytest.approx(10 * chance, 0.06)
    if long_run:
        assert plan.means["failure_rate"] == pytest.approx(chance / 2, 0.06)


def test_a_policys_figures_depend_neither_on_its_batch_nor_on_the_threads():
    study = maintopt.Study(problem=Pipe().problem | {"long_run": False}, simulation={"replications": 3_000})
    keys = dict(zip(KEYS, KNOWN[0][0]))
    policies = [{"pipe": keys}, {"inspection_interval": 3}, {"pipe": {"rule": remaining_life, "genes": keys}}]
    together = study.evaluate(policies, jobs=2)
    assert [plan.metrics for plan in together] == [study.evaluate([one], jobs=1)[0].metrics for one in policies]


def test_a_groups_keys_reach_only_the_modes_that_can_take_them():
    modes = {"wall": {"wear": STEADY}, "valve": {"life": weibull(2, 1e4)}, "lining": {"wear": STEADY}}
    study = plant_of({"modes": modes}, 9)
    policy = {"a": {"remaining_life_share": 0.5, "inspection_interval": 4, "lining": {"remaining_life_share": "never"}}}
    events = counting(study).history(study.problem.read_policy(policy), 1, 0)
    times = {name: [e.time for e in events if e.kind == "group_inspection" and e.mode == name] for name in modes}
    assert times == {"wall": pytest.approx([4, 7, 8.5, 9], 1e-4), "valve": [4, 8, 9], "lining": [4, 8, 9]}


def test_a_mode_may_still_have_the_name_of_a_key_that_reacts():
    modes = {name: {"life": weibull(2, 9), "replacement_cost": 1} for name in ("rule", "genes", "shortest_interval")}
    problem = plant_of({"modes": modes}).problem
    study = maintopt.Study(problem=problem, policy={"a": {name: {"preventive_age": 6} for name in modes}})
    assert study.evaluate()[0].means["cost"] == 9


def test_a_rule_that_never_renews_what_wears_out_is_told_in_the_long_run(caplog):
    def renewing(seen, genes):
        seen.renew[0] = seen.age[0] > genes.age
        return 1.0

    study = plant_of({"life": weibull(2, 5), "repair_cost": 1, "replacement_cost": 3}, long_run=True)
    study.evaluate([{"a": {"rule": renewing, "genes": {"age": 6.0}}}])
    assert "settle" not in caplog.text
    study.evaluate([{"a": {"rule": renewing, "genes": {"age": 1e6}}}])
    assert "the rule seldom or never renews a" in caplog.text
