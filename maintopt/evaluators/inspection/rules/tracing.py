"""What no one in a history sees, for its plot: when each defect was there, and the paths of wear."""

from collections.abc import Iterator

from maintopt.evaluators.base import Event
from maintopt.evaluators.inspection.rules.unit import Unit

_HALVINGS = 8


def trace(unit: Unit) -> Iterator[Event]:
    """`defect` spans; and `wear` events, with the wear as their `level`."""
    who = unit.name, unit.number
    for spell in unit.spells:
        showing = max(spell.defect_age, spell.first_age)
        if showing < spell.last_age:
            yield Event(spell.end, "defect", *who, duration=spell.end - spell.time_at(showing))
        if unit.group.wear:
            path, worn = unit.wear_path(spell.life)
            level = 0.0
            for age, growth in path.points(spell.last_age, _HALVINGS):
                if spell.first_age <= age <= spell.last_age:
                    yield Event(spell.time_at(age), "wear", *who, level=worn + growth)
                level = worn + growth if age <= spell.last_age else level
            if spell.last_age >= spell.defect_age:
                level = max(level, unit.rule.wear_threshold)
            yield Event(spell.end, "wear", *who, level=unit.group.wear.limit if spell.failed else level)
