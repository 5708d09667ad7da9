"""Tell from its cells whether a column is what its heading names, where that heading has other uses too."""

import re
from collections.abc import Sequence
from typing import Any

from maintopt.errors import InputError
from maintopt.problems.in_service import AGO
from maintopt.problems.usage import USAGE
from maintopt.schema import fields, round_times
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration
from maintopt.schema.quantities.spelling import split
from maintopt.schema.quantities.units import Unit, read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import stands_for_no_value, text_of

TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x", "✓", "ja", "wahr", "oui", "vrai", "sí"), True)
TRUTH |= dict.fromkeys(("false", "no", "n", "0", "nein", "falsch", "non", "faux"), False)
_NEVER = re.compile(r"run[ -]to[ -]failure|rtf|no pm|as (required|needed)|on (demand|failure)|nie|jamais|nunca")


def in_words(declaration: Declaration, cell: Any) -> Any:
    """Return what a rule's cell says if that is no single amount: never, `weekly`, or the first of several times."""
    text = text_of(cell).casefold()
    if not (isinstance(cell, str) and declaration.never):
        return None
    if text in fields.NEVER or _NEVER.fullmatch(text) or stands_for_no_value(cell):
        return float("inf")
    if declaration.kind is not kinds.TIME:
        return None
    if kinds.first_of(text):
        return text
    time = round_times.as_a_quantity(text_of(cell))
    return time if time != text_of(cell) else None


def suits(declaration: Declaration, heading: str, cells: Sequence[Any]) -> bool:
    """Say whether at least half of the filled cells could be the key's. `heading` is its heading's unit."""
    unit = read_unit(heading, in_heading=True)
    filled = [cell for cell in cells if cell != ""]
    return not unit.is_money and 2 * sum(_could_be(declaration, unit, cell) for cell in filled) >= len(filled)


def _could_be(declaration: Declaration, heading: Unit, cell: Any) -> bool:
    kind = declaration.kind
    text = text_of(cell)
    if kind is kinds.FLAG:
        return not heading.noun.endswith("s") and text.casefold().rstrip(".") in TRUTH
    if kind in (kinds.WORD, kinds.TEXT):
        return kind is kinds.TEXT or _passes(declaration, text)
    if (kind is AGO and dates.is_date(cell)) or in_words(declaration, cell) is not None:
        return True
    amount = split(text)
    if kind is USAGE:
        return bool(amount and (amount[1].per or heading.per))
    return bool(amount)


def _passes(declaration: Declaration, text: str) -> bool:
    try:
        declaration.reader()(text)
    except InputError:
        return False
    return True
