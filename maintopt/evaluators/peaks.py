"""The metrics of a budget, from the means of each year. The peak of the means is no mean of anything in a history."""

import numpy as np

from maintopt.evaluators.scores import Scores
from maintopt.problems.budget import BUDGET_USED, Budget

_SURE = 3.0


def with_peaks(scores: Scores, budget: Budget, metrics: list[str]) -> Scores:
    """Fill in the budget's metrics. The years' spends follow the metrics' columns, and then their planned parts.

    A lower year may be the less certain one. So a peak's error is such that three of it cover three of every year's.
    """
    years, rows = len(budget.amounts), np.arange(len(scores.mean))
    first = len(metrics) + years * budget.covers_only_planned
    covered, errors = scores.mean[:, first : first + years], scores.stderr[:, first : first + years]
    for name in budget.metrics:
        column = metrics.index(name)
        values, scales = (budget.used(covered), budget.scales) if name == BUDGET_USED else (covered, np.ones(years))
        highest = values.argmax(axis=1)
        scores.mean[:, column] = values[rows, highest]
        scores.stderr[:, column] = ((values + _SURE * errors / scales).max(axis=1) - scores.mean[:, column]) / _SURE
        if scores.batches is not None:
            deviations = scores.batches[rows, :, 1 + first + highest] - covered[rows, highest, None]
            scores.batches[:, :, 1 + column] = scores.mean[:, [column]] + deviations / scales[highest, None]
    if scores.batches is not None:
        scores.batches = scores.batches[:, :, : 1 + len(metrics)]
    return scores
