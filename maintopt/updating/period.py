"""The time from a plan's start to today."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from maintopt.schema import dates, words


@dataclass(frozen=True)
class Period:
    """Months differ in length, so all times are counted from the first plan's start. Then two updates make one."""

    origin: date
    start: date
    today: date
    unit: str

    @cached_property
    def before(self) -> float:
        """The time from the origin to the start."""
        return dates.time_between(self.origin, self.start, self.unit)

    @cached_property
    def length(self) -> float:
        return self.time_of(self.today)

    @property
    def day(self) -> float:
        return 1 / (words.days_in(self.unit) or 1)

    def time_of(self, day: date) -> float:
        return dates.time_of(self.origin, day, self.unit) - self.before

    def date_at(self, time: float) -> date:
        since = self.before + time
        return dates.day_of(self.origin, since, self.unit) or dates.date_at(self.origin, since, self.unit)
