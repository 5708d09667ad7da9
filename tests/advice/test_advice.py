"""What a run adds for the decision: the recommendation, round plans, a regular rival, wrong inputs and edges."""

import math

import pytest

import maintopt
from maintopt.views.decision.brief import Brief
from tests.helpers import QUICK, cli, example, weibull


def ages(result):
    return [plan.policy["controller"]["replacement_age"] for plan in result.front]


@pytest.mark.slow
def test_ages_are_round_and_the_round_plan_is_the_one_that_was_validated(station_run):
    assert sum(age == float(f"{age:.2g}") for age in ages(station_run)) > 0.9 * len(station_run.front)
    assert all(age == float(f"{age:.4g}") for age in ages(station_run))
    again = station_run.study.model_copy(update={"search": {"start": station_run.recommended.policy, "generations": 1}})
    assert again.run().start[0].metrics == station_run.recommended.metrics


def test_rounding_never_costs_a_closed_form_its_optimum():
    found = example("age-replacement", {"search.algorithm": "ga"}).run().front[0]
    assert found.policy["intervals"] == [493]
    assert found.means["cost_rate"] == pytest.approx(
        example("age-replacement").run().front[0].means["cost_rate"], rel=2e-7
    )


@pytest.mark.slow
def test_the_regular_rival_is_as_good_as_any_interval_under_the_same_rules():
    result = example("pumping-station", QUICK | {"policy.inspection_times": [8, 12, 15, 18, 21, 23, 26, 29, 33]}).run(
        "run"
    )
    (regular,) = maintopt.open_run("run").record.outcome.regular
    plan, study = result.recommended, result.study
    others = study.evaluate([study.problem.overlay(plan.policy, {"inspection_interval": n}) for n in range(1, 13)])
    assert regular.means["cost"] < 1.02 * min(other.means["cost"] for other in others)
    assert "Inspect every" in cli("show", "run", "--plan=regular").stdout


def test_each_case_is_what_the_changed_study_gives(station_run):
    cases = maintopt.open_run(station_run.folder).record.outcome.what_if
    assert cases == station_run.record.outcome.what_if
    plan, many = station_run.recommended, {"simulation.replications": 20_000}
    for name, key, value in (("pump: life", "life.scale", 20), ("pump: acquisition cost", "acquisition_cost", 2500)):
        found = [case for case in cases if case.name == name]
        assert [case.factor for case in found] == [0.8, 1.2]
        for case in found:
            changed = example("pumping-station", many | {f"problem.groups.pump.{key}": case.factor * value})
            rival = station_run.front[case.better_plan - 1] if case.better_plan else plan
            truth, other = changed.evaluate([plan, rival])
            assert other.means["cost"] <= truth.means["cost"]
            for metric in ("cost", "reliability"):
                ours, theirs = case.metrics[metric], truth.metrics[metric]
                assert abs(ours.mean - theirs.mean) < 4 * math.hypot(ours.stderr, theirs.stderr)


@pytest.mark.slow
def test_a_closed_forms_better_plan_is_exactly_so():
    result = example("safety-loop", {"search.generations": 12}).run()
    (case,) = [case for case in result.record.outcome.what_if if (case.name, case.factor) == ("valve: life", 0.8)]
    changed = example("safety-loop", {"problem.groups.valve.life.scale": 2.4e5})
    own, better = changed.evaluate([result.recommended, result.front[case.better_plan - 1]])
    assert (case.metrics["pfd"].mean, case.gain.mean) == pytest.approx(
        (own.means["pfd"], better.minus(own)["cost"].mean)
    )


@pytest.mark.parametrize(
    ("interval", "warned"),
    [
        ({"min": 3, "max": 12, "step": 1}, "the lowest inspection interval (3"),
        ({"min": 0.1, "max": 0.5}, "the highest inspection interval (0.5"),
        ({"min": 0.25, "max": 12, "step": 0.25}, ""),
    ],
)
def test_a_plan_on_the_edge_of_its_range_brings_a_warning(interval, warned):
    changes = {"policy.inspection_interval": interval, "policy.unit.repair_limit": 5, "search.algorithm": "ga"}
    warnings = "".join(example("model-2", QUICK | changes).run().warnings)
    assert warned in warnings if warned else "edge" not in warnings


def test_with_no_price_on_failures_the_riskiest_plan_is_not_recommended():
    problem = {"model": "inspection", "horizon": 24, "inspection_cost": 10}
    problem["groups"] = {"g": {"units": 2, "required": 1, "life": weibull(1, 40)}}
    study = maintopt.Study(problem=problem, policy={"inspection_interval": {"min": 1, "max": 24, "step": 1}})
    result = study.run()
    assert result.pick() is result.front[0]
    assert result.recommended is result.pick(knee=True)
    result = study.model_copy(update={"search": {"start": {"inspection_times": [1, 2, 3, 12]}}}).run()
    safe = result.pick(f"reliability >= {result.start[0].means['reliability']}")
    assert result.recommended is safe
    assert "at least as safe as today's" in Brief(result.record, result.recommended).why


def test_the_summary_says_what_is_saved_and_what_to_do(station_run):
    saving = station_run.start[0].minus(station_run.recommended)["cost"]
    printed = cli("show", station_run.folder).stdout
    units = station_run.recommended.policy["pump"]["units"]
    for words in (
        f"saves ${round(saving.mean, -2):,.0f}",
        f"${round(saving.low, -1):,.0f} to ${round(saving.high, -1):,.0f}",
        f"pump: run {units} units, of which 2 must work. Saves",
    ):
        assert words in printed
    assert "_cost" not in printed


@pytest.mark.slow
def test_in_a_long_list_only_a_life_that_matters_is_moved_alone():
    small = {"required": 0, "life": weibull(2, 10), "repair_cost": 10}
    groups = {f"fan_{number}": small for number in range(120)} | {"mill": small | {"repair_cost": 1000}}
    problem = {"model": "inspection", "horizon": 12, "groups": groups}
    study = maintopt.Study(problem=problem, policy={"inspection_interval": 3}, simulation={"replications": 64})
    moved = {case.name for case in study.run().record.outcome.what_if}
    assert moved == {"all lives", "every repair cost", "mill: life", "mill: repair cost"}
