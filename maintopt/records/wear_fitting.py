"""Fit a gamma process of wear to condition readings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maintopt.problems.ageing.fitted import FitOrigin
from maintopt.problems.ageing.wear import Wear
from maintopt.records.readings import gamma_process
from maintopt.records.readings.doubts import doubts
from maintopt.records.readings.gamma_process import Steps
from maintopt.records.readings.paths import Paths, read_paths
from maintopt.records.statistics.likelihood import DRAWS, lattice
from maintopt.sheets import dates
from maintopt.sheets.amounts import conversion
from maintopt.sheets.columns import asset_key
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import Layout
from maintopt.support.remedies import Given, Remedy, offering

_FEW_STEPS = 10
_MOST_GRADES = 10


@dataclass(frozen=True)
class WearFit:
    """`parameters` holds `mean_rate` and `variance_rate`, and `intervals` their 95% intervals."""

    source: str
    time_unit: str
    method: str
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    notes: list[str]
    paths: Paths = field(repr=False)
    """The readings, as they were read."""

    def wear(self, limit: float | str) -> Wear:
        """Ready for a group. It carries its uncertainty into the plans."""
        rates = gamma_process.plausible_rates(_steps(self.paths), lattice(*DRAWS))
        draws = [[float(f"{rate:.7g}") for rate in pair] for pair in rates]
        fit = FitOrigin.read({"source": self.source, "draws": draws, "notes": self.notes})
        units = {"time_unit": self.time_unit or None, "unit": self.paths.unit or None}
        return Wear.read({**self.parameters, "limit": limit, **units, "fit": fit})

    def worn_already(self, start_date: str | None) -> tuple[str, float]:
        """Return the asset with the most wear at its last reading, and that wear, carried on to a later start."""
        paths = self.paths
        latest = {asset: number for number, asset in enumerate(self.paths.assets)}
        worn = {}
        for asset, number in latest.items():
            read_at = paths.starts[number] + paths.times[number][-1] / paths.stretch
            level = paths.wear[number][-1]
            if asset_key(asset) in paths.renewed:
                read_at = paths.renewed[asset_key(asset)]
                level = 0.0
            since = 0.0
            if start_date and paths.from_dates:
                since = max(dates.read_date(start_date, None) - read_at, 0.0) * paths.stretch
            worn[asset] = float(level + self.parameters["mean_rate"] * since)
        return max(worn.items(), key=lambda pair: pair[1])

    def as_dict(self) -> dict[str, Any]:
        """Return what `maintopt fit --wear --json` prints."""
        parameters = {
            name: dict(zip(("estimate", "low", "high"), (value, *self.intervals[name])))
            for name, value in self.parameters.items()
        }
        return {
            "wear": self.parameters | ({"time_unit": self.time_unit} if self.time_unit else {}),
            "parameters": parameters,
            "unit": self.paths.unit,
            "assets": len(set(self.paths.assets)),
            "readings": sum(map(len, self.paths.times)),
            **{name: getattr(self, name) for name in ("method", "time_unit", "notes")},
        }


def fit_wear(path: Place, layout: Layout, time_unit: str | None) -> WearFit:
    notes: list[str] = []
    paths = read_paths(path, layout, notes)
    if time_unit is not None:
        paths = paths.stretched(conversion(paths.time_unit, time_unit, paths.from_dates, notes), time_unit)
    steps = _steps(paths)
    parameters = {"mean_rate": steps.mean_rate, "variance_rate": gamma_process.variance_rate(steps)}
    ends = np.quantile(gamma_process.plausible_rates(steps, lattice(4181, 2584)), [0.025, 0.975], axis=0)
    levels = np.concatenate(paths.wear)
    if not (levels % 1).any() and np.ptp(levels) <= _MOST_GRADES and (steps.growth == 0).mean() > 0.5:
        as_grades = Remedy("grades", True, purpose="fit the time in each", given=Given.TO_A_COMMAND)
        notes.append(offering("These look like condition grades, and not like wear that is measured.", as_grades))
    elif not steps.all_grow:
        notes.append(
            f"In {(steps.growth <= 0).sum()} of {len(steps.growth)} steps the wear didn't grow, which must be noise in "
            "the readings. So the variance is from moments, and includes that noise."
        )
    if len(steps.growth) < _FEW_STEPS:
        notes.append(f"With so few readings ({len(steps.growth)} steps), the fit is loose.")
    notes += doubts(steps, paths)
    intervals = {name: (low, high) for name, (low, high) in zip(parameters, ends.T.tolist())}
    method = "maximum likelihood" if steps.all_grow else "moments"
    return WearFit(path.name, paths.time_unit, method, parameters, intervals, notes, paths)


def _steps(paths: Paths) -> Steps:
    numbers = {asset: number for number, asset in enumerate(dict.fromkeys(paths.assets))}
    parts = []
    for path, (asset, start, times, wear) in enumerate(zip(paths.assets, paths.starts, paths.times, paths.wear)):
        count = len(times) - 1
        ends = np.round(start + times[1:] / paths.stretch, 6)
        middles = (times[1:] + times[:-1]) / 2
        parts.append(
            (np.full(count, numbers[asset]), np.full(count, path), ends, middles, np.diff(times), np.diff(wear))
        )
    return Steps(*map(np.concatenate, zip(*parts)))
