"""What a run's callback sees."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.api.plan import Plan, public_plans
from maintopt.errors import InputError
from maintopt.results.archive import Archive
from maintopt.results.estimating import plans_from
from maintopt.results.origins import Origins
from maintopt.searching.search import Watcher
from maintopt.studies.resolved import ResolvedStudy


class Generation:
    """A search after one of its generations. Its plans have the search's own figures, which are not yet validated.

    `number` counts from 1, `evaluations` is how many policies have been scored, and `seconds` how long that took.
    """

    def __init__(self, study: ResolvedStudy, archive: Archive) -> None:
        latest = archive.generations[-1]
        self.number = len(archive.generations)
        self.evaluations = latest.evaluations
        self.seconds = latest.seconds
        self._study = study
        self._archive = archive
        self._front = archive.front
        self._members = latest.members

    @cached_property
    def front(self) -> list[Plan]:
        """The feasible plans that no other beats so far, sorted by the first objective. It may be empty."""
        return self._plans(self._front[np.argsort(self._archive.objectives[self._front, 0], kind="stable")])

    @cached_property
    def population(self) -> list[Plan]:
        """The plans that the next generation is made from. Some may break the constraints."""
        return self._plans(self._members)

    def __repr__(self) -> str:
        return f"<Generation {self.number}: {len(self._front)} plans from {self.evaluations:,} evaluations>"

    def _plans(self, rows: np.ndarray) -> list[Plan]:
        policies = list(self._archive.policies(rows))
        if not policies:
            return []
        plans = plans_from(self._study.evaluator, policies, self._archive.scores(rows))
        return public_plans(map(Origins(self._study, self._archive).traced, plans))


Callback = Callable[[Generation], Any]


def watcher(callback: Callback | None) -> Watcher | None:
    if callback is None:
        return None
    if not callable(callback):
        raise InputError("must be a function that takes a generation.", "callback")
    return lambda study, archive: bool(callback(Generation(study, archive)))
