"""The data of the report's first pages: the brief, the tornado charts, the calendar and the spending."""

from datetime import date
from typing import Any

from maintopt.problems.outlines import PLANNED_OUTAGES
from maintopt.results.decision.agenda import own_agenda
from maintopt.results.decision.condition import shares_by_grade
from maintopt.results.decision.workload import hours_by_month
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views import formats
from maintopt.views.decision import outlook
from maintopt.views.decision.brief import Brief
from maintopt.views.decision.gaps import gap_grids

_MOST_REVIEWED = 300
_NO_TODAY = "To see what it saves, give the study today's practice."


def decision(run: RunRecord, plan: Plan) -> dict[str, Any]:
    brief = Brief(run, plan)
    names = list(run.named_plans())
    measures = [one for one in (brief.cost, brief.risk) if one]
    cases = run.assessment_of(plan).what_if
    why = brief.why if brief.today or run.outcome.usual_practices else f"{brief.why} {_NO_TODAY}"
    charts = [outlook.tornado(one, brief.plan, cases) for one in measures]
    return {
        "plan": names.index(brief.number),
        "standing": brief.standing,
        "verdict": brief.verdict,
        "cautions": [caution for caution in (brief.overdue, brief.cut_short) if caution],
        "tiles": [tile._asdict() for tile in brief.tiles],
        "stepsTitle": brief.steps_title,
        "steps": [step._asdict() for step in brief.steps],
        "gaps": [vars(grid) for grid in gap_grids(plan)],
        "further": [{"heading": heading, "text": text} for heading, text in [("Why this plan", why), *brief.further]],
        "bars": _bars(run, brief),
        "shortlist": vars(brief.shortlist_grid),
        "shortlisted": [names.index(run.name_of(plan)) for plan in brief.shortlist],
        "tornadoes": [chart._asdict() for chart in charts if chart.names],
        "whatIf": vars(outlook.what_if_grid(measures, cases, judged=brief.judges_others)),
        "review": vars(brief.review.grid(_MOST_REVIEWED)),
        "workload": _workload(run, plan),
        "condition": _condition(plan),
        **_agenda(run, brief),
    }


def _condition(plan: Plan) -> dict[str, Any] | None:
    shares = shares_by_grade(plan)
    if not shares:
        return None
    tables = {"withThePlan": shares.with_the_plan.T.tolist(), "withoutIt": shares.without_it.T.tolist()}
    return {"grades": shares.grades, "colours": formats.grade_colours(len(shares.grades)), **tables}


def _workload(run: RunRecord, plan: Plan) -> dict[str, Any] | None:
    problem = run.study.problem
    start = date.fromisoformat(problem.start_date) if problem.start_date else None
    rows = hours_by_month(run.study, plan, start)
    if not rows:
        return None
    has_another = run.start and run.start[0] is not plan
    return {
        "months": [row["from"] or row["month"] for row in rows],
        "planned": [row["planned_hours"] for row in rows],
        "unplanned": [row["unplanned_hours"] for row in rows],
        "today": [row["hours"] for row in hours_by_month(run.study, run.start[0], start)] if has_another else [],
    }


def _bars(run: RunRecord, brief: Brief) -> list[dict[str, Any]]:
    """Return each plan's total cost, in its parts: what is spent, what planned outages cost, and what failures do."""
    spend = brief.spend
    if not spend or brief.cost.key != brief.plan.problem.total_cost:
        return []
    plans = {"today's practice": brief.today, "recommended": run.recommendation.plan, "the next step": brief.safer}
    if not any(plan is brief.plan for plan in plans.values()):
        plans[run.title_of(brief.plan)] = brief.plan
    bars = []
    for name, plan in plans.items():
        if plan:
            total = brief.cost.of(plan)
            spent = spend.of(plan).mean
            planned = sum(row["planned_outage_cost"].mean for row in plan.details.get(PLANNED_OUTAGES, ()))
            planned = min(planned * brief.cost.factor, total.mean - spent)
            parts = {"spent": spent, "planned": planned, "lost": total.mean - spent - planned}
            bars.append({"name": name, **parts, "total": brief.cost.said(total)})
    return bars


def _agenda(run: RunRecord, brief: Brief) -> dict[str, Any]:
    problem = run.study.problem
    found = own_agenda(run.study, brief.plan)
    return {
        "calendar": vars(outlook.calendar_grid(problem, found)),
        "dated": bool(found.dates),
        "spending": vars(outlook.spending_grid(problem, found)),
        "spends": [
            {"planned": year.planned, "unplanned": year.spend.mean - year.planned, "budget": year.budget}
            for year in found.years
        ],
        "budgeted": any(year.overrun for year in found.years),
    }
