"""What a decision on one plan needs beyond that plan's own figures."""

from dataclasses import dataclass, field
from typing import Any

from maintopt.results.decision.review import TaskEffect
from maintopt.results.decision.steps import StepEffect
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import jsonable


@dataclass(frozen=True)
class Assessment:
    what_if: list[WhatIf] = field(default_factory=list)
    steps: list[StepEffect] = field(default_factory=list)
    """What each step from today's practice does."""
    warnings: list[str] = field(default_factory=list)
    """Those that hold for this plan, and that the run doesn't give already."""
    review: list[TaskEffect] | None = None
    """What each changed task brings. It is None until that has been simulated."""

    def as_dict(self) -> dict[str, Any]:
        return {
            "what_if": [jsonable(vars(case)) for case in self.what_if],
            "steps": [step.as_dict() for step in self.steps],
            "warnings": self.warnings,
            "review": None if self.review is None else [effect.as_dict() for effect in self.review],
        }

    @classmethod
    def read(cls, data: dict[str, Any]) -> "Assessment":
        what_if = list(map(WhatIf.read, data.get("what_if", ())))
        review = None if data.get("review") is None else list(map(TaskEffect.read, data["review"]))
        return cls(what_if, list(map(StepEffect.read, data.get("steps", ()))), data["warnings"], review)
