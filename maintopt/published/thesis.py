"""The tables of Babishin's thesis."""

from collections.abc import Iterator
from typing import Any, cast

from maintopt import examples
from maintopt.api.study import Study, load_study
from maintopt.evaluators.inspection.staged import replacement_age
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.published.figure import AGREES, DIFFERS, Figure, printed_tables, to_printed_digits
from maintopt.results import intervals
from maintopt.schema import policies
from maintopt.views import formats

CITATION = "Babishin (2017): total cost, unless stated. The printed figures are simulated too; within 1% agrees."
_REPLICATIONS = 200_000
_THESIS_REPLICATIONS = 5_000
_FAILURE_COST = "problem.groups.unit.system_failure_cost"


def figures(jobs: int | None) -> Iterator[Figure]:
    for table in printed_tables("thesis.toml"):
        study = _example(table["example"], table.get("set", {}))
        tried = [
            _policy(study, schedule, limits, table.get("replacement_ages", [])) for schedule, limits, _ in table["rows"]
        ]
        for (schedule, limits, printed), plan in zip(table["rows"], study.evaluate(tried, jobs=jobs)):
            when = "inspect at" if isinstance(schedule, list) else "interval"
            case = f"{when} {formats.setting(schedule)}; limit {', '.join(map(str, limits))}"
            cost = plan.metrics["cost"]
            yield _simulated(table["name"], case, printed, cost.mean, cost.stderr, table.get("reason", ""))
    yield from _break_even(jobs)
    yield from _staged()


def _example(name: str, changes: dict[str, Any]) -> Study:
    return load_study(examples.path_of(name), {"simulation.replications": _REPLICATIONS, **changes})


def _policy(study: Study, schedule: float | list[float], limits: list[int], ages: list[float]) -> policies.Policy:
    policy = policies.copied(study.resolved.decisions.fixed)
    policy["inspection_times" if isinstance(schedule, list) else "inspection_interval"] = schedule
    groups = list(cast(InspectionProblem, study.problem).groups)
    for key, names, values in (("repair_limit", groups, limits), ("replacement_age", groups[len(limits) :], ages)):
        for name, value in zip(names, values):
            policies.put(policy, (name, key), value)
    return policy


def _simulated(
    table: str, case: str, printed: float, ours: float, stderr: float, reason: str, *, digit: float = 0.0
) -> Figure:
    """`digit` is how far rounding may have moved the printed figure."""
    gap = abs(ours - printed) - digit - 2 * stderr
    if gap <= 0.01 * printed:
        return Figure(table, case, printed, ours, stderr, AGREES)
    if not reason and gap <= 3 * stderr * (_REPLICATIONS / _THESIS_REPLICATIONS) ** 0.5:
        return Figure(
            table, case, printed, ours, stderr, AGREES, "Within the sampling noise of the thesis's own simulation."
        )
    return Figure(table, case, printed, ours, stderr, DIFFERS, reason)


def _break_even(jobs: int | None) -> Iterator[Figure]:
    study = _example("model-2", {"policy.unit.repair_limit": 5})
    table = "Table 9, Model 2"
    printed = {1: (386, 0.39), 2: (97, 0.89), 3: (35, 1.25), 4: (7, 1.49), 12: (None, 2.12)}
    ranges = {found.policy["inspection_interval"]: found for found in study.run(jobs=jobs).break_even(_FAILURE_COST)}
    plans = study.evaluate([_policy(study, interval, [5], []) for interval in printed], jobs=jobs)
    for (interval, (edge, failures)), plan in zip(printed.items(), plans):
        ours = plan.metrics["system_failures"]
        yield _simulated(
            table, f"interval {interval}: system failures", failures, ours.mean, ours.stderr, "", digit=0.005
        )
        if edge and (found := ranges.get(interval)):
            case = f"interval {interval}: cheapest from a failure cost of"
            yield _simulated(table, case, edge, found.low, found.low_margin / intervals.Z, "", digit=0.5)


def _staged() -> Iterator[Figure]:
    problem = cast(InspectionProblem, _example("model-4", {}).problem)
    for number, printed in enumerate(("9.39", "10.52", "3.62"), 1):
        age = replacement_age(problem.groups[f"hard{number}"])
        yield to_printed_digits("Stage 1, from Table 11", f"hard{number}: replacement age", printed, age)
    for number, bounds in enumerate(((1, 9), (0, 6), (0, 8), (0, 4), (2, 13)), 1):
        for side, limit, ours in zip(("lower", "upper"), bounds, problem.failure_bounds(f"soft{number}")):
            yield to_printed_digits("Table 13", f"soft{number}: {side} repair limit", str(limit), ours)
