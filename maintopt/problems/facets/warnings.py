"""Warn of what a study allows, but probably doesn't mean."""

import json
import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from maintopt.errors import Key, spell_key
from maintopt.problems.ageing.fitted import fitted_parts
from maintopt.problems.system import System
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

_RETIRED = {"abandoned", "retired", "sold", "scrapped", "removed", "disposed", "decommissioned", "demolished"}
_RETIRED |= {"inactive", "out of service", "stillgelegt", "abandonné", "hors service"}
_STEEP_DISCOUNT = 0.35
"""For a year."""
_STEEP_OVER_THE_HORIZON = 20
"""The exponent of the discount at the horizon, where the time unit is not known."""


class Record(NamedTuple):
    """The failures that some assets had, beside those that their fitted lives expect over the same time."""

    assets: int
    happened: float
    expected: float
    disagrees: bool

    @property
    def in_words(self) -> str:
        return (
            f"In the records, the {words.counted(self.assets, 'asset')} that this plan renews had "
            f"{words.counted(round(self.happened), 'failure')}, where the fit expects {words.figure(self.expected, 3)}."
        )


class Warnings:
    def __init__(self, system: System) -> None:
        self.system = system

    def of_the_study(self, decisions: Decisions | None) -> list[str]:
        """Return the warnings about a study. Without its `decisions`, return those that hold under any policy."""
        parts = list(fitted_parts(self.system))
        fits = [part.fit for _, part in parts if part.fit]
        notes = dict.fromkeys(f"{fit.source}: {note}" for fit in fits for note in fit.notes)
        return [*self._of_retired_assets(), *notes] + [
            f"{spell_key(('problem', *path))} is in {words.plural(part.time_unit)}, and the study has no time unit, "
            f"so all its times are taken to be {words.plural(part.time_unit)} too. Set problem.time_unit."
            for path, part in parts
            if part.time_unit and not self.system.time_unit
        ]

    def _of_retired_assets(self) -> list[str]:
        """Warn of assets whose labels say that they are out of service, since a register often keeps them."""
        system = self.system
        retired: dict[tuple[str, str], list[str]] = {}
        for name, member in getattr(system, system.members_key).items() if system.members_key else ():
            for heading, text in (member.labels or {}).items():
                if text.casefold() in _RETIRED:
                    retired.setdefault((heading, text), []).append(name)
        return [
            f"The plan covers {words.some_of(names)}, whose {heading} is '{text}'. To leave such rows of a sheet out, "
            f"add leave_out = [{{ {spell_key((heading,))} = {json.dumps(text)} }}] beside its file."
            for (heading, text), names in retired.items()
        ]

    def of_a_policy(self, policy: Policy) -> list[str]:
        """Return the warnings about the values of one policy. Each begins with its key."""
        return []

    def of_a_plan(self, policy: Policy) -> list[str]:
        """Return the warnings about the plan that is to be followed."""
        return []

    def record_of(self, policy: Policy) -> Record | None:
        """Return how the assets that a plan renews have fared in the records behind their lives, if that is known."""
        return None

    def has_a_fit_in_doubt(self, policy: Policy) -> bool:
        """Say whether some life that a plan rests on disagrees with its own records."""
        record = self.record_of(policy)
        return bool(record and record.disagrees) or self._has_a_fit_that_disagrees

    @cached_property
    def _has_a_fit_that_disagrees(self) -> bool:
        return any(part.fit and part.fit.disagrees for _, part in fitted_parts(self.system))

    def blank_prices(self) -> list[Key]:
        """Return the keys of the prices that are 0 only because they weren't given."""
        return []

    def unpriced(
        self,
        policy: Policy,
        decisions: Decisions,
        done: Mapping[tuple[str | None, str], float],
        judged: Collection[str],
    ) -> list[str]:
        """Return a warning for each missing price that a plan takes advantage of.

        `done` is how much of each kind of cost the plan has, by its owner. `judged` are the metrics that chose it.
        """
        return []


def steep_discount(rate: float, horizon: float, time_unit: str) -> list[str]:
    """Return a warning if a discount rate was probably meant as a percentage, or for a year."""
    days = words.days_in(time_unit)
    if days:
        is_steep = rate * 365.25 / days > _STEEP_DISCOUNT
    else:
        is_steep = rate >= 1 or rate * horizon > _STEEP_OVER_THE_HORIZON
    if not is_steep:
        return []
    percent = rate if rate >= 0.5 else 100 * rate
    unit = words.singular(time_unit)
    meant = f"For {percent:g}% a year, write {math.log1p(percent / 100) * (days or 365.25) / 365.25:.3g}"
    return [
        f"problem.discount_rate is {100 * rate:g}% for each {unit}, so later costs count for next to nothing. "
        f"{meant}{'' if days else ' if times are in years'}. "
        f'A rate that is compounded continuously can be written as "{percent:g}% per year".'
    ]
