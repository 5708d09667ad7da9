"""Read and write study files."""

import logging
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from maintopt.errors import InputError, Key, under
from maintopt.problems import members
from maintopt.problems.ageing.grades import is_in_grades
from maintopt.records.assets.headings import LENGTHS_OF_A_LIFE
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import declarations
from maintopt.studies import models
from maintopt.studies.asset_lists import AssetList, columns_behind
from maintopt.studies.definition import Definition
from maintopt.studies.overrides import set_key, split_key
from maintopt.studies.own_rules import rules_in
from maintopt.studies.toml_text import Document, dumps, parse
from maintopt.support import limits, plugins, textfile
from maintopt.support.files import refuse_existing, write_whole

UPDATES = "group_updates"
_FITTED = {"life", "repair_time", "replacement_time", "preventive_time", "lead_time", "pf_interval", "wear"}
Checked = TypeVar("Checked", bound=Definition)
_log = logging.getLogger("maintopt")


def load(path: Path, overrides: Mapping[str, Any], kind: type[Checked]) -> Checked:
    """Return a study file, with the overrides set, its sheet read, records fitted, and plug-ins found."""
    return from_document(read_document(path), path.parent, overrides, kind)


def from_document(document: Document, folder: Path, overrides: Mapping[str, Any], kind: type[Checked]) -> Checked:
    """Do the same for a study file's values, which are used up. The files that it names are found from `folder`."""
    # What is set inside a group can only follow the sheet, which other overrides may name.
    inside = [key for key in overrides if len(parts := split_key(key)) > 3 and parts[1] in ("groups", "components")]
    for key in (key for key in overrides if key not in inside):
        set_key(document, key, overrides[key])
    assets = fill_in_the_groups(document, folder)
    for key in inside:
        set_key(document, key, overrides[key])
    return checked(document, assets, folder, kind)


def fill_in_the_groups(document: Document, folder: Path) -> AssetList:
    """Write out each group of a study's values, from its sheet and its updates."""
    _read_registers_as_the_list(document)
    assets = AssetList(document, models.problem_class(document.get("problem")), folder)
    _lay_updates_over_the_groups(document.get("problem"))
    return assets


def checked(document: Document, assets: AssetList, folder: Path, kind: type[Checked]) -> Checked:
    """Return the study whose groups have been filled in, with its records fitted and its plug-ins found."""
    with under("problem"):
        units = models.problem_class(document.get("problem")).units_in(document.get("problem"))
    _fit_each_groups_life(document.get("problem"), units, folder)
    _fit_records(document.get("problem"), units, folder, ("problem",))
    for table, key, reference in plugin_references(document):
        if file := plugins.file_of(reference):
            table[key] = plugins.relocate(reference, folder.resolve() / file)
    with assets.blaming_cells():
        return kind.read(document)


def read_document(path: Path) -> Document:
    return parse(read_text(path))


def read_text(path: Path) -> str:
    text, guessed = textfile.decode(textfile.read_bytes(path, limits.STUDY_BYTES))
    if guessed:
        _log.warning("%s is not UTF-8, so it was read as %s. If names look wrong, save it as UTF-8.", path, guessed)
    return text


def plugin_references(document: Document) -> Iterator[tuple[dict, str, Any]]:
    """Yield each table and key that names Python code, with what it names."""
    kind = models.problem_class(document.get("problem"))
    for name, key in (("search", "encoding"), *(("problem", key) for key in kind.plugin_keys)):
        table = document.get(name)
        if isinstance(table, dict) and key in table:
            yield table, key, table[key]
    yield from rules_in(kind, [document.get("policy"), policies.get(document, ("search", "start"))])


def storable(study: Definition) -> Document:
    """Return the study as plain values. A plug-in that is an object stands as its name."""
    document = study.as_dict()
    for table, key, reference in plugin_references(document):
        table[key] = plugins.reference_to(reference)
    return document


def write_plan(study: Definition, policy: Policy, replications: int, path: Path, overwrite: bool) -> None:
    """Write the study with one plan as its policy, and as many replications as that plan was scored on."""
    refuse_existing(path, overwrite)
    document = {key: value for key, value in storable(study).items() if key not in ("search", "simulation")}
    document["policy"] = study.problem.as_written(policy)
    for table, key, reference in rules_in(type(study.problem), document["policy"]):
        if file := plugins.file_of(reference):
            table[key] = plugins.relocate(reference, plugins.source_of(file))
    if replications:
        document["simulation"] = {"replications": replications}
    write_whole(path, dumps(document))


def move_references(document: Document, folder: Path, new_folder: Path) -> None:
    """Let a study that is to stand in another folder still find its sheets, its records and its plug-ins."""

    def moved(name: str) -> str:
        path = Path(name.replace("\\", "/"))
        if path.is_absolute():
            return name
        try:
            return Path(os.path.relpath(folder.resolve() / path, new_folder.resolve())).as_posix()
        except ValueError:  # it is on another drive
            return (folder.resolve() / path).as_posix()

    if folder.resolve() == new_folder.resolve():
        return
    for path, value in list(policies.leaves(document)):
        naming = path[:-1] if path[-2:] == ("register", "file") else path
        names_records = naming[-1] in ("records", "register") and naming[-2] in _FITTED
        if isinstance(value, str) and (names_records or path[1:] in (("groups",), ("groups", "file"))):
            policies.put(document, path, moved(value))
    for table, key, reference in plugin_references(document):
        if file := plugins.file_of(reference):
            table[key] = plugins.relocate(reference, moved(str(file)))


def _read_registers_as_the_list(document: Document) -> None:
    """A register that is the study's own asset list is read with that list's options."""
    options = policies.get(document, ("problem", "groups"))
    if not isinstance(options, dict) or not isinstance(options.get("file"), str):
        return
    for path, value in list(policies.leaves(document)):
        if path[-1] == "register" and path[-2] in _FITTED and value == options["file"]:
            policies.put(document, path, dict(options))


def _lay_updates_over_the_groups(problem: Any) -> None:
    """`group_updates` changes some keys of the groups, so that a sheet need not be edited."""
    if not isinstance(problem, dict) or UPDATES not in problem or not isinstance(problem.get("groups"), dict):
        return

    def lay_over(own: Any, changes: Any, *path: str) -> None:
        with under("problem", UPDATES, *path):
            fields.table(changes, changes if isinstance(changes, dict) else ())
        for key, value in changes.items():
            if key == "modes":
                lay_over_each(own.get("modes", {}), value, "mode", *path, key)
                continue
            if key in ("initial_age", "installed"):
                for rival in members.RIVALS[key]:
                    own.pop(rival, None)
            if key == "life" and _says_nothing_of_its_length(value) and isinstance(own.get(key), dict):
                value = own[key] | value
            own[key] = value

    def lay_over_each(tables: Any, changes: Any, what: str, *path: str) -> None:
        with under("problem", UPDATES, *path):
            fields.table(changes, tables, what)
        for name, own in changes.items():
            lay_over(tables[name], own, *path, name)

    lay_over_each(problem["groups"], problem.pop(UPDATES), "group")


def _says_nothing_of_its_length(life: Any) -> bool:
    return isinstance(life, dict) and not life.keys() & {*LENGTHS_OF_A_LIFE, "records", "stays"}


def _fit_each_groups_life(problem: Any, study: StudyUnits, folder: Path) -> None:
    """Give its own life to each group whose life depends on its columns, or whose own record is known."""
    if not isinstance(problem, dict) or not isinstance(groups := problem.get("groups"), dict):
        return
    groups = {name: own for name, own in groups.items() if isinstance(own, dict)}
    defaults = problem.get(members.DEFAULTS)
    kind = models.problem_class(problem)
    is_a_fleet = bool(kind.members_key) and "grade" in declarations(kind.member_class())

    def is_each_ones_own(life: Any) -> bool:
        is_fitted = isinstance(life, dict) and "records" in life
        return bool(columns_behind(life)) or (is_a_fleet and is_fitted and ("register" in life or is_in_grades(life)))

    wanted: list[tuple[Key, Any, list[str]]] = [
        (("groups", name), own["life"], [name]) for name, own in groups.items() if is_each_ones_own(own.get("life"))
    ]
    if isinstance(defaults, dict) and is_each_ones_own(defaults.get("life")):
        names = [name for name, own in groups.items() if not own.keys() & {"life", "wear", "modes"}]
        if columns_behind(defaults["life"]) or len(names) == len(groups):  # else some take a part of it
            wanted.append(((members.DEFAULTS,), defaults.pop("life"), names))
    for key, life, names in wanted:
        from maintopt.records import in_studies

        shared = {"grade": defaults["grade"]} if isinstance(defaults, dict) and "grade" in defaults else {}
        with under("problem", *key, "life"):
            fitted = in_studies.keys_from_records(life, folder, study, {name: shared | groups[name] for name in names})
        for name, keys in fitted.items():
            groups[name].update(keys)


def _fit_records(value: Any, study: StudyUnits, folder: Path, path: Key) -> None:
    """Replace each `life = { records = … }` and its like by what is fitted to those records."""
    if not isinstance(value, dict | list):
        return
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        if isinstance(item, dict) and "records" in item and _FITTED & {key, path[-1]}:
            from maintopt.records import in_studies

            if columns_behind(item):
                raise InputError(
                    "can depend on a class, a size or covariates only as a group's life. Remove them.", *path, key
                )
            mode = str(path[-1]) if key == "life" and path[3:-1] == ("modes",) else None
            with under(*path, key):
                if key == "wear" and isinstance(value, dict):
                    value.update(in_studies.wear_from_records(item, folder, study, value.get("initial_wear")))
                else:
                    value[key] = in_studies.life_from_records(item, folder, study, mode)
        else:
            _fit_records(item, study, folder, (*path, key))
