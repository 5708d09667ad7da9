"""Meters, which count a machine's use in place of the calendar: running hours, distance, cycles or starts."""

import re
from typing import NamedTuple

from maintopt.schema import words

RUNNING = "running "
"""Before a calendar unit, it says that only the time in use counts."""
RUNNING_HOUR = f"{RUNNING}hour"
_KM_IN_A_MILE = 1.609344
_SPELLINGS = {"km": r"kms?|kilomet(er|re)s?", "mile": r"mi|miles?", "cycle": r"cycles?", "start": r"starts?"}
_OF_RUNNING = re.compile(r"(?:operating|running|run|service|engine) (.+)")


class Meter(NamedTuple):
    """A unit of use, as so many of the first unit of its kind."""

    kind: str
    size: float


class Usage(NamedTuple):
    """How fast a meter runs."""

    unit: str
    per_day: float

    def per(self, time_unit: str) -> float:
        return self.per_day * (words.days_in(time_unit) or 1.0)

    def days_for(self, meter: Meter) -> float | None:
        """Return how long one of a unit takes, or None if this meter counts something else."""
        own = meter_of(self.unit)
        return meter.size / own.size / self.per_day if own and own.kind == meter.kind else None

    def in_words(self, amount: float) -> str:
        return f"{words.figure(amount)} {self.unit if amount == 1 else words.plural(self.unit)}"


def meter_of(noun: str) -> Meter | None:
    """Return the meter that a noun names, if it names one."""
    name = name_of(noun)
    if name.startswith(RUNNING):
        return Meter(RUNNING_HOUR, 24 * (words.days_in(name.removeprefix(RUNNING)) or 0.0))
    if name == "mile":
        return Meter("km", _KM_IN_A_MILE)
    return Meter(name, 1.0) if name else None


def name_of(noun: str) -> str:
    """Return the one spelling of a meter's unit, or nothing for another noun."""
    noun = noun.strip().casefold()
    running = _OF_RUNNING.fullmatch(noun)
    if running and words.days_in(running[1]):
        return RUNNING + words.singular(words.in_english(running[1]))
    return next((name for name, spellings in _SPELLINGS.items() if re.fullmatch(spellings, noun)), "")
