"""The general kernel against RePyability, the cost of wear, and a real plant's whole run."""

import math
from collections.abc import Iterator
from functools import partial

import maintopt
from benchmarks.common import Row, at_least, at_most, example, population, seconds, timed_run
from maintopt import examples

_HORIZON, _HISTORIES = 87_600, 4_000


def measure() -> Iterator[Row]:
    yield from _against_repyability()
    yield from _wear_against_a_lifetime()
    example("cooling-water").evaluate([{}])  # so that it isn't timed while it compiles
    station, taken = (timed_run(examples.path_of(name))[0] for name in ("pumping-station", "cooling-water"))
    yield at_most("cooling water against the pumping station, the whole run", taken / station, 2.5, f"{taken:.0f} s")


def _against_repyability() -> Iterator[Row]:
    what = "2-out-of-3 with one crew, against RePyability"
    try:
        from repyability import RepairableRBD
        from surpyval import LogNormal, Weibull
    except ImportError:
        yield Row(what, "not installed: pip install '.[benchmarks]'", "≥ 6×", met=False)
        return

    unit = {"reliability": Weibull.from_params([2000, 1.8]), "repairability": LogNormal.from_params([4, 0.5])}
    edges = [edge for number in range(3) for edge in (("in", number), (number, "out"))]
    theirs = RepairableRBD(edges, {number: dict(unit) for number in range(3)}, k={"out": 2}, repair_crews=1)
    options = {"mc_samples": 5 * _HISTORIES, "engine": "numba", "control_variate": False, "conditional": False}

    pump = maintopt.Group(
        units=3,
        required=2,
        hidden=False,
        life=maintopt.Weibull(shape=1.8, scale=2000),
        replacement_time=maintopt.Lognormal(mu=4, sigma=0.5),
    )
    problem = maintopt.InspectionProblem(horizon=_HORIZON, crews=1, groups={"pump": pump})
    study = maintopt.Study(problem=problem, simulation={"replications": _HISTORIES})
    # Fifty different plans, in none of which an inspection or the age changes the case.
    policies = [
        {"inspection_interval": _HORIZON / (1 + number % 5), "pump": {"repair_limit": 0, "replacement_age": number}}
        for number in range(50)
    ]

    uptimes = theirs.availability(_HORIZON, seed=1, **options).uptimes / _HORIZON
    ours = study.evaluate(policies[:1])[0].metrics["system_availability"]
    gap = abs(ours.mean - uptimes.mean()) / math.hypot(ours.stderr, uptimes.std() / math.sqrt(len(uptimes)))
    detail = f"{ours.mean:.5f} against {uptimes.mean():.5f}"
    yield at_most("its availability against RePyability's, in standard errors", gap, 4, detail, "{:.1f}")

    rival, together, alone = seconds(
        lambda: theirs.availability(_HORIZON, **options),
        lambda: study.evaluate(policies, jobs=1),
        lambda: study.evaluate(policies[:1], jobs=1),
    )
    rate, their_rate = len(policies) * _HISTORIES / together, 5 * _HISTORIES / rival
    detail = f"{rate:,.0f} histories a second against {their_rate:,.0f}; one plan alone, {_HISTORIES / alone:,.0f}"
    yield at_least(what, rate / their_rate, 6, detail)


def _wear_against_a_lifetime() -> Iterator[Row]:
    """The same pipe, with a Weibull life of like mean and spread and a P–F interval in place of its wear."""
    pipe, shared = "problem.groups.pipe", {"search": {"population": 50, "generations": 20}}
    interval = {"inspection_interval": {"min": 0.5, "max": 10}}
    costs = {"required": 1, "detection": 0.95, "preventive_cost": 4e4, "replacement_cost": 6.5e4}
    wear = {"wear": {"mean_rate": 0.25, "variance_rate": 0.04, "limit": 4}}
    life = {"life": {"distribution": "weibull", "shape": 6, "scale": 17.6}, "pf_interval": 5.4}
    worn, aged = (
        example("corroding-pipe", shared | {pipe: costs | keys, "policy": interval | {"pipe": rule}})
        for keys, rule in (
            (wear, {"wear_threshold": {"min": 1.5, "max": 3.8}}),
            (life, {"repair_limit": 0, "preventive_age": {"min": 15, "max": 30}}),
        )
    )
    batches = [(study, population(study, 100)) for study in (worn, aged)]
    times = seconds(*(partial(study.evaluate, policies, jobs=1) for study, policies in batches))
    yield at_most("wear against a lifetime, for a population", times[0] / times[1], 3)
    times = seconds(*(partial(study.run, jobs=1) for study in (worn, aged)), rounds=2)
    yield at_most("wear against a lifetime, for a whole search", times[0] / times[1], 3)
