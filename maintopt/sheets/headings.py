"""What a column's heading says: its role, and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from maintopt.schema import words
from maintopt.schema.quantities.units import Unit, read_unit
from maintopt.sheets.vocabulary import RECORDS, SheetKind, role_of

_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*")
_USAGE = re.compile(
    r"(kilo|mega|k|m)?(cycle|rev|revolution|mile)s?|mileage|kms?|kilomet(er|re)s?"
    r"|landings|demands|starts|operations|actuations|rounds"
)
_MULTIPLES = {"hundreds": "100", "thousands": "1000", "millions": "1000000"}
_PREPOSITIONS = ("to", "at", "in", "until", "between", "since")
_LONGEST = 200
"""The characters of a heading that are looked at."""
_WORDS_OF_A_SENTENCE = 8


class Heading(NamedTuple):
    name: str
    """Its words, without the unit."""
    unit: str
    role: str
    """What it means in failure records."""

    def role_in(self, sheet: SheetKind) -> str:
        return role_of(self.name, sheet)


def split_heading(heading: str) -> tuple[str, str]:
    """Return `time (hours)` as its name and its unit."""
    match = _BRACKETED.fullmatch(heading[:_LONGEST].replace("（", "(").replace("）", ")").replace("\n", " "))
    return (match[1], match[2].strip()) if match else (heading, "")


def unit_name(unit: Unit) -> str:
    """Spell a unit of time, use or wear as a study's `time_unit` would."""
    noun = "%" if unit.percent else words.singular(words.in_english(unit.noun))
    if not (unit.noun or unit.percent):
        return ""
    return f"{unit.multiple:.0f} {noun}" if unit.multiple > 1 else noun


def is_usage(unit: str) -> bool:
    """Say whether a unit counts distance or cycles, and not time."""
    return any(map(_USAGE.fullmatch, unit.casefold().split()))


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> Heading:
    name, unit = split_heading(unicodedata.normalize("NFKC", heading[:_LONGEST]))
    if unit and not words.days_in(unit):  # it may be a calendar unit in other words, or only a remark
        read = read_unit(unit, in_heading=True)
        if not read or (words.days_in(read.noun) and not read.per):
            unit = unit_name(read)
    parts = _words_of(name)
    if not unit and len(parts) < _WORDS_OF_A_SENTENCE:
        parts, unit = _without_its_unit(parts)
    name = " ".join(parts)
    return Heading(name, unit, _role_in_records(name, unit))


def _words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("#", " number ")
    parts = re.findall(r"[^\W_]+", spaced.casefold())
    return [_MULTIPLES.get(part, part) for part in parts if part not in ("of", "the")]


def _without_its_unit(parts: list[str]) -> tuple[list[str], str]:
    """Take a unit out of a heading's words, as in `age in years` or `1000 miles to failure`."""
    for index, part in enumerate(parts):
        # A singular such as `year` or `day` is a date's part, not a unit.
        is_plural = (part.endswith("s") and len(part) > 2) or part in ("h", "hr")
        if not (is_usage(part) or (is_plural and words.days_in(part))):
            continue
        before = parts[:index]
        unit = words.singular(part.replace("mileage", "mile"))
        if before and re.fullmatch("10+", before[-1]):
            unit = f"{before.pop()} {part}"
        if before and before[-1] == "in":
            before.pop()
        rest = before + parts[index + 1 :]
        if not rest or (rest[0] in _PREPOSITIONS and len(rest) > 1):
            rest.insert(0, "time")
        return rest, unit
    return parts, ""


def _role_in_records(name: str, unit: str) -> str:
    role = role_of(name, RECORDS)
    if role == "time" and not unit:  # alone, these words are times only if they have a unit
        if name in ("failure", "running"):
            return "event?"
        if name in ("service", "total", "run", "inspection"):
            return ""
    if not role and unit and (is_usage(unit) or words.days_in(unit)):
        return "time?"
    return role
