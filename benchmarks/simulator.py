"""Histories a second, against a straightforward numba loop, plain Python and RePyability."""

from collections.abc import Iterator
from importlib import metadata

import maintopt
from benchmarks.common import Row, at_least, example, population, seconds
from benchmarks.rivals import loop

_REPLICATIONS, _IN_PYTHON = 5_000, 100


def measure() -> Iterator[Row]:
    for name in ("model-5", "model-4", "pumping-station"):
        yield from _against_loops(name)
    yield _against_repyability()
    study = example("pumping-station", {"simulation.replications": 20_000})
    policies = population(study, 100)
    one, two = seconds(lambda: study.evaluate(policies, jobs=1), lambda: study.evaluate(policies, jobs=2), rounds=7)
    yield at_least("pumping-station, two threads against one", one / two, 1.7, form="{:.2f}×")


def _against_loops(name: str) -> Iterator[Row]:
    study = example(name, {"simulation.replications": _REPLICATIONS})
    policies, problem = population(study, 100), study.problem
    for policy, plan in zip(policies, study.evaluate(policies)):
        mean, stderr, *_ = loop.with_numba(problem, policy, _REPLICATIONS)
        assert abs(mean - plan.metrics["cost"].mean) < 7 * stderr, "the baseline simulates something else"
    ours, numba, python = seconds(
        lambda: study.evaluate(policies, jobs=1),
        lambda: [loop.with_numba(problem, policy, _REPLICATIONS) for policy in policies],
        lambda: [loop.with_python(problem, policy, _IN_PYTHON) for policy in policies],
    )
    rate = f"{100 * _REPLICATIONS / ours / 1e6:.1f} million histories a second"
    yield at_least(f"{name}, against the numba loop", numba / ours, 6, rate)
    yield at_least(f"{name}, against plain Python", python / ours * _REPLICATIONS / _IN_PYTHON, 40, form="{:.0f}×")


def _against_repyability() -> Row:
    what = "3-out-of-5, against RePyability"
    try:
        from repyability import RepairableRBD
        from surpyval import Weibull
    except ImportError:
        return Row(what, "not installed: pip install '.[benchmarks]'", "≥ 20×", met=False)

    intervals, histories = range(1, 13), 20_000
    edges = [edge for unit in range(5) for edge in (("in", unit), (unit, "out"))]

    def diagram(interval: int) -> RepairableRBD:
        unit = {
            "reliability": Weibull.from_params([7.5, 1.5]),
            "repairability": "instant",
            "inspection": {"interval": interval},
        }
        return RepairableRBD(edges, {number: dict(unit) for number in range(5)}, k={"out": 3})

    diagrams = [diagram(interval) for interval in intervals]
    options = {"mc_samples": histories, "engine": "numba", "control_variate": False, "conditional": False}
    study = example("model-2", {"simulation.replications": histories})
    policies = [{"inspection_interval": interval, "unit": {"repair_limit": 0}} for interval in intervals]
    hundred = population(study, 100)

    def per_policy(study: maintopt.Study, policies: list[dict]) -> None:
        for policy in policies:
            study.evaluate([policy], jobs=1)

    theirs, together, alone = seconds(
        lambda: [diagram.availability(12, **options) for diagram in diagrams],
        lambda: study.evaluate(hundred, jobs=1),
        lambda: per_policy(study, policies),
        rounds=3,
    )
    detail = f"its {12 * histories / theirs:,.0f} histories a second; one policy at a time, {theirs / alone:.0f}×"
    return at_least(f"{what} {metadata.version('repyability')}", theirs / 12 / (together / 100), 20, detail, "{:.0f}×")
