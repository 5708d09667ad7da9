"""Turn scores into plans."""

import math
from collections.abc import Sequence

from maintopt.evaluators.base import Evaluator
from maintopt.evaluators.scores import Scores
from maintopt.problems.outlines import Reading
from maintopt.problems.policies import Policy
from maintopt.results import intervals
from maintopt.results.plans import CostShare, Estimate, Plan
from maintopt.results.uncertainty import Figures


def plans_from(evaluator: Evaluator, policies: Sequence[Policy], scores: Scores) -> list[Plan]:
    problem, position = evaluator.problem, {name: index for index, name in enumerate(evaluator.columns)}
    items, readings = problem.cost_items(), problem.readings()

    def plan(row: int, policy: Policy) -> Plan:
        figures = Figures(position, scores, row, conditioned=evaluator.is_conditioned(policy))
        sizes = problem.event_sizes(policy)
        metrics = {name: figures.metric(name, metric, items, sizes) for name, metric in problem.metrics.items()}
        shares = [
            CostShare(group, kind, Estimate(cost, 0.0, cost, cost)) for group, kind, cost in evaluator.costs(policy)
        ]
        for item in items:
            cost, quantity = figures.estimate(item.charged, price=item.price), figures.estimate(item.quantity)
            shares.append(CostShare(item.group, item.kind, cost, quantity))
        details, left_out = evaluator.details(policy), problem.meaningless(policy) if readings else ()
        for name, rows in readings.items():
            details[name] = [
                {key: _cell(figures, cell) for key, cell in row.items() if key not in left_out} for row in rows
            ]
        batches = None if scores.batches is None else scores.batches[row]
        return Plan(
            policy,
            metrics,
            figures.replications,
            shares,
            details,
            problem=problem,
            batches=batches,
            unseen=figures.unseen,
        )

    return [plan(row, policy) for row, policy in enumerate(policies)]


def _cell(figures: Figures, cell: str | Reading) -> str | Estimate | None:
    """A share's error is by the delta method, with independent parts. None if there is nothing to share."""
    if isinstance(cell, str):
        return cell
    if not cell.among:
        return figures.estimate(cell.column, cell.kind)
    if not (total := sum(figures.of(column)[0] for column in cell.among)):
        return None
    (mean, error), others = figures.of(cell.column), [figures.of(one)[1] for one in cell.among if one != cell.column]
    share = mean / total
    stderr = math.hypot((1 - share) * error, share * math.hypot(*others)) / total
    return Estimate(share, stderr, *intervals.interval(share, stderr, figures.replications, "share"))
