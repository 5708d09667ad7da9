"""Plans as `run.sqlite` holds them, and the figures that format 1 lacks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from maintopt.problems.base import Problem
from maintopt.problems.outlines import Task, Timeline
from maintopt.results import intervals
from maintopt.results.plans import (
    CostShare,
    Estimate,
    Origin,
    Outlay,
    Outlook,
    Plan,
    json_text,
    jsonable,
    with_infinity,
)


def plan_text(plan: Plan) -> str:
    origin = {"generation": plan.generation, "row": plan.origin.row}
    outlook = {"outlook": _outlook_as_dict(plan.outlook)} if plan.outlook else {}
    return json_text(plan.as_dict() | {"unseen": plan.unseen, "digits": plan.digits} | origin | outlook)


def _outlook_as_dict(outlook: Outlook) -> dict[str, Any]:
    named = {
        "tasks": [task._asdict() for task in outlook.tasks],
        "timeline": outlook.timeline and vars(outlook.timeline),
    }
    return jsonable(outlook._asdict() | named)


def _read_outlook(data: Mapping[str, Any]) -> Outlook:
    return Outlook(
        tasks=[
            Task(**task | {"covers": tuple(task["covers"]), "units": tuple(task["units"])}) for task in data["tasks"]
        ],
        timeline=data["timeline"] and Timeline(**data["timeline"]),
        outlays=[Outlay(Estimate.read(spend), *others) for spend, *others in data["outlays"]],
        overruns=list(map(Estimate.read, data["overruns"])),
        hours=data["hours"],
    )


def read_plan(data: Mapping[str, Any], problem: Problem, batches: np.ndarray | None) -> Plan:
    def estimate(numbers: Any) -> Any:
        return numbers and Estimate.read(numbers)

    shares = [
        CostShare(one["group"], one["kind"], estimate(one["cost"]), estimate(one["quantity"]), one.get("mode"))
        for one in data["breakdown"]
    ]
    ranges = {name: (float(r["low"]), float(r["high"])) for name, r in data["parameter_uncertainty"].items()}
    details = {
        name: [{key: estimate(cell) if isinstance(cell, dict) else cell for key, cell in row.items()} for row in rows]
        for name, rows in with_infinity(data["details"]).items()
    }
    stored = {name: estimate(one) for name, one in data["metrics"].items()}
    replications = int(data["replications"])
    if batches is not None:
        batches = batches.reshape(-1, 1 + len(stored))
        batches = np.column_stack(
            [batches[:, 0], widened(batches[:, 1:], list(stored), list(problem.metrics), problem)]
        )
    derived = tuple(name for name in problem.metrics if name not in stored)
    for name in derived:
        other = stored[problem.metrics[name].complement]
        stored[name] = Estimate(1 - other.mean, other.stderr, 1 - other.high, 1 - other.low)
    counted = [
        name for name, metric in problem.metrics.items() if replications and metric.kind in ("probability", "count")
    ]
    unseen = data.get("unseen", dict.fromkeys(counted, intervals.UNSEEN / max(replications, 1)))
    figures = (
        {name: stored[name] for name in problem.metrics},
        replications,
        shares,
        details,
        tuple(data["marks"]),
        ranges,
    )
    policy = problem.read_policy(data["policy"])
    shown = {"unseen": with_infinity(unseen), "derived": derived, "digits": data.get("digits", {})}
    origin = Origin(data.get("generation"), tuple(data.get("row", ())))
    outlook = _read_outlook(data["outlook"]) if "outlook" in data else None
    return Plan(policy, *figures, problem=problem, batches=batches, origin=origin, outlook=outlook, **shown)


def widened(
    values: np.ndarray, stored: Sequence[str], wanted: Sequence[str], problem: Problem, *, errors: bool = False
) -> np.ndarray:
    """Return [row, stored column] as [row, wanted column].

    A metric that wasn't stored is 1 less one that was. Any other new column decides nothing in a search, and is 0.
    """
    position = {name: index for index, name in enumerate(stored)}
    found = np.zeros((len(values), len(wanted)))
    kept = [column for column, name in enumerate(wanted) if name in position]
    found[:, kept] = values[:, [position[wanted[column]] for column in kept]]
    for column, name in enumerate(wanted):
        if name not in position and name in problem.metrics:
            complement = values[:, position[problem.metrics[name].complement]]
            found[:, column] = complement if errors else 1 - complement
    return found
