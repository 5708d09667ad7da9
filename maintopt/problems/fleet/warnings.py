"""The warnings about a `fleet` study."""

from collections.abc import Iterator

from maintopt.problems.facets.warnings import Warnings, steep_discount
from maintopt.problems.fleet.asset import Asset
from maintopt.problems.fleet.fleet import Fleet
from maintopt.schema import words
from maintopt.schema.ranges import Decisions

_OUTLIVES = 2_000
"""The years that no asset lasts."""
_NEVER_REPAIRED = "repair_cost has no effect for {}: a failed asset is replaced. Add repairable = true."
_NEVER_REPLACED = "replacement_cost has no effect for {}: a failed asset is repaired. Give a repair_cost."
_FAILS_FOR_FREE = "A failure of {} costs no more than a planned renewal, so none pays. Give a failure_cost."
_LASTS_FOR_AGES = 'The life of {} is thousands of years. If it is in hours, add time_unit = "hour" to it.'
_WARNINGS = (_NEVER_REPAIRED, _NEVER_REPLACED, _FAILS_FOR_FREE, _LASTS_FOR_AGES)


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


def _of_an_asset(asset: Asset, year: float) -> Iterator[str]:
    if asset.repair_cost and not asset.repairable:
        yield _NEVER_REPAIRED
    if asset.repairable and asset.replacement_cost and not asset.repair_cost:
        yield _NEVER_REPLACED
    if _fails_for_free(asset):
        yield _FAILS_FOR_FREE
    if asset.life.typical > _OUTLIVES * year and not asset.life.time_unit:
        yield _LASTS_FOR_AGES


def _fails_for_free(asset: Asset) -> bool:
    saved = 0.0 if asset.repairable else asset.preventive_cost
    return not asset.latest and asset.mending_cost + asset.failure_cost <= saved
