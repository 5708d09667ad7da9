"""Give any plan what the recommended one has, so that it can be chosen or handed on."""

from dataclasses import replace

from maintopt.advice import advising, savings, what_if
from maintopt.advice.trials import Trials
from maintopt.errors import InfeasibleError
from maintopt.evaluators.execution import Execution
from maintopt.evaluators.scores import impossible
from maintopt.results import digits
from maintopt.results.decision.assessment import Assessment
from maintopt.results.origins import Origins
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import OWN, RunRecord
from maintopt.schema.policies import Policy
from maintopt.validation.fit_ranges import with_fit_ranges
from maintopt.validation.fresh_draws import on_fresh_draws, standing


def with_the_choice(run: RunRecord, policy: Policy, execution: Execution) -> RunRecord:
    """Return the run with the plan of that policy as its chosen one."""
    run, plan = with_the_plan(run, policy, execution)
    return with_the_plan_named(run, run.name_of(plan), execution)


def with_the_plan_named(run: RunRecord, name: str, execution: Execution) -> RunRecord:
    plan = run.plan_named(name)
    name = run.name_of(plan)
    outcome = assessed(run, plan, execution).outcome
    assessments = {own: assessment for own, assessment in outcome.assessments.items() if own == name}
    own = outcome.own if name == OWN else []
    return replace(run, outcome=replace(outcome, chosen=name, own=own, assessments=assessments))


def with_the_plan(run: RunRecord, policy: Policy, execution: Execution) -> tuple[RunRecord, Plan]:
    """Return a run that holds a policy's plan, and that plan. One that the run lacks is validated like the others."""
    problem = run.study.problem
    wanted = problem.fingerprint(policy)
    for plan in run.named_plans().values():
        if problem.fingerprint(plan.policy) == wanted:
            return run, plan
    study = run.study.for_policies([policy])
    study.evaluator.load_plugins([policy])
    replications = (run.start or run.front)[0].replications
    with execution.open(study.evaluator) as (workers, bar):
        bar.begin("Validating on fresh draws")
        plans = on_fresh_draws(study, [policy], workers, replications, bar.show)
        if impossible(means_of(plans))[0]:
            raise InfeasibleError(f"the simulator calls this policy impossible: {policy}", plans[0])
        plans = with_fit_ranges(study, plans, workers, bar)
    (plan,) = digits.told_apart(plans, [*plans, *run.front, *run.start])
    plan = Origins(run.study, run.archive).traced(plan)
    assessments = {name: assessment for name, assessment in run.outcome.assessments.items() if name != OWN}
    return replace(run, outcome=replace(run.outcome, own=[plan], assessments=assessments)), plan


def assessed(run: RunRecord, plan: Plan, execution: Execution) -> RunRecord:
    """Return the run with the assessment of one of its plans. No plug-in is run."""
    name = run.name_of(plan)
    if plan is run.recommendation.plan or name in run.outcome.assessments:
        return run
    study = run.study.for_policies([plan.policy]) if name == OWN else run.study
    warnings = []
    if standing(study.limits, [plan])[0] == 0:
        warnings.append("Whether this plan keeps the study's limits is within the noise.")
    if study.problem.features.users_code or not run.can_simulate(plan):
        assessment = Assessment(warnings=warnings)
    else:
        with execution.open(study.evaluator) as (workers, bar):
            bar.begin("Testing the plan")
            trials = Trials(study, workers)
            warnings += advising.unpriced(trials, plan)
            warnings += [f"Under this plan, {caveat}" for caveat in study.evaluator.caveats(plan.policy)]
            advice = run.recommendation._replace(plan=plan)
            assessment = Assessment(
                what_if.what_if(trials, run.front, plan, None),
                savings.step_effects(trials, run.start[0], advice) if run.start else [],
                [warning for warning in warnings if warning not in run.outcome.warnings],
                advising.review_of_a_list(trials, run.start, plan),
            )
    return replace(run, outcome=replace(run.outcome, assessments=run.outcome.assessments | {name: assessment}))
