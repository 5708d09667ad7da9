"""Matplotlib figures of a plan year by year: its spending, and the condition of its assets."""

from typing import TYPE_CHECKING

import numpy as np

from maintopt.errors import InputError
from maintopt.results.decision.agenda import own_agenda
from maintopt.results.decision.condition import shares_by_grade
from maintopt.results.plans import Plan
from maintopt.studies.resolved import ResolvedStudy
from maintopt.views import formats
from maintopt.views.graphics import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spending(study: ResolvedStudy, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    years = own_agenda(study, plan).years
    if not years:
        raise InputError("this plan has no years to draw. They need a horizon, and a time_unit such as month.")
    ax = drawing.axes(ax)
    currency = study.problem.currency
    places = np.array([year.first_day.year if year.first_day else year.number for year in years])
    planned, spend = np.array([(year.planned, year.spend.mean) for year in years]).T
    ax.bar(places, planned, color=drawing.BLUE, label="planned")
    ax.bar(places, spend - planned, bottom=planned, color=drawing.ORANGE, label="expected from failures")
    if plan.replications:
        ends = np.abs(np.array([(year.spend.low, year.spend.high) for year in years]).T - spend)
        ax.errorbar(places, spend, ends, fmt="none", color=drawing.GREY, label="95% interval")
    if any(year.budget is not None for year in years):
        limits = [np.nan if year.budget is None else year.budget for year in years]
        ax.hlines(limits, places - 0.5, places + 0.5, color="#1D2A35", label="budget")
    ax.set_xticks(places[:: len(places) // 13 + 1])
    drawing.number_ticks(ax.yaxis)
    return drawing.finish(ax, study.title, "year", f"spend ({currency})" if currency else "spend", legend="below")


def grades(study: ResolvedStudy, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    shares = shares_by_grade(plan)
    if not shares:
        raise InputError("this plan has no condition grades to draw. They need a fleet with a life in grades.")
    ax = drawing.axes(ax)
    years = np.arange(len(shares.with_the_plan))
    colours = formats.grade_colours(len(shares.grades))
    for offset, table in ((-0.21, shares.with_the_plan), (0.21, shares.without_it)):
        below = np.zeros(len(years))
        for grade, colour, own in reversed(list(zip(shares.grades, colours, 100 * table.T))):
            label = drawing.legend_label(f"grade {grade}") if offset < 0 else None
            ax.bar(years + offset, own, 0.4, bottom=below, color=colour, label=label)
            below += own
    ax.set(ylim=(0, 100), xticks=years[:: len(years) // 13 + 1])
    across = "years from the start; on the left under the plan, on the right without it"
    return drawing.finish(ax, study.title, across, "share of the assets (%)", legend="below")
