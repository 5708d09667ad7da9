"""All that is known of one run: what was asked, what was tried, and what came out."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from maintopt.errors import InfeasibleError, InputError
from maintopt.evaluators.scores import impossible
from maintopt.problems.budget import BUDGET_USED
from maintopt.results.archive import Archive
from maintopt.results.decision import review
from maintopt.results.decision.assessment import Assessment
from maintopt.results.decision.overruns import overrun_in_words
from maintopt.results.decision.recommending import Recommendation, recommend
from maintopt.results.decision.review import ReviewedTask, TaskEffect
from maintopt.results.decision.steps import Step, StepEffect, steps_between, with_effects
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Plan, jsonable
from maintopt.schema import words
from maintopt.studies.goals import WITHIN_THE_BUDGET, Goals
from maintopt.studies.resolved import ResolvedStudy

FORMAT = 4
"""Of a run folder."""
OWN = "own"
"""The name of the plan that was changed by hand."""

_STOP_MESSAGES = {
    "generations": "reached its number of generations",
    "max_evaluations": "reached max_evaluations",
    "max_histories": "spent its share of max_histories",
    "max_seconds": "reached max_seconds",
    "stall_generations": "stopped improving for stall_generations",
    "exhausted": "covered everything: the search space holds no other policy",
    "no_new_policies": "could find no policy that it had not tried",
    "converged": "ended when it no longer found better plans",
    "callback": "was stopped by its callback",
    "completed": "ran to its end",
    "interrupted": "was stopped before its end",
}


@dataclass
class Outcome:
    """How a run ended. `nearest` holds the plan that comes closest, when none is feasible."""

    ROLES: ClassVar = ("front", "start", "nearest", "regular", "own")
    """The fields that hold plans."""

    stop_reason: str
    front: list[Plan]
    start: list[Plan] = field(default_factory=list)
    nearest: list[Plan] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    polish_evaluations: int = 0
    still_improving: bool = False
    impossible_finalists: int = 0
    """Plans that the simulator ruled out only on the fresh draws."""
    regular: list[Plan] = field(default_factory=list)
    """The best plan with an even schedule, if the recommended one's is uneven."""
    what_if: list[WhatIf] = field(default_factory=list)
    """For the recommended plan."""
    steps: list[StepEffect] = field(default_factory=list)
    """What each step from today's practice to the recommended plan does."""
    review: list[TaskEffect] | None = None
    """What each changed task of the recommended plan brings, if the study is a list of tasks."""
    bound: float | None = None
    """What an exact search has proven: no plan within the constraints and the budget costs less."""
    usual_practices: dict[str, dict[str, float]] = field(default_factory=dict)
    """The metrics of some customary plans, by their names."""
    own: list[Plan] = field(default_factory=list)
    """The plan that was changed by hand, if there is one."""
    chosen: str = ""
    """The name of the plan to follow, once someone has chosen one."""
    assessments: dict[str, Assessment] = field(default_factory=dict)
    """Those of some plans other than the recommended one, by their names."""


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass(frozen=True)
class RunRecord:
    study: ResolvedStudy
    outcome: Outcome
    archive: Archive
    folder: Path | None
    versions: dict[str, str]
    finished: str = field(default_factory=now)
    """When the run ended, in the form of ISO 8601."""

    @property
    def front(self) -> list[Plan]:
        return self.outcome.front

    @property
    def start(self) -> list[Plan]:
        return self.outcome.start

    @cached_property
    def recommendation(self) -> Recommendation:
        self.require_front()
        return recommend(self.study, self.front, self.start)

    @property
    def judges_others(self) -> bool:
        """Whether the what-if cases looked for a plan that beats the recommended one."""
        return len(self.front) > 1 and self.recommendation.judges_others

    @property
    def chosen(self) -> Plan | None:
        return self.named_plans().get(self.outcome.chosen)

    @property
    def plan_to_follow(self) -> Plan:
        """The chosen plan; until one is chosen, the recommended one."""
        return self.chosen or self.recommendation.plan

    def assessment_of(self, plan: Plan) -> Assessment:
        """Return what has been found out about a plan, which may be nothing."""
        if plan is self.recommendation.plan:
            return Assessment(self.outcome.what_if, self.outcome.steps, review=self.outcome.review)
        return self.outcome.assessments.get(self.name_of(plan), Assessment())

    def can_simulate(self, *plans: Plan) -> bool:
        """Say whether some plans can be set against today's practice, which takes any rule that they name."""
        return all(self.study.evaluator.can_simulate(plan.policy) for plan in (*plans, *self.start))

    def warnings_for(self, plan: Plan) -> list[str]:
        return [*self.warnings_of(plan), *self.outcome.warnings]

    def warnings_of(self, plan: Plan) -> list[str]:
        """Return those that hold for one plan, beyond the run's own."""
        found = self.assessment_of(plan).warnings
        if missed := self.study.limits.shortfalls(plan.policy, plan.means):
            return [f"This plan misses the study's limits: {words.series(missed)}.", *found]
        return found

    def own(self, plan: Plan | None) -> Plan:
        """Return the run's plan with that policy; by default, the one to follow."""
        if plan is None:
            return self.plan_to_follow
        alike = [own for own in self.named_plans().values() if own.policy == getattr(plan, "policy", None)]
        if not alike:
            raise InputError("is not one of this run's. Take it from the result's front, or from pick.", "plan")
        return next((own for own in alike if own is plan), alike[0])

    def steps_to(self, plan: Plan) -> list[Step]:
        """Return the steps from today's practice to a plan. They have their effects, if it has been assessed."""
        if not self.start:
            return []
        steps = steps_between(self.study.problem, self.start[0].policy, plan.policy)
        if len(steps) == 1:
            return [replace(steps[0], change=plan.minus(self.start[0]))]
        return with_effects(steps, self.assessment_of(plan).steps)

    def review_of(self, plan: Plan, effects: list[TaskEffect] | None = None) -> list[ReviewedTask]:
        """Return a plan's tasks beside today's, if what they bring is given or has been stored."""
        effects = self.assessment_of(plan).review if effects is None else effects
        if effects is None or not self.start:
            return []
        return review.with_effects(review.tasks_of(self.study.problem, self.start[0].policy, plan.policy), effects)

    def name_of(self, plan: Plan) -> str:
        return next(name for name, other in self.named_plans().items() if other is plan)

    def title_of(self, plan: Plan) -> str:
        """Return what a sentence calls a plan."""
        return title_in_words(self.name_of(plan))

    def label_of(self, plan: Plan) -> int | str:
        """Return a plan's name as JSON holds it, which is a number for a plan of the front."""
        name = self.name_of(plan)
        return int(name) if name.isdecimal() else name

    @property
    def stop_message(self) -> str:
        return _STOP_MESSAGES[self.outcome.stop_reason]

    @property
    def impossible_plans(self) -> int:
        searched = int(impossible(self.archive.mean).sum()) if len(self.archive) else 0
        return min(searched + self.outcome.impossible_finalists, len(self.archive))

    def summary(self) -> dict[str, Any]:
        """Return what `result.json` holds, with the plans not yet spelled out."""
        outcome = self.outcome
        generations = self.archive.generations
        return {
            "format": FORMAT,
            "title": self.study.title,
            "objectives": list(self.study.goals.names),
            "front": self.front,
            "start": self.start,
            "nearest": outcome.nearest[0].as_dict() if outcome.nearest else None,
            "recommended": self.label_of(self.recommendation.plan) if self.front else None,
            "chosen": self.label_of(self.chosen) if self.chosen else None,
            "own": outcome.own[0].as_dict() if outcome.own else None,
            "regular": outcome.regular[0].as_dict() if outcome.regular else None,
            "what_if": [jsonable(vars(case)) for case in outcome.what_if],
            "steps": list(map(self._spelled, self.steps_to(self.recommendation.plan))) if self.front else [],
            **({} if outcome.bound is None else {"bound": outcome.bound}),
            **({"usual_practices": outcome.usual_practices} if outcome.usual_practices else {}),
            "validated": outcome.stop_reason != "interrupted",
            "evaluations": len(self.archive),
            "impossible_plans": self.impossible_plans,
            "polish_evaluations": outcome.polish_evaluations,
            "generations": len(generations),
            "stop_reason": outcome.stop_reason,
            "still_improving": outcome.still_improving,
            "stop_message": f"The search {self.stop_message}.",
            "warnings": outcome.warnings,
            "seed": self.study.seed,
            "versions": self.versions,
        }

    def _spelled(self, step: Step) -> dict[str, Any]:
        policy_of = self.study.problem.policy_of
        return jsonable(
            {"policy": policy_of(step.new), "today": policy_of(filter(None, step.old)), "change": step.change}
        )

    def shortfall(self) -> InfeasibleError | None:
        nearest = self.outcome.nearest
        if nearest and self.outcome.bound is not None:  # with a proof that none fits, there is no bound
            return infeasible("that the solver found before it gave up", self.study.limits, nearest[0])
        return infeasible("that the search found", self.study.limits, nearest[0]) if nearest else None

    def require_front(self) -> None:
        if shortfall := self.shortfall():
            raise shortfall
        if not self.front:
            raise InputError("holds no plan yet. `maintopt resume` goes on with the run.", file=self.folder)

    def named_starts(self) -> dict[str, Plan]:
        return {"start" + (str(number) if number > 1 else ""): plan for number, plan in enumerate(self.start, 1)}

    def named_plans(self) -> dict[str, Plan]:
        """By the names that commands and reports use: 1, 2, … on the front, start, start2, …, regular and own."""
        front = {str(number): plan for number, plan in enumerate(self.front, 1)}
        regular = dict(zip(["regular"], self.outcome.regular))
        own = dict(zip([OWN], self.outcome.own))
        return front | self.named_starts() | regular | own

    def plan_named(self, name: str) -> Plan:
        self.require_front()
        name = name.strip().casefold()
        plan = self.recommendation.plan if name == "recommended" else self.named_plans().get(name)
        if not plan:
            known = f"Use a number from 1 to {len(self.front)}{', or start' if self.start else ''}."
            raise InputError(f"has no plan '{name}'. {known}", file=self.folder)
        return plan


def title_in_words(name: str) -> str:
    titles = {"start": "today's practice", "regular": "the best regular plan", OWN: "the plan changed by hand"}
    if name.startswith("start") and name not in titles:
        return f"today's practice ({name})"
    return titles.get(name, f"plan {name}")


def infeasible(which: str, goals: Goals, nearest: Plan) -> InfeasibleError:
    short = goals.shortfalls(nearest.policy, nearest.means)
    message = f"No plan {which} meets the constraints. For the nearest, {'; '.join(short) or 'a metric is not finite'}."
    remedy = "Ease the constraints, or widen the ranges in [policy]."
    if WITHIN_THE_BUDGET in goals.constraints and nearest.means[BUDGET_USED] > 1:
        remedy = overrun_in_words(nearest)
    return InfeasibleError(f"{message} {remedy}", nearest)
