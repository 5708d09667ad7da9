"""The units of one group: which of them run, and how fast each ages."""

from maintopt.problems.inspection.group import Group
from tests.evaluators.inspection.oracle.log import Log
from tests.evaluators.inspection.oracle.unit import State, Unit


class Bank:
    def __init__(self, group: Group, units: list[Unit], log: Log) -> None:
        self.group, self.units, self._log = group, units, log
        self._down_since: dict[Unit, float] = {}
        for unit in units[group.required :] if group.standby else ():
            unit.state = "idle"
        self._set_paces()

    @property
    def works(self) -> bool:
        return self._running >= self.group.required

    @property
    def can_spare_no_unit(self) -> bool:
        known_down = sum(unit.state in ("waiting", "in_work") for unit in self.units)
        return known_down >= self.group.most_units_out

    def put(self, unit: Unit, state: State) -> None:
        was_sound = unit.sound
        self._log.span(unit.state, unit.state_since, unit)
        unit.failed_idle = unit.state == "idle" and state == "unnoticed"
        unit.state, unit.state_since = state, self._log.now
        if was_sound and not unit.sound:
            self._down_since[unit] = self._log.now
        elif unit.sound and not was_sound:
            self._log.span("downtime", self._down_since.pop(unit), unit, self.group.downtime_cost)
        self._set_paces()

    def take_back(self, unit: Unit) -> None:
        """A unit that is back from a job runs, without fail, if it is needed."""
        self.put(unit, "idle" if self.group.standby and self.works else "running")

    def switch_over(self) -> list[Unit]:
        """Start idle units while too few run. Returns those that turn out to have failed."""
        failed = []
        for unit in self.units:
            if self.works or not (unit.state == "idle" or unit.failed_idle):
                continue
            if unit.state == "idle":
                if not unit.fails_to_start():
                    self.put(unit, "running")
                    continue
                self._log.moment("failure_to_start", unit)
                self.put(unit, "unnoticed")
            failed.append(unit)
        return failed

    def close(self) -> None:
        for unit in self.units:
            unit.catch_up(self._log.now)
            self._log.span(unit.state, unit.state_since, unit)
        for unit, since in self._down_since.items():
            self._log.span("downtime", since, unit, self.group.downtime_cost)

    @property
    def _running(self) -> int:
        return sum(unit.state == "running" for unit in self.units)

    def _set_paces(self) -> None:
        """A unit that is down doesn't age."""
        loaded = (len(self.units) / max(self._running, 1)) ** self.group.load_sharing
        for unit in self.units:
            unit.set_pace(self._log.now, {"running": loaded, "idle": self.group.idle_ageing}.get(unit.state, 0.0))
