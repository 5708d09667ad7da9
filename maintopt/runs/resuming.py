"""Open a stored run, to read it or to go on with it."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, PluginError, under
from maintopt.evaluators.execution import Execution
from maintopt.operators.space import Space
from maintopt.results.archive import Archive
from maintopt.results.origins import Origins
from maintopt.results.record import RunRecord
from maintopt.runs import runner
from maintopt.runs.storage.folder import STUDY, DamagedResultError, Folder
from maintopt.schema.policies import label, leaves
from maintopt.searching import stopping
from maintopt.searching.search import Watcher
from maintopt.studies import own_rules, study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.resolved import ResolvedStudy
from maintopt.studies.settings import STOP_RULES
from maintopt.support.plugins import load, set_object
from maintopt.validation.fresh_draws import front_so_far

_log = logging.getLogger("maintopt")


def open_record(path: str | Path) -> RunRecord:
    """Return the last validated result in a folder; if it has none, the front so far. No plug-in is run."""
    folder = Folder(path)
    meta = folder.meta()
    if "extends" in meta or folder.replacement.holds_a_run:
        _log.warning("%s also holds later work, unfinished. `maintopt resume` goes on with it.", folder.path)
    meta = meta.get("extends", meta)
    study = folder.study_in(meta)
    study.evaluator.forbid_plugins()
    folder.check_result_file()
    archive = folder.store.read_archive(study, meta.get("generations", -1))
    outcome = folder.store.read_outcome(study) or front_so_far(study, archive)
    outcome = Origins(study, archive).in_outcome(outcome)
    return RunRecord(study, outcome, archive, folder.path, meta["versions"], folder.store.finished())


def resume(
    path: str | Path,
    rules: dict[str, Any],
    plugins: Definition | None,
    execution: Execution,
    publish: runner.Publish,
    watcher: Watcher | None,
) -> RunRecord:
    """Go on from the last checkpoint, under some new stop rules. `plugins` supplies those that were objects."""
    home = Folder(path)
    with home.locked(make=False):
        work = home.replacement if home.replacement.holds_a_run else home
        if work is not home:
            _log.info("Going on with the run in %s, which is to replace the one in %s.", work.path, home.path)
        meta = work.meta()
        stored = work.study_in(meta)
        stored.evaluator.forbid_plugins()  # a run that is finished is only written again
        with suppress(DamagedResultError):
            work.check_result_file()
        rules = _edited_stop_rules(work) | {key: value for key, value in rules.items() if value is not None}
        if rules:
            rules |= {"until_converged": False}
        with under("search"):
            search = stored.search.model_copy(update=rules)
        extended = stored.changed(search=search)
        archive = work.store.read_archive(stored)
        outcome = None if "extends" in meta else work.store.read_outcome(stored)
        if outcome and outcome.stop_reason == "callback":  # no rule of the study has ended it
            outcome = None
        if outcome and (search == stored.search or stopping.reason(extended, archive) == outcome.stop_reason):
            if archive.genes is None:
                _learn_the_genes(work, _with_plugins_of(plugins, stored) if plugins else stored, archive)
            outcome = Origins(stored, archive).in_outcome(outcome)
            record = RunRecord(stored, outcome, archive, home.path, meta["versions"], work.store.finished())
            runner.hand_over(record, home, work, publish)
            remedy = ""
            if outcome.stop_reason in STOP_RULES:
                remedy = f" To extend it, raise {outcome.stop_reason}."
            elif outcome.stop_reason == "converged":
                remedy = " To extend it, give a new total of generations."
            _log.warning("The run is finished: it %s.%s", record.stop_message, remedy)
            return record
        extended = _with_plugins_of(plugins, extended) if plugins else extended
        space = runner.prepare(extended)
        _check_same_encoding(work, space, archive)
        return runner.carry_out(extended, space, archive, home, work, execution, publish, watcher)


def _learn_the_genes(folder: Folder, study: ResolvedStudy, archive: Archive) -> None:
    """A folder from before format 4 holds its genomes as bare numbers, which only its encoding can name."""
    try:
        space = Space(study.problem, study.decisions, study.search.encoding)
        _check_same_encoding(folder, space, archive)
    except (InputError, PluginError) as error:
        _log.warning("The run's genomes can't be read: %s", error)
        return
    archive.genes = space.own_genes
    folder.store.write_genes(archive.genes)


def _edited_stop_rules(folder: Folder) -> dict[str, Any]:
    """Stop rules changed by hand in the folder's study file. No other change can apply to stored scores."""
    path = folder.path / STUDY
    if not path.exists():
        return {}
    with under(file=path):
        edited = dict(leaves(study_file.read_document(path)))
        stored = dict(leaves(toml_text.parse(folder.store.meta()["study"])))
    rules = {}
    for key in edited.keys() | stored.keys():
        if edited.get(key) != stored.get(key):
            if label(key) not in (f"search.{rule}" for rule in STOP_RULES):
                remedy = "Only the stop rules may change. Undo the change, or start a new run from this file."
                raise InputError(f"differs from the study that was run. {remedy}", *key, file=path)
            rules[str(key[-1])] = edited.get(key)
    return rules


def _with_plugins_of(source: Definition, study: ResolvedStudy) -> ResolvedStudy:
    for name, rule in zip(own_rules.references_in(study.definition), own_rules.references_in(source)):
        set_object(name, load(rule))
    problem = study.problem.model_copy(update={key: getattr(source.problem, key) for key in source.problem.plugin_keys})
    search = study.search.model_copy(update={"encoding": source.search.encoding})
    return study.changed(problem=problem, search=search)


def _check_same_encoding(folder: Folder, space: Space, archive: Archive) -> None:
    if not archive.generations or not len(members := archive.generations[-1].members):
        return
    genomes = archive.genomes(members)
    fingerprint = space.problem.fingerprint
    same = genomes.shape[1] == space.width
    if not same or not all(
        archive.rows.get(fingerprint(space.decode(genome))) == row for genome, row in zip(genomes, members)
    ):
        message = "its genomes no longer decode to the policies that were scored, so the encoding has changed"
        raise InputError(f"{message}. Put it back, or start a new run.", file=folder.path)
