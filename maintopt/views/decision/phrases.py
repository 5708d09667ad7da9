"""Costs and risks, and their changes, as they are said in a sentence."""

from dataclasses import dataclass

from maintopt.problems.base import Problem
from maintopt.results.digits import OF_A_FORMULA
from maintopt.results.plans import Estimate, Plan
from maintopt.schema import words
from maintopt.studies.goals import Constraint
from maintopt.views import formats

_SMALL = {"probability": 0.01, "share": 0.001}
"""A chance of each kind is said as odds if it is below this."""
_ROUNDS_TO_CERTAIN = 0.995


@dataclass(frozen=True)
class Measure:
    """One metric. A chance is said as its risk, so that lower is better. A formula's figures stand as they are."""

    problem: Problem
    key: str

    @property
    def name(self) -> str:
        metric = self.problem.metrics[self.key]
        name = self.problem.wording.name_of(self.key)
        return (metric.risk_name or f"1 − {name}") if self._is_turned else name

    @property
    def meaning(self) -> str:
        metric = self.problem.metrics[self.key]
        twin = next((one for one in self.problem.metrics.values() if one.complement == self.key), None)
        if not self._is_turned:
            return metric.meaning
        return twin.meaning if twin else ""

    @property
    def is_money(self) -> bool:
        return self.problem.metrics[self.key].is_money or self.key == self.problem.total_cost

    @property
    def sign(self) -> int:
        """The factor that makes lower better, for the values that this gives."""
        return 1 if self._is_turned else self.problem.metrics[self.key].sign

    @property
    def factor(self) -> float:
        """What its plain numbers are multiplied by, to be said."""
        return self.problem.wording.shown(self.key).factor

    @property
    def per_period(self) -> str:
        """The words that follow a rate, or a number of hours."""
        metric = self.problem.metrics[self.key]
        if metric.kind == "hours":
            return " hours"
        is_a_rate = metric.of_the_long_run or (
            metric.kind == "money_rate" and self.problem.features.has_planners_figures
        )
        return f" per {self.problem.wording.shown(self.key).period}" if is_a_rate else ""

    def of(self, plan: Plan) -> Estimate:
        return self.turned(plan.metrics[self.key])

    def turned(self, own: Estimate) -> Estimate:
        return (
            Estimate(1 - own.mean, own.stderr, 1 - own.high, 1 - own.low) if self._is_turned else own.times(self.factor)
        )

    def turned_change(self, change: Estimate) -> Estimate:
        return negated(change) if self._is_turned else change.times(self.factor)

    def change(self, plan: Plan, other: Plan) -> Estimate:
        return self.turned_change(plan.minus(other)[self.key])

    def is_small(self, estimate: Estimate) -> bool:
        """Say whether it is a chance that is said as odds."""
        return self._is_a_plain_chance and estimate.mean < self._small

    def said(self, estimate: Estimate) -> str:
        """Return a value with only the digits that are known."""
        metric = self.problem.metrics[self.key]
        error = formats.reach(estimate)
        value = formats.known(estimate.mean, error)
        if metric.bands:
            return f"{value:.3g} ({formats.band(metric, value)})"
        if not metric.is_chance or not self.problem.features.has_planners_figures:
            return self.amount(value, 10 * min(error, abs(value)) if self.is_money else 0.0)
        if value <= 0 < estimate.high:
            return f"under {self._chance(estimate.high)}"
        return "over 99%" if max(value, estimate.mean) >= _ROUNDS_TO_CERTAIN else self._chance(value)

    def from_to(self, before: Plan, after: Plan) -> str:
        """Return a change as in `from $900 to $700 per year`."""
        return f"from {self.said(self.of(before)).removesuffix(self.per_period)} to {self.said(self.of(after))}"

    def about(self, estimate: Estimate) -> str:
        """Return a value for a sentence that says it hasn't changed."""
        is_a_bound = self._is_a_plain_chance and (
            estimate.mean <= 0 < estimate.high or estimate.mean >= _ROUNDS_TO_CERTAIN
        )
        return self.said(estimate) if is_a_bound else f"about {self.said(estimate)}"

    def amount(self, value: float, error: float = 0.0, *, signed: bool = False, percent: str = "%") -> str:
        return self._number(value, error, signed=signed, percent=percent) + self.per_period

    def _number(self, value: float, error: float, *, signed: bool = False, percent: str = "%") -> str:
        if not self.problem.features.has_planners_figures:
            text = formats.number(abs(value), digits=OF_A_FORMULA)
            if self.is_money:
                text = formats.with_currency(text, self.problem.currency)
        elif self.is_money:
            text = formats.money(formats.known(abs(value), error / 10), self.problem.currency, error)
        elif self._is_a_plain_chance:
            text = (formats.number(100 * abs(value), 100 * error) if error else f"{100 * abs(value):.3g}") + percent
        else:
            if error and self.problem.metrics[self.key].kind == "hours":
                error = max(error, 10 if abs(value) >= 100 else 1)  # whole hours or tenths will do
            text = formats.number(abs(value), error) if error else words.figure(abs(value), 3)
        if not any(digit in text for digit in "123456789"):  # what rounds to nothing has no sign
            return text
        if value < 0:
            return f"−{text}"
        return f"+{text}" if signed else text

    def span(self, estimate: Estimate) -> str:
        """Return its 95% interval, or nothing if it is exact."""
        error = formats.reach(estimate)
        if not error:
            return ""
        if self.is_small(estimate):
            return f"{self._chance(estimate.low)} to {self._chance(estimate.high)}"
        return f"{self._number(estimate.low, error)} to {self.amount(estimate.high, error)}"

    def difference(self, change: Estimate) -> str:
        """Return a change with its interval. That of two percentages is in points."""
        error = formats.reach(change)
        text = self.amount(change.mean, error, signed=True, percent=" points")
        low, high = (self._number(end, error, signed=True, percent="") for end in (change.low, change.high))
        if not error:
            return text
        return f"{text} (95% sure to the digits shown)" if low == high else f"{text} (95% sure: {low} to {high})"

    def size(self, change: Estimate) -> str:
        """Return how large a change is, as in `$900 ± 40`."""
        error = formats.reach(change)
        text = self._number(abs(change.mean), error, percent=" points")
        if error:
            margin = 100 * error if self._is_a_plain_chance else formats.known(error, error / 10)
            is_large = abs(change.mean) >= 50 and margin >= 1
            text += f" ± {formats.number(margin, max(margin, 10) if is_large else margin)}"
        return text + self.per_period

    def more_or_less(self, change: Estimate) -> str:
        """Return a change as in `$900 ± 40 more`."""
        return "about the same" if change.is_noise else f"{self.size(change)} {'more' if change.mean > 0 else 'less'}"

    def limit(self, constraint: Constraint) -> str:
        """Return a constraint on this metric, as in `a maintenance cost of at most $9,000`."""
        at_least = constraint.at_least
        bound = constraint.bound * self.factor
        if self._is_turned:
            at_least = not at_least
            bound = 1 - bound
        sides = ("below", "above") if constraint.strict else ("of at most", "of at least")
        value = self._chance(bound) if self._is_a_plain_chance else self.amount(bound)
        return f"a {self.name} {sides[at_least]} {value}"

    @property
    def _is_a_plain_chance(self) -> bool:
        metric = self.problem.metrics[self.key]
        return metric.is_chance and not metric.bands and self.problem.features.has_planners_figures

    @property
    def _is_turned(self) -> bool:
        metric = self.problem.metrics[self.key]
        return metric.is_chance and metric.better == "higher" and self.problem.features.has_planners_figures

    @property
    def _small(self) -> float:
        return _SMALL[self.problem.metrics[self.key].kind]

    def _chance(self, value: float) -> str:
        if value <= 0:
            return "0"
        return (words.odds(value) if value < self._small else "") or f"{100 * value:.2g}%"


def negated(estimate: Estimate) -> Estimate:
    return Estimate(-estimate.mean, estimate.stderr, -estimate.high, -estimate.low)
