"""The review of a list of tasks: for each, what is done today, what is proposed, and what the change brings."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from maintopt.problems.base import Problem
from maintopt.problems.outlines import Routine
from maintopt.results.plans import Estimate, jsonable
from maintopt.schema.policies import Policy

KEEP, STRETCH, SHORTEN, CHANGE, DROP, ADD = VERDICTS = ("keep", "stretch", "shorten", "change", "drop", "add")
NOTHING = Estimate(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class TaskEffect:
    """What a run keeps of one changed task. Both figures are savings, for a year."""

    owner: str
    kind: str
    saving: Estimate
    hours: Estimate

    def as_dict(self) -> dict[str, Any]:
        return jsonable(vars(self))

    @classmethod
    def read(cls, data: dict[str, Any]) -> "TaskEffect":
        return cls(data["owner"], data["kind"], Estimate.read(data["saving"]), Estimate.read(data["hours"]))


class ReviewedTask(NamedTuple):
    today: Routine
    proposed: Routine
    saving: Estimate = NOTHING
    hours: Estimate = NOTHING

    @property
    def verdict(self) -> str:
        before = self.today.interval
        after = self.proposed.interval
        if (self.today.reacts or self.proposed.reacts) and math.inf not in (before, after):
            return KEEP if self.today.settings == self.proposed.settings else CHANGE
        if math.isclose(before, after):
            return KEEP
        if after == math.inf:
            return DROP
        if before == math.inf:
            return ADD
        return STRETCH if after > before else SHORTEN

    @property
    def is_changed(self) -> bool:
        is_another_rule = self.today.key != self.proposed.key and self.today.interval < math.inf
        return self.verdict != KEEP or is_another_rule


def tasks_of(problem: Problem, today: Policy, plan: Policy) -> list[ReviewedTask]:
    """Return the tasks of which either policy speaks, in the order of the problem."""
    pairs = zip(problem.routines(today), problem.routines(plan))
    return [ReviewedTask(old, new) for old, new in pairs if old.is_named or new.is_named]


def with_effects(tasks: list[ReviewedTask], effects: list[TaskEffect]) -> list[ReviewedTask]:
    """Return the tasks with what each brings. The largest gain comes first."""
    known = {(effect.owner, effect.kind): effect for effect in effects}
    found = []
    for task in tasks:
        effect = known.get((task.today.owner, task.today.kind))
        found.append(task._replace(saving=effect.saving, hours=effect.hours) if effect else task)
    return sorted(found, key=lambda task: -task.saving.mean)


def fewest_for(tasks: list[ReviewedTask], share: float) -> int:
    """Return how many of the first tasks bring some share of what all save together."""
    wanted = share * sum(task.saving.mean for task in tasks)
    saved = 0.0
    for count, task in enumerate(tasks, 1):
        saved += task.saving.mean
        if saved >= wanted:
            return count
    return len(tasks)
