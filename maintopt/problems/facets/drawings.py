"""What there is to draw of a plan, beside its figures."""

from typing import ClassVar

from maintopt.problems.outlines import Sketch, Timeline
from maintopt.schema.policies import Policy


class Drawings:
    metric_over_time: ClassVar[str] = ""
    """The metric that is the average of its evaluator's `course`, if that has one."""

    def timeline(self, policy: Policy) -> Timeline | None:
        """Return the times that the policy itself names. An evaluator may add those that it simulates."""
        return None

    def sketch(self, policy: Policy) -> Sketch | None:
        """Return the block diagram, if the model has one."""
        return None

    def wear_levels(self, policy: Policy) -> dict[str, tuple[float, float]]:
        """Return the threshold and the limit of each group that wears."""
        return {}
