"""What there is to draw of an inspection policy."""

from maintopt.problems.facets.drawings import Drawings
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.mode import Mode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.outlines import Sketch
from maintopt.schema import words
from maintopt.schema.policies import Policy

_MOST_REMARKS = 20


class InspectionDrawings(Drawings):
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def sketch(self, policy: Policy) -> Sketch:
        plant = self._plant
        units = self._plant.units_under(policy)
        captions = {name: _caption(group, units[name]) for name, group in plant.groups.items()}
        remarks = [_modes_of(name, group) for name, group in plant.groups.items() if group.modes]
        if len(remarks) > _MOST_REMARKS:
            remarks[_MOST_REMARKS:] = [f"{len(remarks) - _MOST_REMARKS:,} more groups have modes."]
        if plant.demand:
            remarks.append(f"The demand is {words.figure(plant.demand)} for each {words.singular(plant.time_unit)}.")
        return Sketch(plant.diagram, captions, tuple(remarks))

    def wear_levels(self, policy: Policy) -> dict[str, tuple[float, float]]:
        pairs = zip(self._plant.modes, self._plant.rules(policy))
        return {mode.label: (rule.wear_threshold, mode.keys.wear.limit) for mode, rule in pairs if mode.keys.wear}


def _caption(group: Group, units: int) -> str:
    """Return a group's make-up and capacity, for its box in the diagram."""
    capacity = f"{words.figure(group.capacity)}{' each' if units > 1 else ''}" if group.capacity else ""
    return "; ".join(filter(None, [_make_up(group, units), capacity]))


def _make_up(group: Group, units: int) -> str:
    if units < group.required:
        return f"{group.required} required"
    if group.standby:
        return f"{min(group.on_duty, units)} duty, {max(units - group.on_duty, 0)} standby"
    if units == 1:
        return ""
    caption = f"{group.required} of {units}" if group.required else f"{units} units"
    return f"{caption}, sharing load" if group.load_sharing else caption


def _modes_of(name: str, group: Group) -> str:
    modes = [f"{own}{_traits(mode)}" for own, mode in group.whole_modes.items()]
    return f"Modes of {name}: {', '.join(modes)}."


def _traits(mode: Mode) -> str:
    traits = {
        "doesn't stop it": not mode.stops,
        "needs a shutdown": mode.needs_shutdown,
        "common cause": bool(mode.common_cause),
        f"spares from {mode.store}": bool(mode.store),
    }
    held = [trait for trait, holds in traits.items() if holds]
    return f" ({'; '.join(held)})" if held else ""
