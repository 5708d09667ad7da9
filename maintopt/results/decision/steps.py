"""The steps from today's practice to a plan: the difference of their two sets of rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from maintopt.problems.base import Problem
from maintopt.problems.clauses import Clause, Topic
from maintopt.results.plans import Estimate, jsonable
from maintopt.schema.policies import Policy

_MOST_STEPS = 10


@dataclass(frozen=True)
class Step:
    """Some rules that take the place of today's. With many groups, all the rules on one topic are one step."""

    new: list[Clause]
    old: list[Clause | None]
    """For each new rule, today's, if it has one."""
    change: dict[str, Estimate] = field(default_factory=dict)
    """What it does to each metric once the steps before it are taken, if that was simulated."""
    parts: list["Step"] = field(default_factory=list)
    """The steps that it joins, if they pay only together."""

    @property
    def topics(self) -> list[Topic]:
        return [clause.key for clause in self.new]


@dataclass(frozen=True)
class StepEffect:
    """What a run keeps of a step. The rules themselves follow from its two plans."""

    topics: list[Topic]
    change: dict[str, Estimate]

    def as_dict(self) -> dict[str, Any]:
        return jsonable(vars(self))

    @classmethod
    def read(cls, data: dict[str, Any]) -> "StepEffect":
        change = {name: Estimate.read(one) for name, one in data["change"].items()}
        return cls([(group, topic) for group, topic in data["topics"]], change)


def steps_between(problem: Problem, today: Policy, plan: Policy) -> list[Step]:
    before = {clause.key: clause for clause in problem.clauses(today)}
    after = {clause.key: clause for clause in problem.clauses(plan)}
    # A group with no units has no further rules, and needs no step to end them. A key of the whole system does.
    after |= {key: Clause(*key, {}) for key in before if key not in after and key[0] is None}
    changed = [new for key, new in after.items() if _differs(new, before.get(key))]
    sets: dict[object, list[Clause]] = {}
    for clause in changed:
        is_alone = len(changed) <= _MOST_STEPS or clause.group is None
        sets.setdefault(clause.key if is_alone else clause.topic, []).append(clause)
    return [Step(new, [before.get(clause.key) for clause in new]) for new in sets.values()]


def _differs(new: Clause, old: Clause | None) -> bool:
    return new.settings != old.settings if old else new.is_worth_saying and bool(new.settings)


def after_steps(problem: Problem, today: Policy, steps: Sequence[Step]) -> Policy:
    """Return today's practice with some steps taken."""
    clauses = {clause.key: clause for clause in problem.clauses(today)}
    clauses |= {clause.key: clause for step in steps for clause in step.new}
    return problem.read_policy(problem.policy_of(clauses.values()))


def with_effects(steps: list[Step], effects: list[StepEffect]) -> list[Step]:
    """Return the steps in the order in which they were simulated, each with its effect, if all were."""
    by_first_topic = {step.topics[0]: step for step in steps}
    joined = []
    for effect in effects:
        parts = [by_first_topic[topic] for topic in effect.topics if topic in by_first_topic]
        new = [clause for part in parts for clause in part.new]
        old = [clause for part in parts for clause in part.old]
        joined.append(Step(new, old, effect.change, parts if len(parts) > 1 else []))
    simulated = [topic for effect in effects for topic in effect.topics]
    is_whole = [topic for step in joined for topic in step.topics] == simulated
    return joined if is_whole and len(simulated) == sum(len(step.new) for step in steps) else steps
