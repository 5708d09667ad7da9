"""Turn what is typed into a field into a study's value, and back. The study's own checks then judge it."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from maintopt.errors import InputError
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration
from maintopt.studies import toml_text

_WORDS = {"yes": True, "no": False, "true": True, "false": False, "never": math.inf, "inf": math.inf}
_RANGE = re.compile(r"(?:from\s+)?(.+?)\s+to\s+(.+?)(?:,?\s+(?:in steps of|step)\s+(.+))?", re.IGNORECASE)
_SEVERAL = ("objectives", "constraints", "ignore", "covariates")
"""The keys that take one text, or a list of them."""


def value_of(text: str, name: str, declaration: Declaration, *, ranged: bool = False) -> Any:
    """`ranged` allows `1 to 12`, `1 to 12 step 3` and `3 or 6`."""
    is_text = declaration.kind in (kinds.TEXT, kinds.WORD) and not ranged
    if text.startswith(("{", "[")) and not (is_text and name not in _SEVERAL and not declaration.listed):
        with suppress(InputError):
            return toml_text.parse(f"value = {text}")["value"]
    if ranged and len(choices := re.split(r"\s+or\s+", text, flags=re.IGNORECASE)) > 1:
        return {"choices": list(map(_plain, choices))}
    if ranged and (ends := _RANGE.fullmatch(text)):
        return {key: _plain(end) for key, end in zip(("min", "max", "step"), ends.groups()) if end}
    if declaration.kind is kinds.TABLE:
        return _pairs(text)
    if declaration.listed or name in _SEVERAL or (";" in text and not is_text):
        items = [item.strip() for item in text.split(";") if item.strip()]
        return items if is_text else list(map(_plain, items))
    return text if is_text else _plain(text)


def text_of(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple) and len(value) > 1 and not any(map(_is_nested, value)):
        return "; ".join(map(text_of, value))
    if isinstance(value, list | tuple) and len(value) == 1 and isinstance(value[0], str):
        return value[0]
    if isinstance(value, Mapping) and set(value) in ({"min", "max"}, {"min", "max", "step"}):
        step = f" step {text_of(value['step'])}" if "step" in value else ""
        return f"{text_of(value['min'])} to {text_of(value['max'])}{step}"
    choices = value.get("choices") if isinstance(value, Mapping) and len(value) == 1 else None
    if isinstance(choices, list) and len(choices) > 1 and not any(map(_is_nested, choices)):
        return " or ".join(map(text_of, choices))
    if _is_nested(value):
        return toml_text.inline(value)
    if isinstance(value, float):
        return "never" if value == math.inf else str(value).removesuffix(".0")
    return str(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, Mapping | list | tuple)


def _plain(text: str) -> Any:
    """A number with a unit, or with a comma, stays text. Its key's reader knows what to make of it."""
    if re.fullmatch(r"[+-]?\d{1,18}", text):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", text):
        return float(text)
    return _WORDS.get(text.casefold(), text)


def _pairs(text: str) -> Any:
    """Read `time = Hours; unit = Tag`. A key that stands several times gets a list."""
    found: dict[str, list[str]] = {}
    for pair in filter(str.strip, text.split(";")):
        key, sign, value = pair.partition("=")
        if not sign:
            return text
        found.setdefault(key.strip(), []).append(value.strip())
    return {key: values if len(values) > 1 else values[0] for key, values in found.items()}
