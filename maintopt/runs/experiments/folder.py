"""An experiment's folder, which keeps each finished run under a digest of all that decided it."""

import hashlib
import json
from pathlib import Path

from maintopt.errors import InputError
from maintopt.parallel.release import release
from maintopt.results.experiments.repeat import Repeat
from maintopt.runs.experiments.task import Task
from maintopt.runs.storage.folder import Folder
from maintopt.studies import study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.support.files import write_whole

RESULTS = ("experiment.json", "summary.csv", "runs.csv", "convergence.png", "attainment.png")


class ExperimentFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._runs = path / "runs"

    def claim(self, study: Definition, overwrite: bool) -> None:
        """Take the folder for a study's experiments. Only those of the same study may be in it, unless `overwrite`."""
        mark = self._runs / "study.toml"
        text = _text_of(study)
        if Folder(self.path).holds_a_run:
            raise InputError("holds a run. Give the experiment another --out.", file=self.path)
        if overwrite:
            if mark.is_file():
                for file in self._runs.glob("seed-*.json"):
                    file.unlink()
        elif mark.is_file() and mark.read_bytes() != text.encode():
            remedy = "Use another --out, or replace it with --overwrite."
            raise InputError(
                f"holds an experiment on another study, or on another version of it. {remedy}", file=self.path
            )
        elif not mark.is_file() and (taken := [name for name in RESULTS if (self.path / name).exists()]):
            raise InputError(f"holds a {taken[0]} that an experiment would replace. Use another --out.", file=self.path)
        write_whole(mark, text)

    def file_for(self, task: Task, code: str) -> Path:
        """`code` stands for the study's plug-ins, so that a run of changed code is never taken for one of this."""
        text = "\n".join([release(), code, _text_of(task.study.definition), _text_of(task.judge.definition)])
        return self._runs / f"seed-{task.study.seed}-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"


def read(file: Path) -> Repeat | None:
    """Return a finished run. One that is missing or damaged is simply run again."""
    try:
        return Repeat(**json.loads(file.read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def write(file: Path, repeat: Repeat) -> None:
    write_whole(file, json.dumps(vars(repeat), allow_nan=False))


def _text_of(study: Definition) -> str:
    """Return the study with its plug-ins by name alone, so that the text stays the same when its folder moves."""
    document = study_file.storable(study)
    for table, key, reference in study_file.plugin_references(document):
        table[key] = reference.rpartition(":")[2].partition("#")[0]
    return toml_text.dumps(document)
