"""A plan's rules as data. They are compared as they are, and put into words last."""

from typing import NamedTuple

from maintopt.problems.members import label_of
from maintopt.schema.policies import Policy

Topic = tuple[str | None, str]
"""The label of a group, a mode or a store, or None for the whole system, and what a rule of it is about."""


class Clause(NamedTuple):
    """One rule of a plan. A setting that can never take effect holds its default here."""

    group: str | None
    topic: str
    settings: Policy
    """The keys that make the rule. For a group's rule, they are keys of that group."""
    is_worth_saying: bool = True
    """A rule that only says to do nothing special is left out of a plan's description."""
    mode: str | None = None

    @property
    def owner(self) -> str | None:
        """The label of the group, the mode or the store that the rule is for."""
        return None if self.group is None else label_of(self.group, self.mode)

    @property
    def key(self) -> Topic:
        return self.owner, self.topic

    @property
    def policy(self) -> Policy:
        """The rule as a part of a policy."""
        if self.group is None:
            return self.settings
        return {self.group: self.settings if self.mode is None else {self.mode: self.settings}}
