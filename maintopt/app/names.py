"""What a planner calls each key of a study."""

from collections.abc import Sequence
from itertools import pairwise

from maintopt.errors import Key
from maintopt.schema import words

NAMES = {
    # An asset
    "name": "name",
    "mode": "way of failing",
    "units": "number of units",
    "required": "number that must work",
    "duty": "number that run",
    "life": "life",
    "mean": "mean life (MTBF)",
    "shape": "Weibull shape (β)",
    "scale": "characteristic life (η)",
    "rate": "failure rate",
    "initial_age": "age",
    "installed": "day it was last new",
    "initial_wear": "wear so far",
    "initial_repairs": "repairs so far",
    "last_inspected": "last inspection",
    "last_tested": "last test",
    "last_done": "when the task was last done",
    "usage": "use in a year",
    "meter_reading": "meter reading",
    "includes": "tasks that it includes",
    "preventive_hours": "hours of work for the task",
    "inspection_hours": "hours of work to inspect one",
    "repair_hours": "hours of work for a repair",
    "replacement_hours": "hours of work for a replacement",
    "unit_inspection_cost": "inspection price for each unit",
    "preventive_interval": "time between planned tasks",
    "labour_hours": "hours of work a year",
    "hidden": "failure goes unnoticed",
    "detection": "chance that an inspection sees a fault",
    "pf_interval": "warning time (P-F interval)",
    "mean_rate": "rate of wear",
    "variance_rate": "scatter of the wear",
    "limit": "wear at failure",
    "stops": "stops the machine",
    "renews_unit": "renews the whole machine",
    "found_in_outage": "is found in any outage",
    "needs_shutdown": "needs a shutdown",
    "start_failure": "chance of not starting",
    "idle_ageing": "ageing while idle",
    "repair_restores": "share of age that a repair takes off",
    "most_out": "most units out at once",
    "installed_units": "units owned already",
    "evidence": "failures that this estimate is worth",
    "repairable": "is repaired when it fails",
    "grade": "condition grade",
    "stays": "time in each grade",
    "running_cost": "running cost when new",
    "running_cost_growth": "yearly rise of the running cost",
    "resale_value": "resale value when new",
    "resale_decline": "decline of the resale value",
    "failed_at": "grade of failure",
    "register_columns": "the register's headings",
    "earliest": "earliest year of renewal",
    "latest": "latest year of renewal",
    "common_cause": "common cause (β)",
    "detected_common_cause": "common cause of detected failures (βD)",
    "detected_rate": "rate of detected dangerous failures (λDD)",
    "spurious_rate": "rate of spurious trips (λS)",
    "restore_time": "time to restore (MTTR)",
    "test_coverage": "proof test coverage",
    "partial_coverage": "partial test coverage",
    "demand_failure": "chance of failing a demand when sound",
    # Prices and times
    "repair_cost": "repair price",
    "replacement_cost": "replacement price",
    "preventive_cost": "planned renewal price",
    "inspection_cost": "inspection price",
    "opportunistic_inspection_cost": "price of the inspection after a stop",
    "downtime_cost": "downtime cost",
    "failure_cost": "damage of a failure",
    "system_failure_cost": "cost of stopping the plant",
    "outage_cost": "cost of the plant's downtime",
    "shortfall_cost": "cost of lost output",
    "acquisition_cost": "price of one more unit",
    "holding_cost": "cost of keeping a spare",
    "spare_price": "spare price",
    "test_cost": "test price",
    "partial_test_cost": "partial test price",
    "hazard_cost": "cost of a missed demand",
    "trip_cost": "cost of a spurious trip",
    "shutdown_cost": "shutdown price",
    "crew_cost": "cost of a crew",
    "preventive_time": "planned renewal time",
    "replacement_time": "replacement time",
    "repair_time": "repair time",
    "lead_time": "delivery time",
    "preventive_task": "name of the planned job",
    "inspection_task": "name of the inspection",
    # A plan
    "inspection_interval": "time between inspections",
    "inspect_every": "rounds between its inspections",
    "preventive_age": "age of planned renewal",
    "replacement_age": "age from which a failure means a new one",
    "repair_limit": "repairs before a new one",
    "preventive": "renewal of working units at an inspection",
    "on_failure": "what is done at a failure",
    "shutdown_interval": "time between shutdowns",
    "shutdown_age": "age of renewal in a shutdown",
    "opportunity_age": "age of renewal when it is stopped anyway",
    "wear_threshold": "wear at which it is renewed",
    "remaining_life_share": "share of the remaining life",
    "shortest_interval": "shortest time between inspections",
    "spares": "spares in stock",
    "test_interval": "time between proof tests",
    "staggered": "staggered tests",
    "partial_tests": "partial tests between two proof tests",
    "replacement_interval": "time between renewals",
    "replacement_year": "year of renewal",
    # The study
    "horizon": "length of the plan",
    "long_run": "goes on after the plan",
    "start_date": "first day of the plan",
    "time_unit": "unit of time",
    "budget_covers": "what the budget covers",
    "group_defaults": "answers for all rows",
    "group_updates": "answers for single rows",
    "objectives": "goal",
    "constraints": "limits",
    "replications": "simulated futures",
    "search_replications": "simulated futures in the search",
    "validation_replications": "simulated futures behind the figures",
    "max_seconds": "most seconds of search",
    "max_histories": "most simulated futures",
    "max_evaluations": "most plans to try",
    "stall_generations": "generations without progress",
    "until_converged": "stop when progress does",
    "records_began": "first day of the records",
    "records_ended": "last day of the records",
    # Metrics, as limits name them
    "failure_rate": "rate of plant failures",
    "cost_rate": "total cost",
    "maintenance_cost_rate": "spending",
    "maintenance_cost": "spending",
    "system_availability": "plant's availability",
    "peak_spend": "highest yearly spending",
    "pfd": "PFDavg",
}
USUAL_UNITS = {
    **dict.fromkeys(("mean", "scale", "initial_age", "running_age", "horizon", "discount_rate", "demand_rate"), "year"),
    **dict.fromkeys(("holding_cost", "crew_cost", "mean_rate", "variance_rate", "failure_rate"), "year"),
    **dict.fromkeys(("preventive_age", "replacement_age", "shutdown_age", "opportunity_age"), "year"),
    **dict.fromkeys(("shutdown_interval", "replacement_interval", "shutdown_times"), "year"),
    **dict.fromkeys(("inspection_interval", "inspection_times", "test_interval", "preventive_interval"), "month"),
    "shortest_interval": "month",
    **dict.fromkeys(("last_inspected", "last_tested", "last_shutdown", "last_done"), "month"),
    **dict.fromkeys(("pf_interval", "lead_time"), "week"),
    "shutdown_time": "day",
    **dict.fromkeys(("repair_time", "replacement_time", "preventive_time", "test_time", "restore_time"), "hour"),
    **dict.fromkeys(("downtime_cost", "outage_cost", "demand", "capacity"), "hour"),
    **dict.fromkeys(("rate", "detected_rate", "spurious_rate"), "hour"),
}
"""The unit of time in which a planner most often gives a key."""
_PLACES = {"groups", "components", "modes", "stores", "blocks", "group_updates"}
_WHOLES: dict[Key, str] = {
    ("problem",): "the plant",
    ("policy",): "what may change",
    ("search", "start"): "today's practice",
}


def name_of(key: object) -> str:
    return NAMES.get(str(key), str(key).replace("_", " "))


def in_words(key: Key) -> str:
    """Return a whole key as in `the repair price of pump`."""
    key = tuple(part for part in key if not isinstance(part, int))
    if key in _WHOLES:
        return _WHOLES[key]
    if key[:2] == ("search", "start"):
        return f"today's {name_of(key[-1])}{_of(key[2:-1])}"
    if key[0] == "policy":
        return f"the allowed {name_of(key[-1])}{_of(key[1:-1])}"
    owners = [part for before, part in pairwise(key) if before in _PLACES]
    if len(key) > 1 and key[-2] in _PLACES:
        return ", ".join(map(str, owners))
    return f"the {name_of(key[-1])}{_of(['*'] if 'group_defaults' in key[:-1] else owners)}"


def _of(owners: Sequence[object]) -> str:
    if not owners:
        return ""
    return " of every asset" if owners[0] == "*" else f" of {', '.join(map(str, owners))}"


def rough_time(value: float, unit: str) -> str:
    """Return a time to three digits, in the unit that suits its size."""
    if not value:
        return "0"
    days = value * (words.days_in(unit) or 0.0)
    if not days:
        return words.duration(float(f"{value:.3g}"), unit) if unit else words.figure(value, 3)
    for name in ("year", "month", "day", "hour"):
        count = float(f"{days / (words.days_in(name) or 1):.3g}")
        if count >= 2 or (count == 1 and name != "hour"):
            break
    return f"{count:,g} {name if count == 1 else words.plural(name)}"
