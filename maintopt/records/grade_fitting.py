"""Fit the stays of a life in grades to repeated inspections, at any gaps.

A step from the grade i to j in the time t has the likelihood exp(Qt)ᵢⱼ, where Q holds the rates of leaving each grade
(Kalbfleisch and Lawless, 1985). The intervals are Wald's, on the logarithms of the stays.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special

from maintopt.errors import InputError
from maintopt.problems.ageing.fitted import FitOrigin
from maintopt.problems.ageing.grades import Grades
from maintopt.records.readings.gradings import Gradings, read_gradings
from maintopt.records.statistics.fits import Check
from maintopt.records.statistics.likelihood import normal_draws
from maintopt.schema import words
from maintopt.schema.agreement import disagree
from maintopt.sheets.amounts import conversion
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import Layout

_Z = float(special.ndtri(0.975))
_STEP = 1e-3
_FEW_EXITS = 10
_SHORTEST = 1 / 200
"""The shortest stay, as a share of the longest gap."""


@dataclass(frozen=True)
class GradeFit:
    """`stays` holds the mean time in each grade, from the best, and `intervals` their 95% intervals."""

    source: str
    time_unit: str
    stays: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    log_likelihood: float
    notes: list[str]
    checks: list[Check] = field(repr=False)
    """The steps to a worse grade that it expects after short and after long gaps, beside those that were seen."""
    gradings: Gradings = field(repr=False)
    """The inspections, as they were read."""
    covariance: np.ndarray = field(repr=False)

    @cached_property
    def life(self) -> Grades:
        """It is ready for an asset of a fleet, and carries its uncertainty into the plans."""
        draws = np.exp(normal_draws(np.log(list(self.stays.values())), self.covariance))
        origin = FitOrigin(
            source=self.source,
            draws=tuple(tuple(float(f"{stay:.6g}") for stay in draw) for draw in draws),
            notes=tuple(self.notes),
            disagrees=any(check.disagrees for check in self.checks),
        )
        return Grades.read(self.keys | {"fit": origin})

    @property
    def keys(self) -> dict[str, Any]:
        unit = {"time_unit": self.time_unit} if self.time_unit else {}
        return {"distribution": "grades", "grades": self.gradings.grades, "stays": list(self.stays.values()), **unit}

    def as_dict(self) -> dict[str, Any]:
        """Return what `maintopt fit --grades --json` prints."""
        ends = ("estimate", "low", "high")
        return {
            "life": self.keys,
            "parameters": {
                grade: dict(zip(ends, (stay, *self.intervals[grade]))) for grade, stay in self.stays.items()
            },
            "failed_at": self.gradings.failed_at,
            "assets": len(self.gradings.latest),
            "readings": self.gradings.readings,
            "checks": [check.as_dict() for check in self.checks],
            **{name: getattr(self, name) for name in ("log_likelihood", "time_unit", "notes")},
        }


def fit_grades(path: Place, layout: Layout, time_unit: str | None) -> GradeFit:
    notes: list[str] = []
    read = read_gradings(path, layout, notes)
    wanted = "year" if time_unit is None and read.from_dates else time_unit
    if wanted is not None:
        factor = conversion(read.time_unit, wanted, read.from_dates, notes)
        read = replace(read, gaps=read.gaps * factor, time_unit=wanted or read.time_unit)
    count = len(read.grades)
    exits = np.array([((read.before <= place) & (read.after > place)).sum() for place in range(count)])
    if never := [str(grade) for grade, seen in zip(read.grades, exits) if not seen]:
        notes.append(f"No asset left grade {words.series(never)}. Its stay is that of half a step, and may be longer.")
    if seldom := [str(grade) for grade, seen in zip(read.grades, exits) if 0 < seen < _FEW_EXITS]:
        notes.append(f"Fewer than {_FEW_EXITS} assets left grade {words.series(seldom)}, so the fit is loose there.")
    chain = _Chain(read)

    def depth(log_stays: np.ndarray) -> float:
        return 0.5 * log_stays[exits == 0].sum() - chain.log_likelihood(log_stays)

    spent = np.bincount(np.append(read.before, read.after), np.tile(read.gaps / 2, 2), count + 1)[:count]
    least = np.log(_SHORTEST * read.gaps.max())
    first = np.maximum(np.log((spent + read.gaps.min()) / np.maximum(exits, 0.5)), least)
    options = {"ftol": 1e-14, "gtol": 1e-7}
    best = optimize.minimize(depth, first, jac="3-point", bounds=[(least, None)] * count, options=options).x
    information = _curvature(depth, best)
    if np.linalg.eigvalsh(information).min() <= 1e-6 or (best < least + _STEP).any():
        grade = read.grades[int(information.diagonal().argmin())]
        raise InputError(
            f"can't tell how long assets stay in grade {grade}. Join it with the next, or add inspections."
        )
    covariance = np.linalg.inv(information)
    ends = np.exp(best[:, None] + np.outer(np.sqrt(covariance.diagonal()), [-_Z, _Z])).tolist()
    names = list(map(str, read.grades))
    checks = _checks(read, np.exp(best))
    notes += [
        f"The fit disagrees with its own records. In {check.column}, {check.name} had {check.happened:,.0f} steps to a "
        f"worse grade, where it expects {words.figure(check.expected, 2)}."
        for check in checks
        if check.disagrees
    ][:2]
    stays = dict(zip(names, np.exp(best).tolist()))
    intervals = {name: (low, high) for name, (low, high) in zip(names, ends)}
    return GradeFit(
        path.name, read.time_unit, stays, intervals, chain.log_likelihood(best), notes, checks, read, covariance
    )


class _Chain:
    """Like steps are taken together. exp(Qt) comes by uniformisation, which holds also where two stays are alike."""

    def __init__(self, read: Gradings) -> None:
        steps, self._counts = np.unique(
            np.column_stack([read.before, read.after, read.gaps]), axis=0, return_counts=True
        )
        self._before, self._after = steps[:, :2].astype(int).T
        self._gaps, self._which = np.unique(steps[:, 2], return_inverse=True)

    def log_likelihood(self, log_stays: np.ndarray) -> float:
        rates = np.append(np.exp(-log_stays), 0.0)
        fastest = rates.max()
        jump = np.diag(1 - rates / fastest) + np.diag(rates[:-1] / fastest, 1)
        means = fastest * self._gaps[:, None]
        jumps = np.arange(int(means.max() + 8 * np.sqrt(means.max())) + len(rates) + 12)
        powers = [np.eye(len(rates))]
        for _ in jumps[1:]:
            powers.append(powers[-1] @ jump)
        weights = np.exp(jumps * np.log(means) - means - special.gammaln(jumps + 1))
        chances = np.tensordot(weights, np.array(powers), 1)[self._which, self._before, self._after]
        return float(self._counts @ np.log(np.maximum(chances, 1e-300)))


def _curvature(depth: Callable[[np.ndarray], float], point: np.ndarray) -> np.ndarray:
    steps = _STEP * np.eye(len(point))
    found = np.zeros_like(steps)
    for row, column in zip(*np.triu_indices(len(point))):
        same, other = steps[row] + steps[column], steps[row] - steps[column]
        second = depth(point + same) + depth(point - same) - depth(point + other) - depth(point - other)
        found[row, column] = found[column, row] = second / (4 * _STEP**2)
    return found


def _checks(read: Gradings, stays: np.ndarray) -> list[Check]:
    """Inspectors who differ, or stays that aren't exponential, show as too many steps after one kind of gap."""
    chances = -np.expm1(-read.gaps / stays[read.before])
    is_long = read.gaps > 1.2 * np.median(read.gaps)
    found = []
    for place, grade in enumerate(read.grades):
        for name, gaps in (("usual gaps", ~is_long), ("long gaps", is_long)):
            if (own := gaps & (read.before == place)).any():
                counts = float((read.after[own] > place).sum()), float(chances[own].sum())
                found.append(Check(f"grade {grade}", name, *counts, disagree(*counts, 0.0)))
    return found
