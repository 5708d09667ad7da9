"""A plant with modes, turnarounds and output: how good its plans are, and what it costs in time."""

from collections.abc import Iterator
from functools import partial

import maintopt
from benchmarks.common import Row, at_least, at_most, example, seconds, timed_run
from maintopt import examples

_SEEDS = range(11, 16)
_BY_HAND = {
    "shutdown_interval": 48,
    "bearings": {"spares": 2},
    "dehydrator": {
        "on_failure": "replace",
        "packing": {"shutdown_age": 25},
        "reboiler": {"shutdown_age": 85, "opportunity_age": 97},
    },
    "train": {
        "on_failure": "replace",
        "bearing": {"inspection_interval": 1},
        "seal": {"preventive_age": 30, "opportunity_age": 21},
        "fouling": {"preventive_age": 9},
        "trip": {"inspection_interval": 4},
    },
}


def measure() -> Iterator[Row]:
    yield _growth()
    example("cooling-water").evaluate([{}])  # so that it isn't timed while it compiles
    gas, cooling = (timed_run(examples.path_of(name))[0] for name in ("gas-compression", "cooling-water"))
    yield at_most("gas compression against cooling water, whole runs", gas / cooling, 1, f"{gas:.0f} s", "{:.2f}×")
    yield from _quality()


def _growth() -> Row:
    def plant(copies: int) -> tuple[maintopt.Study, dict]:
        study = example("gas-compression")
        problem, policy = study.problem.as_dict(), study.resolved.start[0]
        trains = [f"train {number}" for number in range(copies)]
        problem |= {"groups": dict.fromkeys(trains, problem["groups"]["train"]), "crews": 3 * copies}
        rules = dict.fromkeys(trains, policy["train"]) | {"shutdown_interval": 36, "bearings": {"spares": copies}}
        return maintopt.Study(problem=problem, simulation={"replications": 2_000}), rules

    few, many = seconds(*(partial(study.evaluate, [policy], jobs=1) for study, policy in (plant(2), plant(20))))
    return at_most("240 parts against 24, for a history", many / few, 15)


def _quality() -> Iterator[Row]:
    """The long run has twice the population and the histories, and two and a half times the generations."""
    results = [example("gas-compression", {"seed": seed}).run() for seed in _SEEDS]
    generations = round(2.5 * sum(result.as_dict()["generations"] for result in results) / len(results))
    longer = {"search.population": 200, "search.generations": generations, "simulation.search_replications": 512}
    best = example("gas-compression", longer).run().recommended
    judge = example("gas-compression", {"seed": 99, "simulation.replications": 50_000})
    policies = [best, _BY_HAND, judge.resolved.start[0], *(result.recommended for result in results)]
    lowest, by_hand, today, *ours = (plan.means["cost"] for plan in judge.evaluate(policies))
    yield at_most("the worst of five seeds, above a run ten times as long", max(ours) / lowest - 1, 0.01, form="{:.2%}")
    yield at_least("its saving against a good plan by hand", 1 - max(ours) / by_hand, 0.01, form="{:.1%}")
    yield at_least("its saving against today's practice", 1 - max(ours) / today, 0.01, form="{:.1%}")
