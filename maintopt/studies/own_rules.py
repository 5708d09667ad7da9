"""The places in a study's policies that name a rule of the user's own."""

from collections.abc import Iterator, Mapping
from typing import Any

from maintopt.problems.base import Problem
from maintopt.schema import fields, policies
from maintopt.studies.definition import Definition
from maintopt.support import plugins


def rules_in(kind: type[Problem], plans: Any) -> Iterator[tuple[dict, str, Any]]:
    """Yield each table and key of some policies, or lists of them, that names code, with what it names."""
    if not kind.keys_of_own_code:
        return
    if fields.is_list(plans):
        for plan in plans:
            yield from rules_in(kind, plan)
    elif isinstance(plans, Mapping):
        for path, value in list(policies.leaves(plans)):
            if len(path) > 1 and path[-1] == kind.keys_of_own_code[0] and (isinstance(value, str) or callable(value)):
                yield policies.get(plans, path[:-1]), str(path[-1]), value


def references_in(study: Definition) -> list[Any]:
    """Return the rules that a study names, in the order in which it names them."""
    return [reference for _, _, reference in rules_in(type(study.problem), [study.policy, study.search.start])]


def by_their_names(kind: type[Problem], plan: Any) -> Any:
    """Return a policy in which each rule stands as the text that a checked policy has for it."""
    if not any(rules_in(kind, plan)):
        return plan
    named = policies.copied(dict(plan))
    for table, key, reference in rules_in(kind, named):
        table[key] = plugins.lasting_reference(reference)
    return named
