"""Whether a study's groups can be searched each for itself."""

import math

from maintopt.problems.base import Problem
from maintopt.schema import words
from maintopt.schema.ranges import Decisions
from maintopt.studies.goals import Goals
from maintopt.studies.settings import STOP_RULES, Search

SEPARATE = "separate"
_MOST_OPTIONS = 600
"""Of one group."""
_FEWEST_GROUPS = 6
_MANY_RULES = 10
_OF_EVOLUTION = (*STOP_RULES, "population", "until_converged")


def why_not(problem: Problem, decisions: Decisions, goals: Goals, search: Search) -> str:
    """Return what the method needs and the study lacks, or nothing if it applies."""
    if search.encoding or search.max_histories:
        return "takes no encoding and no max_histories"
    names = set(problem.member_names)
    if not decisions.ranges or not names.issuperset(decisions.paths_by_owner):
        return "searches only the keys of groups"
    for name, paths in decisions.paths_by_owner.items():
        sizes = [Decisions(ranges={path: decisions.ranges[path]}).policy_count for path in paths]
        if math.prod(sizes) > _MOST_OPTIONS:
            return f"needs steps or choices that give a group at most {_MOST_OPTIONS} options, and {name} has more"
    if others := [name for name in goals.used if name not in problem.accounts.sums_of_the_groups]:
        return f"needs metrics that are sums over the groups, which {words.series(others)} is not"
    if any(constraint.at_least for constraint in goals.constraints):
        return "takes only upper limits"
    if not problem.accounts.are_independent(decisions):
        return "needs groups that don't bear on one another through crews, stores, rounds, shutdowns or outages"
    return ""


def is_the_default(problem: Problem, decisions: Decisions, goals: Goals, search: Search) -> bool:
    """It is for a list of tasks, unless the study has settings for a search that evolves."""
    is_a_list = is_a_list_of_tasks(problem, search) and len(decisions.paths_by_owner) >= _FEWEST_GROUPS
    has_settings = any(getattr(search, key) for key in _OF_EVOLUTION) or "engine" in search.model_fields_set
    return is_a_list and not has_settings and not why_not(problem, decisions, goals, search)


def is_a_list_of_tasks(problem: Problem, search: Search) -> bool:
    """Say whether it counts hours, or gives today's practice for many groups, each with a rule of its own."""
    own = search.start[0].keys() & set(problem.member_names) if search.start else ()
    return problem.features.counts_hours or len(own) >= _MANY_RULES
