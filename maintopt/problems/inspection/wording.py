"""An inspection policy in plain words."""

import math
from collections.abc import Iterator

from maintopt.problems import words
from maintopt.problems.inspection.group import Group, Rule
from maintopt.problems.inspection.schedules import is_regular


def schedule(times: list[float], unit: str) -> str:
    *before, horizon = times
    end = f"at the end ({words.singular(unit) if unit else 'time'} {words.figure(horizon)})"
    if not before:
        return f"Inspect only {end}."
    step = before[0]
    if len(before) > 1 and is_regular(times):
        every = words.singular(unit) if step == 1 else words.duration(step, unit)
        return f"Inspect every {every}, and {end}."
    listing = ", ".join(words.figure(time).replace(",", "") for time in before)
    name = unit or "time"
    name = words.plural(name) if len(before) > 1 else words.singular(name)
    return f"Inspect {'in' if unit else 'at'} {name} {listing}, and {end}."


def crews(count: float) -> list[str]:
    return [] if count == math.inf else [f"Keep {count:g} crew{'s' * (count != 1)}."]


def group(name: str, group: Group, rule: Rule, unit: str) -> str:
    if rule.units == 0:
        return f"{name}: install none."
    clauses = [*_units(group, rule)]
    if rule.inspect_every > 1:
        clauses.append(f"look at it in every {words.ordinal(rule.inspect_every)} inspection, and in the last")
    if group.pf_interval:
        clauses.append("replace a unit when an inspection finds a defect")
    if rule.wear_threshold < math.inf:
        clauses.append(f"replace a unit when an inspection finds its wear above {words.figure(rule.wear_threshold)}")
    clauses += _renewal(group, rule, unit)
    if rule.spares < math.inf:
        stock = f"keep {rule.spares:g} spare{'s' * (rule.spares != 1)} in stock"
        clauses.append(stock if rule.spares else "keep no spare, and order one when it is needed")
    return f"{name}: {'; '.join(clauses)}."


def caption(group: Group, rule: Rule) -> str:
    """A group's make-up, for its box in the diagram."""
    if rule.units < group.required:
        return f"{group.required} required"
    if group.standby:
        return f"{group.required} duty, {rule.units - group.required} standby"
    if rule.units == 1:
        return ""
    return (f"{group.required} of {rule.units}" if group.required else f"{rule.units} units") + ", sharing load" * bool(
        group.load_sharing
    )


def _units(group: Group, rule: Rule) -> Iterator[str]:
    units, required, more = rule.units, group.required, rule.units - group.installed_units
    trade = f" (buy {more})" if group.installed_units and more > 0 else ""
    if group.standby and units > required:
        yield f"have {units} units{trade}, with {required} on duty and {units - required} on standby"
    elif units > 1:
        yield f"run {units} units{trade}" + f", of which {required} must work" * bool(required)


def _renewal(group: Group, rule: Rule, unit: str) -> Iterator[str]:
    limit, age = rule.repair_limit, rule.replacement_age
    older = f"older than {words.duration(age, unit)}" if age < math.inf else ""
    if limit == 0 or group.wear:
        yield "replace a unit at every failure"
    elif limit < math.inf:
        also = f", or when it fails {older}" if older else ""
        yield f"replace a unit at its {words.ordinal(int(limit) + 1)} failure{also}, else repair it"
    elif older:
        yield f"replace a unit when it fails {older}, else repair it"
    else:
        yield "repair every failure" + ", never replace" * (rule.preventive_age == math.inf and not group.pf_interval)
    if rule.preventive and (older or limit < math.inf):
        repaired = f"has had {limit:g} repair{'s' * (limit != 1)}" if limit < math.inf else ""
        when = " or ".join(filter(None, [repaired, older and f"is {older}"]))
        which = "every working unit" if limit == 0 else f"a working unit that {when}"
        yield f"at scheduled inspections before the end, also replace {which}"
    if rule.preventive_age < math.inf:
        yield f"replace each unit {words.duration(rule.preventive_age, unit)} after it was installed"
