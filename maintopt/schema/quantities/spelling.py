"""Read a number and its unit from text, such as `48 hours`, `$1,200` or `5%`."""

import math
import re
from dataclasses import dataclass

from maintopt.schema.quantities.units import NO_UNIT, Unit, plain_text, read_unit

_SPACERS = " '\u2019"
_NUMBERS = {
    decimal: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(?P<mark>[{group}{_SPACERS}])(\d{{2,3}}(?P=mark))*\d{{3}}|(?=[{decimal}]\d))"
        rf"([{decimal}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}
_PARTS = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^\d-]*?)"
    rf"(?P<digits>[-+]?[.,]?\d(?:[.,]?\d|[{_SPACERS}](?=\d{{3}}(?!\d)))*\.?(?:[eE][-+]?\d+)?)"
    r"\s*(?P<after>.*)"
)
_LONGEST = 100


@dataclass(frozen=True, repr=False)
class Quantity:
    """A number with its unit. `text` is how its author wrote it."""

    number: float
    unit: Unit
    text: str

    def __repr__(self) -> str:
        return repr(self.text)


def number_in(cell: object, decimal: str) -> float:
    """Read a plain number with that decimal mark, and any thousands separators. Return NaN for anything else."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else math.nan
    match = _NUMBERS[decimal].fullmatch(plain_text(cell))
    if not match:
        return math.nan
    digits = match[0].replace(match["mark"], "") if match["mark"] else match[0]
    return float(digits.replace(",", "."))


def split(text: str) -> tuple[str, Unit] | None:
    """Split text into the digits of its number and its unit. Return None if it isn't written that way."""
    if len(text) > _LONGEST or not (parts := _PARTS.fullmatch(plain_text(text).strip())):
        return None
    before = parts["before"].strip()
    after = parts["after"]
    if before and not read_unit(before).is_money:
        return None
    if after[:1].isdecimal() and not re.match("1 ?/", after):
        return None
    if after.startswith(("-", "+", ":", ",", ".")) or re.match(r"/ ?\d+(/|$)", after):  # a range, a date or the like
        return None
    unit = read_unit(f"{before} {after}".strip()) if before or after else NO_UNIT
    return parts["sign"] + parts["digits"], unit


def quantity_in(text: str, decimal: str = ".") -> Quantity | None:
    """Read a number with that decimal mark, and its unit if it has one. Return None for any other text."""
    parts = split(text)
    if not parts or math.isnan(number := number_in(parts[0], decimal)):
        return None
    return Quantity(number, parts[1], text)
