"""Notice a log whose first failure comes too late, as if nothing was recorded before."""

from dataclasses import replace

import numpy as np

from maintopt.errors import InputError
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.likelihood import Likelihood, Maximum
from maintopt.sheets import dates
from maintopt.sheets.questions import Questions

_PLAINLY = 6.0
"""A gain in log-likelihood that simulated, complete logs gave at most once in a hundred times."""


def question_silence(spells: Spells, born: np.ndarray, row: int, questions: Questions) -> None:
    """Ask when the records began, if the silence doesn't go with the failures after it.

    `born` is the moment at which each spell's unit was new.
    """
    moments = born + spells.time
    first, start, end = moments[spells.failed].min(), (born + spells.entry).min(), moments.max()
    later = np.clip(first - born, spells.entry, spells.time)  # the age from which each spell lies after the silence
    expected = _failures_at_the_same_ages(spells, later)
    is_long = first - start > 0.75 * (end - first)
    if expected > 9 or (expected > 2.5 and is_long) or _fits_better_without(spells, later):
        start, first = (dates.spelled(day) if spells.from_dates else f"{day:g}" for day in (start, first))
        question = f"a long silence, from {start} to the first failure at {first}, looks like a time without records."
        remedy = f"Say when they began; if they are complete, that is {start}."
        questions.ask(row, f"{question} {remedy}", ("records_began", "", "DATE"))
        questions.settle()


def _failures_at_the_same_ages(spells: Spells, later: np.ndarray) -> float:
    """Return the failures to expect in the silence, from those that other units had at the same ages after it."""
    ages = spells.time[spells.failed & (later < spells.time)]

    def watched(since: np.ndarray, until: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(since), ages) - np.searchsorted(np.sort(until), ages)

    return float((watched(spells.entry, later) / np.maximum(watched(later, spells.time), 1)).sum())


def _fits_better_without(spells: Spells, later: np.ndarray) -> bool:
    """Say whether the failures come at a steady rate once they start, which no wear-out from new explains as well.

    This is for units of one age, where no other unit shows what the silent ages are like.
    """
    silent, watched = spells.count @ (later - spells.entry), spells.count @ (spells.time - later)
    if not watched or spells.failures * silent / watched < _PLAINLY:
        return False
    try:
        without = Likelihood(replace(spells, entry=later))
        steady, wearing = (Maximum(without, name).log_likelihood for name in ("exponential", "weibull"))
        with_silence = Maximum(Likelihood(spells), "weibull").log_likelihood
    except InputError:
        return False
    return wearing - steady < 3.3 and wearing - with_silence > _PLAINLY  # 3.3 is a test at the level of 1%
