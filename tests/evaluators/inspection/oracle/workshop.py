"""Jobs: their queue, the crews that do them, and the spares that they use."""

import math
from collections.abc import Mapping

from tests.evaluators.inspection.oracle.bank import Bank
from tests.evaluators.inspection.oracle.log import Log
from tests.evaluators.inspection.oracle.unit import Job, Unit


class Shelf:
    """The spares of one group. Each that is claimed is ordered again at once."""

    def __init__(self, name: str, stock: float, holding_cost: float, log: Log) -> None:
        self.stock, self._name, self._holding_cost, self._log = stock, name, holding_cost, log
        self.deliveries: list[float] = []
        self._since = self._empty_before = 0.0

    @property
    def time_empty(self) -> float:
        return self._empty_before + (self._log.now - self._since if self.stock == 0 else 0.0)

    def order(self, lead_time: float) -> None:
        if self.stock < math.inf:
            self.deliveries.append(self._log.now + lead_time)

    def receive(self) -> None:
        self.deliveries.remove(min(self.deliveries))
        self._log.moment("delivery", self._name)
        self.change(+1)

    def change(self, by: int) -> None:
        if self.stock < math.inf:
            self._log.span("holding", self._since, self._name, self._holding_cost * self.stock)
            self._empty_before, self._since = self.time_empty, self._log.now
            self.stock += by


class Workshop:
    def __init__(self, crews: float, banks: Mapping[str, Bank], shelves: Mapping[str, Shelf], log: Log) -> None:
        self._free_crews, self._banks, self._shelves, self._log = crews, banks, shelves, log
        self._units = [unit for bank in banks.values() for unit in bank.units]
        self._empty_when_raised: dict[Unit, float] = {}

    def raise_job(self, unit: Unit, job: Job) -> None:
        """A preventive job that turns into a replacement has ordered its spare already."""
        if job != "repair" and unit.job is None:
            self._shelves[unit.name].order(unit.lead_time())
        unit.job, unit.raised_at = job, self._log.now
        if job != "preventive":
            self._banks[unit.name].put(unit, "waiting")
            self._empty_when_raised[unit] = self._shelves[unit.name].time_empty

    def next_job(self) -> Unit | None:
        """Failures first, then in the order raised, then in the order of groups and units."""
        ready = [unit for unit in self._queue if self._can_start(unit)]
        return min(ready, key=lambda unit: (unit.job == "preventive", unit.raised_at), default=None)

    def start(self, unit: Unit) -> None:
        assert unit.job
        self._pay(unit)
        if unit.job != "repair":
            self._shelves[unit.name].change(-1)
        self._free_crews -= 1
        if duration := unit.job_time(unit.job):
            unit.work_ends = self._log.now + duration
            self._banks[unit.name].put(unit, "in_work")
        else:
            self.finish(unit)  # and a working unit never stops

    def finish(self, unit: Unit) -> None:
        if unit.job == "repair":
            unit.repair()
        else:
            unit.renew(self._log.now)
        unit.job, unit.work_ends = None, math.inf
        self._free_crews += 1
        if not unit.sound:
            self._banks[unit.name].take_back(unit)

    def close(self) -> None:
        """What is still waiting at the horizon is paid for there."""
        for unit in self._queue:
            self._pay(unit)

    @property
    def _queue(self) -> list[Unit]:
        return [unit for unit in self._units if unit.job and unit.state != "in_work"]

    def _can_start(self, unit: Unit) -> bool:
        if unit.job == "preventive" and self._banks[unit.name].can_spare_no_unit:
            return False
        return self._free_crews > 0 and (unit.job == "repair" or self._shelves[unit.name].stock > 0)

    def _pay(self, unit: Unit) -> None:
        assert unit.job
        if unit.job == "preventive" and unit.defect_seen:
            self._log.moment("defect_caught", unit)
        if unit.job == "replacement":
            waited = self._shelves[unit.name].time_empty - self._empty_when_raised[unit]
            self._log.span("waiting_for_spare", self._log.now - waited, unit)
        self._log.moment(unit.job, unit, dict(zip(unit.group.job_times, unit.group.prices))[unit.job])
