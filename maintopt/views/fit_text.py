"""What is shown of a fit."""

import math

from maintopt.errors import spell_key
from maintopt.records.fitting import grades_line, life_line, wear_line
from maintopt.records.grade_fitting import GradeFit
from maintopt.records.statistics.fits import CLOSE, Candidate, Fit
from maintopt.records.statistics.regression import INTERCEPT
from maintopt.records.wear_fitting import WearFit
from maintopt.schema import words
from maintopt.sheets.vocabulary import is_a_price
from maintopt.views.blocks import Grid, View

_HEADER = ("failures", "distribution", "parameters (95% interval)", "wear-out")
_WEAR_OUT = {True: "yes", False: "not shown"}


def fit_view(found: Fit | WearFit | GradeFit) -> View:
    if isinstance(found, GradeFit):
        return [*grade_figures(found), "For an asset of a fleet:", grades_line(found)]
    if isinstance(found, WearFit):
        return _wear_view(found)
    has_a_use_for_checks = found.spells.registered or not found.is_borne_out
    return [*_lives_view(found), *(checks_view(found) if has_a_use_for_checks else [])]


def grade_figures(found: GradeFit) -> View:
    read = found.gradings
    unit = f" ({words.plural(found.time_unit)})" if found.time_unit else ""
    rows = [
        [grade, words.figure(stay), " to ".join(map(words.figure, found.intervals[grade]))]
        for grade, stay in found.stays.items()
    ]
    return [
        f"{found.source}: {read.readings:,} inspections of {words.counted(len(read.latest), 'asset')}. "
        f"Grade {read.grades[0]} is the best, and {read.failed_at} counts as failed.",
        Grid(["grade", f"mean stay{unit}", "95% interval"], rows),
    ]


def checks_view(found: Fit) -> View:
    shown = [check for check in found.checks if not is_a_price(check.column)]
    rows = [
        [one.column, one.name, f"{one.happened:,.0f}", f"{one.expected:,.1f}", "disagrees" if one.disagrees else ""]
        for one in shown
    ]
    header = ["by", "class", "failures", "the fit expects", ""]
    return ["The fit against its own records:", Grid(header, rows, prose=(0, 1, 4))] if rows else []


def _wear_view(found: WearFit) -> View:
    opening = "For a study, with the wear at which a unit fails in place of LIMIT:"
    return [*wear_figures(found), opening, wear_line(found, "LIMIT")]


def wear_figures(found: WearFit) -> View:
    paths = found.paths
    assets = len(set(found.paths.assets))
    per = f"for each {words.singular(found.time_unit)}"
    rows = [
        [name, words.figure(value), " to ".join(map(words.figure, found.intervals[name]))]
        for name, value in found.parameters.items()
    ]
    return [
        f"{found.source}: {sum(map(len, paths.times)):,} readings of {words.counted(assets, 'asset')}. "
        f"Wear is the {paths.measure} {'lost' if paths.falls else 'gained'} since an asset's first reading. "
        f"Rates are {per}.",
        Grid(["parameter", f"by {found.method}", "95% interval"], rows),
    ]


def _lives_view(found: Fit) -> View:
    if found.by or found.regression:
        return _by_traits(found)
    exposure = found.spells.exposure
    close = [other.distribution for other in found.candidates if other.aic <= found.candidates[0].aic + CLOSE]
    doubt = f"The records can't tell {words.series(close)} apart; --distribution chooses.\n" if len(close) > 1 else ""
    return [
        "\n".join([f"{found.source}: {found.failures:,} failures.", *found.reading]),
        "A lower AIC is better:",
        candidates_grid(found),
        f"{doubt}For one unit of {exposure}. A study with these options gives each asset its own:"
        if exposure
        else f"{doubt}For a study:",
        life_line(found),
        *_modes_view(found),
    ]


def candidates_grid(found: Fit) -> Grid:
    rows = [[one.distribution, f"{one.aic:,.2f}", _parameters(one)] for one in found.candidates]
    rows += [[name, "", why] for name, why in found.unfitted.items()]
    header = ["distribution", "AIC", "parameters (95% interval)"]
    return Grid(header, rows, prose=(0, 2), marked=(found.candidates.index(found.chosen),))


def _by_traits(found: Fit) -> View:
    view: View = [" ".join(found.reading)]
    if found.regression:
        for name, own in (found.classes or {"": found}).items():
            view += _regression_view(own, f"For {found.by} '{name}', the" if name else "The")
    else:
        rows = [_row(name, own) for name, own in [*found.classes.items(), ("all together", found)]]
        view.append(Grid([found.by, *_HEADER], rows, prose=(0, 2, 3, 4)))
        view += ["For each class:", "\n".join(f"{name}: {life_line(own)}" for name, own in found.classes.items())]
    return [*view, "A study gives each asset its own life, if group_defaults.life has these options beside records."]


def _regression_view(found: Fit, opening: str) -> View:
    assert found.regression
    rows = []
    for name, (low, high) in found.regression.intervals.items():
        value = found.coefficients.get(name, found.regression.shape)
        stretch = "" if name in (INTERCEPT, "shape") else f"× {words.figure(math.exp(min(value, 700)))}"
        rows.append([name, f"{value:.6g}", f"{words.figure(low)} to {words.figure(high)}", stretch])
    said = f"{opening} {found.chosen.distribution} life has the scale exp(intercept + each coefficient × its value):"
    return [said, Grid(["term", "estimate", "95% interval", "life, for each 1 more"], rows)]


def _row(name: str, own: Fit) -> list[str]:
    return [name, f"{own.failures:,}", own.chosen.distribution, _parameters(own.chosen), _WEAR_OUT[own.wear_out]]


def _parameters(candidate: Candidate) -> str:
    ends = {name: " to ".join(map(words.figure, pair)) for name, pair in candidate.intervals.items()}
    return "; ".join(f"{name} {words.figure(value)} ({ends[name]})" for name, value in candidate.parameters.items())


def _modes_view(found: Fit) -> View:
    if not found.modes:
        return []
    rows = [_row(name, own) for name, own in found.modes.items()]
    return [
        "That is for all failures together. Each mode has a life of its own:",
        Grid(["mode", *_HEADER], rows, prose=(0, 2, 3, 4)),
        "For a group's table:",
        "\n".join(f"{spell_key(('modes', name))}.{life_line(own)}" for name, own in found.modes.items()),
    ]
