"""Say where a plan passes its budget, and what budget it would need."""

import math

import numpy as np

from maintopt.problems.budget import YEARS
from maintopt.results.plans import Estimate, Plan
from maintopt.schema import words

_SURE = 3
"""Standard errors, as for any constraint."""


def overrun_in_words(plan: Plan) -> str:
    budget = plan.problem.yearly_budget
    assert budget
    cells = [row["planned" if budget.covers_only_planned else "spend"] for row in plan.details[YEARS]]
    spend = np.array([cell.mean if isinstance(cell, Estimate) else cell for cell in cells])
    needed = spend + [_SURE * cell.stderr if isinstance(cell, Estimate) else 0.0 for cell in cells]
    used = budget.used(spend)
    worst = int(used.argmax())
    others = int((used > 1).sum()) - 1
    said = f"It fails in {budget.year_in_words(worst)}, with {spend[worst]:,.0f} against {budget.amounts[worst]:,.0f}"
    if others:
        said += f", and in {words.counted(others, 'other year')}"
    least = _rounded_up(needed.max())
    if not budget.is_level:
        amounts = [f"{most:.12g}" if most >= need else _rounded_up(need) for most, need in zip(budget.amounts, needed)]
        least = f"[{', '.join(amounts)}]"
    return f"{said}. The least budget that was found to do is: budget = {least}"


def _rounded_up(amount: float) -> str:
    """Return an amount to four digits."""
    decimals = 3 - math.floor(math.log10(amount)) if amount > 0 else 0
    return f"{math.ceil(round(amount * 10.0**decimals, 8)) / 10.0**decimals:.{max(decimals, 0)}f}"
