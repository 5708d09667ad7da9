"""The warnings about an `inspection` study."""

from collections.abc import Collection

from maintopt.errors import Key
from maintopt.problems.facets.review import Review
from maintopt.problems.inspection import slips, unpriced
from maintopt.problems.inspection.cautions import cautions
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.unpriced import Done
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions


class InspectionReview(Review):
    system: Plant

    def cautions(self, decisions: Decisions | None) -> list[str]:
        return super().cautions(decisions) + slips.slips(self.system, decisions) + cautions(self.system, decisions)

    def slips(self, policy: Policy) -> list[str]:
        return slips.late_times(self.system, policy)

    def blank_prices(self) -> list[Key]:
        return unpriced.blank_prices(self.system)

    def unpriced(self, policy: Policy, decisions: Decisions, done: Done, judged: Collection[str]) -> list[str]:
        return unpriced.unpriced(self.system, policy, decisions, done, limits_downtime="availability" in judged)
