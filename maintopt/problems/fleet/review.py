"""The warnings about a `fleet` study."""

from collections.abc import Callable

from maintopt.problems.facets.review import Review, steep_discount
from maintopt.problems.fleet.asset import Asset
from maintopt.problems.fleet.fleet import Fleet
from maintopt.schema import words
from maintopt.schema.ranges import Decisions

_OUTLIVES = 2_000
"""The years that no asset lasts."""


class FleetReview(Review):
    system: Fleet

    def cautions(self, decisions: Decisions | None) -> list[str]:
        fleet = self.system
        slips: dict[str, Callable[[Asset], object]] = {
            "repair_cost has no effect for {}: a failed asset is replaced. Add repairable = true.": lambda asset: (
                asset.repair_cost and not asset.repairable
            ),
            "replacement_cost has no effect for {}: a failed asset is repaired. Give a repair_cost.": lambda asset: (
                asset.repairable and asset.replacement_cost and not asset.repair_cost
            ),
            "A failure of {} costs no more than a planned renewal, so none pays. Give a failure_cost.": _fails_for_free,
            'The life of {} is thousands of years. If it is in hours, add time_unit = "hour" to it.': lambda asset: (
                asset.life.typical > _OUTLIVES * fleet.year and not asset.life.time_unit
            ),
        }
        found = super().cautions(decisions) + steep_discount(fleet.discount_rate, fleet.horizon, fleet.time_unit)
        for warning, holds in slips.items():
            if names := [name for name, asset in fleet.groups.items() if holds(asset)]:
                found.append(warning.format(words.some_of(names)))
        return found


def _fails_for_free(asset: Asset) -> bool:
    saved = 0.0 if asset.repairable else asset.preventive_cost
    return not asset.latest and asset.mending_cost + asset.failure_cost <= saved
