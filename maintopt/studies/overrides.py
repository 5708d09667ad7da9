"""Change one dotted key of a study, as `--set` and a sweep do."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from typing import Any

from maintopt.errors import InputError, Key, spell_key
from maintopt.problems.ageing.lifetimes import TWINS
from maintopt.problems.base import Problem
from maintopt.schema import policies
from maintopt.schema.fields import Table
from maintopt.schema.frozen import thawed
from maintopt.schema.policies import Policy
from maintopt.studies import auto, models
from maintopt.studies.definition import Definition
from maintopt.studies.settings import Search, Simulation
from maintopt.studies.toml_text import Document


def read_value(text: str) -> Any:
    """Return a value as typed on the command line: TOML, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def read_assignment(text: str) -> tuple[str, Any]:
    match = re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", text, re.S)
    if not match:
        raise InputError(f"--set {text}: write a key, = and a value, as in --set problem.horizon=24.")
    return match[1].strip(), read_value(match[2])


def split_key(key: str) -> Key:
    """Return `problem.groups."feed pump".life` or `problem.income[2]`, as its parts."""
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
    if path[0] not in Definition.model_fields and (meant := _whole_keys(document, path)):
        options = " or ".join(f"--set {spell_key(whole)}=…" for whole in meant[:3])
        raise InputError(f"is not a whole key. Did you mean {options}?", *path)
    if path[0] == "policy" and "policy" in document:
        document["policy"] = auto.as_a_table(document["policy"])
    table: Any = document
    for depth, part in enumerate(path):
        if isinstance(table, list) and str(part).isdecimal() and int(part) < len(table):
            part = int(part)
        elif not isinstance(table, dict) or isinstance(part, int):
            raise InputError(f"has no part '{part}' to set. Set the whole of it instead.", *path[:depth])
        if depth + 1 == len(path):
            table[part] = thawed(value)
            if depth and ("distribution" in table or path[depth - 1] == "life"):
                for twin in TWINS.get(str(part), ()):
                    table.pop(twin, None)
            if depth and "fit" in table and ("distribution" in table or part in ("mean_rate", "variance_rate")):
                del table["fit"]  # its draws surround the old value
        else:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
    kind = models.problem_class(document.get("problem"))
    if path[0] == "policy" and len(path) > 1:
        for rival in kind.with_rivals(path[1:2]) - {path[1]}:
            document["policy"].pop(rival, None)


def changed_policy(problem: Problem, policy: Policy, changes: Mapping[str, Any]) -> Policy:
    """Return a policy with some dotted keys set. Each may begin with `policy`, as it would in a study."""
    top: Policy = {}
    for key, value in changes.items():
        path = split_key(key)
        if path[0] == "policy" and len(path) > 1:
            path = path[1:]
        own: Policy = {}
        policies.put(own, path, value)
        top = policies.laid_over(top, own)
    return problem.overlay(policy, top)


def _whole_keys(document: Document, end: Key) -> list[Key]:
    """Return the keys that end so: those in the study, or else those that it could have."""
    problem = models.problem_class(document.get("problem"))
    written = [path[:depth] for path, _ in policies.leaves(document) for depth in range(2, len(path) + 1)]
    tables: dict[str, type[Table]] = {"problem": problem, "search": Search, "simulation": Simulation}
    possible: list[Key] = [(name, key) for name, table in tables.items() for key in table.key_names()]
    possible += [("policy", key) for rivals in problem.rival_keys for key in rivals]
    found = ([path for path in dict.fromkeys(paths) if path[-len(end) :] == end] for paths in (written, possible))
    return next(filter(None, found), [])
