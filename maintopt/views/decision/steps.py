"""What to do under a plan; or, beside today's practice, what to do differently and what each step saves."""

from typing import NamedTuple

from maintopt.problems.base import Problem
from maintopt.results.decision.steps import Step
from maintopt.results.plans import Plan
from maintopt.schema import words
from maintopt.views.decision.phrases import Measure

MANY_GROUPS = 8
_MOST_NAMED = 3


class Instruction(NamedTuple):
    words: str
    today: str = ""
    effect: str = ""


def has_many_rules(problem: Problem) -> bool:
    """Say whether a plan is better shown as a table than in sentences."""
    if problem.wording.sums_up_rules:
        return False
    return len(problem.member_names) > MANY_GROUPS or len(problem.parts_of_a_policy) > 2 * MANY_GROUPS


def instructions_of(plan: Plan) -> list[Instruction]:
    """Return what to do under a plan that has no other to be compared with."""
    problem = plan.problem
    if not has_many_rules(problem):
        return list(map(Instruction, plan.description))
    shared = [clause for clause in problem.clauses(plan.policy) if clause.group is None]
    own = f"Follow the rules of {words.counted(len(problem.member_names), 'group')}, as in the plan's table of rules."
    return list(map(Instruction, [*problem.wording.sentences(shared, plan.policy), own]))


def worded(step: Step, plan: Plan, today: Plan, cost: Measure, risk: Measure | None) -> Instruction:
    if step.parts:
        parts = [worded(part, plan, today, cost, risk) for part in step.parts]
        said_before = " ".join(_with_its_owner(part, one.today) for part, one in zip(step.parts, parts) if one.today)
        effect = f"Together, this {words.lowered(_effect(step, cost, risk))}"
        return Instruction(" ".join(one.words for one in parts), said_before, effect)
    wording = plan.problem.wording
    pairs = list(zip(step.new, step.old))
    new = {
        tuple(
            wording.phrases_for_a_change(one, old, plan.policy, today.policy)
            if old
            else wording.phrases(one, plan.policy)
        )
        for one, old in pairs
    }
    names = [clause.owner for clause in step.new if clause.owner is not None]
    effect = _effect(step, cost, risk)
    if len(new) > 1:
        topic = wording.decision_name(step.new[0].topic)[0]
        which = f"{len(names):,} {'modes' if any(clause.mode for clause in step.new) else 'groups'}"
        return Instruction(f"Change the {topic} of {which}, as in the plan's table of rules.", "", effect)
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    old = {tuple(wording.phrases(one, today.policy)) if one and one.is_worth_saying else () for one in step.old}
    was = list(old.pop()) if len(old) == 1 else []
    said_before = words.lowered(" ".join(was)) if not names or not was else f"{'; '.join(was)}."
    return Instruction(wording.sentence(words.series(names) if names else None, list(new.pop())), said_before, effect)


def _with_its_owner(step: Step, said: str) -> str:
    owner = step.new[0].owner
    return f"for {owner}, {said}" if owner and len(step.new) == 1 else said


def _effect(step: Step, cost: Measure, risk: Measure | None) -> str:
    if not step.change:
        return ""
    change = cost.turned_change(step.change[cost.key])
    if change.is_noise:
        said = f"Leaves the {cost.name} about the same"
    elif cost.is_money:
        said = f"{'Saves' if change.mean < 0 else 'Costs'} {cost.size(change)}"
    else:
        said = f"{'Lowers' if change.mean < 0 else 'Raises'} the {cost.name} by {cost.size(change)}"
    if risk and not (moved := risk.turned_change(step.change[risk.key])).is_noise:
        said += f", and {'cuts' if moved.mean < 0 else 'raises'} the {risk.name}"
    return f"{said}."
