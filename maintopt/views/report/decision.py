"""The data of the report's first pages: the brief, the tornado charts, the calendar and the spending."""

from dataclasses import replace
from datetime import date
from typing import Any

from maintopt.errors import InputError
from maintopt.results.decision.agenda import agenda
from maintopt.results.record import RunRecord
from maintopt.views.decision import outlook
from maintopt.views.decision.brief import Brief

_NO_TODAY = "To see what it saves, give the study today's practice as search.start."


def decision(run: RunRecord) -> dict[str, Any] | None:
    if not run.front:
        return None
    brief, names = Brief(run), list(run.named_plans())
    measures, cases = [one for one in (brief.cost, brief.risk) if one], run.outcome.what_if
    further = {
        "Why this plan": " ".join([brief.why, *[_NO_TODAY] * (not brief.today)]),
        "How sure this is": brief.sureness,
        "If the inputs are off": brief.if_inputs_are_off,
        "The next step of reliability": brief.next_step,
        "The best regular plan": brief.regular,
        "What is not judged": run.study.problem.caveat,
    }
    judged = len(run.front) > 1 and run.recommendation.judges_others
    charts = [outlook.tornado(one, brief.plan, cases) for one in measures]
    return {
        "plan": names.index(brief.number),
        "verdict": brief.verdict,
        "tiles": brief.tiles,
        "stepsTitle": brief.steps_title,
        "steps": brief.steps,
        "further": [item for item in further.items() if item[1]],
        "bars": _bars(brief),
        "shortlist": vars(brief.shortlist_grid),
        "shortlisted": [names.index(run.name_of(plan)) for plan in brief.shortlist],
        "tornadoes": [chart._asdict() for chart in charts if chart.names],
        "whatIf": vars(outlook.what_if_grid(measures, cases, judged=judged)),
        **_agenda(run, brief),
    }


def _bars(brief: Brief) -> list[tuple[str, float, float, str]]:
    """Each plan's name, what it spends, what its failures cost, and their sum in words."""
    if not (spend := brief.spend) or brief.cost.key != brief.plan.problem.total_cost:
        return []
    plans = {"today's practice": brief.today, "recommended": brief.plan, "the next step": brief.safer}
    return [
        (name, own := spend.of(plan).mean, brief.cost.of(plan).mean - own, brief.cost.said(brief.cost.of(plan)))
        for name, plan in plans.items()
        if plan
    ]


def _agenda(run: RunRecord, brief: Brief) -> dict[str, Any]:
    problem = run.study.problem
    start = date.fromisoformat(problem.start_date) if problem.start_date else None
    found = agenda(run.study, brief.plan, start, problem.time_unit, patient=False)
    try:
        calendar, spending = outlook.calendar_grid(problem, found), outlook.spending_grid(problem, found)
    except InputError:  # dates past the calendar's end
        found = replace(found, start=None)
        calendar, spending = outlook.calendar_grid(problem, found), outlook.spending_grid(problem, found)
    return {
        "calendar": vars(calendar),
        "dated": bool(found.date_of(0)),
        "spending": vars(spending),
        "spends": [year.spend.mean for year in found.years],
    }
