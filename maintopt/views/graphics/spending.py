"""A matplotlib figure of a plan's spending by year."""

from typing import TYPE_CHECKING

import numpy as np

from maintopt.errors import InputError
from maintopt.results.decision.agenda import own_agenda
from maintopt.results.plans import Plan
from maintopt.studies.resolved import ResolvedStudy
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
