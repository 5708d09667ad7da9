"""The warnings about a `fleet` study."""

import math
from collections.abc import Iterator

import numpy as np

from maintopt.problems.ageing.grades import Grades
from maintopt.problems.facets.warnings import Record, Warnings, steep_discount
from maintopt.problems.fleet.asset import Asset
from maintopt.problems.fleet.fleet import YEAR, Fleet
from maintopt.schema import words
from maintopt.schema.agreement import disagree
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

_OUTLIVES = 2_000
"""The years that no asset lasts."""
_NEVER_REPAIRED = "repair_cost has no effect for {}: a failed asset is replaced. Add repairable = true."
_NEVER_REPLACED = "replacement_cost has no effect for {}: a failed asset is repaired. Give a repair_cost."
_FAILS_FOR_FREE = "A failure of {} costs no more than a planned renewal, so none pays. Give a failure_cost."
_LASTS_FOR_AGES = 'The life of {} is thousands of years. If it is in hours, add time_unit = "hour" to it.'
_FAILED_ALREADY = (
    "By its grade, {} has failed already. It is costed as in the last grade. To renew it now, set latest = 1."
)
_KEEPS_ITS_VALUE = "The resale_value of {} never falls, however old it gets. Give a resale_decline."
_NO_GRADE = "No grade is given for {}, so it is taken to be in the best, whatever its age. Give its grade."
_WARNINGS = (
    _NEVER_REPAIRED,
    _NEVER_REPLACED,
    _FAILS_FOR_FREE,
    _LASTS_FOR_AGES,
    _FAILED_ALREADY,
    _KEEPS_ITS_VALUE,
    _NO_GRADE,
)


class FleetWarnings(Warnings):
    system: Fleet

    def of_the_study(self, decisions: Decisions | None) -> list[str]:
        fleet = self.system
        found = super().of_the_study(decisions)
        found += steep_discount(fleet.discount_rate, fleet.horizon, fleet.time_unit)
        assets_by_warning: dict[str, list[str]] = {warning: [] for warning in _WARNINGS}
        for name, asset in fleet.groups.items():
            for warning in _of_an_asset(asset, fleet.year):
                assets_by_warning[warning].append(name)
        for warning, names in assets_by_warning.items():
            if names:
                found.append(warning.format(words.some_of(names)))
        return found

    def record_of(self, policy: Policy) -> Record | None:
        records = [
            asset.life.fit.record
            for name, asset in self.system.groups.items()
            if policy[name][YEAR] < math.inf and asset.life and asset.life.fit and asset.life.fit.record
        ]
        if not records:
            return None
        happened, expected = np.array(records).T
        sums = float(happened.sum()), float(expected.sum())
        return Record(len(records), *sums, disagree(*sums, float(((happened - expected) ** 2).sum())))

    def of_a_plan(self, policy: Policy) -> list[str]:
        record = self.record_of(policy)
        if not record or not record.disagrees:
            return []
        return [f"{record.in_words} Don't sign it until the fit agrees: try an exposure, or a life for each class."]


def _of_an_asset(asset: Asset, year: float) -> Iterator[str]:
    if asset.repair_cost and not asset.repairable:
        yield _NEVER_REPAIRED
    if asset.repairable and asset.replacement_cost and not asset.repair_cost:
        yield _NEVER_REPLACED
    if _fails_for_free(asset):
        yield _FAILS_FOR_FREE
    if asset.life and not asset.life.time_unit and asset.life.typical > _OUTLIVES * year:
        yield _LASTS_FOR_AGES
    if isinstance(asset.life, Grades) and asset.place_in_its_grades == len(asset.life.grades) and asset.latest != 1:
        yield _FAILED_ALREADY
    if isinstance(asset.life, Grades) and asset.grade is None and asset.initial_age > asset.life.stays[0]:
        yield _NO_GRADE
    if asset.resale_value and not asset.resale_decline:
        yield _KEEPS_ITS_VALUE


def _fails_for_free(asset: Asset) -> bool:
    if asset.latest or asset.running_cost_growth or asset.resale_value or asset.successor:
        return False
    saved = 0.0 if asset.repairable else asset.preventive_cost
    return asset.mending_cost + asset.failure_cost <= saved
