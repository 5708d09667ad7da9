"""A life that is known by condition grades, as that of a bridge or a sewer is."""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.ageing.fitted import Fitted
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.schema import fields, words
from maintopt.schema.quantities.kinds import TEXT, TIME, WORD, declared

Grade = int | float | str
GRADES = "grades"
MOST_GRADES = 20
_POINTS = 500
_TERMS = 12
_SETTLED = 200
"""After so many of its longest stays, a chain's hazard has long been constant."""


def read_grade(value: Any) -> Grade:
    """Return a number as a number, also where a sheet gives it as text, and a word as it is written."""
    text = value.strip() if isinstance(value, str) else None
    if text is not None and not text.replace(".", "", 1).isdecimal():
        return fields.text(text)
    number = fields.number(value) if text is None else float(text)
    return int(number) if number.is_integer() else number


def is_in_grades(life: Any) -> bool:
    """Say whether a life's keys, typed or with records, are those of one in grades."""
    return isinstance(life, Mapping) and (
        life.get("distribution") == GRADES or bool(life.get(GRADES)) or "stays" in life
    )


class Grades(Lifetime):
    """It stays in each grade for an exponential time, and fails on leaving the last."""

    parameter_names = ()
    distribution: Annotated[Literal["grades"], declared(WORD, "The name of the distribution.")] = "grades"
    grades: Annotated[
        tuple[Grade, ...],
        declared(TEXT, "From the best to the last in which it still serves.", read_grade, listed=True),
    ]
    stays: Annotated[tuple[float, ...], declared(TIME, "The mean time in each grade.", fields.positive, listed=True)]

    @model_validator(mode="after")
    def _has_a_stay_for_each_grade(self) -> Self:
        if not 0 < len(self.grades) <= MOST_GRADES:
            raise InputError(f"must list from 1 to {MOST_GRADES} grades, the best first.", "grades")
        if len({str(grade).casefold() for grade in self.grades}) < len(self.grades):
            raise InputError("lists a grade twice. Give each once, the best first.", "grades")
        if len(self.stays) != len(self.grades):
            given = f"{words.counted(len(self.stays), 'time')} for {words.counted(len(self.grades), 'grade')}"
            raise InputError(f"has {given}. Give one for each grade.", "stays")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return {str(grade): stay for grade, stay in zip(self.grades, self.stays)}

    @property
    def drawn_names(self) -> tuple[str, ...]:
        return tuple(f"the stay in {grade}" for grade in self.grades)

    def drawn(self, draw: tuple[float, ...]) -> Fitted:
        return self.unchecked_copy({"stays": tuple(draw), "fit": None})

    def stretched(self, name: str, value: float, factor: float) -> float:
        return value * factor

    def stretched_parameters(self, factor: float) -> dict[str, Any]:
        return {"stays": tuple(stay * factor for stay in self.stays)}

    def place_of(self, grade: Grade) -> int:
        """Return a grade's place from 0. A number past the last grade has failed, and gets their count."""
        known = [str(own).casefold() for own in self.grades]
        if str(grade).casefold() in known:
            return known.index(str(grade).casefold())
        numbers = [own for own in self.grades if not isinstance(own, str)]
        steps = {later > earlier for earlier, later in pairwise(numbers)}
        if len(numbers) == len(known) and len(steps) == 1 and not isinstance(grade, str):
            worse = 1 if steps.pop() else -1
            span = abs(numbers[-1] - numbers[0]) + 1
            if 0 < worse * (grade - numbers[-1]) <= span:
                return len(known)
        raise InputError(
            f"is {grade}, which is no grade of its life. Write one of: {', '.join(map(str, self.grades))}."
        )

    def grade_at(self, place: int) -> Grade:
        """Return the grade of a place. Past the last it is the next number, for a unit that has failed."""
        last = self.grades[-1]
        if place < len(self.grades) or isinstance(last, str):
            return self.grades[min(place, len(self.grades) - 1)]
        return last + (1 if last > float(self.grades[0]) else -1)

    def starting_at(self, place: int) -> "Grades":
        """Return the life that is left to a unit in that grade."""
        if not place:
            return self
        return self.unchecked_copy({"grades": self.grades[place:], "stays": self.stays[place:], "fit": None})

    def chances(self, times: np.ndarray) -> np.ndarray:
        """Return the chance that a unit which began in the best grade is in each, as [time, grade]."""
        return _chances(self.stays, times)

    @property
    def mean_life(self) -> float:
        return sum(self.stays)

    @property
    def wears_out(self) -> bool:
        return len(self.stays) > 1

    def _cumulative_hazard(self, age: np.ndarray) -> np.ndarray:
        curve = _curve(self.stays)
        end = curve.x[-1]
        return np.maximum(curve(np.minimum(age, end)), 0) + np.maximum(age - end, 0) * curve(end, 1)

    def _age_at(self, hazard: np.ndarray) -> np.ndarray:
        curve = _curve(self.stays)
        known = np.maximum.accumulate(curve(curve.x))
        return np.interp(hazard, known, curve.x) + np.maximum(hazard - known[-1], 0) / curve(curve.x[-1], 1)

    def _log_density(self, age: np.ndarray) -> np.ndarray:
        curve = _curve(self.stays)
        return np.log(np.maximum(curve(np.minimum(age, curve.x[-1]), 1), 0)) - self._cumulative_hazard(age)


def _chances(stays: tuple[float, ...], times: np.ndarray) -> np.ndarray:
    """Return the first row of exp(Qt) for each time, by scaling and squaring.

    SciPy's `expm` takes one matrix at a time, and is a hundred times slower for so many small ones.
    """
    rates = 1 / np.array(stays)
    halvings = max(math.ceil(math.log2(rates.max() * times.max() + 1)), 0) + 3
    step = times[:, None, None] / 2**halvings * (np.diag(rates[:-1], 1) - np.diag(rates))
    found = term = np.broadcast_to(np.eye(len(rates)), step.shape)
    for order in range(1, _TERMS):
        term = term @ step / order
        found = found + term
    for _ in range(halvings):
        found = found @ found
    return np.maximum(found[:, 0], 0)


@lru_cache(maxsize=1024)
def _curve(stays: tuple[float, ...]) -> Any:
    """Return the cumulative hazard as a spline. The sum of exponentials that it is fails where two stays are alike."""
    from scipy import interpolate

    times = np.append(0, np.geomspace(min(stays) / 100, _SETTLED * max(stays), _POINTS))
    chances = _chances(stays, times)
    survival = chances.sum(axis=1)
    return interpolate.CubicHermiteSpline(times, -np.log(survival), chances[:, -1] / stays[-1] / survival)
