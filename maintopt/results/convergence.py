"""How a search progressed, generation by generation, on the search's own figures."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maintopt.results import pareto, scales
from maintopt.results.archive import Archive, Generation

_MOST_POINTS = 200


@dataclass(frozen=True)
class Convergence:
    """A value is NaN where there was nothing feasible to measure."""

    evaluations: list[int]
    label: str
    series: dict[str, list[float]]
    diversity: list[float]


def fronts_over_time(archive: Archive, most: int) -> Iterator[tuple[Generation, np.ndarray]]:
    """Yield at most so many evenly spread generations, each with the rows of the front by its end."""
    count = len(archive.generations)
    front = np.zeros(0, int)
    seen = 0
    for step in np.unique(np.linspace(0, count - 1, min(count, most)).round()).astype(int):
        generation = archive.generations[step]
        front = archive.best_ever_of(np.concatenate([front, np.arange(seen, generation.evaluations)]))
        seen = generation.evaluations
        yield generation, front


def trace(archive: Archive) -> Convergence:
    goals = archive.goals
    front = archive.front
    steps = list(fronts_over_time(archive, _MOST_POINTS))
    generations = [generation for generation, _ in steps]
    fronts = [rows for _, rows in steps]
    evaluations = [generation.evaluations for generation in generations]
    diversity = [generation.diversity for generation in generations if len(generation.members)]

    if len(goals.names) > 1:
        points = scales.evened(goals, archive.objectives, archive.objectives[front]) if steps else np.zeros((0, 2))
        volumes = [pareto.hypervolume(points[rows], points[front]) for rows in fronts]
        return Convergence(evaluations, "hypervolume (share of the box)", {"hypervolume": volumes}, diversity)

    def average(rows: np.ndarray) -> float:
        values = archive.mean[rows[archive.violation[rows] == 0], goals.column[goals.names[0]]]
        return float(values.mean()) if len(values) else np.nan

    series = {"best": [average(rows) for rows in fronts]}
    if diversity:
        series["population mean"] = [average(generation.members) for generation in generations]
    return Convergence(evaluations, goals.problem.wording.label(goals.names[0]), series, diversity)


def worthwhile_range(convergence: Convergence) -> tuple[float, float] | None:
    """Limits that leave out the wild values of the first generations, if there are such."""
    values = np.array([value for series in convergence.series.values() for value in series])
    best = np.array(next(iter(convergence.series.values())))
    if len(convergence.series) < 2 or not len(best := best[np.isfinite(best)]):
        return None
    reach = 3 * max(np.ptp(best[len(best) // 20 :]), 0.05 * abs(best[-1]))
    low = max(np.nanmin(values), best[-1] - reach)
    high = min(np.nanmax(values), best[-1] + reach)
    return (float(low - 0.05 * (high - low)), float(high + 0.05 * (high - low))) if high > low else None
