"""Wear that grows as a stationary gamma process, until it passes a limit."""

from typing import Any

from maintopt.problems.fields import Positive
from maintopt.problems.fitted import Fitted


class Wear(Fitted):
    """Over a running time t, it grows by a gamma amount of mean `mean_rate` t and variance `variance_rate` t."""

    parameter_names = ("mean_rate", "variance_rate")
    mean_rate: Positive
    variance_rate: Positive
    limit: Positive

    @property
    def shape_rate(self) -> float:
        return self.mean_rate**2 / self.variance_rate

    @property
    def scale(self) -> float:
        return self.variance_rate / self.mean_rate

    @property
    def typical_life(self) -> float:
        """Near the mean life, also where one jump does all the damage."""
        return (self.limit + self.scale / 2) / self.mean_rate

    def stretched(self, name: str, value: float, factor: float) -> float:
        return value / factor


def read_wear(value: Any) -> Wear:
    return Wear.read(value).in_study_unit()
