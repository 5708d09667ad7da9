"""A plan as a workbook to send on: the decision, its tasks, each group's rules, its spending, and the front."""

import io
from datetime import date
from typing import Any

import xlsxwriter

from maintopt.problems.base import Problem
from maintopt.problems.budget import YEARS
from maintopt.results.decision.agenda import Agenda
from maintopt.results.plans import MARKS, Plan
from maintopt.results.record import RunRecord
from maintopt.schema import policies, words
from maintopt.schema.policies import Policy
from maintopt.views import formats, tables
from maintopt.views.decision.brief import Brief
from maintopt.views.decision.outlook import NO_TASKS
from maintopt.views.decision.review import shared_saving
from maintopt.views.exports.sheets import Rows, SheetWriter

_DATES = ("date", "from", "to", "next_task")
_MONEY = {
    "cost": "cost",
    "spend": "spend",
    "spend_low": "spend, 95% from",
    "spend_high": "spend, 95% to",
    "maintenance_cost": "spend, discounted",
    "planned": "of it planned",
    "budget": "budget",
}
_CHANCES = {
    "overrun_chance": "chance to overrun",
    "overrun_chance_low": "chance, 95% from",
    "overrun_chance_high": "chance, 95% to",
    "chance_before_next_task": "chance to fail before it",
    "chance_within_a_year": "chance to fail within a year",
}
_TIMES = {
    "overdue": "overdue by",
    "age": "age",
    "remaining_life": "remaining life",
    "remaining_life_low": "remaining life, 95% from",
    "remaining_life_high": "remaining life, 95% to",
}
_HOURS = {
    "hours": "hours",
    "hours_low": "hours, 95% from",
    "hours_high": "hours, 95% to",
    "planned_hours": "of them planned",
    "unplanned_hours": "of them after failures",
}
_MOST_DECISIONS = 12


def workbook(run: RunRecord, plan: Plan, agenda: Agenda, exported: dict[str, Rows]) -> bytes:
    problem = plan.problem
    content = io.BytesIO()
    money = {key: f"{name} ({problem.currency})" if problem.currency else name for key, name in _MONEY.items()}
    headings = money | _CHANCES | _HOURS | {"meter": "meter, expected", "meter_unit": "meter's unit"}
    headings |= {"time": words.time_axis(problem.time_unit)}

    in_its_unit = f" ({words.plural(problem.time_unit)})" if problem.time_unit else ""
    headings |= {key: name + in_its_unit for key, name in _TIMES.items()} | {"next_task": "next task"}

    def for_people(rows: Rows) -> Rows:
        return [{headings.get(key, key): _as_a_date(key, value) for key, value in row.items()} for row in rows]

    front, amounts = _front(run, plan)
    sheets = {
        "Tasks": tables.with_labels(for_people(agenda.task_rows()), problem),
        "Rules": tables.with_labels(_rules(problem, run.study.evaluator.as_costed(plan.policy)), problem),
        "Next inspection": tables.with_labels(_readings(exported.get("readings", [])), problem),
        "Spending": for_people(_years(plan, agenda)),
        "Hours by month": for_people(exported["workload"]),
        "Assets by risk": tables.with_labels(for_people(exported["assets"]), problem),
        "Front": front,
    }
    review, figures = _review(problem, exported["review"])
    review += _what_the_tasks_share(run, plan, exported["review"], review, figures[0])
    amounts |= {*figures, *_HOURS.values()}
    if run.assessment_of(plan).review is None:
        sheets["Review"] = review
    else:  # it is what a list of tasks was run for
        sheets = {"Review": review} | sheets
    formats_of_numbers = dict.fromkeys((*money.values(), *amounts, *(headings[key] for key in _TIMES)), "#,##0.00")
    formats_of_numbers |= dict.fromkeys(_CHANCES.values(), "0.0##%")
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": run.study.title[:255]})
        writer = SheetWriter(book)
        writer.write_page("Decision", run.study.title or "Maintenance plan", _decision(run, plan, agenda))
        for name, rows in sheets.items():
            if rows:
                writer.write_table(name, rows, formats_of_numbers)
    return content.getvalue()


def _review(problem: Problem, rows: Rows) -> tuple[Rows, list[str]]:
    """Return the review with the user's own columns, and the headings of its savings."""
    unit = f" ({words.plural(problem.time_unit)})" if problem.time_unit else ""
    period = words.singular(problem.wording.shown_period)
    currency = f" ({problem.currency})" if problem.currency else ""
    headings = {"group": "group", **({"mode": "mode"} if any(row["mode"] for row in rows) else {}), "task": "task"}
    headings |= {"verdict": "verdict", "today_in_words": "today", "proposed_in_words": "proposed"}
    headings["next_date"] = "next due, as proposed"
    figures = {"saving": f"saves a {period}{currency}", "saving_low": "saves, 95% from", "saving_high": "saves, 95% to"}
    if problem.features.counts_hours:
        figures |= {"hours": "hours saved a year", "hours_low": "hours saved, 95% from"}
        figures |= {"hours_high": "hours saved, 95% to"}
    headings |= figures | {"reason": "why", "today": f"interval today{unit}", "proposed": f"interval proposed{unit}"}
    rows = [row | {"next_date": row["next_date"] and date.fromisoformat(row["next_date"])} for row in rows]
    named = [{heading: row[key] for key, heading in headings.items()} for row in rows]
    return tables.with_labels(named, problem), list(figures.values())


def _what_the_tasks_share(run: RunRecord, plan: Plan, tasks: Rows, shown: Rows, heading: str) -> Rows:
    """Return a last row for the review, if its savings don't add up to the plan's without one."""
    rest = shared_saving(run, plan, sum(task["saving"] for task in tasks)) if tasks else 0.0
    if not rest:
        return []
    return [dict.fromkeys(shown[0]) | {"task": "What the tasks share, such as rounds and crews", heading: rest}]


def _readings(rows: Rows) -> Rows:
    headings = {"group": "group", **({"mode": "mode"} if any(row["mode"] for row in rows) else {})}
    headings |= {"reading": "the highest wear that is read", "in_words": "next inspection in"}
    return [{heading: row[key] for key, heading in headings.items()} for row in rows]


def _years(plan: Plan, agenda: Agenda) -> Rows:
    """Return the spending by year, with whatever else the plan counts in each."""
    rows = agenda.spending_rows()
    return [
        row | {key: value for key, value in own.items() if key not in row}
        for row, own in zip(rows, plan.details.get(YEARS) or rows)
    ]


def _as_a_date(key: str, value: Any) -> Any:
    return date.fromisoformat(value) if key in _DATES and value else value


def _decision(run: RunRecord, plan: Plan, agenda: Agenda) -> list[tuple[str, str]]:
    brief = Brief(run, plan)
    lines = [("The decision", brief.verdict), ("The plan", brief.standing), ("Why this plan", brief.why)]
    if overdue := brief.overdue:
        lines.insert(1, ("Overdue", overdue))
    lines += [(label, f"{value}. {detail}".strip()) for label, value, detail, _ in brief.tiles]
    for number, step in enumerate(brief.steps):
        today = f"Today: {step.today}" if step.today else ""
        lines.append(("" if number else brief.steps_title, " ".join(filter(None, [step.words, today, step.effect]))))
    lines += brief.further
    lines += [("Warning", warning) for warning in [*run.warnings_for(plan), brief.cut_short] if warning]
    if plan.problem.features.has_tasks and not agenda.tasks:
        lines.append(("Tasks", NO_TASKS))
    if len(_varied(run)) > _MOST_DECISIONS:
        lines.append(("The other plans", "The sheet Front has their figures, and the run's front.csv all their rules."))
    return lines


def _rules(problem: Problem, policy: Policy) -> Rows:
    wording = problem.wording
    clauses = problem.clauses(policy)
    phrases = wording.phrases_by_group(clauses, policy)
    settings = problem.settings_by_group(policy)
    # A group whose rules are all of the usual kind still has a row, which must say something.
    usual = {clause.owner: clause for clause in clauses}
    rows: Rows = [{"group": "", "rule": sentence} for sentence in phrases.get(None, ())]
    has_modes = any(len(path) > 1 for path in problem.parts_of_a_policy.values())
    if has_modes:
        rows = [{"group": "", "mode": ""} | row for row in rows]
    for label, path in problem.parts_of_a_policy.items():
        owner = dict(zip(("group", "mode"), (*path, ""))) if has_modes else {"group": label}
        own = {wording.decision_label((key,)): value for key, value in settings[label].items()}
        if label in phrases or not has_modes:
            said = phrases.get(label) or wording.phrases(usual[label], policy)
            rows.append({**owner, "rule": f"{'; '.join(said)}.", **own})
    return rows


def _varied(run: RunRecord) -> list:
    return formats.decisions([plan.policy for plan in run.named_plans().values()])


def _front(run: RunRecord, chosen: Plan) -> tuple[Rows, set[str]]:
    """Return a row for each plan, and the headings of the amounts of money. Many decisions are left out."""
    problem = run.study.problem
    paths = _varied(run)
    rows = []
    amounts: set[str] = set()
    for plan in run.named_plans().values():
        roles = {
            "exported": plan is chosen,
            "chosen": plan is run.chosen,
            "recommended": plan is run.recommendation.plan,
        }
        marks = [*(role for role, holds in roles.items() if holds), *(MARKS[mark] for mark in plan.marks)]
        row: dict[str, Any] = {"plan": run.label_of(plan), "marks": "; ".join(marks)}
        for metric in _worth_a_column(problem, chosen):
            label = problem.wording.shown(metric).label
            estimate = formats.shown(plan, metric)
            cells = {label: estimate.mean}
            if plan.replications:
                cells |= {f"{label}, 95% from": estimate.low, f"{label}, 95% to": estimate.high}
            row |= cells
            if problem.metrics[metric].is_money:
                amounts |= cells.keys()
        if len(paths) <= _MOST_DECISIONS:
            for path in paths:
                label = problem.wording.decision_label(path)
                row[f"policy: {label}" if label in row else label] = policies.get(plan.policy, path)
        rows.append(row)
    return rows, amounts


def _worth_a_column(problem: Problem, plan: Plan) -> list[str]:
    hidden = problem.accounts.meaningless(plan.policy)
    return [name for name in problem.metrics if name not in hidden]
