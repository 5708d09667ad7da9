"""Fit each distribution to some spells and choose among them: for all assets, each class and each mode.

A fit with k parameters and the likelihood L is ranked by AIC = 2k − 2 ln L (Akaike, 1974).
"""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from maintopt.errors import InputError
from maintopt.records.statistics import checking
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.design import FEW_FAILURES, design_of, with_half_a_failure
from maintopt.records.statistics.differences import differences
from maintopt.records.statistics.fits import CLOSE, Candidate, Fit
from maintopt.records.statistics.likelihood import Likelihood, Maximum
from maintopt.records.statistics.regression import regress
from maintopt.schema import words
from maintopt.sheets.layout import Layout
from maintopt.support import limits
from maintopt.support.remedies import Remedy, offering, said_in

_FEWEST_FAILURES = 3
_SURELY_FEWER = 0.025
_LONGEST_STRETCH = 7.0
"""As a logarithm."""
NO_WEAR_SHOWN = "The records can't show wear-out"


def fit_by_traits(spells: Spells, names: list[str], source: str, notes: list[str], layout: Layout) -> Fit:
    found = _with_covariates(spells, names, source, notes, layout.covariates)
    if layout.by:
        found = _with_its_classes(found, names, notes, layout)
    checks = checking.checks_of(found)
    notes += checking.warnings_of([check for check in checks if check.column not in found.differing], spells)
    return replace(found, checks=checks)


def _with_its_classes(whole: Fit, names: list[str], notes: list[str], layout: Layout) -> Fit:
    assert layout.by
    spells = whole.spells
    values = np.array(spells.traits[layout.by])[spells.record]
    expected = whole.expected_in(spells)
    classes = {}
    factors = {}
    limits.refuse_above(len(set(values.tolist())), limits.CLASSES, "classes", "Sort them into fewer.", "by")
    for name in dict.fromkeys(values.tolist()):
        own = spells.only(values == name)
        said: list[str] = []
        try:
            if own.failures < _FEWEST_FAILURES:
                raise InputError(f"it has too few failures ({own.failures:.0f}).")
            classes[name] = _with_covariates(own, names, f"{whole.source} ({name})", said, layout.covariates)
        except InputError as error:
            said.append(f"It gets the fit of all classes together, since {said_in(error.message)}")
            due = float(expected[values == name].sum())
            if special.pdtr(own.failures, due) < _SURELY_FEWER:
                factors[name] = _stretch_for(whole, own, own.failures + 0.5)
                longer = words.figure(factors[name], 2)
                said[-1] += f" But that expects {words.figure(due, 2)}, so it is made {longer} times as long."
        notes += [f"{layout.by} '{name}': {note}" for note in said]
    return replace(whole, by=layout.by, classes=classes, stretches=factors)


def _stretch_for(whole: Fit, own: Spells, failures: float) -> float:
    """Return how much longer the common life must be, to expect only so many failures in some spells."""

    def excess(log_factor: float) -> float:
        return float(whole.expected_in(own.stretched(math.exp(-log_factor), own.time_unit)).sum()) - failures

    return math.exp(optimize.brentq(excess, 0, _LONGEST_STRETCH) if excess(_LONGEST_STRETCH) < 0 else _LONGEST_STRETCH)


def _with_covariates(
    spells: Spells, names: list[str], source: str, notes: list[str], covariates: tuple[str, ...]
) -> Fit:
    if not covariates:
        return _fit_spells(spells, names, source, notes)
    whole = _fit_spells(spells, names, source, [])
    watched = spells.only((spells.count > 0) & (spells.failed | (spells.time > spells.entry)))
    watched = with_half_a_failure(watched, covariates, whole.chosen.life, notes)
    regression = regress(watched, design_of(watched, covariates, notes), whole.chosen.life)
    if spells.failures < FEW_FAILURES * (len(regression.coefficients) - 1):
        notes.append(f"With so few failures ({spells.failures:.0f}), the coefficients are loose. Each wants about ten.")
    wear_out = names == ["weibull"] and regression.intervals["shape"][0] > 1
    return replace(
        whole, regression=regression, notes=notes, wear_out=wear_out or (names != ["weibull"] and whole.wear_out)
    )


def with_its_modes(whole: Fit, names: list[str], layout: Layout) -> Fit:
    modes = {}
    for mode, spells in sorted(whole.spells.modes.items(), key=lambda pair: -pair[1].failures):
        try:
            modes[mode] = fit_by_traits(spells, names, f"{whole.source} ({mode})", [], layout)
        except InputError as error:
            whole.notes.append(f"The mode '{mode}' has no fit of its own: {error.message}")
    return replace(whole, modes=modes)


def _fit_spells(spells: Spells, names: list[str], source: str, notes: list[str]) -> Fit:
    if not spells.failures:
        raise InputError(
            "holds no failure, so no finite estimate of a lifetime exists. Add records in which a unit failed."
        )
    if not (spells.count * (spells.time - spells.entry)).any():
        raise InputError("holds no running time: each time equals its entry. Give both as ages since new.")
    likelihood = Likelihood(spells)
    if likelihood.only_the_oldest_failed and names != ["exponential"]:
        fault = (
            "these records cannot determine a shape: every failure is at the greatest age seen, so the likelihood "
            "rises without end as the shape grows, and has no finite maximum. Add more failures."
        )
        raise InputError(offering(fault, Remedy("distribution", "exponential", purpose="assume no wear")))
    found = {}
    unfitted = {}
    for name in dict.fromkeys([*names, "weibull"]):
        try:
            maximum = Maximum(likelihood, name)
        except InputError as error:
            unfitted[name] = error.message
            continue
        parameters = maximum.life.parameters
        found[name] = Candidate(
            name, parameters, maximum.log_likelihood, 2 * (len(parameters) - maximum.log_likelihood), maximum
        )
    candidates = sorted((found[name] for name in names if name in found), key=lambda candidate: candidate.aic)
    if not candidates:
        raise InputError(
            f"for the {names[0]} distribution, {unfitted[names[0]]} Try another distribution, or add records."
        )

    shapes = found["weibull"].intervals["shape"] if "weibull" in found else None
    wear_out = bool(shapes and shapes[0] > 1)
    differing = differences(spells, {} if spells.traits else spells.labels)
    notes += differing.values()
    if not wear_out and not differing:
        span = f" (the Weibull shape lies between {shapes[0]:.3g} and {shapes[1]:.3g})" if shapes else ""
        notes.append(
            f"{NO_WEAR_SHOWN}{span}, so they can't tell whether preventive replacement pays. "
            "Any saving from it rests on the form of the fitted curve alone."
        )
    if spells.failures < FEW_FAILURES:
        notes.append(
            f"With so few failures ({spells.failures:.0f}), the fit is loose, and so is the choice of distribution."
        )
    chosen = _choice(candidates, spells.failures)
    unfitted = {name: why for name, why in unfitted.items() if name in names}
    found_so = source, spells.time_unit, int(spells.failures), candidates, chosen, unfitted, wear_out, notes, spells
    return Fit(*found_so, differing=tuple(differing))


def _choice(ranked: list[Candidate], failures: float) -> Candidate:
    """Return the first by AIC. But a small lead is no evidence, and then the customary Weibull stands.

    The exponential is a Weibull that can never lead by much. It stands if it leads on enough failures.
    """
    best = ranked[0]
    if best.distribution == "exponential" and failures >= FEW_FAILURES:
        return best
    return next((one for one in ranked if one.distribution == "weibull" and one.aic <= best.aic + CLOSE), best)
