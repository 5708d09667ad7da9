"""The clock of one history, and the record of what happens in it."""

import math

from maintopt.evaluators.base import Event
from tests.evaluators.inspection.oracle.unit import Unit


class Log:
    def __init__(self, discount_rate: float) -> None:
        self.now, self._rate = 0.0, discount_rate
        self.events: list[Event] = []

    def moment(self, kind: str, who: Unit | str | None = None, price: float = 0.0) -> None:
        """Something that happens now, and is paid for now."""
        self.events.append(Event(self.now, kind, *_named(who), price * math.exp(-self._rate * self.now)))

    def span(self, kind: str, since: float, who: Unit | str | None = None, price: float = 0.0) -> None:
        """Something that ends now, and was paid for while it lasted."""
        rate, length = self._rate, self.now - since
        charged = math.exp(-rate * since) * -math.expm1(-rate * length) / rate if rate else length
        self.events.append(Event(self.now, kind, *_named(who), price * charged, length))


def _named(who: Unit | str | None) -> tuple[str | None, int | None]:
    return (who.name, who.number) if isinstance(who, Unit) else (who, None)
