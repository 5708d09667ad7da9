"""Every policy that a search has scored, and the state of each generation."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.evaluators.scores import Scores
from maintopt.problems.policies import Policy
from maintopt.results import pareto
from maintopt.results.plans import json_text, read_json
from maintopt.studies.goals import Goals


@dataclass(frozen=True)
class Generation:
    """A checkpoint. `members` are rows of the archive, in the population's order."""

    evaluations: int
    seconds: float
    members: np.ndarray
    crowding: np.ndarray
    diversity: float = 0.0
    ended: str = ""
    """Set once there is nothing more to try."""


class _Column:
    """One of an archive's arrays, which has a row for each policy and room to grow."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, archive: "Archive", owner: type) -> np.ndarray:
        return archive.storage[self._name][: len(archive)]


class Archive:
    genomes = _Column()
    mean = _Column()
    stderr = _Column()
    replications = _Column()
    early = _Column()
    """As in `Scores`, for the metrics alone."""
    objectives = _Column()
    violation = _Column()

    def __init__(self, goals: Goals, replications: int) -> None:
        self.goals, self._replications = goals, replications
        self.texts: list[str] = []
        """Each policy as JSON, which takes a tenth of the memory."""
        self.rows: dict[Hashable, int] = {}
        """By fingerprint."""
        self.generations: list[Generation] = []
        self.front = np.zeros(0, int)
        self.storage: dict[str, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.texts)

    def add(self, policies: Sequence[Policy], genomes: np.ndarray, scores: Scores) -> np.ndarray:
        """Append new policies, and return their rows."""
        first, last = len(self), len(self) + len(policies)
        # Engines must never meet a NaN. Such a policy is infeasible, so its objectives decide nothing.
        objectives = np.clip(np.nan_to_num(self.goals.objectives(scores.mean), nan=1e150), -1e150, 1e150)
        columns = {
            "genomes": genomes,
            "mean": scores.mean,
            "stderr": scores.stderr,
            "replications": scores.replications,
        }
        columns |= {"objectives": objectives, "violation": self.goals.violation(policies, scores.mean)}
        columns["early"] = (scores.mean if scores.early is None else scores.early)[:, : len(self.goals.column)]
        for name, values in columns.items():
            held = self.storage.get(name, values[:0])
            if len(held) < last:
                held = np.concatenate(
                    [held[:first], np.empty_like(values, shape=(2 * last - first, *values.shape[1:]))]
                )
            held[first:last], self.storage[name] = values, held
        self.texts += map(json_text, policies)
        self.rows.update(zip(map(self.goals.problem.fingerprint, policies), range(first, last)))
        self.front = self.best_of(np.concatenate([self.front, np.arange(first, last)]))
        return np.arange(first, last)

    def policies(self, rows: Iterable[int] | None = None) -> Iterator[Policy]:
        """Those of some rows; by default, all."""
        return map(read_json, self.texts if rows is None else (self.texts[row] for row in rows))

    def scores(self, rows: np.ndarray) -> Scores:
        return Scores(self.mean[rows], self.stderr[rows], self.replications[rows])

    def in_full(self, rows: np.ndarray) -> np.ndarray:
        """Those rows that got every replication, rather than being dropped early. A closed form has none."""
        return rows[np.isin(self.replications[rows], (0, self._replications))]

    def best_of(self, rows: np.ndarray) -> np.ndarray:
        """The front of some rows."""
        rows = self.in_full(rows[self.violation[rows] == 0])
        return rows[pareto.nondominated(self.objectives[rows])]
