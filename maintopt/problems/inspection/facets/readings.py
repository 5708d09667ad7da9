"""What is counted in the histories of the `inspection` model beside its costs, as tables of result columns."""

from maintopt.problems.budget import YEARS
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.outlines import PLANNED_OUTAGES, Reading, ReadingTables

Row = dict[str, str | Reading]
RANKED_BY = {
    "mode_costs": "own_cost",
    "lost_output": "lost_output",
    "outage_by_mode": "outage_time",
    PLANNED_OUTAGES: "planned_outage_cost",
}


def column(owner: str | None, tally: str, *, discounted: bool = False) -> str:
    """Return the result column of a tally. Its `owner` is the label of a group, a mode or a store."""
    name = tally if owner is None else f"{owner}: {tally}"
    return f"{name}, discounted" if discounted else name


def year_columns(plant: Plant) -> tuple[list[str], list[str]]:
    """Return the result columns of each year's spending, and those of its planned part."""
    years = range(1, len(plant.yearly_budget.amounts) + 1) if plant.yearly_budget else ()
    return [f"spend in year {year}" for year in years], [f"planned in year {year}" for year in years]


def readings(plant: Plant) -> ReadingTables:
    """Return tables of what drives the costs and the outages, where the time goes, and what becomes of defects."""
    tables: ReadingTables = {}
    if plant.yearly_budget:
        spend, planned = ([Reading(name, "amount") for name in names] for names in year_columns(plant))
        tables[YEARS] = plant.yearly_budget.rows(spend, planned)
    if plant.has_modes:
        tables["mode_costs"] = _mode_costs(plant)
    if plant.demand:
        tables["lost_output"] = _losses(plant, "lost_output")
    elif plant.has_modes and plant.takes_time:
        tables["outage_by_mode"] = _losses(plant, "outage_time")
    if plant.plant_keys and any(plant.required.values()):
        tables["outages"] = _outages(plant)
    if plant.takes_time:
        spans = ("time_in_work", "waiting_for_crew", "waiting_for_spare")
        tables["waiting"] = [
            _row_of(plant, mode) | {span: Reading(column(mode.label, span), "amount") for span in spans}
            for mode in plant.modes
        ]
        tables["crews"] = [{"crews_at_work": Reading("crews_at_work", "amount"), "load": Reading("crew_load", "share")}]
    if plant.takes_time and (plant.outage_cost or plant.shortfall_cost):
        tables[PLANNED_OUTAGES] = [{"planned_outage_cost": Reading("planned_outage_cost", "amount")}]
    if watched := [mode for mode in plant.modes if mode.keys.shows_defects]:
        tables["defects"] = [_row_of(plant, mode) | _defects(mode.label) for mode in watched]
    return tables


def _row_of(plant: Plant, mode: PlacedMode) -> Row:
    return _named(plant, mode.group_name, mode.name)


def _named(plant: Plant, group: str, mode: str | None = None) -> Row:
    return {"group": group, "mode": mode or ""} if plant.has_modes else {"group": group}


def _mode_costs(plant: Plant) -> list[Row]:
    """A mode's own cost is that of its jobs, its inspections, its own shelf and its part's downtime."""
    among = tuple(column(mode.label, "own_cost") for mode in plant.modes)
    return [
        _row_of(plant, mode)
        | {
            "failures": Reading(column(mode.label, "defects_failed"), "count"),
            "preventive_jobs": Reading(column(mode.label, "preventive_replacements"), "amount"),
            "own_cost": Reading(own, "amount"),
            "share_of_own_costs": Reading(own, "share", among),
        }
        for mode, own in zip(plant.modes, among)
    ]


def _losses(plant: Plant, heading: str) -> list[Row]:
    """Without a demand, the kernel counts the time for which the system is down as its lost output."""
    causes = [(_row_of(plant, mode), column(mode.label, "lost_output")) for mode in plant.modes]
    causes.append((_named(plant, "planned shutdowns"), "lost_in_shutdowns"))
    causes.append((_named(plant, "too little capacity"), "lost_for_capacity"))
    among = tuple(own for _, own in causes)
    return [
        row | {heading: Reading(own, "amount"), f"share_of_{heading}": Reading(own, "share", among)}
        for row, own in causes
    ]


def _outages(plant: Plant) -> list[Row]:
    stopping = [name for name, units in plant.required.items() if units]
    counted = {"system_failures": "system_failures", **({"outage_time": "outage"} if plant.takes_time else {})}
    rows: list[Row] = [{"group": name} for name in stopping]
    for heading, tally in counted.items():
        among = tuple(column(name, tally) for name in stopping)
        for row, own in zip(rows, among):
            row[heading] = Reading(own, "count" if tally == "system_failures" else "amount")
            row[f"share_of_{heading}"] = Reading(own, "share", among)
    return rows


def _defects(label: str) -> Row:
    caught = column(label, "defects_caught")
    failed = column(label, "defects_failed")
    return {
        "defects_caught": Reading(caught, "count"),
        "became_failures": Reading(failed, "count"),
        "share_caught": Reading(caught, "share", (caught, failed)),
    }
