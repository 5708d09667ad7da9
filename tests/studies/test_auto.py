"""With `policy = "auto"`, what may be changed follows from the plant."""

import math
import tomllib
from pathlib import Path

import pytest

import maintopt
from maintopt.schema import policies, ranges, round_times
from tests import renewal
from tests.helpers import cli, example, weibull, write

PRICES = {"replacement_cost": 1_000, "preventive_cost": 200}
MODES = {
    "wears": {"life": weibull(3, 40), "hidden": False},
    "wears slowly": {"life": weibull(3, 4_000), "hidden": False},
    "random": {"life": weibull(1, 40), "hidden": False},
    "hidden": {"life": weibull(1, 40), "inspection_cost": 5, "downtime_cost": 100},
    "foreseen": {"life": weibull(1, 40), "hidden": False, "pf_interval": 2, "inspection_cost": 5},
    "thins": {"wear": {"mean_rate": 0.1, "variance_rate": 0.01, "limit": 4}, "hidden": False, "inspection_cost": 5},
    "inside": {"life": weibull(4, 60), "hidden": False, "needs_shutdown": True},
}


def study_of(policy="auto", start=(), groups=None, **problem):
    groups = groups or {name: {"required": 0, **PRICES, **keys} for name, keys in MODES.items()}
    problem = {"model": "inspection", "horizon": 36, "long_run": True, "time_unit": "month", **problem}
    return maintopt.Study(problem=problem | {"groups": groups}, policy=policy, search={"start": start})


def choices(study):
    return {policies.label(path): ranges.options(domain) for path, domain in study.resolved.decisions.ranges.items()}


def test_each_way_to_fail_gets_its_own_kind_of_task():
    assert set(choices(study_of())) == {
        *("wears.preventive_age", "wears slowly.preventive_age", "hidden.inspection_interval"),
        *("foreseen.inspection_interval", "thins.inspection_interval", "thins.wear_threshold", "thins.preventive_age"),
        *("thins.remaining_life_share", "thins.shortest_interval"),
        *("shutdown_interval", "inside.shutdown_age", "inside.opportunity_age"),
    }


def test_ranges_scale_with_the_life_and_hold_never_and_todays_value():
    found = choices(study_of(start={"wears": {"preventive_age": 17.3}, "random": {"preventive_age": 12}}))
    assert 0 in found.pop("thins.shortest_interval")  # that is no floor at all
    assert all(math.inf in values for values in found.values())
    assert 17.3 in found["wears.preventive_age"]
    assert found["random.preventive_age"] == [12, math.inf]
    for name, scale in (("wears", 40), ("wears slowly", 4_000)):
        ages = found[f"{name}.preventive_age"]
        assert ages[0] < 0.15 * scale < 1.4 * scale < ages[-2] < 2 * scale


def test_a_priced_visit_is_shared():
    found = choices(study_of(inspection_cost=50))
    assert {"inspection_interval", "hidden.inspect_every"} <= found.keys()
    assert "hidden.inspection_interval" not in found


def test_keys_beside_auto_overrule_it():
    policy = {"auto": True, "shutdown_times": [12], "*": {"preventive_age": {"choices": [6, 12]}}}
    study = study_of(policy | {"hidden": {"inspection_interval": 3}})
    found = choices(study)
    assert found["wears.preventive_age"] == [6, 12]
    assert not found.keys() & {"shutdown_interval", "hidden.inspection_interval"}
    assert "foreseen.inspection_interval" in found


def test_nothing_is_searched_whose_price_is_not_given():
    worn = {"required": 1, "life": weibull(3, 40)}
    groups = {"replaced": worn | PRICES, "repaired": worn | {"repair_cost": 50}}
    study = study_of(groups=groups | {"either": worn | PRICES | {"repair_cost": 50}})
    assert study.resolved.decisions.fixed == {"replaced": {"on_failure": "replace"}}
    assert {key.split(".")[0] for key in choices(study)} == {"replaced", "either"}
    assert "either.repair_limit" in choices(study)


@pytest.mark.parametrize("unit", ["year", "month", "week", "day", "hour", "cycle", ""])
@pytest.mark.parametrize("scale", [0.7, 30, 9_000])
def test_some_round_age_is_within_a_per_cent_of_the_best(unit, scale):
    groups = {"part": {"required": 1, "life": weibull(3, scale), **PRICES}}
    ages = choices(study_of(groups=groups, time_unit=unit, horizon=scale))["part.preventive_age"]
    best = min(renewal.age_replacement(3, scale, age, 200, 1_000) for age in ages)
    assert best < 1.01 * renewal.best_age_replacement(3, scale, 200, 1_000)


def test_times_are_written_as_a_planner_would():
    assert list(round_times.between(0.45, 1.2, "year").values())[:4] == ["5 months", 0.5, "7 months", "8 months"]
    assert list(round_times.between(2_000, 3_000, "hour").values()) == [2_000, 2_200, 2_500, 2_800, 3_000]


@pytest.mark.slow
def test_a_run_writes_the_ranges_out_and_an_update_keeps_auto():
    text = """
        policy = "auto"
        search.objectives = ["cost"]
        [problem]
        model = "inspection"
        horizon = 10
        long_run = true
        time_unit = "year"
        start_date = 2027-01-01
        groups.gearbox = { required = 1, life = { shape = 3, scale = 8 }, preventive_cost = 20, replacement_cost = 100 }
    """
    cli("run", write("study.toml", text), "--out=run", "--set=policy.gearbox.on_failure=replace")
    written = tomllib.loads(Path("run/study.toml").read_text())["policy"]
    assert "auto" not in written
    assert 4 in written["gearbox"]["preventive_age"]["choices"]
    assert maintopt.open_run("run").recommended.policy["gearbox"]["preventive_age"] == 4

    write("log.csv", "asset,date,event\ngearbox,2027-06-01,replaced\n")
    assert maintopt.update("run", ["log.csv"], today="2028-01-01").study.policy["auto"]
    plain = maintopt.load_study("study.toml").run()
    assert 'policy = "auto"' in maintopt.update(plain, ["log.csv"], today="2028-01-01").text


def test_a_protective_system_gets_its_tests():
    found = choices(example("safety-loop", {"policy": "auto"}))
    assert {"logic.test_interval", "valve.partial_tests", "valve.replacement_interval", "valve.units"} <= found.keys()
    assert 8_766 in found["logic.test_interval"]
    assert "logic.replacement_interval" not in found


def test_a_model_without_auto_says_so():
    with pytest.raises(maintopt.InputError, match=r"policy\.auto: is not known to the redundancy model"):
        example("age-replacement", {"policy": "auto"})
