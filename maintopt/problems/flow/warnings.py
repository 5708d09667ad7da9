"""The warnings about a `flow` study."""

from maintopt.problems.facets.warnings import Warnings
from maintopt.problems.system import System
from maintopt.schema import words
from maintopt.schema.ranges import Decisions


class FlowWarnings(Warnings):
    def __init__(self, system: System, idle_components: list[str]) -> None:
        super().__init__(system)
        self._idle = idle_components

    def of_the_study(self, decisions: Decisions | None) -> list[str]:
        found = super().of_the_study(decisions)
        if self._idle:
            names = words.series(self._idle)
            found.append(f"No path from source to sink passes through {names}. Check each from and to.")
        return found
