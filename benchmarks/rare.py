"""Small risks in real plants: against exact values, and a whole front against a longer search."""

import json
from collections.abc import Iterator
from pathlib import Path

import maintopt
from benchmarks.common import Row, at_least, at_most, cheapest_at, example

_CASES = Path(__file__).parent.parent / "tests" / "data" / "rare.json"
_SEEDS = range(1, 101)
_AS_IN_A_PLANT = {"detection": 0.9, "repair_time": "2 days", "replacement_time": "5 days", "preventive_time": "1 day"}
_RISKS = (0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)


def measure() -> Iterator[Row]:
    yield from against_exact_values()
    yield from emergency_power()


def against_exact_values() -> Iterator[Row]:
    errors, coverage = [], []
    for case in json.loads(_CASES.read_text())["exact"]:
        studies = (maintopt.Study(problem=case["problem"], seed=seed) for seed in _SEEDS)
        plans = [study.evaluate([case["policy"]])[0] for study in studies]
        for name, exact in case["exact"].items():
            metric, value = ("system_availability", 1 - exact) if name == "unavailability" else (name, exact)
            estimates = [plan.metrics[metric] for plan in plans]
            errors += [abs(one.mean - value) / exact for one in estimates]
            coverage.append(sum(one.low <= value <= one.high for one in estimates) / len(estimates))
    yield at_most("the worst error of any case and seed", max(errors), 0.1, form="{:.1%}")
    yield at_least("how often an interval covers, for the worst figure", min(coverage), 0.9, form="{:.0%}")


def emergency_power() -> Iterator[Row]:
    real = {"problem.group_defaults": _AS_IN_A_PLANT}
    default = example("emergency-power", real).run()
    long = example("emergency-power", real | {"search.max_evaluations": 10 * default.evaluations}).run()
    judge = example("emergency-power", real | {"seed": 99, "simulation.replications": 6_000})
    ours, best = judge.evaluate(default.front), judge.evaluate(long.front)
    for risk in _RISKS:
        gap = cheapest_at(ours, risk) / cheapest_at(best, risk) - 1
        yield at_most(f"emergency power at a risk of {risk:g}, above a run ten times as long", gap, 0.03, form="{:.1%}")
