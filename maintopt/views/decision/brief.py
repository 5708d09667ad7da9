"""The first screen: which plan, why, what it saves, how sure that is, and what else there is."""

from functools import cached_property
from typing import Any, NamedTuple

from maintopt.problems.budget import BUDGET_USED, PEAK_SPEND
from maintopt.problems.members import label_of
from maintopt.problems.metrics import LABOUR_HOURS
from maintopt.results.decision import recommending
from maintopt.results.decision.steps import Step
from maintopt.results.plans import Plan
from maintopt.results.record import OWN, RunRecord
from maintopt.schema import words
from maintopt.studies.goals import WITHIN_THE_BUDGET
from maintopt.views import formats
from maintopt.views.blocks import Grid
from maintopt.views.decision import budgets
from maintopt.views.decision.outlook import overdue_in_words, working_days_in_words
from maintopt.views.decision.phrases import Measure, negated
from maintopt.views.decision.review import Review, hours_in_words
from maintopt.views.decision.steps import Instruction, has_many_rules, instructions_of, worded

_MOST_NAMED = 3
_SENTENCES = (
    ("mode_costs", "share_of_own_costs", "Of the modes' own costs, most go to"),
    ("lost_output", "share_of_lost_output", "Most output is lost to"),
    ("outage_by_mode", "share_of_outage_time", "The system is down longest for"),
)


class Tile(NamedTuple):
    label: str
    value: str
    detail: str
    meaning: str


class Brief:
    """The decision for one plan of a run."""

    def __init__(self, run: RunRecord, plan: Plan) -> None:
        self._run = run
        self._problem = run.study.problem
        recommended, self._reason, goals = run.recommendation
        self.plan = plan
        self._is_recommended = self.plan is recommended
        self.today = run.start[0] if run.start else None
        self.number = run.name_of(self.plan)
        self.cost = Measure(self._problem, goals.names[0])
        risk = recommending.risk_metric(run.study, self.plan)
        self.risk = Measure(self._problem, risk) if risk and risk != self.cost.key else None
        spent = self._problem.money_spent
        has_penalties = self.cost.key != spent and self._problem.accounts.prices_failures
        self.spend = Measure(self._problem, spent) if spent and has_penalties else None
        has_a_peak = PEAK_SPEND in self._problem.metrics and self.cost.key != PEAK_SPEND
        has_hours = LABOUR_HOURS in self._problem.metrics and LABOUR_HOURS not in (self.cost.key, risk)
        self.hours = Measure(self._problem, LABOUR_HOURS) if has_hours else None
        self.peak = Measure(self._problem, PEAK_SPEND) if has_a_peak else None

    @property
    def standing(self) -> str:
        """Which plan this is, and whether it is the one to follow."""
        run = self._run
        said = words.capitalised(run.title_of(self.plan))
        if self.plan is run.chosen:
            said += ", recommended and chosen" if self._is_recommended else ", chosen"
        elif self._is_recommended:
            said += ", recommended"
        said += f". From the run of {run.finished[:10]}."
        if run.chosen and self.plan is not run.chosen:
            said += f" It is not the one to follow: {run.title_of(run.chosen)} has been chosen."
        return said

    @property
    def cut_short(self) -> str:
        """That better plans may have been missed, if the search ended early."""
        outcome = self._run.outcome
        if outcome.stop_reason in ("callback", "interrupted"):
            return "The search was stopped before its end, so there may be better plans."
        if outcome.still_improving:
            return "The search was still finding better plans when it ended."
        return ""

    @property
    def verdict(self) -> str:
        plan = self.plan
        today = self.today
        cost = self.cost
        risk = self.risk
        problem = self._problem
        subject = "the recommended plan" if self._is_recommended else self._run.title_of(plan)
        period = ""
        if problem.period and problem.wording.costs_cover_the_period:
            period = f" over {words.long_duration(problem.period, problem.time_unit)}"
        elif problem.features.goes_on_for_ever:
            period = " in the long run"
        if not today and (gist := problem.wording.gist(plan.policy)):
            said = f"{words.capitalised(subject)} {gist}, for a {cost.name} of {cost.said(cost.of(plan))}"
            if BUDGET_USED in plan.metrics:
                said += ". It keeps within the budget" if plan.means[BUDGET_USED] <= 1 else ". It is over the budget"
            return f"{said}."
        if not today or (plan is today and not self._is_recommended):
            figures = [f"the {one.name} is {one.said(one.of(plan))}" for one in filter(None, (cost, risk))]
            return f"Under {subject}{period and ','}{period}, {' and '.join(figures)}."
        if self._is_recommended and self._reason == "in_force":
            return "Keep the plan in force: it is still as good as the best that was found, within the noise."
        if self._is_recommended and not self._steps:
            return "Keep today's practice: the search found no better plan."
        change = cost.change(plan, today)
        before = cost.of(today).mean
        size = cost.said(negated(change) if change.mean < 0 else change)
        if before > 0:
            percent = formats.known(100 * abs(change.mean) / before, 100 * formats.reach(change) / before)
            size += f" ({words.figure(percent, 2 if percent < 100 else 3)}%)"
        if change.is_noise:
            money = f"has about the same {cost.name} as today's practice"
        elif not cost.is_money:
            money = self._risk_change(cost, plan, today)
        elif change.mean < 0:
            money = f"saves {size}{period}"
        else:
            is_out = self._run.study.limits.shortfalls(today.policy, today.means)
            remark = " (which breaks the limits)" if is_out else ""
            money = f"costs {size} more than today's practice{remark}{period}"
        safety = f", and {self._risk_change(risk, plan, today)}" if risk else ""
        return f"{words.capitalised(subject)} {money}{safety}."

    @property
    def why(self) -> str:
        study = self._run.study
        cost = self.cost
        if not self._is_recommended:
            return self._against_the_recommended
        if self._reason == "in_force":
            return f"Plan {self.number} is the plan in force. No other plan gains enough to be worth a change."
        if self.today and not self._steps:
            return f"Plan {self.number} is today's practice. No plan that was found beats it{self._beyond_the_noise}."
        unpriced = "The study puts no price or limit on failures, so"
        if not self._problem.features.weighs_cost_against_risk:
            unpriced = "The study doesn't weigh its objectives, so"
        if self._reason == "as_safe":
            return f"{unpriced} plan {self.number} is the cheapest that is at least as safe as today's practice."
        if self._reason == "knee":
            return f"{unpriced} plan {self.number} is a compromise: beyond it, each gain starts to cost much more."
        best = "lowest" if cost.sign > 0 else "highest"
        said = f"Plan {self.number} has the {best} {cost.name} of the plans that were found"
        if WITHIN_THE_BUDGET in study.limits.constraints:
            said += " within the budget"
        own = [one for one in study.limits.constraints if one != WITHIN_THE_BUDGET]
        limits = [Measure(self._problem, one.metric).limit(one) for one in own]
        said += f" with {words.series(limits)}." if limits else "."
        if cost.key == "cost" and (proof := budgets.proof_in_words(self._run, self.plan, cost)):
            said += f" {proof}"
        if self.today:
            if study.limits.shortfalls(self.today.policy, self.today.means):
                said += " Today's practice doesn't meet the study's limits."
            elif recommending.has_a_plan_in_force(study):
                said += " The plan in force is no longer as good as the best, so a change pays."
        return said

    @property
    def _against_the_recommended(self) -> str:
        run = self._run
        recommended = run.recommendation.plan
        said = "It was chosen in place of" if self.plan is run.chosen else "It stands here in place of"
        said += f" the recommended plan, which is {run.title_of(recommended)}."
        change = self.cost.change(self.plan, recommended)
        amount = "the same within the noise" if change.is_noise else self.cost.more_or_less(change)
        said += f" Against that, its {self.cost.name} is {amount}"
        if self.risk:
            said += f", and it {self._risk_change(self.risk, self.plan, recommended)}"
        return f"{said}."

    @property
    def _beyond_the_noise(self) -> str:
        return " beyond the noise" if self.plan.replications else ""

    @property
    def overdue(self) -> str:
        return overdue_in_words(self._run, self.plan)

    @property
    def tiles(self) -> list[Tile]:
        return [self._tile(one) for one in (self.cost, self.risk, self.spend, self.peak, self.hours) if one]

    @property
    def steps(self) -> list[Instruction]:
        if not self.today or not self._steps:
            return instructions_of(self.plan)
        if self.review.tasks and has_many_rules(self._problem) and self.review.steps:
            shared = [step for step in self._steps if step.new[0].group is None]
            return [*(worded(step, self.plan, self.today, self.cost, self.risk) for step in shared), *self.review.steps]
        return [worded(step, self.plan, self.today, self.cost, self.risk) for step in self._steps]

    @cached_property
    def review(self) -> Review:
        return Review(self._run, self.plan, self._run.review_of(self.plan))

    @property
    def steps_title(self) -> str:
        return "What to do differently" if self._steps else "What to do"

    @cached_property
    def _steps(self) -> list[Step]:
        return self._run.steps_to(self.plan)

    @property
    def further(self) -> list[tuple[str, str]]:
        """What else a reader should know, under its headings."""
        said = {**self.about_the_work, **self.about_the_budget, "How sure this is": self.sureness}
        said["What costs most"] = drivers_in_words(self.plan)
        said["If the inputs are off"] = self.if_inputs_are_off
        if self._is_recommended:
            said["The next step of reliability"] = self.next_step
            said["The best regular plan"] = self.regular
        said["Working days"] = working_days_in_words(self._problem)
        said["What is not judged"] = self._problem.wording.caveat
        return [(heading, text) for heading, text in said.items() if text]

    @property
    def about_the_work(self) -> dict[str, str]:
        return {"The review": self.review.summary, "Hours of work": hours_in_words(self._run, self.plan)}

    @property
    def about_the_budget(self) -> dict[str, str]:
        run = self._run
        plan = self.plan
        said = {}
        if self._is_recommended:
            said["Against usual practice"] = budgets.against_usual_practice(run, plan, self.cost)
            said["With another budget"] = budgets.other_budgets_in_words(run, plan, self.cost, self.risk)
        said["The backlog"] = budgets.backlog_in_words(plan)
        said["The condition"] = budgets.condition_in_words(plan)
        return said | {"Against the records": budgets.record_in_words(plan)}

    @property
    def sureness(self) -> str:
        plan = self.plan
        cost = self.cost
        said = "The figures are exact, if the inputs are right."
        if plan.replications:
            said = (
                f"Each range is a 95% interval from {plan.replications:,} simulated futures, if the inputs are right."
            )
        if ends := plan.parameter_uncertainty.get(cost.key):
            low, high = (cost.amount(cost.factor * end, cost.factor * (ends[1] - ends[0]) / 2) for end in ends)
            said += f" The records are limited, and allow any {cost.name} from {low} to {high}."
        return said

    @cached_property
    def safer(self) -> Plan | None:
        if not (self._trades_risk and self._is_recommended):
            return None
        return recommending.next_step(self._run.study, self._run.front, self.plan)

    @property
    def _trades_risk(self) -> bool:
        """Whether the front's plans differ in their risk, and not only in when their money is spent."""
        if self.risk and self.risk.key == LABOUR_HOURS:
            return False
        return bool(self.risk) and set(self._run.study.goals.names) != {"cost", PEAK_SPEND}

    @property
    def next_step(self) -> str:
        if not (self.risk and self._trades_risk and self._is_recommended) or len(self._run.study.goals.names) == 1:
            return ""
        safer = self.safer
        if not safer:
            return f"No plan that was found has a clearly better {self.risk.name}."
        price = self.spend or self.cost
        said = f"Plan {self._run.name_of(safer)} {self._risk_change(self.risk, safer, self.plan)}."
        said += f" Its {price.name} is {price.more_or_less(price.change(safer, self.plan))}"
        if self.spend:
            said += f", and its {self.cost.name} {self.cost.more_or_less(self.cost.change(safer, self.plan))}"
        return f"{said}."

    @property
    def regular(self) -> str:
        found = self._run.outcome.regular
        if not found or not self._is_recommended:
            return ""
        (plan,) = found
        cost = self.cost
        risk = self.risk
        change = cost.more_or_less(cost.change(plan, self.plan))
        said = f"{self._problem.wording.rhythm(plan.policy)} The {cost.name} is then {change}"
        said += f", and the {risk.name} {risk.said(risk.of(plan))}." if risk else "."
        if self._run.study.goals.shortfalls(plan.policy, plan.means):
            said += " That misses the study's limits."
        return said

    @cached_property
    def shortlist(self) -> list[Plan]:
        run = self._run
        recommended = run.recommendation.plan
        others = recommending.shortlist(run.study, run.front, recommended) if len(run.front) > 1 else [recommended]
        shown = [*others, self.plan, *budgets.with_other_budgets(run).values()]
        others = [plan for plan in run.front if any(plan is one for one in shown)]
        starts = [plan for number, plan in enumerate(run.start) if number == 0 or plan is self.plan]
        return [*others, *run.outcome.regular, *run.outcome.own, *starts]

    @property
    def shortlist_grid(self) -> Grid:
        return self.grid_of(self.shortlist)

    def grid_of(self, plans: list[Plan]) -> Grid:
        measures = [one for one in (self.peak, self.spend, self.risk, self.cost) if one]
        paths = formats.decisions([plan.policy for plan in plans])
        rows = [
            [
                self.role_of(plan),
                *(one.said(one.of(plan)) for one in measures),
                formats.summary(self._problem, plan.policy, paths, longest=4),
            ]
            for plan in plans
        ]
        header = ["plan", *(one.name for one in measures), "what it takes"]
        return Grid(header, rows, (0, len(header) - 1), [row for row, plan in enumerate(plans) if plan is self.plan])

    def role_of(self, plan: Plan) -> str:
        run = self._run
        name = run.name_of(plan)
        if not name.isdecimal():
            return {"regular": "best regular", OWN: "changed by hand"}.get(name, "today's practice")
        roles = {"recommended": run.recommendation.plan, "chosen": run.chosen, "the next step": self.safer}
        roles |= budgets.with_other_budgets(run)
        return next((f"{name}: {role}" for role, own in roles.items() if own is plan), name)

    def _tile(self, one: Measure) -> Tile:
        own = one.of(self.plan)
        label = words.capitalised(one.name)
        if not self.today or self.today is self.plan or "in_force" in self.plan.marks or not self._steps:
            return Tile(label, one.said(own), _sure(one.span(own)), one.meaning)
        change = one.change(self.plan, self.today)
        before = one.said(one.of(self.today))
        if one is self.cost and one.is_money and change.high < 0:
            saving = negated(change)
            sure = _sure(one.span(saving), ", if the fitted lives are right" if self.plan.parameter_uncertainty else "")
            detail = f"{sure} The {one.name} falls {one.from_to(self.today, self.plan)}.".strip()
            meaning = one.meaning and f"{label}: {words.lowered(one.meaning)}"
            return Tile("Saving", one.said(saving), detail, meaning)
        if one.is_small(own):  # a change in points would say nothing
            return Tile(label, one.said(own), f"{_sure(one.span(own))} Today {before}.".strip(), one.meaning)
        return Tile(label, one.said(own), f"Today {before}. Change: {one.difference(change)}.", one.meaning)

    def _risk_change(self, risk: Measure, plan: Plan, other: Plan) -> str:
        change = risk.change(plan, other)
        now = risk.said(risk.of(plan))
        before = risk.said(risk.of(other))
        if change.is_noise or now == before:
            return f"leaves the {risk.name} at {risk.about(risk.of(plan))}"
        return f"{'cuts' if change.mean < 0 else 'raises'} the {risk.name} {risk.from_to(other, plan)}"

    @property
    def judges_others(self) -> bool:
        """Whether the what-if cases looked for a plan that beats this one."""
        return self._is_recommended and self._run.judges_others

    @property
    def if_inputs_are_off(self) -> str:
        cases = self._run.assessment_of(self.plan).what_if
        if not cases:
            return ""
        cost = self.cost
        ranked = sorted(cases, key=lambda case: case.metrics[self.cost.key].mean)
        low, high = (cost.said(cost.turned(case.metrics[cost.key])) for case in (ranked[0], ranked[-1]))
        which = "one lifetime or large price"
        if any(case.together for case in cases):
            which += ", or all of one kind,"
        said = f"With {which} off by {abs(cases[0].factor - 1):.0%}, the {cost.name} is {low} to {high}."
        if missed := [case for case in cases if case.misses]:
            return f"{said} It misses the study's limits in {len(missed)} of these {len(cases)} cases."
        if gains := [abs(cost.turned_change(case.gain).mean) for case in cases if case.gain]:
            most = cost.amount(max(gains), max(gains) / 10)
            return (
                f"{said} In {len(gains)} of these {len(cases)} cases another plan is clearly better, by up to {most}."
            )
        if self.judges_others:
            said += " No other plan that was tried is then clearly better."
        return said


def _sure(span: str, proviso: str = "") -> str:
    return f"95% sure: {span}{proviso}." if span else ""


def drivers_in_words(plan: Plan) -> str:
    """Return a sentence on each of the plan's ranked tables that has several rows."""
    said = []
    for table, share, opening in _SENTENCES:
        rows = plan.details.get(table, [])
        if len(rows) > 1:
            said.append(f"{opening} {words.series([_with_its_share(row, share) for row in rows[:_MOST_NAMED]])}.")
    return " ".join(said)


def _with_its_share(row: dict[str, Any], share: str) -> str:
    percent = f"{row[share].mean:.0%}" if row[share].mean >= 0.01 else "under 1%"
    return f"{label_of(row['group'], row.get('mode') or None)} ({percent})"
