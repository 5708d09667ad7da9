"""Read and write study files."""

import json
import logging
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from maintopt import limits, plugins, textfile
from maintopt.api.study import Study
from maintopt.errors import InputError, Key, under
from maintopt.files import refuse_existing, write_whole
from maintopt.problems import fields
from maintopt.results.plans import Plan
from maintopt.studies import models

Document = dict[str, Any]
_log = logging.getLogger("maintopt")


def load_study(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file. `overrides` maps dotted keys, such as `problem.horizon`, to values."""
    path = Path(path)
    with under(file=path):
        document = read_document(path)
        for key, value in (overrides or {}).items():
            set_key(document, key, value)
        _fit_records(document.get("problem"), document, path.parent, ("problem",))
        for table, key, reference in plugin_references(document):
            if file := plugins.file_of(reference):
                table[key] = plugins.relocate(reference, path.parent.resolve() / file)
        study = Study.read(document)
    for caution in study.problem.cautions():
        _log.warning("%s", caution)
    return study


def read_document(path: Path) -> Document:
    text, guessed = textfile.decode(textfile.read_bytes(path, limits.STUDY_BYTES))
    if guessed:
        _log.warning("%s is not UTF-8, so it was read as %s. If names look wrong, save it as UTF-8.", path, guessed)
    return parse(text)


def parse(text: str) -> Document:
    try:
        return _checked_depth(tomllib.loads(_plain_spaces(text)))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
        remedy = "Text needs straight quotes, numbers a decimal point and no unit, and each key may stand once."
        raise InputError(f"is not valid TOML: {error}.{f' The line is: {line}' * bool(line)}\n{remedy}") from None


def read_value(text: str) -> Any:
    """A value as typed on the command line: TOML, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def read_assignment(text: str) -> tuple[str, Any]:
    if not (match := re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", text, re.S)):
        raise InputError(f"--set {text}: write a key, = and a value, as in --set problem.horizon=24.")
    return match[1].strip(), read_value(match[2])


def split_key(key: str) -> Key:
    """`problem.groups."feed pump".life` or `problem.income[2]`, as its parts."""
    parts: list[str | int] = []
    key = unicodedata.normalize("NFC", key)
    for double, single, index, bare in re.findall(r""""([^"]*)"|'([^']*)'|\[(\d+)\]|([^."'\[\]]+)""", key):
        if part := double or single or bare.strip():
            parts.append(part)
        elif index:
            parts.append(int(index))
    if not parts:
        raise InputError(f"{key!r} is not a key. Write one such as problem.horizon.")
    return tuple(parts)


def set_key(document: Document, key: str, value: Any) -> None:
    path = split_key(key)
    table: Any = document
    for depth, part in enumerate(path):
        if isinstance(table, list) and str(part).isdecimal() and int(part) < len(table):
            part = int(part)
        elif not isinstance(table, dict) or isinstance(part, int):
            raise InputError(f"has no part '{part}' to set. Set the whole of it instead.", *path[:depth])
        if depth + 1 == len(path):
            table[part] = value
            if depth and "fit" in table and "distribution" in table:
                del table["fit"]  # its draws surround the old value
        else:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
    rivals = models.problem_class(document.get("problem")).rival_keys
    if path[0] == "policy" and len(path) > 1 and path[1] in rivals:
        document["policy"] = {k: v for k, v in document["policy"].items() if k == path[1] or k not in rivals}


def plugin_references(document: Document) -> Iterator[tuple[dict, str, Any]]:
    """Each table and key that names Python code, with what it names."""
    keys = models.problem_class(document.get("problem")).plugin_keys
    for name, key in (("search", "encoding"), *(("problem", key) for key in keys)):
        if isinstance(table := document.get(name), dict) and key in table:
            yield table, key, table[key]


def storable(study: Study) -> Document:
    """The study as plain values. A plug-in that is an object stands as its name."""
    document = study.as_dict()
    for table, key, reference in plugin_references(document):
        table[key] = plugins.reference_to(reference)
    return document


def write_plan(study: Study, plan: Plan, path: Path, overwrite: bool) -> None:
    """Write the study with one plan as its policy, and as many replications as that plan was scored on."""
    refuse_existing(path, overwrite)
    document = {key: value for key, value in storable(study).items() if key not in ("search", "simulation")}
    document["policy"] = plan.policy
    if plan.replications:
        document["simulation"] = {"replications": plan.replications}
    write_whole(path, dumps(document))


def dumps(document: Mapping[str, Any], path: Key = ()) -> str:
    """TOML with a heading for each table of tables; ranges and lifetimes stay on one line."""

    def headed(key: str, value: Any) -> bool:
        return (
            isinstance(value, Mapping) and key != "life" and not value.keys() & {"min", "choices", "step", "max_count"}
        )

    lines = [f"{_key(key)} = {_value(value)}\n" for key, value in document.items() if not headed(key, value)]
    tables = [dumps(value, (*path, key)) for key, value in document.items() if headed(key, value)]
    heading = f"\n[{'.'.join(_key(str(part)) for part in path)}]\n" if path and (lines or not tables) else ""
    text = heading + "".join(lines + tables)
    return text if path else text.lstrip("\n")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if fields.is_list(value):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).lower()


def _plain_spaces(text: str) -> str:
    """Spaces pasted from a page or a word processor, outside strings, become plain ones."""
    strings = r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*'''
    return re.sub(f"({strings})|[\u00a0\u2007\u202f\u3000]", lambda match: match[1] or " ", text)


def _checked_depth(value: Any, path: Key = ()) -> Any:
    if len(path) > 20:
        raise InputError("is nested too deeply for a study.", *path[:3])
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        _checked_depth(item, (*path, key))
    return value


def _fit_records(value: Any, document: Document, folder: Path, path: Key) -> None:
    """Replace each `life = { records = … }` by the lifetime fitted to those records."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        if isinstance(item, dict) and "records" in item and "life" in (key, path[-1]):
            from maintopt.records.fitting import life_from_records

            with under(*path, key):
                value[key] = life_from_records(item, folder, document["problem"].get("time_unit", ""))
        else:
            _fit_records(item, document, folder, (*path, key))
