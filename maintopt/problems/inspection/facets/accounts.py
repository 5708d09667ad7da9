"""What a plan of the `inspection` model is charged for."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from maintopt.errors import Key
from maintopt.problems.budget import BUDGET_METRICS, PEAK_SPEND, YEARS
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.inspection import cycles, reacting
from maintopt.problems.inspection.facets.readings import RANKED_BY, column, readings
from maintopt.problems.inspection.metrics import OF_THE_HORIZON, RATE_OF
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.metrics import LABOUR_HOURS
from maintopt.problems.outlines import PURCHASES, CostItem, Reading
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

TALLIES = ("repairs", "replacements", "preventive_replacements", "downtime", "system_failures")
"""What every group counts, in the order of its `prices`."""
UNPLANNED = ("repair", "replacement", "opportunistic_inspection")
"""The kinds of spending that failures bring."""
_BEGUN_BY_A_GROUP = {"opportunistic_inspection": "system_failures", "outage": "outage"}
"""The costs of the whole plant that count for the group that began them, each with that group's tally."""
_PENALTIES = ("downtime", "system_failure", "outage", "shortfall")


class InspectionAccounts(Accounts):
    def __init__(self, plant: Plant) -> None:
        items = _cost_items(plant)
        super().__init__(prices_failures=any(item.price and item.penalty for item in items))
        self._plant = plant
        self.cost_items = items
        self.readings = readings(plant)
        self.ranked_by = RANKED_BY
        self.stopping_groups = {name for name, units in plant.required.items() if units}
        self.sums_of_the_groups = {*(RATE_OF.values() if plant.long_run else RATE_OF), LABOUR_HOURS}
        self.in_a_year = _in_a_year(plant)

    def are_independent(self, decisions: Decisions) -> bool:
        plant = self._plant
        searches_visits = any(path[-1] in reacting.RHYTHMS for path in decisions.ranges)
        if plant.inspection_cost and searches_visits:  # a round is paid once, whoever takes part
            return False
        return all(cycles.are_independent(plant, one, plant.rules(one)) for one in decisions.extreme_policies())

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        return _credit(self._plant, self.cost_items, metric)

    def unrewarded(self, decisions: Decisions) -> dict[Key, str]:
        protective = [mode for mode in self._plant.modes if not mode.keys.stops and mode.keys.downtime_cost]
        columns: dict[Key, str] = {
            (mode.group_name, str(mode.name)): column(mode.label, "own_cost") for mode in protective
        }
        return {path: columns[owner] for path in decisions.ranges if (owner := path[:-1]) in columns}

    def unlimited(self, policy: Policy, decisions: Decisions) -> list[Key]:
        plant = self._plant
        stocks = self._plant.shelved_under(policy)
        counts: dict[Key, float] = {(CREWS,): plant.crews_under(policy)}
        counts |= {mode.key_in(decisions, "spares"): stocks[mode.label] for mode in plant.modes if not mode.keys.store}
        counts |= {(name, "spares"): stocks[name] for name in plant.stores or ()}
        searched = [path for path in counts if path in decisions.ranges and decisions.extremes(path)[1] < math.inf]
        return [path for path in searched if counts[path] == math.inf]

    def rates_in(self, table: str) -> set[str]:
        if not self._plant.long_run or table in (YEARS, "crews"):
            return set()
        row = self.readings[table][0]
        return {key for key, cell in row.items() if isinstance(cell, Reading) and cell.kind != "share"}

    def meaningless(self, policy: Policy) -> set[str]:
        return meaningless(self._plant, policy)


def _cost_items(plant: Plant) -> list[CostItem]:
    def item(path: Key, kind: str, price: float, tally: str, group: str | None = None) -> CostItem:
        is_weighted = plant.long_run if kind in PURCHASES else plant.discount_rate
        charged = column(group, tally, discounted=bool(is_weighted))
        return CostItem(group, kind, path, price, column(group, tally), charged, kind in _PENALTIES)

    def of_the_plant(kind: str, tally: str) -> CostItem:
        return item((f"{kind}_cost",), kind, getattr(plant, f"{kind}_cost"), tally)

    def of_a_group(name: str, kind: str, tally: str) -> CostItem:
        key = f"{kind}_cost"
        return item(("groups", name, key), kind, getattr(plant.groups[name], key), tally, name)

    def of_a_mode(mode: PlacedMode, kind: str, tally: str) -> CostItem:
        key = "spare_price" if kind == "stock" else f"{kind}_cost"
        if kind == "preventive" and mode.keys.preventive_cost is None:
            key = "replacement_cost"
        found = item(mode.key_in_the_problem(key), kind, getattr(mode.keys, key), tally, mode.label)
        return found if mode.name is None else replace(found, group=mode.group_name, mode=mode.name)

    items = [of_the_plant("inspection", "inspections"), of_the_plant("opportunistic_inspection", "system_failures")]
    if plant.long_run:  # where `system_failures` are those of the horizon
        items[-1] = replace(items[-1], quantity="failure_rate", charged="failure_rate")
    if plant.takes_time or plant.crew_cost:
        items.append(of_the_plant("crew", "crew_time"))
    if plant.takes_time:
        items.append(of_the_plant("outage", "outage"))
    if plant.shutdown_cost:
        items.append(of_the_plant("shutdown", "shutdowns"))
    if plant.demand:
        items.append(of_the_plant("shortfall", "shortfall"))
    for name, grouped in groupby(plant.modes, lambda mode: mode.group_name):
        modes = list(grouped)
        items.append(of_a_group(name, "acquisition", "units_bought" if modes[0].group.installed_units else "units"))
        for mode in modes:
            items += [of_a_mode(mode, kind, tally) for kind, tally in zip(mode.keys.job_prices, TALLIES)]
        items += [of_a_group(name, "downtime", "downtime"), of_a_group(name, "system_failure", "system_failures")]
        for mode in modes:
            if mode.name is not None and mode.keys.downtime_cost:
                items.append(of_a_mode(mode, "downtime", "downtime"))
            if mode.keys.inspection_cost:
                items.append(of_a_mode(mode, "inspection", "inspections"))
            if mode.keys.counts_inspected_units:
                items.append(of_a_mode(mode, "unit_inspection", "unit_inspections"))
            if (mode.keys.lead_time or mode.keys.holding_cost) and not mode.keys.store:
                items.append(of_a_mode(mode, "holding", "shelf_time"))
            if mode.keys.spare_price:
                items.append(of_a_mode(mode, "stock", "spares_bought"))
    for name, store in (plant.stores or {}).items():
        items.append(item(("stores", name, "holding_cost"), "holding", store.holding_cost, "shelf_time", name))
        if store.spare_price:
            items.append(item(("stores", name, "spare_price"), "stock", store.spare_price, "spares_bought", name))
    return items


def _credit(plant: Plant, items: list[CostItem], metric: str) -> dict[str, dict[str, float]]:
    weights: dict[str, dict[str, float]] = {name: defaultdict(float) for name in plant.groups}
    metric = plant.source_of(metric)  # what raises a mean mostly raises its tail
    # In the long run the groups' columns are rates, from which the figures of the horizon follow only roughly.
    length = plant.horizon if plant.long_run and metric in (*OF_THE_HORIZON, *BUDGET_METRICS) else 1.0
    if metric == "production_availability":
        for mode in plant.modes:
            weights[mode.group_name][column(mode.label, "lost_output")] = 1.0
        return weights
    if metric == LABOUR_HOURS:
        for item, hours in zip(items, hours_of(plant, items)):
            if hours:
                weights[str(item.group)][item.quantity] += _in_a_year(plant) * hours
        return weights
    if metric in BUDGET_METRICS and plant.yearly_budget:  # a group's spending is taken to be spread evenly
        budget = plant.yearly_budget
        share = 1 / len(budget.amounts) if metric == PEAK_SPEND else 1 / (len(budget.amounts) * budget.scales.min())
        for item in items:
            is_covered = not item.penalty and not (budget.covers_only_planned and item.kind in UNPLANNED)
            if item.group in weights and is_covered:
                weights[item.group][item.charged] += length * share * item.price
        return weights
    if not plant.metrics[metric].is_money:
        tally = {"availability": "downtime", "system_availability": "outage"}.get(metric, "system_failures")
        return {
            name: {column(name, tally): length}
            for name, units in plant.required.items()
            if units or tally == "downtime"
        }
    for item in items:
        if item.penalty and metric not in ("cost", "cost_rate"):
            continue
        price = length * item.price
        if item.group in weights:
            weights[item.group][item.charged] += price
        elif item.kind in _BEGUN_BY_A_GROUP:
            for name in (name for name, units in plant.required.items() if units):
                weights[name][column(name, _BEGUN_BY_A_GROUP[item.kind])] += price
        elif item.kind == "shortfall":
            for mode in plant.modes:
                weights[mode.group_name][column(mode.label, "lost_output")] += price
    return weights


def _in_a_year(plant: Plant) -> float:
    return plant.year if plant.long_run else plant.year / plant.horizon


def hours_of(plant: Plant, items: list[CostItem]) -> list[float]:
    """Return people's hours for one of each item's quantity."""
    hours = {
        (mode.group_name, mode.name, kind): own
        for mode in plant.modes
        for kind, own in (*mode.keys.job_hours.items(), ("unit_inspection", mode.keys.inspection_hours))
    }
    return [hours.get((str(item.group), item.mode, item.kind), 0.0) for item in items]


def groups_with_units_to_spare(plant: Plant, policy: Policy) -> list[str]:
    return [name for name, units in plant.units_under(policy).items() if plant.required[name] < units]


def meaningless(plant: Plant, policy: Policy) -> set[str]:
    names = set(groups_with_units_to_spare(plant, policy))
    modes = [mode for mode in plant.modes if mode.group_name in names and mode.keys.stops]
    can_be_down = any(mode.keys.hidden or mode.group.standby or plant.takes_time for mode in modes)
    found = set() if can_be_down else {"availability"}
    if not any(plant.required.values()):
        found |= {"reliability", "unreliability", "system_failures", "failure_rate"}
        if not plant.has_shutdowns(policy):
            found.add("system_availability")
    found |= {name for name, tail in plant.tail_metrics.items() if tail.metric in found}
    return found | {"load"} if plant.crews_under(policy) == math.inf else found
