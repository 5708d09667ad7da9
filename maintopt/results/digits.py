"""How many digits an exact figure is printed with. A simulated one has the digits that its interval supports."""

from collections.abc import Sequence
from dataclasses import replace

from maintopt.problems.base import Problem
from maintopt.results.plans import Plan

USUAL = 5
OF_A_FORMULA = 7
"""Published optima are compared to about so many."""
_MOST = 12
"""Any further digits would be those of rounding errors."""


def told_apart(plans: Sequence[Plan], among: Sequence[Plan]) -> list[Plan]:
    """Return the plans, each with the digits that tell apart the figures of all those `among`."""
    if not plans or plans[0].replications:
        return list(plans)
    problem = plans[0].problem
    digits = {name: needed(problem, [plan.metrics[name].mean for plan in among]) for name in problem.metrics}
    return [replace(plan, digits=digits) for plan in plans]


def needed(problem: Problem, values: Sequence[float]) -> int:
    """Return the fewest significant digits with which different values of a problem look different."""

    def distinct(digits: int) -> int:
        return len({f"{value:.{digits}g}" for value in values})

    digits = USUAL if problem.features.has_planners_figures else OF_A_FORMULA
    most = distinct(_MOST)
    while digits < _MOST and distinct(digits) < most:
        digits += 1
    return digits
