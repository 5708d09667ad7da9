"""Which job waits for which, and what happens when several things fall at one moment."""

import pytest

import maintopt
from tests.helpers import weibull

NEVER_FAILS = weibull(3, 1e6)


def scored(problem, policy, replications=200):
    study = maintopt.Study(problem={"model": "inspection", **problem}, simulation={"replications": replications})
    return study.evaluate([policy])[0]


def preventive_jobs(plan):
    return sum(share.quantity.mean for share in plan.breakdown if share.kind == "preventive")


def test_units_of_which_none_is_required_do_not_queue_for_their_preventive_jobs():
    pump = {"required": 0, "hidden": False, "life": weibull(3, 30), "preventive_cost": 100, "replacement_cost": 1000}
    pump |= {"preventive_time": "7 days", "replacement_time": "7 days"}
    policy = {"pump": {"on_failure": "replace", "preventive_age": 12}}
    problem = {"horizon": 60, "time_unit": "month"}
    hundred = scored(problem | {"groups": {"pump": pump | {"units": 100}}}, policy)
    one = scored(problem | {"groups": {"pump": pump}}, policy, 20_000)
    assert preventive_jobs(hundred) == pytest.approx(100 * preventive_jobs(one), rel=0.005)
    assert hundred.means["cost"] == pytest.approx(69_300, rel=0.015)


@pytest.mark.parametrize(("most_out", "starts"), [(None, [5, 6, 7, 8]), (2, [5, 5, 6, 6]), ("inf", [5, 5, 5, 5])])
def test_preventive_jobs_wait_while_most_out_units_are_down(most_out, starts):
    group = {"units": 4, "required": 1, "life": NEVER_FAILS, "preventive_time": 1, "most_out": most_out}
    study = maintopt.Study(problem={"model": "inspection", "horizon": 10, "groups": {"fan": group}})
    events = study.resolved.evaluator.history({"fan": {"preventive_age": 5}}, 0, 0)
    assert [event.time for event in events if event.kind == "preventive"] == starts


def test_a_shutdowns_job_takes_the_last_spare_before_an_inspection_at_that_time():
    groups = {
        "fan": {"required": 0, "life": NEVER_FAILS, "store": "parts"},
        "vessel": {"required": 1, "life": NEVER_FAILS, "store": "parts", "needs_shutdown": True},
    }
    problem = {"model": "inspection", "horizon": 18, "shutdown_time": 0.2, "stores": {"parts": {"lead_time": 3}}}
    study = maintopt.Study(problem=problem | {"groups": groups})
    policy = {"inspection_interval": 10, "shutdown_interval": 10, "parts": {"spares": 1}}
    policy |= {"fan": {"preventive": True, "replacement_age": 9}, "vessel": {"shutdown_age": 0}}
    events = study.resolved.evaluator.history(policy, 0, 0)
    assert {event.group: event.time for event in events if event.kind == "preventive"} == {"vessel": 10, "fan": 13}


@pytest.mark.parametrize("age", ["6 months", "3 months", "2 months"])
def test_no_figure_depends_on_the_time_unit(age):
    pump = {"units": 2, "required": 1, "life": {"distribution": "exponential", "mean": "80 months"}}
    problem = {"horizon": "24 months", "shutdown_time": "3 days", "crews": 1}
    problem["groups"] = {"pump": pump | {"preventive_time": "2 days"}}
    policy = {"shutdown_interval": "6 months", "inspection_interval": "1 month", "pump": {"preventive_age": age}}
    first, *others = (scored(problem | {"time_unit": unit}, policy) for unit in ("month", "day", "year", "week"))
    for other in others:
        for name in ("availability", "system_availability"):
            assert other.means[name] == pytest.approx(first.means[name], abs=1e-7)
