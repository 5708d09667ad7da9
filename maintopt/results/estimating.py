"""Turn scores into plans."""

import math
from collections.abc import Sequence
from typing import cast

from maintopt.evaluators.base import Details, Evaluator
from maintopt.evaluators.scores import Scores
from maintopt.problems.outlines import Reading
from maintopt.results import intervals
from maintopt.results.plans import CostShare, Estimate, Plan
from maintopt.results.uncertainty import Figures
from maintopt.schema.policies import Policy


def plans_from(evaluator: Evaluator, policies: Sequence[Policy], scores: Scores, *, in_full: bool = True) -> list[Plan]:
    """Plans that aren't wanted `in_full` get only their metrics."""
    problem = evaluator.problem
    position = {name: index for index, name in enumerate(evaluator.columns)}
    items = problem.accounts.cost_items
    sizes = evaluator.event_sizes(policies)
    estimators = evaluator.estimators(policies)

    event_weight = evaluator.event_weight if problem.features.goes_on_for_ever else None

    def plan(row: int, policy: Policy) -> Plan:
        figures = Figures(position, scores, row, estimators[row], event_weight)
        metrics = {name: figures.metric(name, metric, items, sizes[row]) for name, metric in problem.metrics.items()}
        shares = []
        details = {}
        if in_full:
            shares = _breakdown(evaluator, policy, figures)
            details = _details(evaluator, policy, figures)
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


def _breakdown(evaluator: Evaluator, policy: Policy, figures: Figures) -> list[CostShare]:
    shares = [CostShare(group, kind, Estimate(cost, 0.0, cost, cost)) for group, kind, cost in evaluator.costs(policy)]
    for item in evaluator.problem.accounts.cost_items:
        cost = figures.estimate(item.charged, "amount", item.price)
        quantity = figures.estimate(item.quantity, "amount")
        shares.append(CostShare(item.group, item.kind, cost, quantity, item.mode))
    return shares


def _details(evaluator: Evaluator, policy: Policy, figures: Figures) -> Details:
    details = evaluator.details(policy)
    accounts = evaluator.problem.accounts
    left_out = accounts.meaningless(policy) if accounts.readings else set()
    for name, rows in accounts.readings.items():
        if ranking := accounts.ranked_by.get(name):
            rows = _ranked(rows, ranking, figures)
        if rows:
            details[name] = [
                {key: _cell(figures, cell) for key, cell in row.items() if key not in left_out} for row in rows
            ]
    return details


def _ranked(rows: list[dict[str, str | Reading]], key: str, figures: Figures) -> list[dict[str, str | Reading]]:
    """Return the rows in which a reading is above 0, the greatest first."""
    means = [figures.of(cast(Reading, row[key]).column)[0] for row in rows]
    return [rows[index] for index in sorted(range(len(rows)), key=lambda index: -means[index]) if means[index] > 0]


def _cell(figures: Figures, cell: str | Reading) -> str | Estimate | None:
    """A share's error is by the delta method, with independent parts. None if there is nothing to share."""
    if not isinstance(cell, Reading):
        return cell
    if not cell.among:
        return figures.estimate(cell.column, cell.kind)
    total = sum(figures.of(column)[0] for column in cell.among)
    if not total:
        return None
    mean, error = figures.of(cell.column)
    others = [figures.of(one)[1] for one in cell.among if one != cell.column]
    share = mean / total
    stderr = math.hypot((1 - share) * error, share * math.hypot(*others)) / total
    return Estimate(share, stderr, *intervals.interval(share, stderr, figures.replications, "share"))
