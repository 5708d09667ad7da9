"""What is left of each life, given that the part works at the start and if it is left alone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.ageing.wear import Wear
from maintopt.problems.facets.service import Condition
from maintopt.results.decision.agenda import Agenda
from maintopt.results.plans import Plan
from maintopt.schema import words

_LEVELS = np.array([0.5, 0.025, 0.975])
"""The shares that have failed by the median remaining life, and by the two ends of its range."""


def remaining_lives(plan: Plan, agenda: Agenda, time_unit: str) -> list[dict[str, Any]]:
    """Return a row for each part, with the likeliest to fail within a year first. Like parts share a row."""
    problem = plan.problem
    if problem.service is None or not (days := words.days_in(time_unit)):
        return []
    next_tasks: dict[str, float] = {}
    for task in agenda.tasks:
        if task.event:
            for label in task.labels:
                next_tasks.setdefault(label, task.time)
    conditions = problem.service.state(plan.policy).conditions
    rows: list[dict[str, Any]] = []
    for own in (own for own in conditions if own.life or own.wear):
        until = next_tasks.get(own.label)
        for units, unit in _like_units(own):
            chances, lives = _outlook(own, unit, np.array([until or 0.0, 365.25 / days]))
            rows.append(
                {
                    "group": own.group,
                    "mode": own.mode or "",
                    "units": units,
                    "age": own.ages[unit],
                    "wear": own.worn[unit] if own.wear else None,
                    "next_task": None if until is None else agenda.dates[until].isoformat(),
                    "chance_before_next_task": None if until is None else chances[0],
                    "chance_within_a_year": chances[1],
                    **dict(zip(("remaining_life", "remaining_life_low", "remaining_life_high"), lives)),
                }
            )
    unused = {key for key in ("mode", "wear") if not any(getattr(own, key) for own in conditions)}
    rows.sort(key=lambda row: (-row["chance_within_a_year"], row["remaining_life"]))
    return [{key: cell for key, cell in row.items() if key not in unused} for row in rows]


def _like_units(own: Condition) -> Iterator[tuple[str, int]]:
    """Yield the numbers of each set of units that are in one state, in words, and the place of its first."""
    sets: dict[tuple, list[int]] = {}
    for unit, state in enumerate(zip(own.ages, own.running_ages, own.worn)):
        sets.setdefault(state, []).append(unit)
    for units in sets.values():
        is_all = len(units) == len(own.ages) > 1
        yield f"all {len(units):,}" if is_all else ", ".join(str(unit + 1) for unit in units), units[0]


def _outlook(own: Condition, unit: int, times: np.ndarray) -> tuple[list[float], list[float]]:
    """Return the chances of failing by some times, and the remaining lives at `_LEVELS`."""
    if own.grades and own.worn[unit] == len(own.grades.grades):  # it has failed already
        return [1.0] * len(times), [0.0] * len(_LEVELS)
    if own.life:
        chances, lives = _of_a_life(own.life, own.running_ages[unit], own.pace * times)
    else:
        assert own.wear
        chances, lives = _of_wear(own.wear, own.worn[unit], own.pace * times)
    return chances.tolist(), (lives / own.pace).tolist() if own.pace else [math.inf] * len(_LEVELS)


def _of_a_life(life: Lifetime, age: float, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    so_far, *later = life.cumulative_hazard(np.append(age, age + times))
    return -np.expm1(so_far - np.array(later)), np.maximum(life.age_at(so_far - np.log1p(-_LEVELS)) - age, 0)


def _of_wear(wear: Wear, worn: float, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    left = (wear.limit - worn) / wear.scale
    chances = np.where(times > 0, special.gammaincc(wear.shape_rate * times, left), 0.0)
    return chances, special.gdtrib(1.0, 1 - _LEVELS, left) / wear.shape_rate
