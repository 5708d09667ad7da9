"""A plan's forecast, set against what happened."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.base import Problem
from maintopt.results.plans import jsonable

AS_FORECAST = "as forecast"
LUCK = "luck"
CONTRADICTED = "contradicted"
STATUSES = ("done", "late", "missed", "due", "not needed")
_FALSE_ALARMS = 0.02
"""How often a true model may be called contradicted, over all its groups together."""


class Observed(NamedTuple):
    """What happened, beside the mean of the forecast and the range that holds 95% of its futures."""

    actual: float
    expected: float
    low: float
    high: float

    @classmethod
    def among(cls, actual: np.ndarray, futures: np.ndarray) -> list["Observed"]:
        """Return one for each column of the futures."""
        low = np.quantile(futures, 0.025, axis=0, method="lower")
        high = np.quantile(futures, 0.975, axis=0, method="higher")
        return [cls(*row) for row in np.column_stack([actual, futures.mean(axis=0), low, high]).tolist()]

    @property
    def is_within(self) -> bool:
        return self.low * (1 - 1e-9) <= self.actual <= self.high * (1 + 1e-9)


class GroupReview(NamedTuple):
    group: str | None
    """It is None for the whole plant."""
    failures: Observed
    spending: Observed
    verdict: str


class TaskReview(NamedTuple):
    due: date
    label: str
    event: str
    status: str
    done: date | None


class LifeReview(NamedTuple):
    label: str
    before: Lifetime
    after: Lifetime
    failures: int


@dataclass(frozen=True)
class UpdateRecord:
    title: str
    plan: str
    """The name of the plan that was in force."""
    problem: Problem
    start: date
    today: date
    whole: GroupReview
    groups: list[GroupReview]
    tasks: list[TaskReview]
    lives: list[LifeReview]
    notes: list[str]

    @property
    def task_counts(self) -> dict[str, int]:
        counts = Counter(task.status for task in self.tasks)
        return {status: counts[status] for status in STATUSES}

    def as_dict(self) -> dict[str, Any]:
        def spelled(one: GroupReview) -> dict[str, Any]:
            return {"failures": one.failures._asdict(), "spending": one.spending._asdict(), "verdict": one.verdict}

        def parameters(life: Lifetime) -> dict[str, Any]:
            own = getattr(life, "evidence", None)
            evidence = {"evidence": own} if own else {}
            return {"distribution": life.distribution, **life.parameters, **evidence, "mean_life": life.mean_life}

        tasks = [
            task._asdict() | {"due": task.due.isoformat(), "done": task.done and task.done.isoformat()}
            for task in self.tasks
        ]
        lives = [
            one._asdict() | {"before": parameters(one.before), "after": parameters(one.after)} for one in self.lives
        ]
        return jsonable(
            {
                "plan": int(self.plan) if self.plan.isdecimal() else self.plan,
                "start": self.start.isoformat(),
                "today": self.today.isoformat(),
                **spelled(self.whole),
                "groups": [{"group": one.group, **spelled(one)} for one in self.groups],
                "task_counts": self.task_counts,
                "tasks": tasks,
                "lives": lives,
                "notes": self.notes,
            }
        )


def verdicts(failures: list[Observed], futures: np.ndarray, among: int) -> list[str]:
    """Judge some counts of failures. With `among` so many, a few must fall outside their ranges by luck alone.

    The futures are too few to show the far tails, so those are a negative binomial's with their mean and variance.
    """
    actual = np.array([one.actual for one in failures])
    mean = np.maximum(futures.mean(axis=0), 3 / len(futures))  # what no future met may still be so likely
    variance = np.maximum(futures.var(axis=0), 1.001 * mean)
    size = mean**2 / (variance - mean)
    share = mean / variance
    at_most = special.betainc(size, actual + 1, share)
    at_least = np.where(actual > 0, special.betaincc(size, np.maximum(actual, 1), share), 1.0)
    is_too_far = 2 * np.minimum(at_most, at_least) < _FALSE_ALARMS / among
    found = []
    for one, far in zip(failures, is_too_far):
        if one.is_within:
            found.append(AS_FORECAST)
        else:
            found.append(CONTRADICTED if far else LUCK)
    return found
