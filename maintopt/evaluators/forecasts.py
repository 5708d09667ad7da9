"""Futures for a closed form, whose failures are taken to come in Poisson numbers."""

from collections.abc import Iterable, Mapping

import numpy as np

from maintopt.evaluators.base import Forecast
from maintopt.problems.outlines import Task

_FEWEST = 500
_MOST = 4_000
_VALUES = 2_000_000


def futures_for(groups: int) -> int:
    return min(max(_VALUES // groups, _FEWEST), _MOST)


def poisson_forecast(expected: np.ndarray, prices: Mapping[str, float], tasks: Iterable[Task], stream: int) -> Forecast:
    """`expected` holds each group's failures, `prices` what it spends on one, and `tasks` the planned work."""
    failures = np.random.default_rng(stream).poisson(expected, (futures_for(len(prices)), len(prices)))
    indices: dict[str | None, int] = {name: index for index, name in enumerate([*prices, None])}
    spending = np.column_stack([failures * list(prices.values()), np.zeros(len(failures))])
    for task in tasks:
        if task.event:
            spending[:, indices[task.group]] += task.cost
    return Forecast(failures, spending)
