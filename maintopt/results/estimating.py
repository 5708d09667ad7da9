"""Turn scores into plans: each figure with its interval."""

import math
from collections.abc import Sequence

from maintopt.evaluators.base import Details, Evaluator
from maintopt.evaluators.scores import Scores
from maintopt.problems.base import Reading, ReadingTables
from maintopt.problems.policies import Policy
from maintopt.results import intervals
from maintopt.results.plans import CostShare, Estimate, Plan


def plans_from(evaluator: Evaluator, policies: Sequence[Policy], scores: Scores) -> list[Plan]:
    problem, position = evaluator.problem, {name: index for index, name in enumerate(evaluator.columns)}
    items, readings = problem.cost_items(), problem.readings()

    def plan(row: int, policy: Policy) -> Plan:
        figures = _Figures(position, scores, row)
        metrics = {name: figures.estimate(name, metric.kind) for name, metric in problem.metrics.items()}
        shares = [
            CostShare(group, kind, Estimate(cost, 0.0, cost, cost)) for group, kind, cost in evaluator.costs(policy)
        ]
        shares += [
            CostShare(
                item.group, item.kind, figures.estimate(item.charged, price=item.price), figures.estimate(item.quantity)
            )
            for item in items
        ]
        details = evaluator.details(policy) | figures.tables(readings, problem.meaningless(policy))
        batches = None if scores.batches is None else scores.batches[row]
        return Plan(policy, metrics, figures.replications, shares, details, problem=problem, batches=batches)

    return [plan(row, policy) for row, policy in enumerate(policies)]


class _Figures:
    """One policy's row of the scores."""

    def __init__(self, position: dict[str, int], scores: Scores, row: int) -> None:
        self._position, self.replications = position, int(scores.replications[row])
        self._means, self._errors = scores.mean[row].tolist(), scores.stderr[row].tolist()

    def estimate(self, column: str, kind: str = "number", price: float = 1.0) -> Estimate:
        mean, stderr = self._means[self._position[column]], self._errors[self._position[column]]
        low, high = intervals.interval(mean, stderr, self.replications, kind)
        return Estimate(mean * price, stderr * price, low * price, high * price)

    def tables(self, readings: ReadingTables, left_out: set[str]) -> Details:
        return {
            name: [{key: self._cell(cell) for key, cell in row.items() if key not in left_out} for row in rows]
            for name, rows in readings.items()
        }

    def _cell(self, cell: str | Reading) -> str | Estimate | None:
        if isinstance(cell, str):
            return cell
        return self._share(cell) if cell.among else self.estimate(cell.column, cell.kind)

    def _share(self, reading: Reading) -> Estimate | None:
        """By the delta method, with the parts taken as independent. None if there is nothing to share."""
        places, own = [self._position[column] for column in reading.among], self._position[reading.column]
        if not (total := sum(self._means[place] for place in places)):
            return None
        share, others = self._means[own] / total, math.hypot(*(self._errors[place] for place in places if place != own))
        stderr = math.hypot((1 - share) * self._errors[own], share * others) / total
        return Estimate(share, stderr, *intervals.interval(share, stderr, self.replications, "share"))
