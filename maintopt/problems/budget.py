"""A limit on each year's expected spending, and the metrics that go with it."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from maintopt.problems.metrics import Metric

PEAK_SPEND = "peak_spend"
BUDGET_USED = "budget_used"
YEARS = "years"
"""The table of a plan's `details` that holds its spending by year."""
BUDGET_METRICS = {
    PEAK_SPEND: Metric(
        "lower",
        "money",
        "highest year's spending",
        meaning="What is expected to be spent in the dearest year, of the money that a budget covers.",
    ),
    BUDGET_USED: Metric(
        "lower",
        "number",
        "part of the budget used in the tightest year",
        meaning="The expected spending over the budget, in the year where that is highest. Up to 1, the plan fits.",
    ),
}
A_TENTH_LESS = 0.9
A_TENTH_MORE = 1.1
_JUST_BEFORE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Budget:
    """The years of a plan, each with the most that may be spent in it. That is infinite for a year with no limit."""

    amounts: np.ndarray
    new_years: np.ndarray
    """The time at which each year but the first begins."""
    covers_only_planned: bool
    start: date | None

    @property
    def is_a_limit(self) -> bool:
        return bool(np.isfinite(self.amounts).any())

    @property
    def is_level(self) -> bool:
        return bool((self.amounts == self.amounts[0]).all())

    @property
    def metrics(self) -> dict[str, Metric]:
        return BUDGET_METRICS if self.is_a_limit else {PEAK_SPEND: BUDGET_METRICS[PEAK_SPEND]}

    @property
    def edges(self) -> np.ndarray:
        """The new years, set so that a task on a year's first day falls after them in spite of rounding."""
        return self.new_years * _JUST_BEFORE

    @property
    def scales(self) -> np.ndarray:
        """What each year's excess is measured against. For a year with no money at all, it is the largest budget."""
        largest = self.amounts[np.isfinite(self.amounts)].max(initial=0.0) or 1.0
        return np.where(self.amounts > 0, self.amounts, largest)

    def covered(self, spend: np.ndarray, planned: np.ndarray) -> np.ndarray:
        return planned if self.covers_only_planned else spend

    def used(self, covered: np.ndarray) -> np.ndarray:
        """Return the part of each year's budget that some spending takes. The years are its last axis."""
        return np.round(covered / self.scales + (self.amounts == 0), 10)

    def metrics_of(self, covered: np.ndarray) -> list[np.ndarray]:
        """Return the values of `metrics` for some exact spending, whose last axis is the years."""
        peak = covered.max(axis=-1)
        return [peak, self.used(covered).max(axis=-1)] if self.is_a_limit else [peak]

    def year_in_words(self, index: int) -> str:
        """Return a year as in `year 3 (2029)`. `index` counts from 0."""
        if not self.start:
            return f"year {index + 1}"
        first = self.start.year + index
        calendar = str(first) if (self.start.month, self.start.day) == (1, 1) else f"{first}/{(first + 1) % 100:02}"
        return f"year {index + 1} ({calendar})"

    def rows(self, spend: list, planned: list) -> list[dict]:
        """Return the table of a plan's years."""
        rows = [{"year": year, "spend": one, "planned": own} for year, (one, own) in enumerate(zip(spend, planned), 1)]
        if not self.is_a_limit:
            return rows
        amounts = [amount if amount < math.inf else None for amount in self.amounts.tolist()]
        return [row | {"budget": amount} for row, amount in zip(rows, amounts)]
