"""The policy keys by which a finding sets the next inspection: the remaining life, or a rule of the user's own."""

import keyword
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maintopt.errors import InputError, Key, under
from maintopt.problems.inspection.mode import PartKeys
from maintopt.schema import fields, policies, ranges
from maintopt.schema.quantities.kinds import TABLE, Declaration
from maintopt.schema.ranges import Choices, Decisions, Range, Span
from maintopt.support import limits

SHARE = "remaining_life_share"
SHORTEST = "shortest_interval"
RULE = "rule"
GENES = "genes"
BY_REMAINING_LIFE = (SHARE, SHORTEST)
OF_AN_OWN_RULE = (RULE, GENES)
KEYS = (*BY_REMAINING_LIFE, *OF_AN_OWN_RULE)
RHYTHMS = ("inspection_interval", "inspect_every", SHARE)
"""The other keys that say when a part is inspected."""

Gene = float | int | bool | list[float]


class OwnRule(NamedTuple):
    reference: str
    genes: Mapping[str, Gene]


def gap_by_remaining_life(remaining_life: float, share: float, shortest: float, longest: float) -> float:
    """Return the time to the next inspection. Where its two limits disagree, the earlier time holds."""
    return min(max(share * remaining_life, shortest), longest)


def remaining_life(reading: float, limit: float, mean_rate: float) -> float:
    return (limit - reading) / mean_rate


def can_take(part: PartKeys, key: str) -> bool:
    """Say whether a key means anything for a part. One that is seen only in shutdowns can't set its own dates."""
    if key in BY_REMAINING_LIFE and not part.wear:
        return False
    return not (key in KEYS and part.needs_shutdown)


def refusal(parts: list[PartKeys], key: str) -> fields.Check:
    """Return the check of a key that none of some parts can take."""
    if key in BY_REMAINING_LIFE and not any(part.wear for part in parts):
        message = "needs a group that has wear. Give it wear in place of life, or write a rule of your own."
    else:
        message = "can't stand beside needs_shutdown, with which it is inspected in shutdowns alone. Keep one."

    def refuse(value: Any) -> None:
        raise InputError(message)

    return refuse


def read_genes(table: Any) -> dict[str, Gene]:
    return fields.checked_table(table, dict.fromkeys(_names_in(table), _read_gene))


GENES_KEY = Declaration(TABLE, "The values that the rule is given, by their names.", default="none", read=read_genes)


def read_open_genes(decisions: Decisions, path: Key, table: Any) -> None:
    """Take a table of genes, each of which is a value or a range."""
    with under(*path):
        names = _names_in(table)
    for name in names:
        with under(*path, name):
            if isinstance(table[name], Mapping):
                decisions.ranges[*path, name] = _of_one_type(ranges.read_plain_range(table[name], _read_gene))
                decisions.checks[*path, name] = _read_gene
            else:
                policies.put(decisions.fixed, (*path, name), _read_gene(table[name]))


def _names_in(table: Any) -> list[str]:
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table, as in {{ share = 0.5 }}, not {fields.shown(table)}.")
    for name in table:
        if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
            raise InputError("can't be an attribute in Python. Use letters, digits and underscores.", str(name))
    return list(table)


def _read_gene(value: Any) -> Gene:
    """A whole number stays one, so that a rule can count and index with it."""
    if fields.is_list(value):
        if not len(value):
            raise InputError("is empty. List at least one number.")
        limits.refuse_above(len(value), limits.SLOTS, "values", "List fewer.")
        return fields.listed(fields.or_never(fields.number), value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    number = fields.or_never(fields.number)(value)
    if isinstance(value, numbers.Integral) and abs(number) < 2**53:
        return int(number)
    return number


def _of_one_type(domain: Range) -> Range:
    """A rule is compiled for the types of its genes, so a range must not mix whole numbers with others."""
    if not isinstance(domain, Span | Choices):
        return domain
    if isinstance(domain, Span):
        return replace(domain, low=float(domain.low), high=float(domain.high))
    are_lists = [isinstance(value, list) for value in domain.values]
    if any(are_lists) and not all(are_lists):
        raise InputError("mixes lists and single numbers. Give choices of one kind.", "choices")
    if any(isinstance(value, float) for value in domain.values):
        return Choices(tuple(map(float, domain.values)))
    return domain
