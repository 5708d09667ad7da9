"""One history of a plant: what happens next, and what each thing sets off."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from maintopt.evaluators.base import Event
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.schema.policies import Policy
from maintopt.support import limits
from tests.evaluators.inspection.oracle import keys
from tests.evaluators.inspection.oracle.bank import Bank
from tests.evaluators.inspection.oracle.log import Log
from tests.evaluators.inspection.oracle.unit import Unit
from tests.evaluators.inspection.oracle.workshop import Shelf, Workshop


def history(plant: Plant, policy: Policy, stream: int, replication: int) -> list[Event]:
    """The events of one replication, in order of time. One with a duration ended at its time."""
    return _History(plant, policy, keys.subkey(stream, replication)).run()


class _History:
    def __init__(self, plant: Plant, policy: Policy, key: int) -> None:
        self.plant, self.log = plant, Log(plant.discount_rate)
        self.schedule, self.inspections = plant.schedule(policy), 0
        self.rules = dict(zip(plant.groups, plant.rules(policy)))
        self.banks, self.shelves = {}, {}
        for index, (name, group) in enumerate(plant.groups.items()):
            rule = self.rules[name]
            units = [Unit(name, n, group, rule, keys.subkey(key, index << 32 | n)) for n in range(rule.units)]
            self.banks[name] = Bank(group, units, self.log)
            self.shelves[name] = Shelf(name, rule.spares, group.holding_cost, self.log)
            for unit in units:
                self.log.moment("acquisition", unit, group.acquisition_cost * (unit.number >= group.installed_units))
        self.units = [unit for bank in self.banks.values() for unit in bank.units]
        self.crews = plant.crews_under(policy)
        self.workshop = Workshop(self.crews, self.banks, self.shelves, self.log)
        self.outage: tuple[float, str] | None = None
        """When the system went down, and by which group."""

    def run(self) -> list[Event]:
        """Jobs start only when all else that happens at that moment has happened."""
        steps = 0
        while self.inspections < len(self.schedule):
            time, happen = self._next()
            if time > self.log.now and (unit := self.workshop.next_job()):
                self.workshop.start(unit)
                self._take_stock(unit, failure=False)
            else:
                self.log.now = max(time, self.log.now)
                happen()
            limits.refuse_above(steps := steps + 1, 8 * limits.EVENTS, "steps in one history", limits.MIXED_UNITS)
        self._close()
        return sorted(self.log.events, key=lambda event: event.time)

    def _next(self) -> tuple[float, Callable[[], None]]:
        """Times that differ only by rounding are one moment."""
        tie, coming = ROUNDING * self.plant.horizon, list(self._coming())
        soonest = min(time for time, _ in coming)
        time, happen = next(one for one in coming if one[0] <= soonest + tie)
        for moment in (self.log.now, self.schedule[self.inspections]):
            if abs(time - moment) <= tie:
                return moment, happen
        return time, happen

    def _coming(self) -> Iterator[tuple[float, Callable[[], None]]]:
        """All that is due to happen. At one moment, in this order."""
        for unit in self.units:
            yield unit.work_ends, partial(self._end_job, unit)
            yield unit.fails_at, partial(self._fail, unit)
            if unit.expires_at < self.plant.horizon * (1 - ROUNDING):
                yield max(unit.expires_at, self.log.now), partial(self._expire, unit)
        for shelf in self.shelves.values():
            yield min(shelf.deliveries, default=math.inf), shelf.receive
        yield self.schedule[self.inspections], self._inspect

    def _fail(self, unit: Unit) -> None:
        seen = unit.job == "preventive" or (unit.state == "running" and not unit.group.hidden)
        self.log.moment("failure", unit)
        self.banks[unit.name].put(unit, "unnoticed")
        unit.age = unit.failure_age
        if seen:
            self._find(unit)
        self._take_stock(unit, failure=True)

    def _find(self, unit: Unit) -> None:
        replaced = unit.job == "preventive" or unit.worn_out or unit.rule.replace_on_failure or self._is_due(unit)
        self.workshop.raise_job(unit, "replacement" if replaced else "repair")

    def _end_job(self, unit: Unit) -> None:
        self.workshop.finish(unit)
        self._take_stock(unit, failure=False)

    def _expire(self, unit: Unit) -> None:
        self.workshop.raise_job(unit, "preventive" if unit.sound else "replacement")

    def _inspect(self) -> None:
        self.inspections += 1
        last = self.inspections == len(self.schedule)
        visited = [name for name, rule in self.rules.items() if last or self.inspections % rule.inspect_every == 0]
        if visited:
            self.log.moment("inspection", price=self.plant.inspection_cost)
        for name in visited:
            self.log.moment("group_inspection", name, self.plant.groups[name].inspection_cost)
            for unit in (unit for unit in self.banks[name].units if not unit.job):
                if not unit.sound:
                    if unit.is_detected():
                        self._find(unit)
                elif not last:
                    unit.defect_seen = unit.age_at(self.log.now) >= unit.defect_age and unit.is_detected()
                    if unit.defect_seen or (unit.rule.preventive and self._is_due(unit)):
                        self.workshop.raise_job(unit, "preventive")

    def _take_stock(self, changed: Unit, *, failure: bool) -> None:
        """After a unit has stopped or come back: the switch-over, and then the state of the system."""
        for unit in self.banks[changed.name].switch_over():
            self._find(unit)
        if self.plant.diagram.works({name: bank.works for name, bank in self.banks.items()}):
            self._end_outage()
            return
        if not self.outage:
            self.outage = self.log.now, changed.name
            if failure:
                self.log.moment("system_failure", changed.name, changed.group.system_failure_cost)
                self.log.moment("opportunistic_inspection", price=self.plant.opportunistic_inspection_cost)
        for unit in self.units:
            if unit.state == "unnoticed":
                self._find(unit)

    def _end_outage(self) -> None:
        if self.outage:
            self.log.span("outage", *self.outage, self.plant.outage_cost)
        self.outage = None

    def _is_due(self, unit: Unit) -> bool:
        return unit.is_due(self.log.now, ROUNDING * self.plant.horizon)

    def _close(self) -> None:
        self.workshop.close()
        self._end_outage()
        for name in self.banks:
            self.banks[name].close()
            self.shelves[name].change(0)
        if self.crews < math.inf:
            self.log.span("crew", 0.0, price=self.plant.crew_cost * self.crews)
