"""Keep the calendar and the spending of plans that follow a user's rule, since showing a run never runs that."""

from dataclasses import replace

from maintopt.results.decision.agenda import own_agenda
from maintopt.results.decision.workload import hours_by_month
from maintopt.results.plans import Outlay, Outlook, Plan
from maintopt.results.record import RunRecord
from maintopt.studies.resolved import ResolvedStudy


def with_outlooks(run: RunRecord) -> RunRecord:
    """Return a run in which each plan that needs an outlook has one."""
    outcome = run.outcome
    plans = {role: [_with_its_outlook(run.study, plan) for plan in getattr(outcome, role)] for role in outcome.ROLES}
    return replace(run, outcome=replace(outcome, **plans))  # type: ignore[arg-type]


def _with_its_outlook(study: ResolvedStudy, plan: Plan) -> Plan:
    evaluator = study.evaluator
    if plan.outlook or not (evaluator.runs_code_for(plan.policy) and evaluator.can_simulate(plan.policy)):
        return plan
    agenda = own_agenda(study, plan)
    outlook = Outlook(
        tasks=agenda.tasks,
        timeline=evaluator.timeline(plan.policy),
        outlays=[Outlay(year.spend, year.maintenance_cost, year.planned) for year in agenda.years],
        overruns=[year.overrun for year in agenda.years if year.overrun],
        hours=hours_by_month(study, plan, None),
    )
    return replace(plan, outlook=outlook)
