"""Find what each changed task saves, from its own group's figures.

One plan changes the first task of every group, the next also the second, and so on. So a few plans serve any number
of tasks. A group's last change takes the rest of its rules with it, so that its tasks add up to its whole difference.
"""

from collections import defaultdict

from maintopt.advice.trials import Trials
from maintopt.errors import InputError
from maintopt.evaluators import scoring
from maintopt.problems.base import Problem
from maintopt.problems.metrics import LABOUR_HOURS
from maintopt.results import intervals
from maintopt.results.decision.review import NOTHING, ReviewedTask, TaskEffect, tasks_of
from maintopt.results.plans import Estimate, Plan
from maintopt.schema import policies
from maintopt.schema.policies import Policy
from maintopt.searching.credits import Credits
from maintopt.searching.own_figures import own_figures
from maintopt.studies.goals import Goals


def task_effects(trials: Trials, today: Plan, plan: Plan) -> list[TaskEffect]:
    """The plans meet validation's draws, so the savings add up to the whole plan's, but for shared costs."""
    study = trials.study
    problem = study.problem
    changes = _changes_by_group(problem, today.policy, plan.policy)
    if not changes or not problem.total_cost:
        return []
    metrics = [name for name in (problem.total_cost, LABOUR_HOURS) if name in problem.metrics]
    credits = Credits(Goals(problem, metrics, []), list(changes), study.evaluator.columns)
    steps = range(1, max(map(len, changes.values())) + 1)
    on_the_way = [today.policy, *(_after(problem, today.policy, plan.policy, changes, step) for step in steps)]
    stream = scoring.stream_key(study.seed, scoring.VALIDATION)
    histories = min(plan.replications, study.simulation.validation_replications or 0)
    found = own_figures(study.evaluator, credits, on_the_way, trials.workers, stream, histories)
    effects = []
    for step in steps:
        for tasks, gains, errors in zip(changes.values(), *found.gains(step - 1, step)):
            if step <= len(tasks):
                saving, *hours = (_estimate(*pair, found.freedom) for pair in zip(gains.tolist(), errors.tolist()))
                task = tasks[step - 1].today
                saving = saving.times(problem.accounts.in_a_year)
                effects.append(TaskEffect(task.owner, task.kind, saving, hours[0] if hours else NOTHING))
    return effects


def _estimate(mean: float, error: float, freedom: int) -> Estimate:
    half = intervals.half_width(error, freedom)
    return Estimate(mean, error, mean - half, mean + half)


def _changes_by_group(problem: Problem, today: Policy, plan: Policy) -> dict[str, list[ReviewedTask]]:
    """A group that keeps its tasks and changes another rule has that set down to its first task."""
    tasks = defaultdict(list)
    for task in tasks_of(problem, today, plan):
        tasks[task.today.group].append(task)
    before = set(map(repr, problem.clauses(today)))
    differing = {clause.group for clause in problem.clauses(plan) if repr(clause) not in before}
    changes = {}
    for name, own in tasks.items():
        changed = [task for task in own if task.is_changed]
        if changed or name in differing:
            changes[name] = changed or own[:1]
    return changes


def _after(problem: Problem, today: Policy, plan: Policy, changes: dict[str, list[ReviewedTask]], step: int) -> Policy:
    """Return today's practice with so many of each group's tasks changed."""
    if step == max(map(len, changes.values())):
        return plan
    policy = policies.copied(today)
    for name, tasks in changes.items():
        if step >= len(tasks):
            policy[name] = policies.copied(plan.get(name, {}))
        for task in tasks[:step]:
            for key, value in task.proposed.settings.items():
                policies.put(policy, (*problem.parts_of_a_policy[task.proposed.owner], key), value)
    try:
        return problem.read_policy(policy)
    except InputError:  # a mix of the two is past one of the limits
        return today
