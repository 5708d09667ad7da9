"""Warn when lives plainly differ by another column, since one distribution for all of them would mislead."""

from typing import Any

import numpy as np
from scipy import special

from maintopt.errors import InputError
from maintopt.records.classes import classes_of
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.likelihood import Likelihood, Maximum
from maintopt.schema import words
from maintopt.sheets.columns import Columns
from maintopt.sheets.headings import read_heading
from maintopt.support.remedies import Remedy, offering

_FEWEST_FAILURES = 4
_PLAINLY = 0.005
"""The chance of a false warning, for each column."""
_MUCH = 1.25
"""The least ratio of two classes' lives, or of their shapes, that is worth a warning."""


def differences(spells: Spells, labels: dict[str, list[Any]]) -> dict[str, str]:
    """Return a warning for each column by which the Weibull fits differ, by a likelihood-ratio test.

    Twice the gain in log-likelihood is taken as χ², with a degree of freedom for each further parameter (Wilks, 1938).
    """
    found: dict[str, str] = {}
    for heading, cells in labels.items():
        own = [cells[record] if record >= 0 else "" for record in spells.record.tolist()]
        failures = spells.count * spells.failed
        classes = classes_of(own)
        masks = {name: mask for name, mask in classes.items() if failures[mask].sum() >= _FEWEST_FAILURES}
        if len(masks) > 1 and not is_an_outcome(spells, classes) and (fits := _fits_if_they_differ(spells, masks)):
            unit = f" {words.plural(spells.time_unit)}" if spells.time_unit else ""
            each = [
                f"{name} has the shape {fit['shape']:.3g} and the scale {words.figure(fit['scale'])}{unit}"
                for name, fit in fits.items()
            ]
            said = f"Lives plainly differ by '{heading}': {'; '.join(each)}."
            said += " One fit for all of them misleads, and can hide wear-out."
            found[heading] = offering(said, Remedy("by", heading, purpose="give each its own"))
    return found


def is_an_outcome(spells: Spells, classes: dict[str, np.ndarray]) -> bool:
    """Say whether some classes are known only once a unit has failed, as whether it burnt is.

    Then no survivor is in them. A class that is truly weaker may have none either, but its failures come earlier.
    """
    survivors = [name for name, mask in classes.items() if (mask & ~spells.failed).any()]
    if len(survivors) == len(classes) or spells.count[~spells.failed].sum() < _FEWEST_FAILURES:
        return False
    of_survivors = np.any([np.zeros_like(spells.failed), *(classes[name] for name in survivors)], axis=0)
    labelled = np.any(list(classes.values()), axis=0)
    theirs, others = (spells.time[spells.failed & mask] for mask in (of_survivors, labelled & ~of_survivors))
    if not len(theirs):
        return bool(survivors)
    if len(survivors) > 1 or not len(others) or _MUCH * np.median(others) < np.median(theirs):
        return False
    from scipy import stats

    return bool(stats.mannwhitneyu(others, theirs, alternative="less").pvalue > _PLAINLY)


def labels_to_compare(columns: Columns) -> dict[str, list[Any]]:
    """Return the columns that may say what a unit is, and not those that say what became of it."""
    labels = dict(list(columns.labels.items())[:20])
    if "unit" in columns.cells:
        labels[columns.headings["unit"]] = columns.cells["unit"]
    outcomes = ("mode", "event", "event?", "time", "time?", "date", "date?", "removed", "end?")
    return {heading: cells for heading, cells in labels.items() if read_heading(heading).role not in outcomes}


def _fits_if_they_differ(spells: Spells, masks: dict[str, np.ndarray]) -> dict[str, dict[str, float]]:
    classes = {name: spells.only(mask) for name, mask in masks.items()}
    try:
        apart = {name: Maximum(Likelihood(some), "weibull") for name, some in classes.items()}
        together = Maximum(Likelihood(spells.only(np.any(list(masks.values()), axis=0))), "weibull")
    except InputError:
        return {}
    gain = 2 * (sum(fit.log_likelihood for fit in apart.values()) - together.log_likelihood)
    # Bartlett's correction. Without it, classes with few failures would seem to differ too often.
    gain /= 1 + 2 * float(np.mean([1 / some.failures for some in classes.values()]))
    fits = {name: fit.life.parameters for name, fit in apart.items()}
    spread = max(np.ptp(np.log([fit[name] for fit in fits.values()])) for name in ("shape", "scale"))
    return fits if special.chdtrc(2 * (len(classes) - 1), max(gain, 0)) < _PLAINLY and spread > np.log(_MUCH) else {}
