"""A policy's rule for one group, or for one of its modes."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from maintopt.problems.ageing.wear import Wear
from maintopt.problems.groups import UNITS_IN_A_POLICY
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.group import Group
from maintopt.schema import fields
from maintopt.schema.quantities.kinds import COUNT, FLAG, RATIO, TEXT, TIME, WEAR, WORD, declarations, declared
from maintopt.support import limits, plugins

REPAIR = "repair"
REPLACE = "replace"
NO_RHYTHM = 0.0
"""The `inspection_interval` of a rule that follows the plan's inspections."""


class Rule(NamedTuple):
    """A policy for one mode of failure, with its defaults filled in. Its `units` are those of the group."""

    units: Annotated[int, UNITS_IN_A_POLICY]
    repair_limit: Annotated[
        float, declared(COUNT, "A unit is due for replacement once it has had so many repairs.", never=True)
    ] = math.inf
    replacement_age: Annotated[
        float, declared(TIME, "A unit is due for replacement once it is older than this.", never=True)
    ] = math.inf
    preventive: Annotated[bool, declared(FLAG, "Whether inspections also replace working units that are due.")] = False
    inspect_every: Annotated[
        int,
        declared(
            COUNT,
            "The group takes part in every so many scheduled inspections, and in the last.",
            fields.count_within(1, limits.SLOTS, "inspections"),
        ),
    ] = 1
    preventive_age: Annotated[
        float, declared(TIME, "A unit is replaced this long after it was installed, inspection or not.", never=True)
    ] = math.inf
    spares: Annotated[
        float,
        declared(
            COUNT,
            "The stock at the start.",
            fields.count_within(0, limits.UNITS, "spares"),
            default="no limit",
            never=True,
        ),
    ] = math.inf
    wear_threshold: Annotated[float, declared(WEAR, "The wear that counts as a defect.", never=True)] = math.inf
    replace_on_failure: Annotated[
        bool,
        declared(
            WORD,
            "With `replace`, no failed unit is repaired. Unlike `repair_limit = 0`, it makes no working unit due.",
            fields.word(REPAIR, REPLACE),
            default="`repair`, unless the unit is due",
            alias="on_failure",
        ),
    ] = False
    inspection_interval: Annotated[
        float,
        declared(
            TIME,
            "Its own time between inspections, in place of the plan's. If they go by the remaining life, the longest.",
            default="the plan's",
            never=True,
        ),
    ] = NO_RHYTHM
    shutdown_age: Annotated[
        float, declared(TIME, "A sound part that is older than this is replaced in a shutdown.", never=True)
    ] = math.inf
    opportunity_age: Annotated[
        float,
        declared(
            TIME,
            "A sound part that is older than this is replaced when the system fails, or another job stops its unit.",
            never=True,
        ),
    ] = math.inf
    preventive_interval: Annotated[
        float, declared(TIME, "A preventive job falls at each multiple of this, whatever has failed since.", never=True)
    ] = math.inf
    remaining_life_share: Annotated[
        float,
        declared(
            RATIO,
            "The next inspection comes after this share of the life that the latest reading leaves.",
            fields.positive,
            default="never",
            never=True,
        ),
    ] = math.inf
    shortest_interval: Annotated[
        float, declared(TIME, "An inspection that goes by the remaining life comes no sooner than this.")
    ] = 0.0
    has_own_rule: Annotated[
        bool,
        declared(
            TEXT,
            "Your function that sets the next inspection and may renew units, as `file.py:name`.",
            default="none",
            read=plugins.lasting_reference,
            alias="rule",
        ),
    ] = False

    @property
    def reacts(self) -> bool:
        """Whether what an inspection finds sets the next one."""
        return self.has_own_rule or self.goes_by_remaining_life

    @property
    def goes_by_remaining_life(self) -> bool:
        return self.remaining_life_share < math.inf

    def gap_after(self, wear: Wear, reading: float) -> float:
        """Return the time from a reading to the next inspection, if that goes by the remaining life."""
        remaining = reacting.remaining_life(reading, wear.limit, wear.mean_rate)
        keys = self.remaining_life_share, self.shortest_interval, self.inspection_interval
        return reacting.gap_by_remaining_life(remaining, *keys)

    def gap_after_acting_on(self, wear: Wear, reading: float) -> float:
        """Return that time when a part that is read above the threshold is renewed, and so gets a new part's gap."""
        if reading > self.wear_threshold:
            return self.gap_after(wear, 0.0)
        return self.gap_after(wear, reading)

    @property
    def time_to_renewal(self) -> float:
        """The longest that a sound part serves, if no other occasion comes."""
        return min(self.preventive_age, self.preventive_interval)

    @classmethod
    def read(cls, group: Group, own: Mapping[str, Any]) -> "Rule":
        """Return the rule that a mode's keys in a checked policy give."""
        if reacting.RULE in own or reacting.GENES in own:
            numbers = [pair for pair in own.items() if pair[0] not in reacting.OF_AN_OWN_RULE]
            return _rule_with(group.installed, ("has_own_rule", reacting.RULE in own), *numbers)
        return _rule_with(group.installed, *own.items())

    def as_policy(self) -> dict[str, Any]:
        """Return its keys, but for the user's own rule, which is no number."""
        keys = self._asdict()
        del keys["has_own_rule"]
        keys["on_failure"] = REPLACE if keys.pop("replace_on_failure") else REPAIR
        if self.inspection_interval == NO_RHYTHM:
            del keys["inspection_interval"]
        return keys


TIMES_OF_A_RULE = tuple(key for key, declaration in declarations(Rule).items() if declaration.kind is TIME)


@lru_cache(maxsize=4_096)
def _rule_with(installed: int, *settings: tuple[str, Any]) -> Rule:
    """The plans of a search, and the groups of a list, have the same few rules over and over."""
    keys: dict[str, Any] = {"units": installed, **dict(settings)}
    on_failure = keys.pop("on_failure", REPAIR)
    rule = Rule(**keys)
    if rule.has_own_rule:
        rule = rule._replace(inspect_every=1, inspection_interval=math.inf, remaining_life_share=math.inf)
    if not rule.goes_by_remaining_life:
        rule = rule._replace(shortest_interval=0.0)
    if on_failure == REPAIR:
        return rule
    # Unless working units that are due get replaced, this is a limit of 0, which the quick kernel can run.
    return rule._replace(replace_on_failure=True) if rule.preventive else rule._replace(repair_limit=0)
