"""Simulate what a fleet's plan truly spends in each year. The closed forms give only the means."""

import numpy as np
from numpy.random import Generator

from maintopt.evaluators.fleet.batches import Batch
from maintopt.evaluators.fleet.choices import ChoiceTable

_LIVES = 5_000_000
"""About so many units' futures are drawn."""
_FEWEST_HISTORIES = 1_000
_MOST_HISTORIES = 20_000
_AT_ONCE = 500_000
"""So many futures of units are held at a time."""


def futures(table: ChoiceTable, choices: np.ndarray, stream: int) -> np.ndarray:
    """Return [history, (as paid, planned), year]."""
    rng = np.random.default_rng(stream)
    histories = int(np.clip(_LIVES // table.units.sum(), _FEWEST_HISTORIES, _MOST_HISTORIES))
    unplanned, planned = np.zeros((2, histories, table.fleet.years))
    for batch in table.batches:
        rows = batch.rows
        if batch.repairable:  # its renewals are certain, and the numbers of its failures Poisson
            planned += table.planned[rows, choices[rows]].sum(axis=0)
            for price, means in zip(table.mending[rows], table.failures[rows, choices[rows]]):
                unplanned += price * rng.poisson(means, unplanned.shape)
            continue
        indices = np.repeat(np.arange(len(rows)), table.units[rows])
        step = max(_AT_ONCE // len(indices), 1)
        for first in range(0, histories, step):
            some = slice(first, first + step)
            _follow(
                table, batch.only(np.tile(indices, len(planned[some]))), choices, unplanned[some], planned[some], rng
            )
    return np.stack([unplanned + planned, planned], axis=1)


def _follow(
    table: ChoiceTable, units: Batch, choices: np.ndarray, unplanned: np.ndarray, planned: np.ndarray, rng: Generator
) -> None:
    """Add what some units spend. They stand history by history, and each is followed from one renewal to the next."""
    histories, years = planned.shape
    history = np.repeat(np.arange(histories), len(units.rows) // histories)
    born = -units.ages
    due = choices[units.rows].astype(float)
    age = units.ages
    lives = units.own
    while len(history):
        hazard = lives.hazard(age[:, None]) + rng.standard_exponential((len(age), 1))
        end = np.minimum(due, years)
        fails = (hazard < lives.hazard((end - born)[:, None]))[:, 0]
        if fails.any():
            end[fails] = born[fails] + lives.only(np.flatnonzero(fails)).age_at(hazard[fails])[:, 0]
        going_on = np.flatnonzero(end < years)
        units = units.only(going_on)
        history = history[going_on]
        born = end[going_on]
        fails = fails[going_on]
        cells = history * years + born.astype(int)
        for spend, prices in (
            (unplanned, table.mending[units.rows] * fails),
            (planned, table.renewing[units.rows] * ~fails),
        ):
            spend += np.bincount(cells, prices, spend.size).reshape(spend.shape)
        due = born + table.best_ages[units.rows]
        age = np.zeros(len(born))
        lives = units.new
