"""What an experiment keeps of one run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.studies.goals import Goals


@dataclass(frozen=True)
class Repeat:
    """One run of one setting, in values that JSON can hold."""

    seed: int
    evaluations: int
    """Those of a final polish included."""
    seconds: float
    stop_reason: str
    warnings: list[str]
    front: list[dict[str, Any]]
    """Each plan's `policy`, `metrics` and `replications`. It is empty if no plan met the constraints."""
    progress: list[tuple[int, list[list[float]]]]
    """After some numbers of evaluations: the objectives of the search's own front, signed so that lower is better."""

    def objectives(self, goals: Goals) -> np.ndarray:
        """Return [plan, objective] for the front, signed so that lower is better."""
        means = [[float(plan["metrics"][name]["mean"]) for name in goals.names] for plan in self.front]
        return np.reshape(means, (-1, len(goals.names))) * goals.signs
