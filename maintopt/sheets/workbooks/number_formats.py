"""What a cell's number format adds to its number: a percent sign, a currency, a unit or padding."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from maintopt.schema.quantities.units import Unit, read_unit
from maintopt.sheets.cells import Formatted

_PART = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][-+]0+|.', re.IGNORECASE)
_DIGITS = ("0", "#", "?")


@dataclass(frozen=True)
class NumberFormat:
    whole: tuple[str, ...]
    """Before the decimal point: `0` and `#` for digits, and literal text with a quotation mark in front."""
    decimals: int | None
    """None if the format shows as many as there are."""
    suffix: str
    scale: float
    """What a value is multiplied by to be shown."""
    unit: Unit

    def applied_to(self, value: float) -> Formatted:
        shown = value if self.scale == 1 else float(f"{value * self.scale:.15g}")
        return Formatted.of(value, shown, self.unit, self._text(shown))

    def _text(self, shown: float) -> str:
        digits = f"{abs(shown):.15g}" if self.decimals is None else f"{abs(shown):.{self.decimals}f}"
        whole, point, fraction = digits.partition(".")
        first = min(index for index, part in enumerate(self.whole) if part in _DIGITS)
        text = ""
        for index in reversed(range(len(self.whole))):
            part = self.whole[index]
            if part not in _DIGITS:
                text = part[1:] + text
            elif whole:
                taken = len(whole) if index == first else 1
                text = whole[-taken:] + text
                whole = whole[:-taken]
            elif part == "0":
                text = "0" + text
        sign = "-" if shown < 0 else ""
        return f"{sign}{text}{point}{fraction}{self.suffix}".strip()


@lru_cache(maxsize=1024)
def read_format(code: str) -> NumberFormat | None:
    """Read the part of a format that is for positive numbers. Return None if it shows the bare number."""
    parts = _PART.findall(code)
    parts = parts[: parts.index(";")] if ";" in parts else parts
    general = any(part.casefold() == "general" or re.match("[eE][-+]0", part) for part in parts)
    parts = ["#" if part.casefold() == "general" else part for part in parts if not re.match("[eE][-+]0", part)]
    indices = [index for index, part in enumerate(parts) if part in _DIGITS]
    if not indices or ("?" in parts and "/" in parts):  # text, or a fraction
        return None
    last = indices[-1]
    point = parts.index(".") if "." in parts[:last] else last + 1
    thousands = len(re.match(r"\.?(,*)", "".join(parts[last + 1 :]))[1])  # type: ignore[index]
    before, after = ("".join(map(_literal, some)) for some in (parts[: indices[0]], parts[last + 1 :]))
    unit = read_unit(f"{before} {after}".strip(" +")) if (before + after).strip() else Unit()
    if thousands:  # the format's own letter for them, if any, says nothing more
        unit = replace(unit, multiple=1000.0**thousands, noun="" if unit.noun == "m" else unit.noun)
    whole = tuple(part if part in _DIGITS else '"' + _literal(part) for part in parts[:point])
    decimals = None if general else parts[point:].count("0")
    if not (unit or decimals or whole.count("0") > 1 or any(len(part) > 1 and part[1:].strip() for part in whole)):
        return None
    scale = 100.0 ** parts.count("%") / 1000.0**thousands
    return NumberFormat(whole if set(whole) & {*_DIGITS} else (*whole, "#"), decimals, after, scale, unit)


def _literal(part: str) -> str:
    """Return the text that one part of a format shows."""
    if part.startswith("[$"):  # a currency and its locale, as in [$€-407]
        return part[2:-1].partition("-")[0]
    if part.startswith('"'):
        return part.strip('"')
    if part.startswith("\\"):
        return part[1:]
    return part if len(part) == 1 and part not in ".," else ""
