"""Warn of what a study allows, but probably doesn't mean."""

from maintopt.errors import spell_key
from maintopt.problems import words
from maintopt.problems.fitted import fitted_parts
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import Decisions
from maintopt.problems.system import System


class Review:
    def __init__(self, system: System) -> None:
        self.system = system

    def cautions(self, decisions: Decisions | None) -> list[str]:
        """Return the warnings about a study. Without its `decisions`, return those that hold under any policy."""
        parts = list(fitted_parts(self.system))
        fits = [part.fit for _, part in parts if part.fit]
        return [*dict.fromkeys(f"{fit.source}: {note}" for fit in fits for note in fit.notes)] + [
            f"{spell_key(('problem', *path))} is in {words.plural(part.time_unit)}, and the study has no time unit, "
            f"so all its times are taken to be {words.plural(part.time_unit)} too. Set problem.time_unit."
            for path, part in parts
            if part.time_unit and not self.system.time_unit
        ]

    def slips(self, policy: Policy) -> list[str]:
        """Return the warnings about the values of one policy. Each begins with its key."""
        return []
