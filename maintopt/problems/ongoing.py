"""A problem whose plan can be carried forward, and its link to the plan before."""

from abc import abstractmethod
from datetime import date
from functools import cached_property
from typing import Annotated

from maintopt.problems.budgeted import Budgeted
from maintopt.problems.facets.service import Service
from maintopt.problems.features import Features
from maintopt.schema.fields import Table
from maintopt.schema.quantities.kinds import DATE, TABLE, TEXT, declared


class Follows(Table):
    first_start: Annotated[str, declared(DATE, "The start of the first plan, from which months are counted.")]
    calendar: Annotated[str, declared(TEXT, "The name under which the plant's calendar events have their UIDs.")]
    counted: Annotated[
        tuple[str, ...],
        declared(TEXT, "The work of the day of the start that the state already holds.", listed=True),
    ] = ()

    optional_keys = ("counted",)


class Ongoing(Budgeted):
    follows: Annotated[Follows | None, declared(TABLE, "What an update adds, to go on from the plan before.")] = None

    @cached_property
    def features(self) -> Features:
        return Features(has_tasks=True)

    @property
    @abstractmethod
    def service(self) -> Service: ...

    @property
    def earlier_calendar(self) -> str | None:
        return self.follows.calendar if self.follows else None

    def origin(self, start: date) -> date:
        if self.follows and start.isoformat() == self.start_date:
            return min(date.fromisoformat(self.follows.first_start), start)
        return start
