"""`run.sqlite`: every evaluation, a checkpoint for each generation, and the validated plans.

Each write is one transaction, so the file always holds a state from which the run can go on.
Arrays are little-endian blobs; nothing is pickled.
"""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from datetime import datetime
from functools import cached_property
from itertools import groupby
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import numpy as np

from maintopt.errors import InputError, StorageError
from maintopt.evaluators.scores import Scores
from maintopt.operators.descriptions import described, read_gene
from maintopt.operators.genes import Gene
from maintopt.results.archive import Archive, Generation, Round
from maintopt.results.decision.assessment import Assessment
from maintopt.results.plans import json_text, read_json, with_infinity
from maintopt.results.record import FORMAT, OWN, Outcome
from maintopt.runs.storage.stored_plans import plan_text, read_plan, widened
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support.files import move_over

_OF_THE_CHOICE = ("chosen", "assessments")
_SCHEMA = f"""
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE evaluations (
    id INTEGER PRIMARY KEY, generation INTEGER NOT NULL, policy TEXT NOT NULL, replications INTEGER NOT NULL,
    genome BLOB NOT NULL, mean BLOB NOT NULL, stderr BLOB NOT NULL, early BLOB NOT NULL);
CREATE TABLE generations (
    number INTEGER PRIMARY KEY, evaluations INTEGER NOT NULL, seconds REAL NOT NULL, members BLOB NOT NULL,
    crowding BLOB NOT NULL, diversity REAL NOT NULL, ended TEXT NOT NULL);
CREATE TABLE plans (id INTEGER PRIMARY KEY, role TEXT NOT NULL, plan TEXT NOT NULL, batches BLOB);
"""
_OF_THE_ROUNDS = (
    "CREATE TABLE IF NOT EXISTS rounds (generation INTEGER PRIMARY KEY, number INTEGER NOT NULL, "
    "histories INTEGER NOT NULL, verdict TEXT NOT NULL, settings TEXT NOT NULL)",
    "CREATE TABLE IF NOT EXISTS rescorings (generation INTEGER NOT NULL, evaluation INTEGER NOT NULL, "
    "replications INTEGER NOT NULL, mean BLOB NOT NULL, stderr BLOB NOT NULL, early BLOB NOT NULL)",
)
"""A folder gets these with its next generation. All that it scored before then is one round."""


def refuse_newer(found: Any) -> None:
    if isinstance(found, int) and found > FORMAT:
        raise InputError(
            f"has format {found}, which is newer than the {FORMAT} that this maintopt reads. Upgrade maintopt."
        )


def address_of(path: PurePath) -> str:
    """Return an absolute path as SQLite's URI. That takes no host, so a network path keeps its server in the path."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._held: sqlite3.Connection | None = None

    def create(self, meta: dict[str, Any]) -> None:
        """Made aside and then moved, so that the file either is whole or isn't there."""
        draft = self._draft()
        draft.lay_out(meta)
        draft.move_to(self.path)

    def lay_out(self, meta: dict[str, Any]) -> None:
        with self._writing("rwc") as db:
            db.executescript("BEGIN;" + _SCHEMA)
            _put_meta(db, meta)

    @contextmanager
    def live(self) -> Iterator[None]:
        """While a run writes, the file has a write-ahead log, so that no reader can hold it up.

        At rest it is one plain file again, which opens when it is copied or read-only.
        """
        self._set_journal("wal")
        try:
            with self._writing() as self._held:
                self._held.execute("PRAGMA synchronous = NORMAL")  # a power cut may lose a checkpoint, and no more
                yield
        finally:
            self._held = None
            with suppress(StorageError):  # the file is whole either way
                self._set_journal("delete")

    def move_to(self, path: Path) -> None:
        """Take the place of another store, whose journals must not be taken for this one's."""
        _drop_journals(path)
        move_over(self.path, path)

    def meta(self) -> dict[str, Any]:
        with self._reading() as db:
            meta = {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM meta")}
            if not isinstance(meta["study"], str) or not meta.keys() >= {"columns", "plugins", "versions"}:
                raise ValueError("its study is missing")
            return meta

    def reopen(self, meta: dict[str, Any]) -> None:
        """Change what is known of the run. Its outcome stands, with what led to it, until a new one is written."""
        before = self.meta()
        with self._writing() as db:
            if "outcome" in before and "extends" not in before:
                (generations,) = db.execute("SELECT count(*) FROM generations").fetchone()
                meta = meta | {
                    "extends": {key: before[key] for key in meta if key in before} | {"generations": generations}
                }
            _put_meta(db, meta)
            db.execute(f"PRAGMA user_version = {FORMAT}")

    def write_genes(self, genes: dict[str, Gene]) -> None:
        with self._writing() as db:
            _put_meta(db, {"genes": {name: described(gene) for name, gene in genes.items()}})

    def add_generation(self, archive: Archive) -> None:
        number = len(archive.generations)
        latest = archive.generations[-1]
        before = archive.generations[-2] if number > 1 else None
        rows = np.arange(before.evaluations if before else 0, latest.evaluations)
        evaluations = [
            (row, number, archive.text(row), count, _blob(genome), *blobs)
            for (row, count, *blobs), genome in zip(self._figures_of(archive, rows), archive.genomes(rows))
        ]
        rescorings = []
        if before and before.round.number != latest.round.number:
            rescorings = [(number, *own) for own in self._figures_of(archive, archive.superseded[-1].rows)]
        state = (latest.evaluations, latest.seconds, _blob(latest.members), _blob(latest.crowding), latest.diversity)
        with self._writing() as db:
            for statement in _OF_THE_ROUNDS:
                db.execute(statement)
            db.executemany("INSERT INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?, ?)", evaluations)
            db.executemany("INSERT INTO rescorings VALUES (?, ?, ?, ?, ?, ?)", rescorings)
            db.execute("INSERT INTO generations VALUES (?, ?, ?, ?, ?, ?, ?)", (number, *state, latest.ended))
            db.execute(
                "INSERT INTO rounds VALUES (?, ?, ?, ?, ?)", (number, *latest.round, json.dumps(latest.settings))
            )

    def read_archive(self, study: ResolvedStudy, generations: int = -1) -> Archive:
        """Return the archive as it was after some generations; by default, after all."""
        archive = Archive(study)
        meta = self.meta()
        with self._reading() as db:
            archive.first_genomes = [np.array(genome, float) for genome in meta.get("first_genomes", ())]
            if "genes" in meta:
                archive.genes = {name: read_gene(own) for name, own in with_infinity(meta["genes"]).items()}
            states = _read_generations(db, generations, archive.round)
            for round, own in groupby(states, key=lambda state: state.round):
                first = len(archive.generations) + 1
                archive.generations += own
                archive.begin(round)
                if round.number:
                    self._read_rescorings(db, study, archive, first)
                self._read_evaluations(db, study, archive, first)
            if len(archive) != (states[-1].evaluations if states else 0):
                raise ValueError("evaluations are missing")
        return archive

    def write_outcome(self, outcome: Outcome, finished: str) -> None:
        summary = {key: value for key, value in vars(outcome).items() if key not in (*Outcome.ROLES, *_OF_THE_CHOICE)}
        summary |= Assessment(outcome.what_if, outcome.steps, outcome.warnings, outcome.review).as_dict()
        with self._writing() as db:
            db.execute("DELETE FROM meta WHERE key = 'extends'")
            _put_plans(db, outcome, Outcome.ROLES)
            _put_meta(db, {"outcome": summary, "choice": _choice_of(outcome), "finished": finished})

    def write_choice(self, outcome: Outcome, finished: str) -> None:
        """An older folder takes on this format, since an older release would pass over the choice."""
        with self._writing() as db:
            _put_plans(db, outcome, [OWN])
            _put_meta(db, {"choice": _choice_of(outcome), "finished": finished})
            db.execute(f"PRAGMA user_version = {FORMAT}")

    def read_outcome(self, study: ResolvedStudy) -> Outcome | None:
        """None while the run is unfinished."""
        meta = self.meta()
        summary = meta.get("outcome")
        if not summary:
            return None
        plans: dict[str, Any] = {role: [] for role in Outcome.ROLES}
        with self._reading() as db:
            for role, text, blob in db.execute("SELECT role, plan, batches FROM plans ORDER BY id"):
                batches = _matrix([blob]) if blob else None
                plans[role].append(read_plan(json.loads(text), study.problem, batches))
            summary |= vars(Assessment.read(summary))
            if choice := meta.get("choice"):
                summary["chosen"] = choice["plan"]
                summary["assessments"] = {name: Assessment.read(own) for name, own in choice["assessments"].items()}
            return Outcome(**summary, **plans)

    def finished(self) -> str:
        """Return when the run ended. Before format 4, only the time of the file says so."""
        written = datetime.fromtimestamp(self.path.stat().st_mtime).astimezone()
        return self.meta().get("finished") or written.isoformat(timespec="seconds")

    @cached_property
    def _columns(self) -> list[str]:
        """A folder keeps the columns that it began with."""
        return self.meta()["columns"]

    def _figures_of(self, archive: Archive, rows: np.ndarray) -> Iterator[tuple]:
        """Yield each row with its replications, and the blobs of its means, its errors and its early means."""
        scores = archive.scores(rows)
        position = {name: index for index, name in enumerate(archive.columns)}
        order = [position[name] for name in self._columns]
        early = [position[name] for name in self._columns if name in archive.goals.column]
        arrays = scores.mean[:, order], scores.stderr[:, order], archive.early[rows][:, early]
        for row, count, *values in zip(rows.tolist(), scores.replications.tolist(), *arrays):
            yield row, count, *map(_blob, values)

    def _read_evaluations(self, db: sqlite3.Connection, study: ResolvedStudy, archive: Archive, first: int) -> None:
        query = db.execute(
            "SELECT policy, genome, replications, mean, stderr, early FROM evaluations "
            "WHERE generation BETWEEN ? AND ? ORDER BY id",
            (first, len(archive.generations)),
        )
        while rows := query.fetchmany(200):
            texts, genomes, *figures = zip(*rows)
            policies = {study.problem.fingerprint(policy): policy for policy in map(read_json, texts)}
            archive.add(policies, _matrix(genomes), self._scores_of(study, *figures))

    def _read_rescorings(self, db: sqlite3.Connection, study: ResolvedStudy, archive: Archive, generation: int) -> None:
        query = (
            "SELECT evaluation, replications, mean, stderr, early FROM rescorings WHERE generation = ? ORDER BY rowid"
        )
        rows, *figures = zip(*db.execute(query, (generation,)))
        archive.score_again(np.array(rows), self._scores_of(study, *figures))

    def _scores_of(self, study: ResolvedStudy, replications: Any, mean: Any, stderr: Any, early: Any) -> Scores:
        problem = study.problem
        stored = self._columns
        columns = study.evaluator.columns
        stored_metrics = [name for name in stored if name in problem.metrics]
        return Scores(
            widened(_matrix(mean), stored, columns, problem),
            widened(_matrix(stderr), stored, columns, problem, errors=True),
            np.array(replications),
            early=widened(_matrix(early), stored_metrics, list(problem.metrics), problem),
        )

    def _draft(self) -> "Store":
        draft = Store(self.path.with_name(f".{self.path.name}.draft"))
        draft.path.unlink(missing_ok=True)
        _drop_journals(draft.path)
        return draft

    def _set_journal(self, mode: str) -> None:
        with self._writing() as db:
            db.execute("PRAGMA busy_timeout = 100")
            try:
                db.execute(f"PRAGMA journal_mode = {mode}")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            # A reader has the file open. It keeps that one, and a copy takes the name.
            with closing(sqlite3.connect((draft := self._draft()).path)) as copy:
                db.backup(copy)
                copy.execute(f"PRAGMA journal_mode = {mode}")
        move_over(draft.path, self.path)
        _drop_journals(self.path)

    def _connect(self, mode: str) -> sqlite3.Connection:
        db = sqlite3.connect(f"{address_of(self.path.resolve())}?mode={mode}", uri=True, timeout=30)
        db.execute("PRAGMA trusted_schema = OFF")
        return db

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        # Opened for writing where that is allowed, so that SQLite can roll back what a crash left half done.
        try:
            with closing(self._connect("rw")) as db:
                db.execute("BEGIN")
                refuse_newer(db.execute("PRAGMA user_version").fetchone()[0])
                yield db
        except InputError as error:
            raise InputError(error.message, *error.key, file=self.path) from None
        except (sqlite3.Error, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"is damaged ({error}). Restore it from a copy, or run the study again.", file=self.path
            ) from None

    @contextmanager
    def _writing(self, mode: str = "rw") -> Iterator[sqlite3.Connection]:
        try:
            with nullcontext(self._held) if self._held else closing(self._connect(mode)) as db, db:
                yield db
        except sqlite3.Error as error:
            busy = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY
            remedy = (
                "Another program is writing to it. Close that." if busy else "Check the disk's space and permissions."
            )
            raise StorageError(f"{self.path} can't be written ({error}). {remedy}") from None


def _read_generations(db: sqlite3.Connection, most: int, only_round: Round) -> list[Generation]:
    rounds = {}
    if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'rounds'").fetchone():
        for number, *round, settings in db.execute(
            "SELECT generation, number, histories, verdict, settings FROM rounds"
        ):
            rounds[number] = (Round(*round), json.loads(settings))
    query = "SELECT number, evaluations, seconds, members, crowding, diversity, ended FROM generations ORDER BY number"
    found = []
    for number, evaluations, seconds, members, crowding, *rest in db.execute(f"{query} LIMIT ?", (most,)).fetchall():
        own_round, settings = rounds.get(number, (only_round, []))
        state = _matrix([members])[0].astype(int), _matrix([crowding])[0]
        found.append(Generation(evaluations, seconds, *state, *rest, round=own_round, settings=settings))
    return found


def _drop_journals(path: Path) -> None:
    for ending in ("journal", "wal", "shm"):
        Path(f"{path}-{ending}").unlink(missing_ok=True)


def _choice_of(outcome: Outcome) -> dict[str, Any]:
    return {"plan": outcome.chosen, "assessments": {name: own.as_dict() for name, own in outcome.assessments.items()}}


def _put_plans(db: sqlite3.Connection, outcome: Outcome, roles: Sequence[str]) -> None:
    for role in roles:
        db.execute("DELETE FROM plans WHERE role = ?", (role,))
        for plan in getattr(outcome, role):
            batches = None if plan.batches is None else _blob(plan.batches)
            db.execute("INSERT INTO plans (role, plan, batches) VALUES (?, ?, ?)", (role, plan_text(plan), batches))


def _put_meta(db: sqlite3.Connection, meta: dict[str, Any]) -> None:
    db.executemany(
        "INSERT OR REPLACE INTO meta VALUES (?, ?)", [(key, json_text(value)) for key, value in meta.items()]
    )


def _blob(values: np.ndarray) -> bytes:
    return values.astype("<f8").tobytes()


def _matrix(blobs: Any) -> np.ndarray:
    return np.frombuffer(b"".join(blobs), "<f8").reshape(len(blobs), len(blobs[0]) // 8).astype(float)
