"""Compare runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.api.result import Result
from maintopt.api.study import open_run
from maintopt.errors import InputError
from maintopt.results.comparing import ComparedRuns, side_by_side
from maintopt.views.blocks import as_html
from maintopt.views.several_runs import comparison_view


@dataclass(frozen=True)
class Comparison:
    """Hypervolumes are on one scale: shares of the box from the best of all the fronts to 10% past their worst."""

    names: list[str]
    results: list[Result]
    hypervolumes: list[float]

    @property
    def record(self) -> ComparedRuns:
        return ComparedRuns(self.names, [result.record for result in self.results], self.hypervolumes)

    def as_dict(self) -> dict[str, Any]:
        return self.record.as_dict()

    def _repr_html_(self) -> str:
        return as_html(comparison_view(self.record))


def compare(runs: Sequence[Result | str | Path]) -> Comparison:
    """Set the fronts and the best plans of several runs side by side.

    Args:
        runs: Two or more results, or run folders. Differences are from the first.

    Raises:
        InputError: There are fewer than two runs, or their objectives differ.
        InfeasibleError: A run has no feasible plan.
    """
    if len(runs) < 2:
        raise InputError("a comparison needs two runs or more.")
    results = [run if isinstance(run, Result) else open_run(run) for run in runs]
    compared = side_by_side([result.record for result in results])
    return Comparison(compared.names, results, compared.hypervolumes)
