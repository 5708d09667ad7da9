"""Change one dotted key of a study, as `--set` and a sweep do."""

import re
import tomllib
import unicodedata
from typing import Any

from maintopt.errors import InputError, Key
from maintopt.problems.lifetimes import TWINS
from maintopt.studies import models
from maintopt.studies.toml_text import Document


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
            if depth and "distribution" in table:
                table.pop(TWINS.get(str(part)), None)
            if depth and "fit" in table and ("distribution" in table or part in ("mean_rate", "variance_rate")):
                del table["fit"]  # its draws surround the old value
        else:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
    rivals = models.problem_class(document.get("problem")).rival_keys
    if path[0] == "policy" and len(path) > 1 and path[1] in rivals:
        document["policy"] = {k: v for k, v in document["policy"].items() if k == path[1] or k not in rivals}
