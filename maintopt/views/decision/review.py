"""The review of a list of tasks in words and in rows, and what a plan asks of people's hours."""

import math
from collections import Counter, defaultdict
from typing import Any

from maintopt.problems.facets.service import INSPECTED, PREVENTIVE
from maintopt.problems.metrics import LABOUR_HOURS
from maintopt.results.decision.agenda import Agenda
from maintopt.results.decision.review import (
    ADD,
    CHANGE,
    DROP,
    KEEP,
    SHORTEN,
    STRETCH,
    VERDICTS,
    ReviewedTask,
    fewest_for,
)
from maintopt.results.plans import Estimate, Plan
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.views import formats
from maintopt.views.blocks import Grid
from maintopt.views.decision.phrases import Measure
from maintopt.views.decision.steps import Instruction

_EVENTS = {"preventive": PREVENTIVE, "inspection": INSPECTED}
_MOST = 0.8
"""The share of the saving that counts as most of it."""
_FIRST_STEPS = 5
_WEEKS = 365.25 / 7
_FULL_TIME = 40
"""Hours in a week."""
_SHARED = 0.02
"""A part of the saving that no task accounts for is named from this share on."""
_FEWER_HOURS = (0.1, 0.25)


class Review:
    def __init__(self, run: RunRecord, plan: Plan, tasks: list[ReviewedTask]) -> None:
        self._run = run
        self._plan = plan
        self._problem = plan.problem
        self.tasks = tasks
        self._changes = [task for task in tasks if task.is_changed or task.saving.mean]
        self._period = words.singular(self._problem.wording.shown_period)
        self._failures = [_failures_in_a_year(one) for one in (*run.start[:1], plan)] if tasks else []
        self._of_groups = defaultdict[str, float](float)
        for task in tasks:
            self._of_groups[task.today.group] += task.saving.mean

    @property
    def summary(self) -> str:
        if not self.tasks:
            return ""
        counts = Counter(task.verdict for task in self.tasks)
        verdicts = words.series([f"{verdict} {counts[verdict]:,}" for verdict in VERDICTS if counts[verdict]])
        said = f"Of {words.counted(len(self.tasks), 'task')}, {verdicts}."
        saved = sum(task.saving.mean for task in self.tasks)
        few = fewest_for(self.tasks, _MOST)
        if saved > 0 and few < len(self._changes):
            share = min(sum(task.saving.mean for task in self.tasks[:few]) / saved, 1)
            which = f"The {few:,} largest changes bring" if few > 1 else "The largest change brings"
            said += f" {which} {share:.0%} of the saving."
        if rest := shared_saving(self._run, self._plan, saved):
            money = self._money(abs(rest), formats.reach(_change_in_a_year(self._run, self._plan)))
            said += f" What the tasks share, such as rounds and crews, {'saves' if rest > 0 else 'costs'} {money} more."
        return said

    @property
    def steps(self) -> list[Instruction]:
        """The largest changes. The rest are left to the table."""
        found = [
            Instruction(self._instruction(task), f"{task.today.in_words}.", self._effect(task))
            for task in self._changes[:_FIRST_STEPS]
        ]
        if rest := self._changes[_FIRST_STEPS:]:
            saving = sum(task.saving.mean for task in rest)
            error = math.hypot(*(formats.reach(task.saving) for task in rest))
            effect = f"Together they {'save' if saving > 0 else 'cost'} {self._money(abs(saving), error)}."
            found.append(Instruction(f"Make the {words.counted(len(rest), 'other change')} of the review.", "", effect))
        return found

    def rows(self, agenda: Agenda) -> list[dict[str, Any]]:
        """Return a row for each task. Its times are in the study's unit, and `saving` and `hours` are what it saves."""
        first_dates: dict[tuple[str, str], str] = {}
        for due in agenda.tasks:
            if day := agenda.dates.get(due.time):
                for label in due.labels:
                    first_dates.setdefault((label, due.event), day.isoformat())
        return [
            {
                "group": task.today.group,
                "mode": task.today.mode or "",
                "task": task.today.name,
                "verdict": task.verdict,
                "today": task.today.interval,
                "proposed": task.proposed.interval,
                "key": task.proposed.key,
                "today_in_words": task.today.in_words,
                "proposed_in_words": task.proposed.in_words,
                "next_date": first_dates.get((task.today.owner, _EVENTS[task.today.kind])),
                **_with_its_ends("saving", task.saving),
                **_with_its_ends("hours", task.hours),
                "reason": self._reason(task),
            }
            for task in self.tasks
        ]

    def grid(self, most: int) -> Grid:
        has_hours = self._problem.features.counts_hours
        currency = f" ({self._problem.currency})" if self._problem.currency else ""
        header = ["task", "verdict", "today", "proposed", f"saves a {self._period}{currency}"]
        header += ["hours saved", "why"] if has_hours else ["why"]
        rows = []
        for task in self.tasks[:most]:
            row = [self._name(task), task.verdict, task.today.in_words, task.proposed.in_words, _cell(task.saving)]
            rows.append([*row, *([_cell(task.hours)] if has_hours else []), self._reason(task)])
        if len(self.tasks) > most:
            rows.append([f"and {len(self.tasks) - most:,} more, which the workbook lists", *[""] * (len(header) - 1)])
        return Grid(header, rows, prose=(0, 1, 2, 3, len(header) - 1))

    def _name(self, task: ReviewedTask) -> str:
        return f"{task.today.owner}: {task.today.name}"

    def _instruction(self, task: ReviewedTask) -> str:
        work = task.today.name
        work = f"the {work.lower()}" if work in ("Preventive job", "Inspection") else f"'{work}'"
        when = task.proposed.in_words
        said = {
            DROP: f"drop {work}",
            ADD: f"add {work}, {when}",
            STRETCH: f"stretch {work}, to be done {when}",
            SHORTEN: f"bring {work} forward, to be done {when}",
            CHANGE: f"do {work} {when}",
            KEEP: f"do {work} {when}" if task.is_changed else "change its other rules, as in the plan's table",
        }
        return f"{task.today.owner}: {said[task.verdict]}."

    def _effect(self, task: ReviewedTask) -> str:
        money = self._money(abs(task.saving.mean), formats.reach(task.saving))
        said = f"{'Saves' if task.saving.mean > 0 else 'Costs'} {money}"
        if task.hours.is_noise:
            return f"{said}."
        hours = formats.number(abs(task.hours.mean), max(formats.reach(task.hours), 1))
        return f"{said}, and takes {hours} hours {'less' if task.hours.mean > 0 else 'more'}."

    def _money(self, amount: float, error: float) -> str:
        return f"{formats.money(formats.known(amount, error), self._problem.currency, 10 * error)} a {self._period}"

    def _reason(self, task: ReviewedTask) -> str:
        routine = task.proposed
        if not routine.can_help and routine.interval == math.inf:
            is_a_job = routine.kind == "preventive"
            return "It doesn't wear out, so renewing it prevents nothing." if is_a_job else "It can find nothing."
        if not task.is_changed:
            return self._why_kept(task)
        before, after = (own.get(routine.owner, 0.0) for own in self._failures)
        failures = _failures_in_words(before, after, self._period)
        if task.saving.high < 0 and self._of_groups[routine.group] > 0:
            return "It pays together with the group's other changes."
        if task.saving.mean <= 0 < task.hours.mean:
            return f"It frees hours, at a price. {failures}"
        if task.saving.mean <= 0:
            return f"It is for the study's other aims. {failures}"
        if task.verdict == CHANGE:
            return f"Its times suit the findings better. {failures}"
        is_less_work = task.verdict in (STRETCH, DROP)
        if routine.kind == "inspection":
            return (
                "Looking less often loses less than it saves." if is_less_work else "Finding faults sooner pays for it."
            )
        return f"{'It cost more than it prevented.' if is_less_work else 'It prevents more than it costs.'} {failures}"

    def _why_kept(self, task: ReviewedTask) -> str:
        if task.saving.mean:
            return "Its time stays, and other rules of its group change."
        path = self._problem.parts_of_a_policy[task.today.owner]
        owners = (path, path[:1], ())
        searched = self._run.study.decisions.ranges
        if not any((*owner, key) in searched for owner in owners for key in task.proposed.settings):
            return "The study holds it fixed."
        return "No other time that was tried is clearly better."


def shared_saving(run: RunRecord, plan: Plan, saved: float) -> float:
    """Return what a plan saves in a year beyond what its tasks have `saved`, or 0 if that isn't worth naming."""
    change = _change_in_a_year(run, plan)
    rest = -change.mean - saved
    return rest if abs(rest) > max(_SHARED * abs(change.mean), 2 * formats.reach(change)) else 0.0


def _change_in_a_year(run: RunRecord, plan: Plan) -> Estimate:
    return plan.minus(run.start[0])[plan.problem.total_cost or ""].times(plan.problem.accounts.in_a_year)


def _with_its_ends(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _cell(estimate: Estimate) -> str:
    error = formats.reach(estimate)
    if not error:
        return words.figure(estimate.mean, 3) if estimate.mean else ""
    error = max(error, 0.1)
    return f"{formats.number(estimate.mean, 10 * error)} ± {formats.number(error, 10 * error)}"


def _failures_in_a_year(plan: Plan) -> dict[str | None, float]:
    found = defaultdict[str | None, float](float)
    for share in plan.breakdown:
        if share.kind in ("repair", "replacement") and share.quantity:
            found[share.owner] += share.quantity.mean * plan.problem.accounts.in_a_year
    return found


def _failures_in_words(before: float, after: float, period: str) -> str:
    def said(rate: float) -> str:
        if rate >= 1:
            return f"{words.figure(rate, 2)} a {period}"
        if rate < 1e-3:
            return "hardly any"
        return f"1 in {words.duration(float(f'{1 / rate:.2g}'), period)}"

    if said(before) == said(after):
        return f"Failures stay at {said(after)}."
    return f"Failures go from {said(before)} to {said(after)}."


def hours_in_words(run: RunRecord, plan: Plan) -> str:
    """Set a plan's hours against a real week, and say what fewer would cost."""
    if LABOUR_HOURS not in plan.metrics:
        return ""
    weekly = plan.metrics[LABOUR_HOURS].mean / _WEEKS
    said = f"The plan takes about {words.figure(weekly, 2)} hours a week"
    if run.start and run.start[0] is not plan:
        said += f", and today's practice {words.figure(run.start[0].metrics[LABOUR_HOURS].mean / _WEEKS, 2)}"
    said += f". That is {weekly / _FULL_TIME:.0%} of one week of {_FULL_TIME} hours, before leave and travel."
    return " ".join([said, *dict.fromkeys(filter(None, (_with_fewer_hours(run, plan, one) for one in _FEWER_HOURS)))])


def _with_fewer_hours(run: RunRecord, plan: Plan, share: float) -> str:
    total = plan.problem.total_cost or ""
    hours = plan.means[LABOUR_HOURS]
    leaner = [other for other in run.front if other.means[LABOUR_HOURS] <= (1 - share) * hours]
    if not leaner:
        return ""
    other = min(leaner, key=lambda one: one.means[total])
    cost = Measure(plan.problem, total)
    freed = hours - other.means[LABOUR_HOURS]
    each = (other.means[total] - plan.means[total]) * plan.problem.accounts.in_a_year / freed
    price = formats.money(float(f"{each:.2g}"), plan.problem.currency)
    said = f"Plan {run.name_of(other)} takes {words.figure(freed, 2)} hours a year less, and costs "
    return f"{said}{cost.more_or_less(cost.change(other, plan))}" + (
        f": each hour is worth {price}." if each > 0 else "."
    )
