"""Lifetime distributions, each defined by its cumulative hazard H."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator
from scipy import special

from maintopt.errors import InputError, MissingKeyError, under
from maintopt.problems.ageing.fitted import Fitted
from maintopt.schema import fields, words
from maintopt.schema.quantities import converting, meters
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import NUMBER, RATE, TIME, WORD, Declaration, Kind, declared
from maintopt.schema.quantities.spelling import Quantity
from maintopt.schema.quantities.units import Unit

TWINS = {"mean": ("rate", "scale"), "rate": ("mean",), "scale": ("mean",)}
"""Keys of a life that say the same, so that a new value of one takes the place of the others."""
FAILURE_RATE = Declaration(RATE, "The failure rate, in place of `mean`. It is 1 / `mean`.", fields.positive, "none")
MEAN_LIFE = Declaration(TIME, "The mean time to failure, in place of `scale`.", fields.positive, "none")
_DISTRIBUTION = declared(WORD, "The name of the distribution.")
USUAL_EVIDENCE = 5.0
_EVIDENCE = declared(
    NUMBER,
    "How many failures this estimate is worth, when an update sets new ones against it.",
    fields.positive,
    default=f"{USUAL_EVIDENCE:g}",
)
_LARGEST_MU = 200


class Lifetime(Fitted):
    """The running time from new to first failure. Methods take numbers or arrays."""

    distribution: Annotated[str, _DISTRIBUTION]

    @model_validator(mode="before")
    @classmethod
    def _unit_from_the_scale(cls, data: Any) -> Any:
        return _with_the_unit_of_its_scale(data)

    def stretched(self, name: str, value: float, factor: float) -> float:
        if name == "mu":
            return value + math.log(factor)
        return value * factor if name in ("scale", "mean") else value

    def as_dict(self) -> dict[str, Any]:
        return {"distribution": self.distribution, **super().as_dict()}

    def cumulative_hazard(self, age: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore", over="ignore"):
            return self._cumulative_hazard(np.asarray(age, float))

    def age_at(self, cumulative_hazard: ArrayLike) -> np.ndarray:
        """Return the inverse of `cumulative_hazard`."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._age_at(np.asarray(cumulative_hazard, float))

    @property
    def typical(self) -> float:
        """The age by which 63% have failed: a Weibull's scale, and an exponential's mean."""
        return max(float(self.age_at(1.0)), 1e-300)

    @property
    @abstractmethod
    def mean_life(self) -> float: ...

    @property
    def wears_out(self) -> bool:
        """Whether an old unit is likelier to fail than a young one, so that renewing it can pay."""
        return False

    def log_density(self, age: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore", over="ignore"):
            return self._log_density(np.asarray(age, float))

    def hazard(self, age: ArrayLike) -> np.ndarray:
        return np.exp(self.log_density(age) + self.cumulative_hazard(age))

    @abstractmethod
    def _cumulative_hazard(self, age: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _age_at(self, hazard: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _log_density(self, age: np.ndarray) -> np.ndarray: ...


def _with_the_unit_of_its_scale(data: Any) -> Any:
    """Return a life's keys with a plain number for a scale or a mean that carries its unit."""
    if not isinstance(data, Mapping):
        return data
    for key in ("scale", "mean"):
        if isinstance(data.get(key), str | Quantity):
            with under(key):
                quantity = TIME.quantity(data[key])
                unit = data.get("time_unit") or _own_unit(quantity.unit, quantity.unit.noun)
                value = TIME.reader(fields.positive, _counting_in(str(unit)))(quantity)
            return {**data, key: value, "time_unit": unit or None}
    return data


def _counting_in(time_unit: str) -> StudyUnits:
    study = converting.current() or StudyUnits()
    return StudyUnits(time_unit, usage=study.usage, unmetered=study.unmetered)


def _own_unit(unit: Unit, noun: str) -> str:
    """Return the time unit in which a life keeps a parameter that was given in `noun`.

    A life stays in its author's unit, unless that is neither the calendar's nor a meter's, and a study is there to
    judge it.
    """
    study = converting.current()
    meter = meters.name_of(unit.as_counted(noun))
    if meter and (not study or (study.unmetered is not None and words.days_in(study.time))):
        return meter
    if noun and study and study.time and not words.days_in(noun):
        return study.time
    return words.in_english(noun)


class Weibull(Lifetime):
    """H(t) = (t / scale) ** shape. It also takes a `mean`, which is scale * Γ(1 + 1 / shape)."""

    parameter_names = ("shape", "scale")
    key_hints = {
        **dict.fromkeys(("beta", "β", "k"), "A Weibull's β is its shape. Write shape and scale for beta and eta."),
        **dict.fromkeys(("eta", "η", "alpha"), "A Weibull's η is its scale. Write shape and scale for beta and eta."),
        **dict.fromkeys(("mtbf", "mttf"), "Write it as mean."),
    }
    distribution: Annotated[Literal["weibull"], _DISTRIBUTION] = "weibull"
    shape: Annotated[float, declared(NUMBER, "β. Above 1, units wear out.", fields.positive)]
    scale: Annotated[float, declared(TIME, "η, the age by which 63% of units have failed.", fields.positive)]
    evidence: Annotated[float | None, _EVIDENCE] = None

    @model_validator(mode="before")
    @classmethod
    def _scale_from_the_mean(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or "mean" not in data:
            return data
        if "scale" in data:
            raise InputError("can't stand beside scale, since each gives the other. Keep one of the two.", "mean")
        if "shape" not in data:
            raise MissingKeyError("is missing. Add it. A life with a mean alone is exponential.", "shape")
        keys = dict(_with_the_unit_of_its_scale(data))
        with under("shape"):
            shape = NUMBER.reader(fields.positive)(keys["shape"])
        with under("mean"):
            keys["scale"] = fields.positive(keys.pop("mean")) / float(special.gamma(1 + 1 / shape))
        return keys

    @classmethod
    def key_names(cls) -> list[str]:
        return [*super().key_names(), "mean"]

    @property
    def mean_life(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def wears_out(self) -> bool:
        return self.shape > 1

    def _cumulative_hazard(self, age: np.ndarray) -> np.ndarray:
        return (age / self.scale) ** self.shape

    def _age_at(self, hazard: np.ndarray) -> np.ndarray:
        return self.scale * hazard ** (1 / self.shape)

    def _log_density(self, age: np.ndarray) -> np.ndarray:
        rising = special.xlogy(self.shape - 1, age / self.scale)
        return math.log(self.shape / self.scale) + rising - self._cumulative_hazard(age)


class Exponential(Lifetime):
    """H(t) = t / mean: no wear. It also takes a `rate`, which is 1 / mean."""

    parameter_names = ("mean",)
    key_hints = dict.fromkeys(("mtbf", "mttf"), "Write it as mean.") | {"lambda": "Write it as rate."}
    distribution: Annotated[Literal["exponential"], _DISTRIBUTION] = "exponential"
    mean: Annotated[float, declared(TIME, "The mean time to failure.", fields.positive)]
    evidence: Annotated[float | None, _EVIDENCE] = None

    @model_validator(mode="before")
    @classmethod
    def _mean_from_the_rate(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or "rate" not in data:
            return data
        with under("rate"):
            if "mean" in data:
                raise InputError("can't stand beside mean, which is 1 / rate. Keep one of the two.")
            rest = {key: value for key, value in data.items() if key != "rate"}
            rate = data["rate"]
            unit = data.get("time_unit")
            if isinstance(rate, str | Quantity) and (per := RATE.quantity(rate).unit.per):
                unit = unit or _own_unit(RATE.quantity(rate).unit, per[-1][1])
            study = _counting_in(str(unit)) if unit else converting.current() or StudyUnits()
            return rest | {"mean": 1 / FAILURE_RATE.reader(study)(rate), "time_unit": unit or None}

    @classmethod
    def key_names(cls) -> list[str]:
        return [*super().key_names(), "rate"]

    def drawn(self, draw: tuple[float, ...]) -> Fitted:
        return Weibull(shape=draw[0], scale=draw[1]) if len(draw) == 2 else super().drawn(draw)

    @property
    def mean_life(self) -> float:
        return self.mean

    def _cumulative_hazard(self, age: np.ndarray) -> np.ndarray:
        return age / self.mean

    def _age_at(self, hazard: np.ndarray) -> np.ndarray:
        return hazard * self.mean

    def _log_density(self, age: np.ndarray) -> np.ndarray:
        return -math.log(self.mean) - age / self.mean


class Lognormal(Lifetime):
    """The logarithm of the life is normal, with mean `mu` and standard deviation `sigma`."""

    parameter_names = ("mu", "sigma")
    distribution: Annotated[Literal["lognormal"], _DISTRIBUTION] = "lognormal"
    mu: Annotated[float, declared(NUMBER, "The mean of the life's logarithm.", fields.number)]
    sigma: Annotated[float, declared(NUMBER, "The standard deviation of the life's logarithm.", fields.positive)]

    @model_validator(mode="after")
    def _median_is_a_number(self) -> Self:
        if abs(self.mu) > _LARGEST_MU:
            raise InputError(f"{self.mu:g} is too large. Give the logarithm of the median life.", "mu")
        return self

    @property
    def mean_life(self) -> float:
        return math.exp(min(self.mu + self.sigma**2 / 2, 700))

    @property
    def wears_out(self) -> bool:
        """Its hazard rises at first, whatever its sigma, though it falls again in the end."""
        return True

    def _cumulative_hazard(self, age: np.ndarray) -> np.ndarray:
        return -special.log_ndtr((self.mu - np.log(age)) / self.sigma)

    def _age_at(self, hazard: np.ndarray) -> np.ndarray:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-hazard))

    def _log_density(self, age: np.ndarray) -> np.ndarray:
        log_age = np.log(np.maximum(age, 1e-300))
        score = (log_age - self.mu) / self.sigma
        return -0.5 * score**2 - log_age - math.log(self.sigma * math.sqrt(2 * math.pi))


GAMMA_TAIL = 600.0  # Past this cumulative hazard the survival probability nears underflow.


def gamma_tail_hazard(shape: float, x: Any) -> Any:
    """H of a standard gamma far above its mean, from Legendre's continued fraction."""
    fraction = x + 81 - shape
    for term in range(40, 0, -1):
        fraction = x + 2 * term - 1 - shape - term * (term - shape) / fraction
    return x - shape * np.log(x) + math.lgamma(shape) + np.log(fraction)


class Gamma(Lifetime):
    """The gamma distribution, with mean `shape * scale`."""

    parameter_names = ("shape", "scale")
    distribution: Annotated[Literal["gamma"], _DISTRIBUTION] = "gamma"
    shape: Annotated[float, declared(NUMBER, "The gamma's shape. Above 1, units wear out.", fields.positive)]
    scale: Annotated[float, declared(TIME, "The mean life divided by the shape.", fields.positive)]

    @property
    def mean_life(self) -> float:
        return self.shape * self.scale

    @property
    def wears_out(self) -> bool:
        return self.shape > 1

    def _cumulative_hazard(self, age: np.ndarray) -> np.ndarray:
        x = np.atleast_1d(age / self.scale)
        # The lower function is far quicker in SciPy, and exact enough until little survives.
        hazard = -np.log1p(-np.minimum(special.gammainc(self.shape, x), 1))
        old = hazard > 5
        hazard[old] = -np.log(special.gammaincc(self.shape, x[old]))
        tail = (hazard > GAMMA_TAIL) & np.isfinite(x)
        if tail.any():
            hazard[tail] = gamma_tail_hazard(self.shape, x[tail])
        return hazard.reshape(age.shape)

    def _age_at(self, hazard: np.ndarray) -> np.ndarray:
        wanted = np.atleast_1d(hazard)
        young = special.gammaincinv(self.shape, -np.expm1(-wanted))
        old = special.gammainccinv(self.shape, np.exp(-np.minimum(wanted, GAMMA_TAIL)))
        x = np.where(wanted < 1, young, np.where(np.isinf(wanted), np.inf, old))
        tail = (wanted > GAMMA_TAIL) & np.isfinite(wanted)
        if tail.any():
            for _ in range(30):
                excess = gamma_tail_hazard(self.shape, x[tail]) - wanted[tail]
                x[tail] -= excess / (1 - (self.shape - 1) / x[tail])
        return self.scale * x.reshape(hazard.shape)

    def _log_density(self, age: np.ndarray) -> np.ndarray:
        x = age / self.scale
        return special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape) - math.log(self.scale)


DISTRIBUTIONS: dict[str, type[Lifetime]] = {
    "weibull": Weibull,
    "exponential": Exponential,
    "lognormal": Lognormal,
    "gamma": Gamma,
}
distribution_name = fields.word(*DISTRIBUTIONS)


def read_lifetime(value: Any) -> Lifetime:
    if isinstance(value, Lifetime):
        if value.distribution in DISTRIBUTIONS:
            return value.in_study_unit()
        value = value.as_dict()
    if isinstance(value, Mapping) and "stays" in value:
        raise InputError("is a life in grades, which only the fleet model takes. Use that model, or another life.")
    if not isinstance(value, Mapping) or not value.keys() & {"distribution", "shape", "scale", "mean", "rate"}:
        message = 'needs a distribution, as in { distribution = "weibull", shape = 2, scale = 20 }.'
        if isinstance(value, Mapping) and "beta" in value:
            message += " Its beta is the shape, and its eta the scale."
        raise InputError(message)
    with under("distribution"):
        name = distribution_of(value)
    life = DISTRIBUTIONS[name].read({**value, "distribution": name})
    if name == "weibull" and "mean" in value:  # so that a sweep of its shape keeps its mean
        keys = {key: item for key, item in life.as_dict().items() if key != "scale"}
        life.remember(keys | {"mean": float(f"{life.mean_life:.14g}")})
    return life.in_study_unit()


def distribution_of(keys: Mapping[str, Any]) -> str:
    """Return the distribution that a life's keys stand for: by default a Weibull, and with no shape exponential."""
    name = distribution_name(keys.get("distribution", "weibull"))
    has_only_a_mean = keys.keys() & {"mean", "rate"} and not keys.keys() & {"shape", "scale"}
    return "exponential" if name == "weibull" and has_only_a_mean else name


def read_duration(value: Any) -> float | Lifetime:
    """Read a fixed time, or a distribution from which one is drawn anew each time."""
    return read_lifetime(value) if isinstance(value, Mapping | Lifetime) else _read_time(value)


_read_time = TIME.reader()
LIFE = Kind("a life", read_lifetime)
DURATION = Kind("a duration", read_duration)
