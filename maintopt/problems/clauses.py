"""A plan's rules as data. They are compared as they are, and put into words last."""

from typing import NamedTuple

from maintopt.problems.policies import Policy

Topic = tuple[str | None, str]
"""A group, or None for the whole system, and what a rule of it is about."""


class Clause(NamedTuple):
    """One rule of a plan. A setting that can never take effect holds its default here."""

    group: str | None
    topic: str
    settings: Policy
    """The keys that make the rule. For a group's rule, they are keys of that group."""
    is_worth_saying: bool = True
    """A rule that only says to do nothing special is left out of a plan's description."""

    @property
    def key(self) -> Topic:
        return self.group, self.topic

    @property
    def policy(self) -> Policy:
        """The rule as a part of a policy."""
        return self.settings if self.group is None else {self.group: self.settings}
