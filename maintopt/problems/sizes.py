"""Prices for each unit of an asset's size, as in `{ price = 800, per = "length" }`."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from maintopt.errors import InputError, MissingKeyError, under
from maintopt.schema import fields
from maintopt.schema.quantities.kinds import YEARLY_MONEY, Declaration

PER = "per"


def columns_priced_by(table: Any) -> Iterator[str]:
    """Yield the columns that some keys of an asset, or of its successor, are priced by."""
    if isinstance(table, Mapping):
        if "price" in table and isinstance(table.get(PER), str):
            yield table[PER]
        for key, value in table.items():
            if key != "labels":
                yield from columns_priced_by(value)


def with_whole_prices(data: Any, declared: Mapping[str, Declaration], labels: Any) -> Any:
    if not isinstance(data, Mapping):
        return data
    found = dict(data)
    for key, value in data.items():
        if isinstance(value, Mapping) and key in declared and _takes_money(declared[key]):
            with under(key):
                found[key] = _whole_price(value, declared[key], labels if isinstance(labels, Mapping) else {})
    return found


def _takes_money(declaration: Declaration) -> bool:
    return declaration.is_money or declaration.kind is YEARLY_MONEY


def _whole_price(given: Mapping[str, Any], declaration: Declaration, labels: Mapping[str, Any]) -> float:
    if missing := {"price", PER} - fields.table(given, ("price", PER)).keys():
        raise MissingKeyError('is missing. Write it as in { price = 800, per = "length" }.', min(missing))
    with under("price"):
        price = fields.non_negative(declaration.reader()(given["price"]))
    with under(PER):
        heading = _heading_for(fields.text(given[PER]), labels)
        try:
            size = fields.non_negative(float(labels[heading]))
        except (ValueError, InputError):
            raise InputError(f"{heading} must be a number from 0 up, not {fields.shown(labels[heading])}.") from None
    return float(f"{price * size:.15g}")


def _heading_for(column: str, headings: Collection[str]) -> str:
    wanted = fields.plain_word(column)
    for heading in headings:
        if wanted in (fields.plain_word(heading), fields.plain_word(re.split(r"[(\[]", heading)[0])):
            return heading
    has = f" Its own columns are: {', '.join(headings)}." if headings else ""
    raise InputError(f"names '{column}', which this asset lacks. Give it that column or label.{has}")
