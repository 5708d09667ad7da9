"""How `max_histories` is shared among the search, the validation and the advice."""

import math
from dataclasses import dataclass

from maintopt.errors import InputError
from maintopt.studies.goals import Goals

_PLANS = 400
"""A search that is short of histories spreads them over about so many plans. The surrogate evens out their luck."""
_ENOUGH_PLANS = 1_000
_FOR_THE_ADVICE = 0.2
_FOR_TIMING = 0.002
_FOR_VALIDATING_ONE = 0.12
_FOR_VALIDATING_SEVERAL = 0.25
_FINALISTS_NEAR_A_CONSTRAINT = 4
_FINALISTS_OF_A_FRONT = 30
_FEWEST_HISTORIES = 2


@dataclass(frozen=True)
class Shares:
    """Each is a number of histories, and infinite where there is no limit."""

    search: float = math.inf
    validation: float = math.inf
    advice: float = 0.0
    timing: float = math.inf
    """For the calls that time a user's simulator."""
    finalists: int = 1
    """How many should be validated, if the study leaves their histories open."""

    @classmethod
    def of(cls, most: int | None, goals: Goals) -> "Shares":
        """A user's simulator gets next to no advice, since its inputs are its own."""
        if not most:
            return cls()
        if len(goals.names) > 1:
            finalists = _FINALISTS_OF_A_FRONT
        elif goals.constraints:
            finalists = _FINALISTS_NEAR_A_CONSTRAINT
        else:
            finalists = 1
        validation = math.floor(most * (_FOR_VALIDATING_ONE if finalists == 1 else _FOR_VALIDATING_SEVERAL))
        advice = math.floor(most * _FOR_THE_ADVICE)
        timing = 0
        if goals.problem.features.users_code:
            advice = 0
            timing = math.floor(most * _FOR_TIMING)
        return cls(most - validation - advice - timing, validation, advice, timing, finalists)

    def for_a_searched_plan(self, usual: int, policies: float) -> int:
        """Return the histories of each, where the space holds so many `policies`."""
        return int(max(min(self.search / min(policies, _PLANS), usual), _FEWEST_HISTORIES))

    def for_a_validated_plan(self, usual: int, starts: int) -> int:
        return int(max(min(self.validation / (self.finalists + starts), usual), _FEWEST_HISTORIES))

    def plans_left(self, spent: int, histories: int) -> float:
        """Return how many more plans the search can score."""
        if self.search == math.inf:
            return math.inf
        return max(self.search - spent, 0) // histories

    def are_short(self, histories: int) -> bool:
        return self.plans_left(0, histories) < _ENOUGH_PLANS

    def check(self, searched: int, validated: int, starts: int) -> None:
        """Refuse a limit that can't pay for one plan and the start plans, with so many histories each."""
        needs = {"search": (searched, self.search), "validation": (validated, self.validation)}
        for stage, (each, share) in needs.items():
            if (1 + starts) * each > share:
                most = self.search + self.validation + self.advice + self.timing
                enough = math.ceil((1 + starts) * each * most / max(share, 1))
                raise InputError(
                    f"leaves {share:,.0f} histories for the {stage}, which needs {(1 + starts) * each:,} at the least. "
                    f"Raise it to {enough:,} or more, or lower simulation.{stage}_replications if you have set that.",
                    "search",
                    "max_histories",
                )
