"""An inspection policy in plain words."""

import math

from maintopt.problems import words


def schedule(times: list[float], unit: str) -> str:
    *before, horizon = times
    end = f"at the end ({words.singular(unit) if unit else 'time'} {words.figure(horizon)})"
    if not before:
        return f"Inspect only {end}."
    step = before[0]
    even = all(math.isclose(time, step * index) for index, time in enumerate(before, 1))
    if even and len(before) > 1 and horizon - before[-1] <= step * (1 + 1e-9):
        every = words.singular(unit) if step == 1 else words.duration(step, unit)
        return f"Inspect every {every}, and {end}."
    listing = ", ".join(words.figure(time).replace(",", "") for time in before)
    name = unit or "time"
    name = words.plural(name) if len(before) > 1 else words.singular(name)
    return f"Inspect {'in' if unit else 'at'} {name} {listing}, and {end}."


def group(name: str, required: int, units: int, limit: float, age: float, preventive: bool, unit: str) -> str:
    if units == 0:
        return f"{name}: install none."
    clauses = [f"run {units} units, of which {required} must work"] if units > 1 and required else []
    if units > 1 and not required:
        clauses.append(f"run {units} units")
    older = f"older than {words.duration(age, unit)}" if age < math.inf else ""
    if limit == 0:
        clauses.append("replace a unit at every failure")
    elif limit < math.inf:
        also = f", or when it fails {older}" if older else ""
        clauses.append(f"replace a unit at its {words.ordinal(int(limit) + 1)} failure{also}")
    elif older:
        clauses.append(f"replace a unit when it fails {older}")
    else:
        return f"{name}: {'; '.join([*clauses, 'repair every failure, never replace'])}."
    if limit > 0:
        clauses[-1] += ", else repair it"
    if preventive:
        repaired = f"has had {limit:g} repair{'s' * (limit != 1)}" if limit < math.inf else ""
        when = " or ".join(filter(None, [repaired, older and f"is {older}"]))
        which = "every working unit" if limit == 0 else f"a working unit that {when}"
        clauses.append(f"at scheduled inspections before the end, also replace {which}")
    return f"{name}: {'; '.join(clauses)}."
