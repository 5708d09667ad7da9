"""Study documents to and from TOML text."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from maintopt.errors import InputError, Key
from maintopt.schema import fields

Document = dict[str, Any]
_INLINE = {"min", "choices", "step", "max_count", "distribution", "mean_rate", "first_of"}
_DEEPEST = 20


def parse(text: str) -> Document:
    try:
        return _checked_depth(tomllib.loads(plain_spaces(text)))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        index = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(index[1]) - 1].strip()[:100] if index else ""
        remedy = "Text needs straight quotes, numbers a decimal point and no unit, and each key may stand once."
        remedy = fields.comma_hint(line.partition("#")[0]) or remedy
        raise InputError(f"is not valid TOML: {error}.{f' The line is: {line}' * bool(line)}\n{remedy}") from None


def dumps(document: Mapping[str, Any], path: Key = ()) -> str:
    """TOML with a heading for each table of tables; ranges and lifetimes stay on one line."""

    def headed(key: str, value: Any) -> bool:
        return is_headed(value) and path != ("problem", "blocks")

    lines = [f"{_key(key)} = {inline(value)}\n" for key, value in document.items() if not headed(key, value)]
    tables = [dumps(value, (*path, key)) for key, value in document.items() if headed(key, value)]
    heading = f"\n[{'.'.join(_key(str(part)) for part in path)}]\n" if path and (lines or not tables) else ""
    text = heading + "".join(lines + tables)
    return text if path else text.lstrip("\n")


def is_headed(value: Any) -> bool:
    return isinstance(value, Mapping) and not value.keys() & _INLINE


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else inline(key)


def inline(value: Any) -> str:
    """Return a value as it stands on one line."""
    if type(value) is float:  # most are, in a long list
        return str(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {inline(item)}" for key, item in value.items()) + " }"
    if fields.is_list(value):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).lower()


def plain_spaces(text: str) -> str:
    """Spaces pasted from a page or a word processor, outside strings, become plain ones."""
    strings = r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*'''
    return re.sub(f"({strings})|[\u00a0\u2007\u202f\u3000]", lambda match: match[1] or " ", text)


def _checked_depth(value: Any, path: Key = ()) -> Any:
    if len(path) > _DEEPEST:
        raise InputError("is nested too deeply for a study.", *path[:3])
    if isinstance(value, dict):
        for key, item in value.items():
            _checked_depth(item, (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _checked_depth(item, (*path, index))
    return value
