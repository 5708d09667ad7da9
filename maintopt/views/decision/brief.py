"""The first screen: which plan, why, what it saves, how sure that is, and what else there is."""

from functools import cached_property
from typing import NamedTuple

from maintopt.problems import words
from maintopt.results.decision import recommending
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views import formats
from maintopt.views.blocks import Grid
from maintopt.views.decision.phrases import Measure, capitalised, negated
from maintopt.views.decision.steps import Step, steps


class Tile(NamedTuple):
    label: str
    value: str
    detail: str
    meaning: str


class Brief:
    def __init__(self, run: RunRecord) -> None:
        self._run, self._problem, (self.plan, self._reason, goals) = run, run.study.problem, run.recommendation
        self.today = run.start[0] if run.start else None
        self.number, self.cost = run.name_of(self.plan), Measure(self._problem, goals.names[0])
        risk = recommending.risk_metric(run.study, self.plan)
        self.risk = Measure(self._problem, risk) if risk and risk != self.cost.key else None
        spent = "maintenance_cost" in self._problem.metrics and self.cost.key != "maintenance_cost"
        self.spend = Measure(self._problem, "maintenance_cost") if spent and self._problem.prices_failures else None

    @property
    def verdict(self) -> str:
        plan, today, cost, risk, problem = self.plan, self.today, self.cost, self.risk, self._problem
        period = f" over {words.long_duration(problem.period, problem.time_unit)}" if problem.period else ""
        if not today:
            figures = [f"the {one.name} is {one.said(one.of(plan))}" for one in filter(None, (cost, risk))]
            return f"Under the recommended plan{period and ','}{period}, {' and '.join(figures)}."
        if problem.fingerprint(plan.policy) == problem.fingerprint(today.policy):
            return "Keep today's practice: the search found no better plan."
        change, before = cost.change(plan, today), cost.of(today).mean
        size = cost.amount(abs(change.mean), formats.reach(change))
        size += f" ({words.figure(100 * abs(change.mean) / before, 2)}%)" if before > 0 else ""
        if change.is_noise:
            money = f"has about the same {cost.name} as today's practice"
        elif not cost.is_money:
            money = self._risk_change(cost, plan, today)
        else:
            money = f"saves {size}{period}" if change.mean < 0 else f"costs {size} more than today's practice{period}"
        return f"The recommended plan {money}{f', and {self._risk_change(risk, plan, today)}' if risk else ''}."

    @property
    def why(self) -> str:
        study, cost = self._run.study, self.cost
        limits = words.series([*map(str, study.goals.constraints)]) if study.goals.constraints else ""
        best = f"the {'lowest' if cost.sign > 0 else 'highest'} {cost.name} of the plans that were found"
        unpriced = "The study puts no price or limit on failures, so"
        reasons = {
            "as_safe": f"{unpriced} plan {self.number} is the cheapest that is at least as safe as today's practice.",
            "knee": f"{unpriced} plan {self.number} is a compromise: beyond it, each gain starts to cost much more.",
        }
        said = reasons.get(self._reason) or f"Plan {self.number} has {best}{f' to meet {limits}' * bool(limits)}."
        if self.today and self._reason not in reasons:
            change = cost.change(self.plan, self.today)
            if study.goals.shortfalls(self.today.policy, self.today.means):
                said += " Today's practice doesn't meet the study's limits."
            elif not change.is_noise and cost.sign * change.mean > 0:
                said += " Today's practice is better still, but lies outside the ranges that were searched."
        return said

    @property
    def tiles(self) -> list[Tile]:
        return [self._tile(one) for one in (self.cost, self.risk, self.spend) if one]

    @property
    def steps(self) -> list[Step]:
        return steps(self.plan, self.today) or steps(self.plan, None)

    @property
    def steps_title(self) -> str:
        return "What to do differently" if self.today and steps(self.plan, self.today) else "What to do"

    @property
    def sureness(self) -> str:
        plan, cost = self.plan, self.cost
        said = "The figures are exact, if the inputs are right."
        if plan.replications:
            said = (
                f"Each range is a 95% interval from {plan.replications:,} simulated futures, if the inputs are right."
            )
        if ends := plan.parameter_uncertainty.get(cost.key):
            low, high = (cost.amount(end, (ends[1] - ends[0]) / 2) for end in ends)
            said += f" The records are limited, and allow any {cost.name} from {low} to {high}."
        return said

    @cached_property
    def safer(self) -> Plan | None:
        return recommending.next_step(self._run.study, self._run.front, self.plan) if self.risk else None

    @property
    def next_step(self) -> str:
        if not self.risk or len(self._run.study.goals.names) == 1:
            return ""
        if not (safer := self.safer):
            return f"No plan that was found has a clearly better {self.risk.name}."
        price = self.spend or self.cost
        said = f"Plan {self._run.name_of(safer)} {self._risk_change(self.risk, safer, self.plan)}."
        said += f" Its {price.name} is {price.more_or_less(price.change(safer, self.plan))}"
        total = self.cost.more_or_less(self.cost.change(safer, self.plan))
        return said + f", and its {self.cost.name} {total}" * bool(self.spend) + "."

    @property
    def regular(self) -> str:
        if not (found := self._run.outcome.regular):
            return ""
        (plan,), cost, risk = found, self.cost, self.risk
        change = cost.more_or_less(cost.change(plan, self.plan))
        said = f"{self._problem.rhythm(plan.policy)} The {cost.name} is then {change}"
        said += f", and the {risk.name} {risk.said(risk.of(plan))}." if risk else "."
        return said + " That misses the study's limits." * bool(
            self._run.study.goals.shortfalls(plan.policy, plan.means)
        )

    @cached_property
    def shortlist(self) -> list[Plan]:
        run = self._run
        others = recommending.shortlist(run.study, run.front, self.plan) if len(run.front) > 1 else [self.plan]
        return [*others, *run.outcome.regular, *run.start[:1]]

    @property
    def shortlist_grid(self) -> Grid:
        plans, measures = self.shortlist, [one for one in (self.spend, self.risk, self.cost) if one]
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
        name = self._run.name_of(plan)
        if not name.isdecimal():
            return "best regular" if name == "regular" else "today's practice"
        return name + (": recommended" if plan is self.plan else ": the next step" if plan is self.safer else "")

    def _tile(self, one: Measure) -> Tile:
        own, label = one.of(self.plan), capitalised(one.name)
        if not self.today:
            return Tile(label, one.said(own), f"95% sure: {one.span(own)}." * bool(one.span(own)), one.meaning)
        change, before = one.change(self.plan, self.today), one.said(one.of(self.today))
        if one is self.cost and one.is_money and change.high < 0:
            saving = negated(change)
            sure = f"95% sure: {one.span(saving)}. " * bool(one.span(saving))
            detail = f"{sure}The {one.name} falls from {before} to {one.said(own)}."
            return Tile("Saving", one.said(saving), detail, one.meaning and f"{label}: {_lowered(one.meaning)}")
        return Tile(label, one.said(own), f"Today {before}. Change: {one.difference(change)}.", one.meaning)

    def _risk_change(self, risk: Measure, plan: Plan, other: Plan) -> str:
        change, now = risk.change(plan, other), risk.said(risk.of(plan))
        if change.is_noise or now == risk.said(risk.of(other)):
            return f"leaves the {risk.name} at about {now}".replace("about over", "over").replace(
                "about under", "under"
            )
        return f"{'cuts' if change.mean < 0 else 'raises'} the {risk.name} from {risk.said(risk.of(other))} to {now}"

    @property
    def if_inputs_are_off(self) -> str:
        if not (cases := self._run.outcome.what_if):
            return ""
        cost, ranked = self.cost, sorted(cases, key=lambda case: case.metrics[self.cost.key].mean)
        low, high = (cost.said(cost.turned(case.metrics[cost.key])) for case in (ranked[0], ranked[-1]))
        off = abs(cases[0].factor - 1)
        said = f"With one lifetime or large price off by {off:.0%}, the {cost.name} is {low} to {high}."
        if missed := [case for case in cases if case.misses]:
            return f"{said} It misses {missed[0].misses[0]} in {len(missed)} of these {len(cases)} cases."
        if gains := [abs(case.gain.mean) for case in cases if case.gain]:
            most = cost.amount(max(gains), max(gains) / 10)
            return (
                f"{said} In {len(gains)} of these {len(cases)} cases another plan is clearly better, by up to {most}."
            )
        judged = len(self._run.front) > 1 and self._run.recommendation.judges_others
        return said + " No other plan that was tried is then clearly better." * judged


def _lowered(text: str) -> str:
    return text[:1].lower() + text[1:]
