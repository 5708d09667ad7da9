"""What a cell's number format adds to its number: a percent sign, a currency, a unit or padding."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne

from maintopt.schema.quantities.units import Unit, read_unit
from maintopt.sheets.cells import Formatted

_PART = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][-+]0+|.', re.IGNORECASE)
_DIGITS = ("0", "#", "?")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+\.?\d*)\]")
_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}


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
    optional_decimals: int = 0
    """So many more are shown, unless they are 0."""
    instead: tuple[tuple[str, float, "NumberFormat"], ...] = ()
    """Formats that come first, each with the comparison that a value must meet."""

    def applied_to(self, value: float) -> Formatted:
        for comparison, bound, other in self.instead:
            if _COMPARISONS[comparison](value, bound):
                return other.applied_to(value)
        shown = value if self.scale == 1 else float(f"{value * self.scale:.15g}")
        return Formatted.of(value, shown, self.unit, self._text(shown))

    def _text(self, shown: float) -> str:
        if self.decimals is None:
            whole, point, fraction = f"{abs(shown):.15g}".partition(".")
        else:
            whole, _, fraction = f"{abs(shown):.{self.decimals + self.optional_decimals}f}".partition(".")
            fraction = fraction[: self.decimals] + fraction[self.decimals :].rstrip("0")
            point = "." if fraction else ""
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


_BARE = NumberFormat(("0",), None, "", 1.0, Unit())


@lru_cache(maxsize=1024)
def read_format(code: str) -> NumberFormat | None:
    """Read the part of a format that is for positive numbers. Return None if it shows the bare number."""
    sections: list[list[str]] = [[]]
    for part in _PART.findall(code):
        if part == ";":
            sections.append([])
        else:
            sections[-1].append(part)
    instead: list[tuple[str, float, NumberFormat]] = []
    for parts in sections:
        condition = next(filter(None, map(_CONDITION.fullmatch, parts)), None)
        own = _read_section(parts)
        if not condition:
            return replace(own or _BARE, instead=tuple(instead)) if instead else own
        instead.append((condition[1], float(condition[2]), own or _BARE))
    return replace(_BARE, instead=tuple(instead))


def _read_section(parts: list[str]) -> NumberFormat | None:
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
    optional = parts[point:].count("#") + parts[point:].count("?")
    return NumberFormat(whole if set(whole) & {*_DIGITS} else (*whole, "#"), decimals, after, scale, unit, optional)


def _literal(part: str) -> str:
    """Return the text that one part of a format shows."""
    if part.startswith("[$"):  # a currency and its locale, as in [$€-407]
        return part[2:-1].partition("-")[0]
    if part.startswith('"'):
        return part.strip('"')
    if part.startswith("\\"):
        return part[1:]
    return part if len(part) == 1 and part not in ".," else ""
