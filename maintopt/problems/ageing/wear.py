"""Wear that grows as a stationary gamma process, until it passes a limit.

Its growth over a time t is a gamma draw with the shape t · mean_rate² / variance_rate, and the scale
variance_rate / mean_rate (van Noortwijk, 2009).
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import model_validator

from maintopt.errors import InputError, under
from maintopt.problems.ageing.fitted import Fitted
from maintopt.schema import fields, words
from maintopt.schema.quantities import converting, units
from maintopt.schema.quantities.converting import StudyUnits, UnsuitableUnitError
from maintopt.schema.quantities.kinds import TEXT, WEAR, WEAR_RATE, WEAR_VARIANCE, Kind, declared
from maintopt.schema.quantities.spelling import Quantity

LATEST = "latest"
"""As an `initial_wear`, it stands for the last of the readings."""
_KINDS = {"limit": WEAR, "mean_rate": WEAR_RATE, "variance_rate": WEAR_VARIANCE}


class Wear(Fitted):
    """Over a running time t, it grows by a gamma amount of mean `mean_rate` t and variance `variance_rate` t."""

    parameter_names = ("mean_rate", "variance_rate")
    mean_rate: Annotated[float, declared(WEAR_RATE, "How fast the wear grows, on average.")]
    variance_rate: Annotated[float, declared(WEAR_VARIANCE, "How fast the variance of the wear grows.")]
    limit: Annotated[float, declared(WEAR, "The wear at which a unit fails.", fields.positive)]
    unit: Annotated[
        str | None,
        declared(TEXT, "The unit of the group's plain amounts of wear.", default="the one that its values name"),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _in_one_unit(cls, data: Any) -> Any:
        """Bring the values that carry units into one unit of wear and one of time, which the table then names."""
        if not isinstance(data, Mapping):
            return data
        given = {}
        for key, kind in _KINDS.items():
            if isinstance(data.get(key), str | Quantity):
                with under(key):
                    given[key] = kind.quantity(data[key])
        if not given:
            return data
        wear = _noun_of(str(data["unit"])) if data.get("unit") else _wear_unit(given)
        own = StudyUnits(str(data.get("time_unit") or _time_unit(given)), wear=wear)
        converted = {"time_unit": own.time or None, "unit": own.wear or None}
        for key, quantity in given.items():
            with under(key):
                converted[key] = _KINDS[key].reader(fields.positive, own)(quantity)
        return {**data, **converted}

    @property
    def shape_rate(self) -> float:
        return self.mean_rate**2 / self.variance_rate

    @property
    def scale(self) -> float:
        return self.variance_rate / self.mean_rate

    @property
    def typical_life(self) -> float:
        """This is near the mean life, also where one jump does all the damage."""
        return (self.limit + self.scale / 2) / self.mean_rate

    @property
    def units(self) -> StudyUnits:
        """The units in which the group's other amounts of wear are read."""
        return StudyUnits(wear=_noun_of(self.unit or ""))

    def stretched(self, name: str, value: float, factor: float) -> float:
        return value / factor


def _noun_of(unit: str) -> str:
    return units.read_unit(unit).noun or unit


def _time_unit(given: dict[str, Quantity]) -> str:
    """Return the time unit that the two rates name. A plain rate beside one for another time is refused."""
    timed = {key: given[key].unit for key in Wear.parameter_names if _has_time(given, key)}
    named = {key: unit.as_counted(words.in_english(unit.per[-1][1])) for key, unit in timed.items()}
    study = converting.current()
    if not named:
        return ""
    first = next(iter(named.values()))
    for key in Wear.parameter_names:
        if key not in named and study and study.time and converting.time_in_the_study(first, study) != 1:
            message = f"doesn't say for what time it is, while the other rate is for a {first}. Give it its unit too."
            raise InputError(message, key)
    return first


def _has_time(given: dict[str, Quantity], key: str) -> bool:
    return key in given and bool(given[key].unit.per)


def _wear_unit(given: dict[str, Quantity]) -> str:
    """Return the unit of wear that the values name. A plain value beside two different units is refused."""
    named = {}
    for key, quantity in given.items():
        try:
            named[key] = converting.wear_noun(quantity.unit, squared=key == "variance_rate")
        except UnsuitableUnitError:
            named[key] = ""  # it is refused when it is converted
    nouns = [noun for noun in named.values() if noun]
    for key in _KINDS:
        if not named.get(key) and len({units.metres_in(noun) for noun in nouns}) > 1:
            raise InputError(f"could be in {' or in '.join(nouns)}. Give it its unit too.", key)
    return nouns[0] if nouns else ""


def read_wear(value: Any) -> Wear:
    return Wear.read(value).in_study_unit()


WEAR_PROCESS = Kind("a table of wear", read_wear)
