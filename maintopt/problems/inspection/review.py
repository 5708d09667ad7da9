"""The warnings about an `inspection` study."""

from maintopt.problems.facets.review import Review
from maintopt.problems.inspection import slips
from maintopt.problems.inspection.cautions import cautions
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import Decisions


class InspectionReview(Review):
    system: Plant

    def cautions(self, decisions: Decisions | None) -> list[str]:
        return super().cautions(decisions) + slips.slips(self.system, decisions) + cautions(self.system, decisions)

    def slips(self, policy: Policy) -> list[str]:
        return slips.late_times(self.system, policy)
