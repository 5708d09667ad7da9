import pytest

import maintopt
from tests.helpers import QUICK, cli, example, sets, to_the_horizon, weibull

PUMP, BLOCKS = "problem.groups.pump", "problem.blocks"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{BLOCKS}.line_a.all": ["cooling"]}, r"blocks\.\w+: is part of itself: .*line_a → cooling"),
        ({f"{BLOCKS}.cooling.any": ["line_a", "lineb"]}, r"cooling.any\[1\]: 'lineb' is no group.*mean 'line_b'"),
        ({f"{BLOCKS}.system.all": ["cooling"]}, "blocks.system: doesn't reach pump. Name each"),
        ({BLOCKS: {"top": {"all": ["pump"]}}}, "blocks: has no top"),
        ({f"{BLOCKS}.pump": {"all": ["line_a"]}}, "blocks.pump: is also the name of a group"),
        ({f"{BLOCKS}.cooling": {"at_least": 3, "of": ["line_a", "line_b"]}}, "cooling.at_least: is more than the 2"),
        ({f"{BLOCKS}.cooling.all": ["line_a"]}, "blocks.cooling: must be { all"),
        ({f"{BLOCKS}.cooling.any": []}, "cooling.any: is empty"),
        ({f"{PUMP}.load_sharing": 1}, "pump.load_sharing: can't stand beside standby"),
        ({f"{PUMP}.detection": 90}, "pump.detection: must be from 0 to 1"),
        ({f"{PUMP}.repair_time": -1}, "pump.repair_time: can't be negative"),
        ({"problem.crews": 0}, "problem.crews: is 0, so no job"),
        ({"policy.crews.min": 0}, "policy.crews.min: is 0, so no job"),
        ({"policy.pump.inspect_every": 0}, "inspect_every: must be at least 1"),
        ({"policy.pump.preventive_age": 1e-6}, "preventive_age: .* past the limit"),
    ],
)
def test_a_plant_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(maintopt.InputError, match=message):
        example("cooling-water", changes)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("problem.outage_cost", 5),
        ("problem.crew_cost", 5),
        ("problem.crews", 2),
        (f"{PUMP}.idle_ageing", 0.5),
        (f"{PUMP}.start_failure", 0.1),
        (f"{PUMP}.lead_time", 1),
        (f"{PUMP}.holding_cost", 1),
        ("problem.groups.controller.standby", True),
        ("problem.groups.controller.load_sharing", 1),
        ("problem.groups.alarm.installed_units", 1),
        ("policy.pump.spares", 1),
    ],
)
def test_a_key_that_can_have_no_effect_is_warned_of(key, value, caplog):
    example("pumping-station", {key: value})
    assert f"{key} has no effect" in caplog.text


def test_the_examples_get_no_warning(caplog):
    for name in maintopt.examples.titles():
        example(name)
    assert "no effect" not in caplog.text


def test_methods_for_simple_systems_refuse_a_real_plant():
    with pytest.raises(maintopt.InputError, match=r"problem\.blocks: until_first_repair holds only"):
        example("cooling-water").problem.until_first_repair()
    for key, value in (("problem.groups.hard1.repair_time", 1), ("policy.soft1.inspect_every", 2)):
        with pytest.raises(maintopt.InputError, match=f"{key}: the staged method holds only"):
            example("model-3", {key: value}).run()
    with pytest.raises(maintopt.InputError, match="no job takes time"):
        example("pumping-station", {"search.objectives": ["system_availability"]})


def test_a_group_may_still_be_called_crews_or_system():
    group = {"required": 1, "units": 2, "life": weibull(2, 9)}
    study = maintopt.Study(problem={"model": "inspection", "horizon": 5, "groups": {"crews": group, "system": group}})
    (plan,) = study.evaluate([{"crews": {"units": 3}, "system": {"inspect_every": 2}}])
    assert plan.description[1].startswith("crews: run 3 units")


def test_a_plan_in_words():
    pump = {"units": 3, "inspect_every": 2, "spares": 1, "preventive_age": 400}
    problem = to_the_horizon("cooling-water", {f"{PUMP}.installed_units": 2}).problem
    assert problem.describe({"crews": 2, "pump": pump})[1:3] == [
        "Keep 2 crews.",
        "pump: have 3 units (buy 1), with 1 on duty and 2 on standby; look at it in every second inspection, and in "
        "the last; repair every failure; replace each unit 400 days after it was installed; keep 1 spare in stock.",
    ]


@pytest.mark.parametrize(("units", "shown"), [(1, False), (2, True)])
def test_unit_availability_is_named_for_what_it_is_and_shown_only_where_it_counts(units, shown):
    cli("init", "model-2", "study.toml")
    changes = QUICK | {
        "problem.groups.unit.required": 1,
        "problem.groups.unit.units": units,
        "policy": {},
        "search": {},
    }
    printed = cli("evaluate", "study.toml", *sets(changes)).stdout
    assert ("unit availability (not the system's)" in printed) == ("availability" in printed) == shown
