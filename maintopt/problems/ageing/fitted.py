"""Parameters that may have been fitted to records, and may be in a time unit of their own."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from maintopt.errors import InputError, Key, under
from maintopt.schema import fields
from maintopt.schema.fields import Table
from maintopt.schema.quantities import converting
from maintopt.schema.quantities.kinds import TABLE, TEXT, declared


class FitOrigin(Table):
    """Where fitted parameters came from, and sets of them that span what the records allow."""

    source: Annotated[str, BeforeValidator(fields.text)]
    draws: Annotated[
        tuple[tuple[float, ...], ...],
        BeforeValidator(fields.tuple_of(fields.tuple_of(fields.number))),
        Field(repr=False),
    ]
    notes: Annotated[tuple[str, ...], BeforeValidator(fields.tuple_of(fields.text))] = ()
    """What the fit warned of."""
    distribution: Annotated[str | None, fields.optional(fields.word("weibull"))] = None
    """That of the draws, where it is wider than the fitted one."""
    family: Annotated[str | None, fields.optional(fields.text)] = None
    """It is shared by lives whose draws go together, one by one, since one fit gave them all."""
    disagrees: Annotated[bool, BeforeValidator(fields.flag)] = False
    """Whether the records fail to bear the fit out, in some class, size or age."""
    record: Annotated[tuple[float, ...] | None, fields.optional(fields.tuple_of(fields.non_negative))] = None
    """The failures that this very asset had in them, and those that the fit expects of it."""

    optional_keys = ("notes", "disagrees")

    def as_dict(self) -> dict[str, Any]:
        """The draws are spelled by themselves, since a long list holds very many."""
        return Table.as_dict(self.unchecked_copy({"draws": ()})) | {"draws": list(map(list, self.draws))}


class Fitted(Table):
    parameter_names: ClassVar[tuple[str, ...]]
    time_unit: Annotated[
        str | None, declared(TEXT, "The time unit of its own plain numbers.", default="the study's")
    ] = None
    fit: Annotated[FitOrigin | None, declared(TABLE, "What a fit to records adds, to carry its uncertainty.")] = None
    _as_written: dict[str, Any] | None = PrivateAttr(None)
    """Kept past a conversion, so that a sweep of a parameter means what the study file does."""

    @model_validator(mode="after")
    def _draws_fit(self) -> Self:
        if self.fit and {len(draw) for draw in self.fit.draws} != {len(self.drawn_names)}:
            raise InputError(f"each must hold {', '.join(self.drawn_names)}. Fit again.", "fit", "draws")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.parameter_names}

    @property
    def drawn_names(self) -> tuple[str, ...]:
        return ("shape", "scale") if self.fit and self.fit.distribution else self.parameter_names

    def drawn(self, draw: tuple[float, ...]) -> "Fitted":
        """Return it with one of its fit's parameter sets."""
        return self.unchecked_copy({**dict(zip(self.parameter_names, draw)), "fit": None})

    @abstractmethod
    def stretched(self, name: str, value: float, factor: float) -> float:
        """Return a parameter's value if every time were `factor` times as long."""

    def slowed(self, factor: float) -> Self:
        """Return a copy in which every time is `factor` times as long."""
        return self.model_copy(update=self._stretched_keys(factor))

    def stretched_parameters(self, factor: float) -> dict[str, Any]:
        return {name: self.stretched(name, value, factor) for name, value in self.parameters.items()}

    def _stretched_keys(self, factor: float) -> dict[str, Any]:
        update = self.stretched_parameters(factor)
        if self.fit:
            draws = [[self.stretched(*pair, factor) for pair in zip(self.drawn_names, draw)] for draw in self.fit.draws]
            update["fit"] = self.fit.model_copy(update={"draws": draws})
        return update

    def in_study_unit(self) -> Self:
        """Return it as it is, while no study names a unit."""
        study = converting.current()
        if not self.time_unit or not study or not (wanted := study.time):
            return self
        with under("time_unit"):
            factor = converting.time_in_the_study(self.time_unit, study)
        if factor == 1:
            return self
        converted = self.model_copy(update=self._stretched_keys(factor) | {"time_unit": wanted})
        converted.remember(self.as_dict())
        return converted

    def remember(self, as_written: dict[str, Any]) -> None:
        self._as_written = as_written

    def as_dict(self) -> dict[str, Any]:
        if self._as_written:
            return dict(self._as_written)
        spelled = super().as_dict()
        return {key: spelled[key] for key in sorted(spelled, key=lambda key: key in ("time_unit", "fit"))}


def fitted_parts(value: Any, path: Key = ()) -> Iterator[tuple[Key, Fitted]]:
    """Yield each lifetime or the like in a problem, with its keys."""
    if isinstance(value, Fitted):
        yield path, value
    elif isinstance(value, Table | dict | tuple):
        parts = enumerate(value) if isinstance(value, tuple) else dict(value).items()
        for key, part in parts:
            if part is not None and type(part) not in (float, int, bool, str):
                yield from fitted_parts(part, (*path, key))
