"""Limits on a plan's figures, as a planner types them: `SIL 2`, `1 in 20 years`, `99.5%`."""

import re
from typing import NamedTuple

from maintopt.app.typed import Reader
from maintopt.errors import InputError
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import Declaration, Kind
from maintopt.schema.quantities.spelling import number_in

_HIGHEST_SIL = 4


class Limit(NamedTuple):
    metric: str
    question: str
    hint: str
    kind: Kind
    at_least: bool = False

    def reader(self, units: StudyUnits) -> Reader:
        return Reader(Declaration(self.kind, ""), units, "year")

    def constraint(self, text: str, units: StudyUnits) -> str:
        """Return what a text asks for, as a study spells it."""
        return f"{self.metric} {'>=' if self.at_least else '<='} {self._bound(text.strip(), units)}"

    def bound_in(self, constraint: object) -> str | None:
        """Return a constraint's bound as it is shown, or None if the constraint is no limit of this kind."""
        sign = ">=?" if self.at_least else "<=?"
        found = re.fullmatch(rf"\s*{self.metric}\s*{sign}\s*(.+)", str(constraint))
        if not found:
            return None
        levels = {f"{10.0**-level:g}": f"SIL {level}" for level in range(1, _HIGHEST_SIL + 1)}
        return levels.get(f"{number_in(found[1], '.'):g}", found[1]) if self is SIL else found[1]

    def _bound(self, text: str, units: StudyUnits) -> object:
        text = re.sub(r"^(at (most|least)|under|over|below|above|[<>≤≥]=?)\s*", "", text, flags=re.IGNORECASE)
        if self is SIL and (level := re.fullmatch(r"(?:sil[ -]?)?([1-4])", text, re.IGNORECASE)):
            return f"{10.0 ** -int(level[1]):g}"
        number = number_in(text, ".")
        if self.kind is kinds.SHARE and 0 < number < 1:  # nobody limits a chance to so few per cent
            return f"{number:g}" if self is SIL else f"{100 * number:.12g}%"
        if self is SIL and (number >= 1 or text.casefold().startswith("sil")):
            raise InputError("takes SIL 1 to SIL 4, a PFD such as 0.005, or odds such as 1 in 200.")
        return self.reader(units).read(text)


RATE_OF_STOPS = Limit("failure_rate", "How often may the plant fail, at most?", "such as 1 in 20 years", kinds.RATE)
CHANCE_OF_A_STOP = Limit("unreliability", "What chance of a plant failure, at most?", "such as 1 in 20", kinds.SHARE)
RELIABILITY = Limit("reliability", "What chance of no plant failure, at least?", "such as 90%", kinds.SHARE, True)
PLANT_AVAILABILITY = Limit(
    "system_availability", "How much of the time must it run?", "such as 99.5%", kinds.SHARE, True
)
AVAILABILITY = Limit("availability", "How much of the time must a machine work?", "such as 98%", kinds.SHARE, True)
SIL = Limit("pfd", "Which SIL must the loop reach?", "such as SIL 2", kinds.SHARE)
HOURS = Limit(
    "labour_hours", "How many hours of work are there?", "such as 1,600, or 30 hours a week", kinds.YEARLY_HOURS
)
ALL = (RATE_OF_STOPS, CHANCE_OF_A_STOP, RELIABILITY, PLANT_AVAILABILITY, AVAILABILITY, SIL, HOURS)
