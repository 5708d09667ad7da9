"""A mode of failure in its place in a plant."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from maintopt.errors import Key
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.mode import PartKeys
from maintopt.problems.members import label_of
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions


class PlacedMode(NamedTuple):
    """A mode with its group. A group without modes has one, which has no `name` and whose `keys` are the group's."""

    group_name: str
    name: str | None
    group: Group
    keys: PartKeys

    @property
    def label(self) -> str:
        return label_of(self.group_name, self.name)

    @property
    def included(self) -> list[str]:
        """The names of the other modes that its preventive job renews."""
        return [] if self.name is None else self.group.included_modes[self.name]

    @property
    def is_included(self) -> bool:
        return any(self.name in others for others in self.group.included_modes.values())

    @property
    def renews_what_wears(self) -> bool:
        """Whether its preventive job can do any good to a sound unit."""
        others = (self.group.whole_modes[name] for name in self.included)
        return self.keys.wears_out or self.keys.renews_unit or any(other.wears_out for other in others)

    def key_in_the_problem(self, key: str) -> Key:
        """Return where `[problem]` gives this mode a key: in the mode's own table, or else in its group's."""
        if self.name is not None and self.group.modes and key in self.group.modes[self.name]:
            return "groups", self.group_name, "modes", self.name, key
        return "groups", self.group_name, key

    def is_priced(self, key: str) -> bool:
        """Say whether the study gives this mode a price, even one of 0, by itself or through its group."""
        return key in self.keys.model_fields_set or key in self.group.model_fields_set

    def settings_in(self, policy: Policy) -> Mapping[str, Any]:
        """Return the keys that a checked policy gives this mode, with the group's for those that it leaves out."""
        of_the_group = policy.get(self.group_name, {})
        if self.name is None:
            return of_the_group
        own = of_the_group.get(self.name, {})
        modes = self.group.whole_modes
        shared = {key: value for key, value in of_the_group.items() if key not in modes}
        if "inspect_every" in own:  # it says to follow the plan's rhythm
            shared.pop("inspection_interval", None)
        if shared.keys().isdisjoint(reacting.KEYS):
            return shared | own
        shared = {key: value for key, value in shared.items() if reacting.can_take(self.keys, key)}
        if not own.keys().isdisjoint(reacting.RHYTHMS):
            shared.pop(reacting.RULE, None)
        if reacting.GENES in own:
            return shared | own | {reacting.GENES: shared.get(reacting.GENES, {}) | own[reacting.GENES]}
        return shared | own

    def own_rule_in(self, policy: Policy) -> reacting.OwnRule | None:
        """Return the user's rule that a checked policy gives this mode, if it gives one."""
        settings = self.settings_in(policy)
        if reacting.RULE not in settings:
            return None
        return reacting.OwnRule(settings[reacting.RULE], settings.get(reacting.GENES, {}))

    def key_in(self, decisions: Decisions, key: str) -> Key:
        """Return where `[policy]` gives this mode a key: in the mode's own table, or else in its group's."""
        if self.name is not None and decisions.gives((self.group_name, self.name, key)):
            return self.group_name, self.name, key
        return self.group_name, key

    def extremes(self, decisions: Decisions, key: str, default: Any) -> tuple[Any, Any]:
        """Return the least and the greatest value that one of its policy keys can take."""
        return decisions.extremes(self.key_in(decisions, key), default)


def placed_modes(groups: Mapping[str, Group]) -> list[PlacedMode]:
    found = []
    for group_name, group in groups.items():
        if group.modes:
            found += [PlacedMode(group_name, name, group, mode) for name, mode in group.whole_modes.items()]
        else:
            found.append(PlacedMode(group_name, None, group, group))
    return found
