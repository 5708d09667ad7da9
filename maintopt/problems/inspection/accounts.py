"""What a plan of the `inspection` model is charged for, and what else is counted in its histories."""

import math
from collections import defaultdict
from itertools import pairwise

from maintopt.problems.inspection.plant import Plant
from maintopt.problems.outlines import CostItem, Reading, ReadingTables
from maintopt.problems.policies import Policy

TALLIES = ("repairs", "replacements", "preventive_replacements", "downtime", "system_failures")
"""What every group counts, in the order of its `prices`."""
_PENALTIES = ("downtime", "system_failure", "outage")


def column(group: str | None, tally: str, *, discounted: bool = False) -> str:
    return f"{group}: " * (group is not None) + tally + ", discounted" * discounted


def cost_items(plant: Plant) -> list[CostItem]:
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


def credit(plant: Plant, metric: str) -> dict[str, dict[str, float]]:
    if plant.metrics[metric].kind != "money":
        tally = {"availability": "downtime", "system_availability": "outage"}.get(metric, "system_failures")
        return {
            name: {column(name, tally): 1.0} for name, units in plant.required.items() if units or tally == "downtime"
        }
    weights: dict[str, dict[str, float]] = {name: defaultdict(float) for name in plant.groups}
    for item in cost_items(plant):
        if metric == "cost" or not item.penalty:
            if item.group is not None:
                weights[item.group][item.charged] += item.price
            elif item.quantity in ("system_failures", "outage"):  # which each count for the group that began them
                for name in (name for name, units in plant.required.items() if units):
                    weights[name][column(name, item.quantity)] += item.price
    return weights


def event_sizes(plant: Plant, policy: Policy) -> dict[str, float]:
    schedule = plant.schedule(policy)
    gap = max(later - earlier for earlier, later in pairwise([0.0, *schedule]))
    sizes = {"system_failures": 1.0, "outage": 0.0} if any(plant.required.values()) else {}
    for (name, group), rule in zip(plant.groups.items(), plant.rules(policy)):
        job = min(group.long_job, plant.horizon)
        unnoticed = (group.hidden or group.standby) and (rule.units > group.required or plant.blocks is not None)
        down = min(job + unnoticed * gap * rule.inspect_every / max(group.detection, 0.01), plant.horizon)
        replaced = group.wear or min(rule.repair_limit, rule.replacement_age, rule.preventive_age) < math.inf
        repaired = not group.wear and rule.repair_limit > 0
        own = dict(zip(TALLIES, (repaired, bool(replaced), 0, down, group.required > 0)))
        sizes |= {column(name, tally): float(size) for tally, size in own.items() if size and rule.units}
        if group.required:
            sizes["outage"] = max(sizes["outage"], job)
    return sizes


def readings(plant: Plant) -> ReadingTables:
    """What drives the outages, where the time goes, how busy the crews are, and what becomes of defects."""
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
