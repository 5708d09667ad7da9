"""What a model charges for and counts, which results and the search need to know."""

from maintopt.errors import Key
from maintopt.problems.outlines import CostItem, ReadingTables
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions


class Accounts:
    def __init__(self, *, prices_failures: bool = True) -> None:
        self.prices_failures = prices_failures
        """Whether the total cost holds a price for failing, so that the cheapest plan isn't simply the riskiest."""
        self.cost_items: list[CostItem] = []
        """The terms of the total cost, where it is linear in the unit costs."""
        self.readings: ReadingTables = {}
        """Tables of further simulated results."""
        self.ranked_by: dict[str, str] = {}
        """For some of those tables: the reading that puts their rows in order. Rows in which it is 0 are left out."""
        self.stopping_groups: set[str] = set()
        """Those whose failures disturb the others."""
        self.sums_of_the_groups: set[str] = set()
        """The metrics that are just the sum of the groups' credits, and of what no rule of theirs changes."""
        self.in_a_year = 1.0
        """The factor that turns the total cost, or a quantity behind it, into that of a year."""

    def are_independent(self, decisions: Decisions) -> bool:
        """Say whether no group's own figures depend on the rules of another, in any plan of a search."""
        return False

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        """Return what each group does to worsen a metric, as weights on result columns, if that can be told."""
        return {}

    def unrewarded(self, decisions: Decisions) -> dict[Key, str]:
        """Return the searched keys whose gain shows only in the total cost, each with the column of its own cost."""
        return {}

    def unlimited(self, policy: Policy, decisions: Decisions) -> list[Key]:
        """Return the searched counts, such as a stock, that a policy leaves unlimited, and so gets for nothing."""
        return []

    def rates_in(self, table: str) -> set[str]:
        """Return the readings of a table that are amounts for each time unit."""
        return set()

    def meaningless(self, policy: Policy) -> set[str]:
        """Return the metrics and readings that have a value under this policy only by convention."""
        return set()
