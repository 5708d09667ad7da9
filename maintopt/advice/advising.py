"""Add to a validated outcome what a decision on its recommended plan needs."""

from dataclasses import replace

from maintopt.advice import edges, regular, savings, what_if
from maintopt.advice.earning import earned
from maintopt.advice.long_run import long_run_warnings
from maintopt.advice.trials import Trials
from maintopt.evaluators.execution import Execution
from maintopt.operators.space import Space
from maintopt.results.decision.recommending import Recommendation, recommend
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Plan
from maintopt.results.record import Outcome, RunRecord
from maintopt.studies.goals import Goals


def advised(trials: Trials, space: Space, outcome: Outcome, evaluations: int) -> Outcome:
    """`evaluations` are those that the search made."""
    outcome = earned(trials, outcome)
    if not outcome.front:
        return outcome
    chosen = recommend(trials.study, outcome.front, outcome.start)
    # What the advice rests on comes first, since a reader may stop there.
    warnings = [
        *long_run_warnings(trials, space, outcome, chosen, evaluations),
        *unpriced(trials, chosen.plan),
        *outcome.warnings,
        *_caveats(trials, outcome, chosen.plan),
        *edges.edge_warnings(trials, chosen),
    ]
    return replace(
        outcome,
        warnings=warnings,
        regular=regular.best_regular(trials, space, outcome.front, chosen),
        what_if=what_if.what_if(trials, outcome.front, chosen.plan, _judge(chosen)),
        steps=savings.step_effects(trials, outcome.start[0], chosen) if outcome.start else [],
        usual_practices=_usual_practices(trials, chosen.plan),
    )


def unpriced(trials: Trials, plan: Plan) -> list[str]:
    study = trials.study
    done = {(share.owner, share.kind): share.quantity.mean for share in plan.breakdown if share.quantity}
    return study.problem.warnings.unpriced(plan.policy, study.decisions, done, study.goals.used)


def _caveats(trials: Trials, outcome: Outcome, plan: Plan) -> list[str]:
    evaluator = trials.study.evaluator
    own = evaluator.caveats(plan.policy)
    of_today = evaluator.caveats(outcome.start[0].policy) if outcome.start else []
    return [
        *(f"Under the recommended plan, {caveat}" for caveat in own),
        *(f"Under today's practice, {caveat}" for caveat in of_today if caveat not in own),
    ]


def _usual_practices(trials: Trials, plan: Plan) -> dict[str, dict[str, float]]:
    practices = trials.study.evaluator.usual_practices(plan.policy)
    return {name: one.means for name, one in zip(practices, trials.paired([*practices.values()]))}


def what_if_for(run: RunRecord, plan: Plan) -> list[WhatIf]:
    """Return the stored cases, if they are this plan's. Only the built-in models have inputs, so no plug-in is run."""
    recommended = plan is run.recommendation.plan
    if stored := run.assessment_of(plan).what_if:
        return stored
    if run.study.problem.features.users_code:
        return []
    with Execution(None, None, progress=False).open(run.study.evaluator) as (workers, _):
        goals = _judge(run.recommendation) if recommended else None
        return what_if.what_if(Trials(run.study, workers), run.front, plan, goals)


def _judge(chosen: Recommendation) -> Goals | None:
    return chosen.goals if chosen.judges_others else None
