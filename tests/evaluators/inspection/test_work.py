"""Fixed rhythms, tasks that include others, meters and hours of work, against exact answers."""

import math

import numpy as np
import pytest
from scipy import integrate

import maintopt

SERVICES = {"A": (3.0, 6.0, 400, 4_000), "B": (2.5, 20.0, 1_500, 9_000), "C": (3.0, 56.0, 9_000, 45_000)}


def weibull(shape, scale):
    return {"shape": shape, "scale": scale}


def truck(policy, problem=None, search=None, **own):
    modes = {
        name: {"life": weibull(shape, scale), "preventive_cost": planned, "repair_cost": repair} | own.get(name, {})
        for name, (shape, scale, planned, repair) in SERVICES.items()
    }
    modes["B"].setdefault("includes", ["A"])
    modes["C"].setdefault("includes", "B")
    groups = {"truck": {"required": 0, "hidden": False, "modes": modes} | own.get("group", {})}
    plant = {"model": "inspection", "long_run": True, "horizon": 48, "time_unit": "month", "groups": groups}
    return maintopt.Study(problem=plant | (problem or {}), policy=policy, search=search or {})


def every(*intervals):
    return {"truck": {name: {"preventive_interval": interval} for name, interval in zip(SERVICES, intervals)}}


def exact_rate(intervals):
    """Between two renewals a repaired part fails H(gap) times. Only the largest service of a moment is paid for."""
    whole = [round(100 * interval) for interval in intervals]
    period = math.lcm(*whole)
    cost = 0.0
    larger = np.zeros(0, int)
    for step, (shape, scale, planned, repair) in reversed(list(zip(whole, SERVICES.values()))):
        own = np.arange(step, period + 1, step)
        cost += planned * len(np.setdiff1d(own, larger))
        larger = np.union1d(larger, own)
        cost += repair * ((np.diff(larger, prepend=0) / 100 / scale) ** shape).sum()
    return 100 * cost / period


def figures(study, replications=8_000):
    return study.model_copy(update={"simulation": {"replications": replications}}).evaluate(jobs=1)[0].means


def jobs_of(study):
    """The planned jobs of a history in which nothing fails."""
    evaluator = study.resolved.evaluator
    tasks = evaluator.tasks(study.problem.read_policy(study.policy), 0)
    return sorted((round(task.time, 6), task.mode) for task in tasks if task.kind == "renewal")


@pytest.mark.parametrize("intervals", [(2, 8, 24), (2, 9, 24), (3, 4, 18), (5, 3, 10)])
def test_included_tasks_have_their_exact_rate(intervals):
    assert figures(truck(every(*intervals)), 20_000)["cost_rate"] == pytest.approx(exact_rate(intervals), rel=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_only_the_largest_task_of_a_moment_is_done_whatever_it_takes_and_each_rhythm_goes_on(seed):
    rng = np.random.default_rng(seed)
    intervals = [int(rng.integers(1, 4)), int(rng.integers(3, 9)), int(rng.integers(8, 20))]
    group = {"preventive_time": [0, 0.01][seed % 2], "lead_time": [0, 0, 0.02][seed % 3]}
    policy = every(*intervals)
    policy["truck"]["spares"] = 1
    study = truck(policy, {"crews": 1} if seed > 2 else {}, group=group)
    due = {time: name for name, interval in zip(SERVICES, intervals) for time in range(interval, 48, interval)}
    assert jobs_of(study) == sorted(due.items())


def test_a_dropped_job_leaves_no_spare_behind():
    policy = every(4, 4, math.inf)
    policy["truck"]["A"]["spares"] = 1
    study = truck(policy, A={"lead_time": 1, "holding_cost": 1, "life": weibull(3, 1e6)})
    (plan,) = study.evaluate(jobs=1)
    (held,) = [share.quantity.mean for share in plan.breakdown if share.kind == "holding"]
    assert held == pytest.approx(1, rel=1e-3)


def test_a_failure_does_not_move_a_rhythm():
    """Under block replacement an exponential part fails at its own rate, and every planned job is done."""
    group = {"required": 0, "hidden": False, "life": {"mean": 5}, "preventive_cost": 100, "replacement_cost": 30}
    problem = {"model": "inspection", "horizon": 20, "groups": {"unit": group | {"last_done": 1}}}
    study = maintopt.Study(problem=problem, policy={"unit": {"preventive_interval": 3, "on_failure": "replace"}})
    assert [time for time, _ in jobs_of(study)] == [2, 5, 8, 11, 14, 17]
    assert figures(study)["cost"] == pytest.approx(6 * 100 + 30 * 20 / 5, rel=0.005)


def engine(usage, age, scale="1500 running hours", **keys):
    group = {"required": 1, "hidden": False, "life": weibull(3, scale), "usage": usage} | keys
    group |= {"preventive_cost": 400, "replacement_cost": 4_000, "preventive_hours": 3, "replacement_hours": 14}
    problem = {"model": "inspection", "long_run": True, "horizon": 3, "time_unit": "year", "groups": {"engine": group}}
    return maintopt.Study(problem=problem, policy={"engine": {"on_failure": "replace", "preventive_age": age}})


@pytest.mark.parametrize("hours", [3_000, 600])
def test_whichever_comes_first_has_the_rates_of_age_replacement(hours):
    study = engine(f"{hours} hours per year", {"first_of": ["500 running hours", "6 months"]})
    age = min(500 / hours, 0.5)
    cycle = integrate.quad(lambda time: math.exp(-((time * hours / 1_500) ** 3)), 0, age)[0]
    failing = -math.expm1(-((age * hours / 1_500) ** 3))
    found = figures(study, 40_000)
    assert found["cost_rate"] == pytest.approx((400 + 3_600 * failing) / cycle, rel=0.005)
    assert found["labour_hours"] == pytest.approx((3 + 11 * failing) / cycle, rel=0.005)
    assert "500 running hours or 6 months (whichever comes first)" in study.evaluate(jobs=1)[0].description[0]


@pytest.mark.parametrize("seed", range(8))
def test_a_usage_equals_its_times_converted_by_hand(seed):
    rng = np.random.default_rng(seed)
    used, written, factor = [
        ("hours", "operating hours", 1),
        ("km", "miles", 1.609344),
        ("cycles", "cycles", 1),
        ("starts", "starts", 1),
    ][seed % 4]
    weekly = int(rng.integers(20, 160))
    age, scale, past, warning = rng.integers([300, 1_000, 0, 50], [900, 3_000, 250, 200]).tolist()

    def study_of(spell, usage):
        return engine(usage, spell(age), spell(scale), initial_age=spell(past), pf_interval=spell(warning))

    metered = study_of(lambda amount: f"{amount} {written}", f"{weekly} {used} per week")
    by_hand = study_of(lambda amount: amount * factor / (weekly * 365.25 / 7), None)
    assert figures(metered, 200) == pytest.approx(figures(by_hand, 200), rel=1e-6)
    stored = maintopt.Study.read(metered.as_dict())
    assert figures(stored, 200) == figures(metered, 200)


@pytest.mark.parametrize("seed", range(4))
def test_hours_and_the_price_for_each_unit_agree_with_the_event_log(seed):
    rng = np.random.default_rng(seed)
    kinds = ("preventive", "repair", "replacement", "inspection")
    hours = {name: dict(zip(kinds, rng.uniform(1, 9, 4).tolist())) for name in SERVICES}
    own = {name: {f"{kind}_hours": value for kind, value in one.items()} for name, one in hours.items()}
    group = {"units": 3, "hidden": True, "unit_inspection_cost": 7, "repair_time": 0.1, "replacement_cost": 900}
    policy = every(3, 9, 20) | {"inspection_interval": 2}
    policy["truck"] |= {"repair_limit": 1, "B": {"inspection_interval": 5, "preventive_age": 7}}
    study = truck(policy, {"long_run": False, "discount_rate": 0.01 * seed}, group=group, **own)
    evaluator = study.resolved.evaluator
    checked = study.problem.read_policy(policy)
    totals = evaluator.sampler([checked])(5, 0, 4, 1)[:, 0, 0]
    for history, own_totals in enumerate(totals):
        events = evaluator.history(checked, 5, history)
        logged = sum(hours[one.mode][one.kind] for one in events if one.kind in kinds[:3])
        logged += sum(3 * hours[one.mode]["inspection"] for one in events if one.kind == "unit_inspection")
        assert own_totals[evaluator.columns.index("labour_hours")] == pytest.approx(logged / 4)
        assert own_totals[evaluator.columns.index("cost")] == pytest.approx(sum(one.cost for one in events))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("ranges", ["reals", "steps", "auto"])
def test_the_search_finds_intervals_that_nest(ranges, seed):
    step = {"step": 0.5} if ranges == "steps" else {}
    policy = every(*({"min": low, "max": high} | step for low, high in ((1, 6), (3, 20), (10, 60))))
    study = truck("auto" if ranges == "auto" else policy, search={"objectives": ["cost"]})
    plan = study.model_copy(update={"seed": seed}).run().recommended
    small, middle, large = (plan.policy["truck"][name]["preventive_interval"] for name in SERVICES)
    assert [middle / small, large / middle] == pytest.approx([round(middle / small), round(large / middle)])
    nested = [
        (first / 10, first * one / 10, first * one * two / 10)
        for first in range(15, 35)
        for one in (2, 3, 4, 5)
        for two in (2, 3, 4)
    ]
    assert exact_rate([small, middle, large]) < 1.015 * min(map(exact_rate, nested))


@pytest.mark.parametrize(
    ("making", "message"),
    [
        (lambda: truck({}, A={"includes": ["C"]}), "circle: A includes C includes B includes A"),
        (lambda: truck({}, A={"includes": ["A"]}), "circle: A includes A"),
        (lambda: truck({}, B={"includes": ["a service"]}), "modes.B.includes: 'a service' is no mode"),
        (lambda: engine("9000 km per year", 1), "life.*in running hours, but the group's usage counts km"),
        (lambda: engine("900 hours per year", "5000 km"), "preventive_age: is in km, but .* counts running hours"),
        (lambda: engine(None, "5000 km"), "preventive_age: .* give the group a usage"),
        (lambda: engine("9000 hours per year", 1), "usage: is more than 24 hours a day"),
        (lambda: engine(3_000, 1), "usage: needs a meter and a time"),
        (lambda: engine("3000 litres per year", 1), "usage: has a unit that doesn't suit it"),
        (lambda: engine("900 hours per year", {"first_of": []}), "first_of: must list some times"),
        (lambda: truck({}, {"time_unit": "cycle"}, A={"repair_hours": 1}), "time_unit: must be one of"),
        (lambda: truck({}, A={"repair_hours": "2 days"}), "It takes hours of work"),
        (lambda: truck({}, {"working_days": ["Mon", "Funday"]}), "'Funday' is no weekday"),
        (lambda: truck({}, search={"objectives": ["labour_hours"]}), "no job has its hours"),
    ],
)
def test_what_cannot_be_meant_is_refused(making, message):
    with pytest.raises(maintopt.InputError, match=message):
        making()


def test_running_hours_with_no_usage_pass_round_the_clock_and_a_warning_says_so():
    for study in (engine(None, 1), engine(None, "500 running hours", scale=1)):
        assert "The running hours of engine are taken to pass round the clock" in " ".join(study.resolved.warnings)
    assert engine(None, 1).problem.groups["engine"].life.scale == pytest.approx(1_500 / 8_766)
    assert not any("clock" in said for said in engine("3000 hours per year", "500 running hours").resolved.warnings)


def test_rhythms_that_nest_but_never_meet_are_told_of_with_the_date_that_joins_them():
    def warnings(last_a):
        problem = truck({}, A={"last_done": last_a}, B={"last_done": 2.5}, C={"last_done": 2.5}).problem
        return problem.warnings.of_a_plan(problem.read_policy(every(2, 8, 24)))

    assert "give truck.A last_done = 0.5." in warnings(1)[0]
    assert warnings(0.5) == []
