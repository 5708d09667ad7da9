"""Turn what a planner types into a study's value, and back.

A plain number gets its field's usual unit as it is saved, so nothing that is set later can change what it means.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import DURATION
from maintopt.problems.in_service import AGO
from maintopt.schema import round_times, words
from maintopt.schema.quantities import converting, kinds, meters
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import Declaration, Kind
from maintopt.schema.quantities.spelling import Quantity, number_in, quantity_in, split
from maintopt.sheets import dates
from maintopt.sheets.cells import Address
from maintopt.sheets.numbers import Column
from maintopt.studies import toml_text
from maintopt.support import remedies

ASKED = "?"
"""It stands in a study for a value that has been asked for, and not yet given."""
TIMES = (kinds.TIME, DURATION, AGO)
FOR_A_TIME = (kinds.MONEY_RATE, kinds.YEARLY_MONEY, kinds.RATE, kinds.WEAR_RATE, kinds.WEAR_VARIANCE, kinds.OUTPUT_RATE)
SHARES = (kinds.SHARE, kinds.RATIO)
_MONEY = (kinds.MONEY, kinds.MONEY_RATE, kinds.YEARLY_MONEY)
_NEVER = ("never", "inf", "no limit", "unlimited", "run to failure", "rtf")
_FLAGS = {"yes": True, "no": False, "true": True, "false": False}
_RANGE = re.compile(
    r"(?:from |between )?(.+?)(?: to | and |–| - |(?<=\d)-(?=\d))(.+?)(?:,? (?:in steps of|step) (.+))?"
)
_ODDS = re.compile(r"(?:1|one|once) (?:in|every) (.+)")
_BETWEEN_ITEMS = r"\s*;\s*|,\s+(?:and\s+)?|\s+and\s+"


@dataclass(frozen=True)
class Reader:
    """Reads and writes the text of one field."""

    declaration: Declaration
    units: StudyUnits
    usual: str = ""
    """The unit of time that a plain number is in, or is for. It defaults to the study's."""
    ranged: bool = False
    """Whether it also takes `1 to 12` and `3 or 6`."""
    in_percent: bool = False
    """Whether it is a rate that people give in per cent, as they do a discount."""

    @property
    def kind(self) -> Kind:
        return self.declaration.kind

    @property
    def suffix(self) -> str:
        """What is shown after a plain number."""
        money = self.units.currency if self.kind in _MONEY else "%" * self.in_percent
        if self.kind in TIMES and self._unit:
            return words.plural(self._unit) + (" ago" if self.kind is AGO else "")
        if self.kind in (kinds.HOURS, kinds.YEARLY_HOURS):
            return "hours" if self.kind is kinds.HOURS else "hours a year"
        if self.kind in FOR_A_TIME and self._unit:
            return f"{money} per {self._unit}".strip()
        return "%" if self.kind in SHARES else money

    @property
    def _unit(self) -> str:
        if self.kind is kinds.YEARLY_MONEY:
            return "year"
        return (self.usual or self.units.time) if words.days_in(self.units.time) else self.units.time

    def read(self, text: str) -> Any:
        """Return the value that a text stands for, or None for no text. Refuse one that its key would."""
        text = " ".join(text.split())
        if not text:
            return None
        if text.startswith(("{", "[")) and self.kind is not kinds.TEXT:  # a rare form, as the study file has it
            with suppress(InputError):
                return toml_text.parse(f"value = {text}")["value"]
        if self.kind in (kinds.TEXT, kinds.WORD) and not self.ranged:
            return [item.strip() for item in text.split(";")] if self.declaration.listed else text
        if self.ranged and not self.declaration.listed and (found := self._range(text)):
            return found
        items = self._items(text) if self.declaration.listed or self.declaration.read else [text]
        values = self._together(items)
        return self._checked(values if self.declaration.listed or len(values) > 1 else values[0])

    def text_of(self, value: Any) -> str:
        if value is None or value == ASKED:
            return ""
        if isinstance(value, Quantity):
            return value.text
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list | tuple):
            return "; ".join(map(self.text_of, value))
        if isinstance(value, Mapping):
            return self._range_in_words(value)
        if not isinstance(value, int | float):
            return "never" if value == "inf" else str(value)
        return "never" if value == math.inf else self._with_the_studys_unit(value)

    def _with_the_studys_unit(self, value: float) -> str:
        unit = self.units.time
        if self.kind in SHARES:
            return f"{_digits(100 * value)}%"
        if self.kind in TIMES and unit:
            count, unit = words.in_a_whole_unit(value, unit)
            is_typed = count == float(f"{count:.8g}")
            return _with_unit(count if is_typed else float(f"{count:.4g}"), unit, grouped=True)
        if self.kind in FOR_A_TIME and self.kind is not kinds.YEARLY_MONEY and unit and value:
            return f"{_digits(value)} per {words.singular(unit)}"
        return _digits(value, grouped=self.kind is not kinds.COUNT)

    def _range_in_words(self, value: Mapping[str, Any]) -> str:
        if value.keys() == {kinds.FIRST_OF} and not self.ranged:
            return " or ".join(map(self.text_of, kinds.first_of(value)))
        if value.keys() == {"choices"} and isinstance(value["choices"], list | tuple):
            return " or ".join(map(self.text_of, value["choices"]))
        if {"min", "max"} <= value.keys() <= {"min", "max", "step"}:
            step = f" step {self.text_of(value['step'])}" if "step" in value else ""
            return f"{self.text_of(value['min'])} to {self.text_of(value['max'])}{step}"
        return toml_text.inline(value)

    def _items(self, text: str) -> list[str]:
        if self.kind in (kinds.DATE, AGO) and dates.is_date(text):
            return [text]
        if self.declaration.listed and re.fullmatch(r"[\d.]+(,[\d.]+)+ ?\D*", text) and not quantity_in(text):
            return text.split(",")
        return re.split(_BETWEEN_ITEMS, text)

    def _range(self, text: str) -> dict[str, Any] | None:
        parts = re.split(r",? or |[,;] ", text.casefold())
        ends = _RANGE.fullmatch(parts[0])
        if not ends:
            return {"choices": list(map(self._checked, self._together(parts)))} if len(parts) > 1 else None
        low, high, *step = self._together([end for end in ends.groups() if end])
        first, last = (self._number(self._checked(end)) for end in (low, high))
        if first > last:
            raise InputError("runs backwards. Give the lower end first.")
        others = list(map(self._checked, self._together(parts[1:])))
        if last == math.inf:
            raise InputError("needs a last value. To allow never too, write it as in “1 to 5 years or never”.")
        if not others:
            return dict(zip(("min", "max", "step"), (low, high, *step)))
        return {"choices": [low, *self._between(first, last, *map(self._number, step)), high, *others]}

    def _between(self, first: float, last: float, step: float = 0.0) -> list[Any]:
        """Return values inside a range that has further choices beside it, and so must be spelled out."""
        if step or self.kind not in TIMES:
            step = step or (1 if self.kind is kinds.COUNT else (last - first) / 10 or 1)
            inside = [first + step * count for count in range(1, min(math.ceil((last - first) / step - 1e-9), 200))]
        else:
            inside = list(round_times.between(first or last / 100, last, self.units.time, by_the_calendar=False))
        values = [_plain(value) for value in inside if first < value < last]
        return [_with_unit(value, self.units.time) for value in values] if self.kind in TIMES and self._unit else values

    def _number(self, value: Any) -> float:
        return (kinds.TIME if self.kind in TIMES else self.kind).reader(float, self.units)(value)

    def _together(self, items: list[str]) -> list[Any]:
        """Read some values. One with no unit takes that of the next, as in `2 or 4 or 8 weeks`."""
        texts = [round_times.as_a_quantity(item) if self.kind in TIMES else item for item in items]
        units = [_unit_written_in(text) for text in texts]
        values = []
        for index, text in enumerate(texts):
            if not units[index] and split(text):
                shared = next(filter(None, [*units[index:], *units[index::-1]]), "")
                text = f"{text} {shared}".strip() if self.kind not in _MONEY else text
            values.append(self._one(text))
        return values

    def _one(self, text: str) -> Any:
        folded = text.casefold()
        if folded in _NEVER:
            return math.inf
        if self.kind is kinds.FLAG:
            return _FLAGS.get(folded, text)
        if self.kind in (kinds.TEXT, kinds.WORD) or folded in ("latest", "auto"):
            return folded
        if self.kind is kinds.DATE or (self.kind is AGO and (dates.is_date(text) or dates.is_year(text))):
            return day_in(text)
        if self.kind in (*SHARES, kinds.RATE) and (odds := _ODDS.fullmatch(folded)):
            return self._of_odds(odds[1])
        return self._amount(self._quantity(text))

    def _quantity(self, text: str) -> Quantity:
        quantity = quantity_in(text) or quantity_in(text, ",")
        if not quantity:
            example = self.kind.example.strip('"') or ("3 days" if self.kind in TIMES else "")
            raise InputError(f"takes one number{f', such as “{example}”' if example else ''}.")
        dotted = re.search(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\d.,])", text)
        if dotted and self.kind in _MONEY and quantity.unit.multiple == 1:
            raise InputError(f"could be read in two ways. Type {dotted[0].replace('.', '')}, or {dotted[0]}0.")
        return quantity

    def _of_odds(self, text: str) -> str:
        count = self._quantity(text)
        if count.number <= 0:
            raise InputError("needs odds such as “1 in 20”.")
        if self.kind in SHARES:
            return f"{100 / count.number:.6g}%"
        return f"{1 / (count.number * count.unit.multiple):.6g} per {words.singular(count.unit.noun or self._unit)}"

    def _amount(self, quantity: Quantity) -> Any:
        number = _plain(quantity.number)
        unit = quantity.unit
        written = quantity.text.replace(digits, f"{number:.12g}", 1) if (digits := _digits_in(quantity)) else ""
        if self.in_percent and not unit.percent and not unit.per and number:
            return self._amount(self._quantity(self._as_a_percentage(number)))
        if self.kind in SHARES and not unit:
            return self._as_a_percentage(number)
        if self.kind in TIMES and not unit.noun and self._unit:
            return _with_unit(_plain(number * unit.multiple), self._unit) if not (unit.percent or unit.per) else written
        if self.kind in FOR_A_TIME and not unit.per and self._unit and number:
            return f"{written} per {self._unit}"
        if self.kind in (kinds.MONEY, kinds.COUNT, kinds.NUMBER) and unit:
            return _plain(self.kind.reader(float, self.units)(quantity)) if self._knows(quantity) else written
        return written if unit else number

    def _as_a_percentage(self, number: float) -> str:
        if 0 < number <= 1:
            raise InputError(f"could be {100 * number:g}% or {number:g}%. Type it with the % sign.")
        return f"{number:g}%"

    def _knows(self, quantity: Quantity) -> bool:
        """Say whether a value's unit says no more than the study does."""
        return bool(self.units.currency) or not quantity.unit.is_money

    def _checked(self, value: Any) -> Any:
        # An amount of wear is judged in its own part's unit, which only the whole study knows.
        if self.kind in (kinds.WEAR, kinds.WEAR_RATE, kinds.WEAR_VARIANCE) or (self.ranged and value == "auto"):
            return value
        if self.kind in TIMES and _names_a_meter(value):  # the same goes for a group's own meter
            return value
        with converting.counted_in(StudyUnits(self.units.time, self.units.currency, start_date=self.units.start_date)):
            self.declaration.reader()(value)
        return value


def _names_a_meter(value: Any) -> bool:
    quantities = (quantity_in(time) for time in kinds.first_of(value) or [value] if isinstance(time, str))
    return any(quantity and quantity.number > 0 and meters.meter_of(quantity.unit.noun) for quantity in quantities)


def day_in(text: str) -> date:
    if dates.is_year(text):
        return date(int(text), 1, 1)
    if not math.isnan(number_in(text, ".")):  # only a spreadsheet counts its days
        raise InputError("is no date. Type it as in 2027-01-31.")
    if re.fullmatch(r"\d{4}-\d\d", text):
        text += "-01"
    try:
        (day,) = dates.read_dates(Column("", [text], lambda _: Address(1, 0)), None, [])
    except InputError as error:
        readings = [remedy.purpose.rpartition(" ")[2] for remedy in remedies.remedies_in(error.message)]
        if readings:
            raise InputError(f"doesn't show which part is the day. Type {' or '.join(readings)}.") from None
        raise InputError("is no date that can be read. Type it as in 2027-01-31.") from None
    return date.fromisoformat(dates.spelled(day))


def _unit_written_in(text: str) -> str:
    quantity = quantity_in(text)
    return text.partition(_digits_in(quantity))[2].strip() if quantity and quantity.unit else ""


def _digits_in(quantity: Quantity) -> str:
    return (split(quantity.text) or ("",))[0].lstrip("+")


def _with_unit(number: float, unit: str, *, grouped: bool = False) -> str:
    return f"{_digits(number, grouped=grouped)} {words.singular(unit) if number == 1 else words.plural(unit)}"


def _digits(number: float, *, grouped: bool = True) -> str:
    return f"{number:,.12g}" if grouped else f"{number:.12g}"


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 and abs(number) < 1e15 else float(f"{number:.14g}")
