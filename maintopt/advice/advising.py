"""Add to a validated outcome what a decision on its recommended plan needs."""

from dataclasses import replace
from functools import partial

from maintopt.advice import edges, regular, savings, what_if
from maintopt.advice.earning import earned
from maintopt.advice.long_run import long_run_warnings
from maintopt.advice.reviewing import task_effects
from maintopt.advice.trials import Trials
from maintopt.evaluators.execution import Execution
from maintopt.operators.space import Space
from maintopt.results.decision.recommending import Recommendation, recommend
from maintopt.results.decision.review import ReviewedTask, TaskEffect
from maintopt.results.decision.steps import StepEffect
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Plan
from maintopt.results.record import OWN, Outcome, RunRecord
from maintopt.schema import words
from maintopt.studies.goals import Goals
from maintopt.studies.separable import is_a_list_of_tasks


def advised(trials: Trials, space: Space, outcome: Outcome, searched: int) -> Outcome:
    """`searched` is how many histories the search took."""
    allowance = trials.workers.allowance
    afford = allowance.if_affordable
    outcome = afford("trying each of the plan's changes", partial(earned, trials, outcome), outcome)
    if not outcome.front:
        return outcome
    chosen = recommend(trials.study, outcome.front, outcome.start)
    front = outcome.front
    # Under a limit, what is done first is surest to be paid for.
    steps: list[StepEffect] = []
    if outcome.start:
        steps = afford("each step's saving", partial(savings.step_effects, trials, outcome.start[0], chosen), [])
    review = afford("each task's saving", partial(review_of_a_list, trials, outcome.start, chosen.plan), None)
    trial = partial(long_run_warnings, trials, space, outcome, chosen, searched)
    of_the_long_run: list[str] = afford("the trial of the long run", trial, [])
    of_edges: list[str] = afford("the look beyond the ranges", partial(edges.edge_warnings, trials, chosen), [])
    cases: list[WhatIf] = afford(
        "the wrong inputs", partial(what_if.what_if, trials, front, chosen.plan, _judge(chosen)), []
    )
    even: list[Plan] = afford("the best regular plan", partial(regular.best_regular, trials, space, front, chosen), [])
    usual: dict[str, dict[str, float]] = afford(
        "the usual practices", partial(_usual_practices, trials, chosen.plan), {}
    )
    # What the advice rests on comes first, since a reader may stop there.
    warnings = [
        *of_the_long_run,
        *unpriced(trials, chosen.plan),
        *outcome.warnings,
        *_caveats(trials, outcome, chosen.plan),
        *of_edges,
    ]
    if allowance.left_out:
        warnings.append(
            f"max_histories left too few histories for {words.series(allowance.left_out)}. Raise it to have all."
        )
    return replace(
        outcome, warnings=warnings, regular=even, what_if=cases, steps=steps, review=review, usual_practices=usual
    )


def review_of_a_list(trials: Trials, start: list[Plan], plan: Plan) -> list[TaskEffect] | None:
    """Only a list of tasks has its review made with the run. Any other study gets one when it is exported."""
    if not start or not is_a_list_of_tasks(trials.study.problem, trials.study.search):
        return None
    return task_effects(trials, start[0], plan) if trials.study.problem.routines(plan.policy) else None


def review_for(run: RunRecord, plan: Plan) -> list[ReviewedTask]:
    """Return the stored review of a plan, or make one. A model with a user's code has no tasks, so none is run."""
    if run.assessment_of(plan).review is not None or not (run.start and run.study.problem.routines(plan.policy)):
        return run.review_of(plan)
    if not run.can_simulate(plan):
        return []
    study = run.study.for_policies([plan.policy]) if run.name_of(plan) == OWN else run.study
    with Execution(None, None, progress=False).open(study.evaluator) as (workers, _):
        return run.review_of(plan, task_effects(Trials(study, workers), run.start[0], plan))


def unpriced(trials: Trials, plan: Plan) -> list[str]:
    study = trials.study
    done = {(share.owner, share.kind): share.quantity.mean for share in plan.breakdown if share.quantity}
    return study.problem.warnings.unpriced(plan.policy, study.decisions, done, study.goals.used)


def _caveats(trials: Trials, outcome: Outcome, plan: Plan) -> list[str]:
    evaluator = trials.study.evaluator
    own = evaluator.caveats(plan.policy)
    of_today = evaluator.caveats(outcome.start[0].policy) if outcome.start else []
    return [
        *trials.study.problem.warnings.of_a_plan(plan.policy),
        *(f"Under the recommended plan, {caveat}" for caveat in own),
        *(f"Under today's practice, {caveat}" for caveat in of_today if caveat not in own),
    ]


def _usual_practices(trials: Trials, plan: Plan) -> dict[str, dict[str, float]]:
    practices = trials.study.evaluator.usual_practices(plan.policy)
    return {name: one.means for name, one in zip(practices, trials.paired([*practices.values()]))}


def what_if_for(run: RunRecord, plan: Plan) -> list[WhatIf]:
    """Return the stored cases, if they are this plan's. No plug-in is run for a run that was only opened."""
    recommended = plan is run.recommendation.plan
    if stored := run.assessment_of(plan).what_if:
        return stored
    if run.study.problem.features.users_code or not run.can_simulate(plan, *run.front):
        return []
    with Execution(None, None, progress=False).open(run.study.evaluator) as (workers, _):
        goals = _judge(run.recommendation) if recommended else None
        return what_if.what_if(Trials(run.study, workers), run.front, plan, goals)


def _judge(chosen: Recommendation) -> Goals | None:
    return chosen.goals if chosen.judges_others else None
