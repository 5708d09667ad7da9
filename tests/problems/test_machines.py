"""Mistakes with modes, stores, shutdowns and output get an error or a warning with its remedy."""

import numpy as np
import pytest

import maintopt
from maintopt.operators.space import Space
from tests.helpers import example, weibull

TRAIN, LIFE = "problem.groups.train", weibull(2, 30)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({f"{TRAIN}.modes.bearing.store": "bearing"}, r"modes.bearing.store.*no store.*bearings"),
        ({"policy.train.seel.preventive_age": 9}, r"policy.train.seel.*no mode.*seal"),
        ({"policy.baerings.spares": 1}, r"policy.baerings.*bearings"),
        ({"policy.train.seal.units": 2}, r"whole group"),
        ({f"{TRAIN}.life": LIFE}, r"train.life.*can't stand beside modes"),
        ({f"{TRAIN}.modes.vibration": {"repair_cost": 5}}, r"modes.vibration.life.*is missing"),
        ({f"{TRAIN}.modes.spares": {"life": LIFE}}, r"modes.spares.*another name"),
        ({f"{TRAIN}.modes.seal.capacity": 5}, r"modes.seal.capacity"),
        ({f"{TRAIN}.standby": False}, r"duty.*standby = true"),
        ({"problem.stores.train": {}}, r"stores.train.*another name"),
        ({"policy": {"shutdown_interval": 9, "shutdown_times": [5]}}, r"can't stand beside"),
        ({"problem.blocks.system": {"all": ["train", "train", "dehydrator"]}}, r"names train 2 times"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_remedy(changes, said):
    with pytest.raises(maintopt.InputError, match=said):
        example("gas-compression", changes)


def warnings_of(group, policy=None, **keys):
    problem = {"model": "inspection", "horizon": 60, "groups": {"a": {"required": 1, "hidden": False, **group}}, **keys}
    return " ".join(maintopt.Study(problem=problem, policy=policy or {}).resolved.warnings)


def test_what_can_have_no_effect_brings_a_warning():
    assert not example("gas-compression").resolved.warnings
    assert "Give policy.shutdown_interval" in warnings_of({"life": LIFE, "needs_shutdown": True})
    assert "a.shutdown_age has no effect" in warnings_of({"life": LIFE}, {"a": {"shutdown_age": 5}})
    assert "Give problem.demand" in warnings_of({"life": LIFE, "capacity": 5})
    assert "puts out 5 at most" in warnings_of({"life": LIFE, "capacity": 5}, demand=8)
    assert "nothing takes its spares" in warnings_of({"life": LIFE}, stores={"shed": {"lead_time": 1}})
    tested = {"a": {"trip": {"inspection_interval": {"choices": [1, 6]}}}}
    assert "downtime_cost" in warnings_of({"modes": {"trip": {"life": LIFE, "stops": False}}}, tested)


def test_a_groups_key_is_the_default_of_its_modes():
    problem = example("gas-compression").problem
    assert [mode.keys.hidden for mode in problem.modes[:4]] == [False, False, False, True]
    rules = problem.rules(problem.read_policy({"train": {"preventive_age": 9, "seal": {"preventive_age": 30}}}))
    assert [rule.preventive_age for rule in rules[:4]] == [9, 30, 9, 9]


def test_the_genes_of_modes_decode_alike_one_by_one_and_together():
    study = example("gas-compression")
    space = Space(study.problem, study.resolved.decisions)
    genomes = space.sample(20, np.random.default_rng(0))
    policies = space.decode_all(genomes)
    assert policies == [space.decode(genome) for genome in genomes]
    assert len({policy["train"]["seal"]["preventive_age"] for policy in policies}) > 5
