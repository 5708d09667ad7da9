"""What a plan of the `inspection` model is charged for, and what else is counted in its histories."""

import math
from collections import defaultdict

from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.outlines import CostItem, Reading, ReadingTables
from maintopt.problems.policies import Policy

TALLIES = ("repairs", "replacements", "preventive_replacements", "downtime", "system_failures")
"""What every group counts, in the order of its `prices`."""
_PENALTIES = ("downtime", "system_failure", "outage")


def column(group: str | None, tally: str, *, discounted: bool = False) -> str:
    name = tally if group is None else f"{group}: {tally}"
    return f"{name}, discounted" if discounted else name


class InspectionAccounts(Accounts):
    def __init__(self, plant: Plant) -> None:
        items = _cost_items(plant)
        super().__init__(prices_failures=any(item.price and item.penalty for item in items))
        self._plant, self.cost_items, self.readings = plant, items, _readings(plant)
        self.stopping_groups = {name for name, units in plant.required.items() if units}

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        return _credit(self._plant, self.cost_items, metric)

    def meaningless(self, policy: Policy) -> set[str]:
        return meaningless(self._plant, policy)


def _cost_items(plant: Plant) -> list[CostItem]:
    def item(group: str | None, kind: str, key: str, price: float, tally: str) -> CostItem:
        path = (key,) if group is None else ("groups", group, key)
        charged = column(group, tally, discounted=bool(plant.discount_rate) and kind != "acquisition")
        return CostItem(group, kind, path, price, column(group, tally), charged, kind in _PENALTIES)

    opportunistic = "opportunistic_inspection"
    items = [
        item(None, "inspection", "inspection_cost", plant.inspection_cost, "inspections"),
        item(None, opportunistic, f"{opportunistic}_cost", plant.opportunistic_inspection_cost, "system_failures"),
    ]
    if plant.takes_time or plant.crew_cost:
        items.append(item(None, "crew", "crew_cost", plant.crew_cost, "crew_time"))
    if plant.takes_time:
        items.append(item(None, "outage", "outage_cost", plant.outage_cost, "outage"))
    kinds = ("repair", "replacement", "preventive", "downtime", "system_failure")
    for name, group in plant.groups.items():
        bought = "units_bought" if group.installed_units else "units"
        items.append(item(name, "acquisition", "acquisition_cost", group.acquisition_cost, bought))
        for kind, price, tally in zip(kinds, group.prices, TALLIES):
            priced_as = "replacement" if kind == "preventive" and group.preventive_cost is None else kind
            items.append(item(name, kind, f"{priced_as}_cost", price, tally))
        if group.inspection_cost:
            items.append(item(name, "inspection", "inspection_cost", group.inspection_cost, "inspections"))
        if group.lead_time or group.holding_cost:
            items.append(item(name, "holding", "holding_cost", group.holding_cost, "shelf_time"))
    return items


def _credit(plant: Plant, items: list[CostItem], metric: str) -> dict[str, dict[str, float]]:
    if plant.metrics[metric].kind != "money":
        tally = {"availability": "downtime", "system_availability": "outage"}.get(metric, "system_failures")
        return {
            name: {column(name, tally): 1.0} for name, units in plant.required.items() if units or tally == "downtime"
        }
    weights: dict[str, dict[str, float]] = {name: defaultdict(float) for name in plant.groups}
    for item in items:
        if metric == "cost" or not item.penalty:
            if item.group is not None:
                weights[item.group][item.charged] += item.price
            elif item.quantity in ("system_failures", "outage"):  # which each count for the group that began them
                for name in (name for name, units in plant.required.items() if units):
                    weights[name][column(name, item.quantity)] += item.price
    return weights


def groups_with_units_to_spare(plant: Plant, policy: Policy) -> list[str]:
    return [
        name for (name, group), rule in zip(plant.groups.items(), plant.rules(policy)) if group.required < rule.units
    ]


def meaningless(plant: Plant, policy: Policy) -> set[str]:
    groups = [plant.groups[name] for name in groups_with_units_to_spare(plant, policy)]
    can_be_down = any(group.hidden or group.standby or plant.takes_time for group in groups)
    found = set() if can_be_down else {"availability"}
    if not any(plant.required.values()):
        found |= {"reliability", "unreliability", "system_failures", "system_availability"}
    return found | {"load"} if plant.crews_under(policy) == math.inf else found


def _readings(plant: Plant) -> ReadingTables:
    """Return tables of what drives the outages, where the time goes, how busy the crews are, and the defects' fate."""
    tables: ReadingTables = {}
    stopping = [name for name, group in plant.groups.items() if group.required]
    if plant.plant_keys and stopping:
        counted = {"system_failures": "system_failures", **({"outage_time": "outage"} if plant.takes_time else {})}
        tables["outages"] = [{"group": name} for name in stopping]
        for heading, tally in counted.items():
            among = tuple(column(name, tally) for name in stopping)
            for row, own in zip(tables["outages"], among):
                row[heading] = Reading(own, "count" if tally == "system_failures" else "amount")
                row[f"share_of_{heading}"] = Reading(own, "share", among)
    if plant.takes_time:
        spans = ("time_in_work", "waiting_for_crew", "waiting_for_spare")
        tables["waiting"] = [
            {"group": name, **{span: Reading(column(name, span), "amount") for span in spans}} for name in plant.groups
        ]
        tables["crews"] = [{"crews_at_work": Reading("crews_at_work", "amount"), "load": Reading("crew_load", "share")}]
    if watched := [name for name, group in plant.groups.items() if group.shows_defects]:
        tables["defects"] = [_defects(name) for name in watched]
    return tables


def _defects(name: str) -> dict[str, str | Reading]:
    caught, failed = column(name, "defects_caught"), column(name, "defects_failed")
    return {
        "group": name,
        "defects_caught": Reading(caught, "count"),
        "became_failures": Reading(failed, "count"),
        "share_caught": Reading(caught, "share", (caught, failed)),
    }
