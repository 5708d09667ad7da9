"""Open a stored run, to read it or to go on with it."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, under
from maintopt.operators.space import Space
from maintopt.problems.policies import label, leaves
from maintopt.results.archive import Archive
from maintopt.results.record import RunRecord
from maintopt.runs import runner, stopping
from maintopt.runs.execution import Execution
from maintopt.runs.folder import STUDY, DamagedResultError, Folder
from maintopt.runs.validation import front_so_far
from maintopt.studies import study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.resolved import ResolvedStudy
from maintopt.studies.settings import STOP_RULES


def open_record(path: str | Path) -> RunRecord:
    """The result in a run folder; for an unfinished run, the front so far. No plug-in is run."""
    folder = Folder(path)
    study = folder.stored_study()
    folder.check_result_file()
    archive = folder.store.read_archive(study)
    outcome = folder.store.read_outcome(study) or front_so_far(study, archive)
    return RunRecord(study, outcome, archive, folder.path, folder.store.meta()["versions"])


def resume(
    path: str | Path, rules: dict[str, Any], plugins: Definition | None, execution: Execution, publish: runner.Publish
) -> RunRecord:
    """Go on from the last checkpoint, under some new stop rules. `plugins` supplies those that were objects."""
    folder = Folder(path)
    folder.stored_study()  # before the lock, which would make a missing folder
    with suppress(DamagedResultError):
        folder.check_result_file()
    with folder.locked():
        stored = folder.stored_study()
        rules = _edited_stop_rules(folder) | {key: value for key, value in rules.items() if value is not None}
        with under("search"):
            search = stored.search.model_copy(update=rules)
        extended = stored.changed(search=search)
        archive, outcome = folder.store.read_archive(stored), folder.store.read_outcome(stored)
        if outcome and (search == stored.search or stopping.reason(extended, archive) == outcome.stop_reason):
            result = RunRecord(stored, outcome, archive, folder.path, folder.store.meta()["versions"])
            publish(result, folder.path)
            remedy = f" To extend it, raise {outcome.stop_reason}." * (outcome.stop_reason in STOP_RULES)
            logging.getLogger("maintopt").warning("The run is finished: it %s.%s", result.stop_message, remedy)
        else:
            extended = _with_plugins_of(plugins, extended) if plugins else extended
            space = runner.prepare(extended)
            _check_same_encoding(folder, space, archive)
            folder.carry_on(extended)
            result = runner.carry_out(extended, space, archive, folder, execution, publish)
    return result


def _edited_stop_rules(folder: Folder) -> dict[str, Any]:
    """Stop rules changed by hand in the folder's study file. No other change can apply to stored scores."""
    path = folder.path / STUDY
    if not path.exists():
        return {}
    with under(file=path):
        edited, stored = (
            dict(leaves(study_file.read_document(path))),
            dict(leaves(toml_text.parse(folder.store.meta()["study"]))),
        )
    rules = {}
    for key in edited.keys() | stored.keys():
        if edited.get(key) != stored.get(key):
            if label(key) not in (f"search.{rule}" for rule in STOP_RULES):
                remedy = "Only the stop rules may change. Undo the change, or start a new run from this file."
                raise InputError(f"differs from the study that was run. {remedy}", *key, file=path)
            rules[str(key[-1])] = edited.get(key)
    return rules


def _with_plugins_of(source: Definition, study: ResolvedStudy) -> ResolvedStudy:
    problem = study.problem.model_copy(update={key: getattr(source.problem, key) for key in source.problem.plugin_keys})
    search = study.search.model_copy(update={"encoding": source.search.encoding})
    return study.changed(problem=problem, search=search)


def _check_same_encoding(folder: Folder, space: Space, archive: Archive) -> None:
    if not archive.generations or not len(members := archive.generations[-1].members):
        return
    genomes, fingerprint = archive.genomes[members], space.problem.fingerprint
    same = genomes.shape[1] == space.width
    if not same or not all(
        archive.rows.get(fingerprint(space.decode(genome))) == row for genome, row in zip(genomes, members)
    ):
        message = "its genomes no longer decode to the policies that were scored, so the encoding has changed"
        raise InputError(f"{message}. Put it back, or start a new run.", file=folder.path)
