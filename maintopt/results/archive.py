"""Every policy that a search has scored, and the state of each generation."""

import threading
from array import array
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from tempfile import SpooledTemporaryFile
from typing import NamedTuple
from weakref import finalize

import numpy as np
from pydantic_core import to_json

from maintopt.errors import StorageError
from maintopt.evaluators.scores import Scores
from maintopt.operators.genes import Gene
from maintopt.results import pareto
from maintopt.results.plans import json_text, read_json
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy

_IN_MEMORY = 8_000_000
"""Bytes."""
_AT_HAND = 2_000_000
"""Bytes."""


class Spool:
    def __init__(self, items: Iterable[bytes] = ()) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._ends = array("q", [0])
        self._lock = threading.Lock()
        self._at_hand: dict[int, bytes] = {}
        finalize(self, self._file.close)
        self.extend(items)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> bytes:
        return self.read([index])[0]

    def __reduce__(self) -> tuple:
        return Spool, (self.read(range(len(self))),)

    def read(self, indices: Iterable[int]) -> list[bytes]:
        with self._lock:
            return [self._at_hand.get(index) or self._from_file(index) for index in indices]

    def extend(self, items: Iterable[bytes]) -> None:
        items = list(items)
        with self._lock:
            self._file.seek(self._ends[-1])
            try:
                self._file.write(b"".join(items))
                self._ends.extend(accumulate(map(len, items), initial=self._ends.pop()))
            except OSError as error:
                remedy = "Free some space there, or name another folder in TMPDIR."
                raise StorageError(f"a temporary file can't be written ({error.strerror}). {remedy}") from None

    def _from_file(self, index: int) -> bytes:
        """Read an item, and keep it at hand. A search reads its population's again in every generation."""
        self._file.seek(self._ends[index])
        item = self._file.read(self._ends[index + 1] - self._ends[index])
        if len(self._at_hand) * len(item) > _AT_HAND:
            self._at_hand.clear()
        self._at_hand[index] = item
        return item


class Round(NamedTuple):
    """A stretch of a search in which all plans meet the same draws."""

    number: int
    histories: int
    verdict: str = ""
    """What its draws said of the round before it."""


class Observations(NamedTuple):
    """What some rows scored in some rounds."""

    rows: np.ndarray
    rounds: np.ndarray
    replications: np.ndarray
    mean: np.ndarray
    stderr: np.ndarray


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
    round: Round = field(kw_only=True)
    settings: list[list[float]] = field(default_factory=list, kw_only=True)
    """Those of the surrogate, from which its next fit sets out."""


class _Column:
    """One of an archive's arrays, which has a row for each policy and room to grow."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, archive: "Archive", owner: type) -> np.ndarray:
        return archive.storage[self._name][: len(archive)]


class Archive:
    """Each policy has one row, with its latest figures.

    Only the metrics are in memory. What grows with the number of groups is spooled.
    """

    mean = _Column()
    stderr = _Column()
    early = _Column()
    """These three are as in `Scores`, for the metrics alone."""
    replications = _Column()
    objectives = _Column()
    violation = _Column()
    rounds = _Column()
    """The number of the round in which each was last scored."""
    is_whole = _Column()
    """Whether it then got all of the round's histories, rather than being dropped early."""
    _places = _Column()
    """Where its scores stand in their spool."""

    def __init__(self, study: ResolvedStudy) -> None:
        self.goals = study.goals
        self.columns = study.evaluator.columns
        self.genes: dict[str, Gene] | None = None if study.search.encoding else {}
        """Those of a user's encoding, once they are known."""
        self.first_genomes: list[np.ndarray] = []
        """Those of an earlier run, with which the first generation begins."""
        self.round = Round(0, study.search_replications)
        self.superseded: list[Observations] = []
        """What was known of the leaders of each round, before they were scored again."""
        self.histories = 0
        """How many have been simulated."""
        self.rows: dict[Hashable, int] = {}
        """By fingerprint."""
        self.generations: list[Generation] = []
        self.front = np.zeros(0, int)
        self.storage: dict[str, np.ndarray] = {}
        self.length = 0
        self._texts = Spool()
        self._genomes = Spool()
        self._scores = Spool()

    def __len__(self) -> int:
        return self.length

    def add(self, policies: Mapping[Hashable, Policy], genomes: np.ndarray, scores: Scores) -> np.ndarray:
        """Append new policies, by fingerprint, and return their rows."""
        rows = np.arange(len(self), len(self) + len(policies))
        self._genomes.extend(row.tobytes() for row in genomes.astype(float))
        self._texts.extend(map(_as_json, policies.values()))
        self.rows.update(zip(policies, rows.tolist()))
        self._put(rows, [*policies.values()], scores)
        return rows

    def begin(self, round: Round) -> None:
        """Go on to other draws. The front is empty until plans are scored on them."""
        self.round = round
        self.front = np.zeros(0, int)

    def score_again(self, rows: np.ndarray, scores: Scores) -> None:
        """Give some rows their figures on this round's draws."""
        self.superseded.append(self.observations(rows))
        self._put(rows, list(self.policies(rows)), scores)

    def observations(self, rows: np.ndarray) -> Observations:
        return Observations(rows, self.rounds[rows], self.replications[rows], self.mean[rows], self.stderr[rows])

    def text(self, row: int) -> str:
        """Return a policy as JSON."""
        return self._texts[row].decode()

    def policies(self, rows: Iterable[int] | None = None) -> Iterator[Policy]:
        """Return those of some rows; by default, all."""
        if rows is None:
            rows = range(len(self))
        return (read_json(self.text(row)) for row in rows)

    def genomes(self, rows: Iterable[int]) -> np.ndarray:
        return _matrix(self._genomes, rows)

    def scores(self, rows: np.ndarray) -> Scores:
        """Return the scores with every column."""
        mean, stderr = np.hsplit(_matrix(self._scores, self._places[rows]), 2)
        return Scores(mean, stderr, self.replications[rows])

    def in_full(self, rows: np.ndarray) -> np.ndarray:
        """Return those rows that got every history of this round, and so can be compared."""
        return rows[self.is_whole[rows] & (self.rounds[rows] == self.round.number)]

    def breaks_a_rule(self, rows: np.ndarray) -> np.ndarray:
        """Say which plans are impossible, or break the model's own rules. Their figures count for nothing."""
        means = self.mean[rows]
        return ~np.isfinite(means).all(axis=1) | (self.violation[rows] > self.goals.shortfall(means))

    def best_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the front of those of some rows that can be compared."""
        return self.best_ever_of(self.in_full(rows))

    def best_ever_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the front of some rows, each by its latest figures, whatever their draws."""
        rows = rows[self.is_whole[rows] & (self.violation[rows] == 0)]
        return rows[pareto.nondominated(self.objectives[rows])]

    def _put(self, rows: np.ndarray, policies: list[Policy], scores: Scores) -> None:
        metrics = len(self.goals.column)
        early = scores.mean if scores.early is None else scores.early
        columns = {
            "mean": scores.mean[:, :metrics],
            "stderr": scores.stderr[:, :metrics],
            "early": early[:, :metrics],
            "replications": scores.replications,
            # Engines must never meet a NaN. Such a policy is infeasible, so its objectives decide nothing.
            "objectives": np.clip(np.nan_to_num(self.goals.objectives(scores.mean), nan=1e150), -1e150, 1e150),
            "violation": self.goals.violation(policies, scores.mean),
            "rounds": np.full(len(rows), self.round.number),
            "is_whole": (scores.replications == 0) | (scores.replications == self.round.histories),
            "_places": len(self._scores) + np.arange(len(rows)),
        }
        self.length = max(self.length, int(rows.max(initial=-1)) + 1)
        for name, values in columns.items():
            held = self.storage.get(name, values[:0])
            if len(held) < self.length:
                room = np.empty_like(values, shape=(2 * self.length - len(held), *values.shape[1:]))
                held = np.concatenate([held, room])
            held[rows] = values
            self.storage[name] = held
        self._scores.extend(row.tobytes() for row in np.hstack([scores.mean, scores.stderr]))
        self.histories += int(scores.replications.sum())
        self.front = self.best_of(np.concatenate([self.front, rows]))


def _as_json(policy: Policy) -> bytes:
    """pydantic's encoder is several times as quick as Python's, but has its own word for infinity."""
    text = to_json(policy)
    return json_text(policy).encode() if b"Infinity" in text else text


def _matrix(spool: Spool, rows: Iterable[int]) -> np.ndarray:
    items = spool.read(rows.tolist() if isinstance(rows, np.ndarray) else rows)
    return np.frombuffer(bytearray().join(items)).reshape(len(items), len(spool[0]) // 8 if len(spool) else 0)
