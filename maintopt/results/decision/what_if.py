"""How a plan fares if an input is off."""

from dataclasses import dataclass, replace
from typing import Any

from maintopt.results.plans import Estimate


@dataclass(frozen=True)
class WhatIf:
    """`key` is `factor` times what the study says. For a life or wear, that is the time to failure."""

    key: str
    name: str
    factor: float
    metrics: dict[str, Estimate]
    misses: list[str]
    """The constraints that the plan then misses."""
    better_plan: int | None
    """The number of a plan of the front that is then clearly better."""
    gain: Estimate | None
    """That plan's objective less this one's."""
    together: bool = False
    """Whether all lives moved, or all the prices of a kind."""

    @property
    def move(self) -> str:
        return f"{self.factor - 1:+.0%}".replace("-", "−")

    @classmethod
    def read(cls, data: dict[str, Any]) -> "WhatIf":
        metrics = {name: Estimate.read(one) for name, one in data["metrics"].items()}
        return replace(cls(**data), metrics=metrics, gain=data["gain"] and Estimate.read(data["gain"]))
