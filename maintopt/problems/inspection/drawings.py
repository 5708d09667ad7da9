"""What there is to draw of an inspection policy."""

from maintopt.problems.facets.drawings import Drawings
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.outlines import Sketch
from maintopt.problems.policies import Policy


class InspectionDrawings(Drawings):
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def sketch(self, policy: Policy) -> Sketch:
        pairs = zip(self._plant.groups.items(), self._plant.rules(policy))
        return Sketch(self._plant.diagram, {name: _caption(group, rule.units) for (name, group), rule in pairs})

    def wear_levels(self, policy: Policy) -> dict[str, tuple[float, float]]:
        pairs = zip(self._plant.groups.items(), self._plant.rules(policy))
        return {name: (rule.wear_threshold, group.wear.limit) for (name, group), rule in pairs if group.wear}


def _caption(group: Group, units: int) -> str:
    """Return a group's make-up, for its box in the diagram."""
    if units < group.required:
        return f"{group.required} required"
    if group.standby:
        return f"{group.required} duty, {units - group.required} standby"
    if units == 1:
        return ""
    caption = f"{group.required} of {units}" if group.required else f"{units} units"
    return f"{caption}, sharing load" if group.load_sharing else caption
