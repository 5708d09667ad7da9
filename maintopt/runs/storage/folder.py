"""A run folder: its files, and the lock that keeps a second writer out."""

import itertools
import json
import logging
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from maintopt import __version__
from maintopt.errors import InputError, under
from maintopt.operators.genes import Gene
from maintopt.results.archive import Archive
from maintopt.results.record import FORMAT
from maintopt.runs.storage.store import Store, refuse_newer
from maintopt.schema import policies
from maintopt.studies import models, study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.resolved import ResolvedStudy, resolve
from maintopt.support import plugins, shell
from maintopt.support.files import move_over, write_whole

STUDY = "study.toml"
DATABASE = "run.sqlite"
_LOCK = ".lock"
RESULTS = ("result.json", "front.csv", "front.png", "report.html")


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "pymoo", "deap")}
    return {"maintopt": __version__, "python": platform.python_version(), **libraries}


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.store = Store(self.path / DATABASE)

    @contextmanager
    def locked(self, *, make: bool = True) -> Iterator[None]:
        """The system frees the lock when the process ends, however it ends."""
        if not make:
            self._require_a_run()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            held = FileLock(self.path / _LOCK, timeout=0).acquire()
        except Timeout:
            raise InputError(
                "is in use by another maintopt process. Wait for it, or use another folder.", file=self.path
            ) from None
        except OSError as error:
            raise InputError(
                f"can't be used as a run folder ({error.strerror}). Use another.", file=self.path
            ) from None
        with held:
            yield

    @property
    def replacement(self) -> "Folder":
        """Where a run that is to replace this one stays until its result is ready."""
        return Folder(self.path / "replacement")

    @property
    def holds_a_run(self) -> bool:
        return self.store.path.exists()

    def refuse_unless_free(self, overwrite: bool) -> None:
        if self.holds_a_run:
            if not overwrite:
                remedy = "Use another --out, go on with it by `maintopt resume`, or replace it with --overwrite."
                raise InputError(f"already holds a run. {remedy}", file=self.path)
        elif taken := [name for name in (STUDY, *RESULTS) if (self.path / name).exists()]:
            raise InputError(f"holds a {taken[0]} that a run would replace. Use another --out.", file=self.path)

    def begin(self, study: ResolvedStudy, archive: Archive) -> None:
        meta = self._meta(study) | {"columns": study.evaluator.columns, "source": study.source}
        meta["first_genomes"] = [genome.tolist() for genome in archive.first_genomes]
        self.store.create(meta)
        for name in RESULTS:
            (self.path / name).unlink(missing_ok=True)
        self._write_study(meta)

    def take_over(self, other: "Folder") -> None:
        """Move a finished run in. Its database goes last, so a resume can finish a move that was cut short."""
        for name in (STUDY, *RESULTS, *other.store.meta()["plugins"]):
            (self.path / name).parent.mkdir(exist_ok=True)
            with suppress(FileNotFoundError):  # it was moved before
                move_over(other.path / name, self.path / name)
        other.store.move_to(self.store.path)
        (other.path / _LOCK).unlink(missing_ok=True)
        for emptied in (other.path / "plugins", other.path):
            with suppress(OSError):
                emptied.rmdir()

    def carry_on(self, study: ResolvedStudy, genes: dict[str, Gene]) -> None:
        """Record a study whose stop rules may have changed, and the genes of its encoding."""
        meta = self._meta(study)
        self._keep_code_that_has_changed(meta)
        self.store.reopen(meta)
        self.store.write_genes(genes)
        self._write_study(meta)

    def meta(self) -> dict[str, Any]:
        self._require_a_run()
        return self.store.meta()

    def study_in(self, meta: dict[str, Any]) -> ResolvedStudy:
        """Return the study as the run knows it. Each plug-in is the original file, or its copy if that is gone."""
        with under(file=self.store.path):
            document = toml_text.parse(meta["study"])
            if "format" not in meta:  # format 1 counted failures, and one ranking must not mix two estimators
                document.setdefault("simulation", {})["estimator"] = "counting"
            for table, key, reference in study_file.plugin_references(document):
                if file := plugins.file_of(reference):
                    original = Path(meta["plugins"].get(file.as_posix(), ""))
                    copy = self.path.resolve() / file
                    plugins.set_copy(original, copy)
                    is_in_policies = key in models.problem_class(document["problem"]).keys_of_own_code
                    # The stored policies know a rule by its original's name, so the study must keep to that.
                    keeps_its_name = original.is_file() or (is_in_policies and original.name)
                    table[key] = plugins.relocate(reference, original if keeps_its_name else copy)
            return resolve(Definition.read(document))

    def check_result_file(self) -> None:
        path = self.path / RESULTS[0]
        try:
            summary = json.loads(path.read_bytes())
            with under(file=path):
                refuse_newer(summary["format"])
            summary["front"]
        except FileNotFoundError:
            return
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            command = f"maintopt resume {shell.quoted(self.path)}"
            raise DamagedResultError(f"is damaged. `{command}` writes it again.", file=path) from None

    def _require_a_run(self) -> None:
        if not self.store.path.is_file():
            what = f"holds no {DATABASE}" if self.path.is_dir() else "is not a folder"
            raise InputError(f"{what}, so it is no run. Give the folder that `maintopt run` wrote.", file=self.path)

    def _meta(self, study: ResolvedStudy) -> dict[str, Any]:
        document = study_file.storable(study.definition)
        for key_of_a_price in study.problem.warnings.blank_prices():  # a resume must still know that they are missing
            policies.get(document["problem"], key_of_a_price[:-1]).pop(key_of_a_price[-1], None)
        originals: dict[str, str] = {}
        for table, key, reference in study_file.plugin_references(document):
            if file := plugins.file_of(reference):
                copy = f"plugins/{file.name}"
                while originals.get(copy, str(file.resolve())) != str(file.resolve()):
                    copy = f"plugins/{key}_{Path(copy).name}"
                originals[copy] = str(file.resolve())
                table[key] = plugins.relocate(reference, copy)
        return {"format": FORMAT, "study": toml_text.dumps(document), "plugins": originals, "versions": versions()}

    def _keep_code_that_has_changed(self, meta: dict[str, Any]) -> None:
        """Warn of each plug-in that has changed since the run began, and keep its earlier text beside the copy."""
        for name, original in meta["plugins"].items():
            copy = self.path / name
            if copy.is_file() and copy.read_bytes() != plugins.source_of(Path(original)).read_bytes():
                numbered = (copy.with_name(f"{copy.name}.{number}") for number in itertools.count(1))
                earlier = next(path for path in numbered if not path.exists())
                write_whole(earlier, copy.read_bytes())
                logging.getLogger("maintopt").warning(
                    "%s has changed since the run's plans were scored, and their figures are kept. If it now gives "
                    "other answers, start a new run. Its earlier text is in %s.",
                    original,
                    earlier,
                )

    def _write_study(self, meta: dict[str, Any]) -> None:
        write_whole(self.path / STUDY, meta["study"])
        for copy, original in meta["plugins"].items():
            write_whole(self.path / copy, plugins.source_of(Path(original)).read_bytes())


class DamagedResultError(InputError):
    pass
