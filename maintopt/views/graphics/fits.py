"""Figures of what was fitted to records."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from maintopt.records.grade_fitting import GradeFit
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.estimates import nelson_aalen, turnbull
from maintopt.records.statistics.fits import Fit
from maintopt.records.wear_fitting import WearFit
from maintopt.schema import words
from maintopt.views.graphics import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fit(fitted: Fit | WearFit | GradeFit, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the records against what was fitted to them.

    Args:
        fitted: What `maintopt.fit` returned.
        ax: The matplotlib axes to draw on. By default, new ones.
    """
    if isinstance(fitted, WearFit):
        return _wear(fitted, drawing.axes(ax))
    if isinstance(fitted, GradeFit):
        return _grades(fitted, drawing.axes(ax))
    return (_by_traits if fitted.classes or fitted.regression else _lives)(fitted, drawing.axes(ax))


def _by_traits(fitted: Fit, ax: "Axes") -> "Axes":
    """Draw each class against its fit. With covariates, every age is first brought to that of the average asset."""
    classes = sorted((fitted.classes or {"records": fitted}).items(), key=lambda pair: -pair[1].failures)
    for (name, own), colour in zip(classes, drawing.COLOURS):
        spells, life = own.regression.evened() if own.regression else (own.spells, own.chosen.life)
        ages, hazard, *_ = turnbull(spells) if spells.found_later.any() else nelson_aalen(spells)
        shown = np.flatnonzero(hazard > 1e-6)[:: len(ages) // 300 + 1]
        ax.plot(ages[shown], hazard[shown], "o", ms=3, color=colour, label=drawing.legend_label(name))
        ax.plot(ages, life.cumulative_hazard(ages) - life.cumulative_hazard(spells.entry.min()), color=colour)
    ax.set(xscale="log", yscale="log")
    drawing.number_ticks(ax.xaxis)
    drawing.number_ticks(ax.yaxis)
    age = "age of the average asset" if fitted.regression else "age"
    if fitted.time_unit:
        age += f" ({words.plural(fitted.time_unit)})"
    return drawing.finish(ax, f"{fitted.source}: {fitted.failures:,} failures, and the fit", age, "cumulative hazard")


def _grades(fitted: GradeFit, ax: "Axes") -> "Axes":
    read = fitted.gradings
    stays = np.array(list(fitted.stays.values()))
    reach = np.abs(np.array(list(fitted.intervals.values())).T - stays)
    places = np.arange(len(stays))
    ax.bar(places, stays, color=drawing.BLUE, label="mean stay")
    ax.errorbar(places, stays, reach, fmt="none", color="#1D2A35", capsize=4, label="95% interval")
    ax.set_xticks(places, list(map(drawing.legend_label, fitted.stays)))
    title = f"{fitted.source}: {read.readings:,} inspections"
    return drawing.finish(
        ax, title, f"grade, from the best; {read.failed_at} is failed", words.time_axis(fitted.time_unit)
    )


def _wear(fitted: WearFit, ax: "Axes") -> "Axes":
    paths = fitted.paths
    mean, variance = fitted.parameters.values()
    grid = np.linspace(0, max(times[-1] for times in paths.times), 200)[1:]
    low, high = (special.gammaincinv(mean**2 / variance * grid, level) * variance / mean for level in (0.025, 0.975))
    ax.fill_between(grid, low, high, color="#CDE7F6", label="where 95% of fitted paths lie")
    ax.plot(grid, mean * grid, color=drawing.BLUE, linewidth=2.2, label="fitted mean")
    for number, (times, wear) in enumerate(list(zip(paths.times, paths.wear))[:300]):
        ax.plot(times, wear, "o-", color="#1D2A35", ms=3, linewidth=0.7, alpha=0.7, label="" if number else "readings")
    since = f"{words.time_axis(fitted.time_unit)} since an asset's first reading"
    return drawing.finish(ax, fitted.source, since, f"{paths.measure} {'lost' if paths.falls else 'gained'}")


def _lives(fitted: Fit, ax: "Axes") -> "Axes":
    """Cumulative hazard on logarithmic axes, where a Weibull is a straight line with its shape as the slope."""
    spells = fitted.spells
    ages, hazard = _draw_turnbull(spells, ax) if spells.found_later.any() else _draw_nelson_aalen(spells, ax)
    # The records say nothing of ages before the first entry, so the curves start from there too.
    first = spells.entry.min()
    grid = np.geomspace(max(0.8 * ages[0], (first + ages[0]) / 2), max(spells.time.max(), 1.2 * ages[-1]), 200)
    for candidate, colour in zip(fitted.candidates, drawing.COLOURS):
        life = candidate.life
        chosen = candidate is fitted.chosen
        label = f"{candidate.distribution}, AIC {candidate.aic:,.1f}" + " (chosen)" * chosen
        curve = life.cumulative_hazard(grid) - life.cumulative_hazard(first)
        ax.plot(grid, curve, "-" if chosen else "--", color=colour, linewidth=2.2 if chosen else 1.2, label=label)
    ax.set(xscale="log", yscale="log", ylim=(hazard[0] / 8, hazard[-1] * 4))
    drawing.number_ticks(ax.xaxis)
    drawing.number_ticks(ax.yaxis)
    age = f"age ({words.plural(fitted.time_unit)})" if fitted.time_unit else "age"
    since = f" since age {words.figure(first)}" if first else ""
    return drawing.finish(ax, f"{fitted.source}: {fitted.failures:,} failures", age, f"cumulative hazard{since}")


def _draw_nelson_aalen(spells: Spells, ax: "Axes") -> tuple[np.ndarray, np.ndarray]:
    ages, hazard, error = nelson_aalen(spells)
    shown = np.unique(np.geomspace(1, len(ages), min(4 * len(ages), 400)).round().astype(int)) - 1
    shown = np.arange(len(ages)) if len(ages) < 200 else shown
    ages = ages[shown]
    hazard = hazard[shown]
    reach = np.exp(1.96 * error[shown] / hazard)
    ax.plot(ages, hazard, "o", ms=3.5, color="#1D2A35", label="records (Nelson–Aalen)", zorder=3)
    ax.fill_between(ages, hazard / reach, hazard * reach, color="#E3E6E8", label="their 95% band")
    return ages, hazard


def _draw_turnbull(spells: Spells, ax: "Axes") -> tuple[np.ndarray, np.ndarray]:
    ages, hazard = turnbull(spells)
    shown = (hazard > 0.05 / spells.count.sum()) & (hazard < 12)
    if shown.any():  # a log axis has no place for none or all
        ages = ages[shown]
        hazard = hazard[shown]
    ax.plot(ages, hazard, "o", ms=4.5, color="#1D2A35", label="records (Turnbull)", zorder=3)
    return ages, np.maximum(hazard, 1e-9)
