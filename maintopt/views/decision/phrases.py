"""Costs and risks, and their changes, as they are said in a sentence."""

from dataclasses import dataclass

from maintopt.problems import words
from maintopt.problems.base import Problem
from maintopt.results.plans import Estimate, Plan
from maintopt.views import formats


@dataclass(frozen=True)
class Measure:
    """One metric. A chance is said as its risk, so that lower is better."""

    problem: Problem
    key: str

    @property
    def name(self) -> str:
        metric, name = self.problem.metrics[self.key], self.problem.name_of(self.key)
        return (metric.risk_name or f"1 − {name}") if self._is_turned else name

    @property
    def meaning(self) -> str:
        metric = self.problem.metrics[self.key]
        twin = next((one for one in self.problem.metrics.values() if one.complement == self.key), None)
        return (twin.meaning if twin else "") if self._is_turned else metric.meaning

    @property
    def is_money(self) -> bool:
        return self.problem.metrics[self.key].is_money or self.key == self.problem.total_cost

    @property
    def sign(self) -> int:
        """The factor that makes lower better, for the values that this gives."""
        return 1 if self._is_turned else self.problem.metrics[self.key].sign

    def of(self, plan: Plan) -> Estimate:
        return self.turned(plan.metrics[self.key])

    def turned(self, own: Estimate) -> Estimate:
        return Estimate(1 - own.mean, own.stderr, 1 - own.high, 1 - own.low) if self._is_turned else own

    def change(self, plan: Plan, other: Plan) -> Estimate:
        change = plan.minus(other)[self.key]
        return negated(change) if self._is_turned else change

    def said(self, estimate: Estimate) -> str:
        metric, value = self.problem.metrics[self.key], estimate.mean
        if metric.bands:
            return f"{value:.3g} ({formats.band(metric, value)})"
        if not metric.is_chance:
            return self.amount(value, formats.reach(estimate) * self.is_money)
        if value <= 0 < estimate.high:
            return f"under {self.said(Estimate(estimate.high, 0, 0, 0))}"
        if value >= 0.995:
            return "over 99%"
        odds = formats.odds(value) if metric.kind == "probability" and value < 0.01 else ""
        return odds or f"{100 * value:.2g}%"

    def amount(self, value: float, error: float = 0.0, *, signed: bool = False) -> str:
        metric, plus = self.problem.metrics[self.key], "+" * (signed and value > 0)
        if self.is_money:
            per = f" per {words.singular(self.problem.time_unit)}" * (metric.kind == "money_rate")
            return plus + formats.money(value, self.problem.currency, error) + per
        if metric.is_chance and not metric.bands:
            text = formats.number(100 * value, 100 * error) if error else f"{100 * value:.3g}"
            return (plus + text).replace("-", "−", 1 * (value < 0)) + "%"
        text = formats.number(value, error) if error else words.figure(value, 3)
        return (plus + text).replace("-", "−", 1 * (value < 0))

    def span(self, estimate: Estimate, *, signed: bool = False) -> str:
        """Its 95% interval; "" if it is exact."""
        if not (error := formats.reach(estimate)):
            return ""
        return " to ".join(self.amount(end, error, signed=signed) for end in (estimate.low, estimate.high))

    def difference(self, change: Estimate) -> str:
        """That of two percentages is in points."""
        text, span = self.amount(change.mean, formats.reach(change), signed=True), self.span(change, signed=True)
        return text.replace("%", " points") + f" (95% sure: {span.replace('%', '')})" * bool(span)

    def more_or_less(self, change: Estimate) -> str:
        """`$900 ± 40 more`."""
        if change.is_noise:
            return "about the same"
        error = formats.reach(change)
        margin = (
            f" ± {formats.number(error, max(error, 10) if abs(change.mean) >= 50 and error >= 1 else error)}"
            * bool(error)
        )
        return f"{self.amount(abs(change.mean), error)}{margin} {'more' if change.mean > 0 else 'less'}"

    @property
    def _is_turned(self) -> bool:
        metric = self.problem.metrics[self.key]
        return metric.is_chance and metric.better == "higher"


def negated(estimate: Estimate) -> Estimate:
    return Estimate(-estimate.mean, estimate.stderr, -estimate.high, -estimate.low)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
