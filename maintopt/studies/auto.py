"""`policy = "auto"`: write out the ranges that follow from the problem, under those that the study gives."""

from collections.abc import Mapping
from typing import Any

from maintopt.errors import under
from maintopt.problems.base import Problem
from maintopt.schema import policies, ranges
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import FLAG, Declaration
from maintopt.schema.ranges import Decisions

AUTO = "auto"
KEY = Declaration(FLAG, "Whether all that is not given here follows from how each part fails.", default="`false`")


def as_a_table(policy: Any) -> Any:
    """Return `[policy]` as a table, also where it is the one word."""
    return {AUTO: True} if ranges.is_auto(policy) else policy


def split(policy: Mapping[str, Any]) -> tuple[bool, Mapping[str, Any]]:
    """Return whether a table asks for `auto`, and its other keys. A group may have that name too."""
    if not isinstance(policy.get(AUTO), bool):
        return False, policy
    return policy[AUTO], {key: value for key, value in policy.items() if key != AUTO}


def written_out(problem: Problem, given: Mapping[str, Any], decisions: Decisions, today: Policy | None) -> Policy:
    """`decisions` are those of the `given` table, in which `"*"` is spread already."""
    with under("policy", AUTO):
        added = problem.auto_policy(decisions, today)
    return policies.laid_over(added, given)
