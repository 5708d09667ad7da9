"""The share of a network in each condition grade, year by year."""

from typing import NamedTuple

import numpy as np

from maintopt.problems.ageing.grades import GRADES
from maintopt.results.plans import Plan


class Shares(NamedTuple):
    """The tables are [year, grade]. Year 0 is today, and each other is taken at its end."""

    grades: list[str]
    with_the_plan: np.ndarray
    without_it: np.ndarray


def shares_by_grade(plan: Plan) -> Shares | None:
    rows = plan.details.get(GRADES)
    if not rows:
        return None
    grades = list(dict.fromkeys(row["grade"] for row in rows))
    tables = np.array([(row["share_with_the_plan"], row["share_without_it"]) for row in rows]).T
    return Shares(grades, *tables.reshape(2, -1, len(grades)))
