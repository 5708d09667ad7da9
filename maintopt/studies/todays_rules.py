"""Today's practice from an asset list, in which a column that is named as a policy key holds each row's rule."""

from collections.abc import Mapping
from typing import Any

from maintopt.errors import Key
from maintopt.problems.base import Problem
from maintopt.problems.members import EVERY
from maintopt.records.assets.reading import Assets, Entry
from maintopt.schema import fields, policies, words
from maintopt.schema.quantities.spelling import Quantity
from maintopt.studies import auto
from maintopt.studies.toml_text import Document

_RIVALS = {
    "preventive_age": ("preventive_interval",),
    "preventive_interval": ("preventive_age",),
    "inspection_interval": ("inspect_every",),
    "inspect_every": ("inspection_interval",),
}
"""A policy that gives a group one of these takes its place, and doesn't stand beside it."""
_OF_THE_PLAN = {"inspection_interval": ("inspection_interval", "inspection_times")}


class TodaysRules:
    """It takes the rules out of the assets' tables, which then hold only the keys of groups."""

    def __init__(self, kind: type[Problem], assets: Assets) -> None:
        self.entries: dict[Key, Entry] = {}
        """The row that gives each key of a policy."""
        self._put: dict[str, dict[Key, Any]] = {"search": {}, "policy": {}}
        self._given: dict[Key, Any] = {}
        self._blank: dict[Key, Any] = {}
        keys = [key for key in kind.todays_keys if (key,) in assets.column_indices]
        with_modes = {entry.name for entry in assets.tables if entry.mode}
        for entry, own in assets.tables.items():
            for key in keys:
                path = (entry.name, entry.mode, key) if entry.mode else (entry.name, key)
                self.entries[path] = entry
                if key in own:
                    self._given[path] = _spelled(own.pop(key))
                elif kind.todays_keys[key] is not None and (entry.mode or entry.name not in with_modes):
                    self._blank[path] = kind.todays_keys[key]

    def put_into(self, document: Document) -> None:
        """Make them the first start plan, and keep those of which `[policy]` says nothing."""
        search = document.setdefault("search", {}) if self.entries else None
        if not isinstance(search, dict):
            return
        today, *others = fields.as_a_list(search.get("start", [])) or [{}]
        if isinstance(today, Mapping) and "follows" not in document["problem"]:  # else a plan has replaced them
            blank = {path: value for path, value in self._blank.items() if (path[0], path[-1]) not in self._given}
            self._put["search"] = _left_open(today, blank | self._given, is_searched=False)
            search["start"] = [_with_the_rules(today, self._put["search"]), *others]
        policy = auto.as_a_table(document.get("policy", {}))
        if isinstance(policy, Mapping) and not auto.split(policy)[0]:
            self._put["policy"] = _left_open(policy, self._given, is_searched=True)
            document["policy"] = _with_the_rules(policy, self._put["policy"])

    def has_put(self, table: str, path: Key) -> bool:
        return path in self._put[table]


def _left_open(table: Mapping[str, Any], rules: Mapping[Key, Any], *, is_searched: bool) -> dict[Key, Any]:
    """Return those of some rules of which a policy says nothing itself."""
    found = {}
    for path, value in rules.items():
        *owner, key = map(str, path)
        keys = (key, *_RIVALS.get(key, ())) if is_searched else (key,)
        owners = [owner, owner[:1], [EVERY], [EVERY, *owner[1:]]]
        is_given = any(policies.get(table, (*one, own)) is not None for one in owners for own in keys)
        if not is_given and not (is_searched and table.keys() & _OF_THE_PLAN.get(key, ())):
            found[path] = value
    return found


def _with_the_rules(table: Mapping[str, Any], rules: Mapping[Key, Any]) -> dict[str, Any]:
    added: dict[str, Any] = {}
    for path, value in rules.items():
        policies.put(added, path, value)
    shared = table.get(EVERY)
    for name, own in added.items():  # a mode's own table would hide what "*" says of that mode
        if isinstance(shared, Mapping):
            added[name] = policies.laid_over({key: shared[key] for key in own if key in shared}, own)
    return policies.laid_over(added, table)


def _spelled(value: Any) -> Any:
    """Return a cell's value as a study file would hold it, since a run keeps its study."""
    if not isinstance(value, Quantity):
        return value
    unit = value.unit
    number = float(f"{value.number * unit.multiple:.15g}")
    noun = "%" if unit.percent else unit.as_counted(words.in_english(unit.noun))
    if not noun:
        return number
    is_a_word = words.days_in(unit.noun) and number != 1
    return f"{number:.15g} {words.plural(noun) if is_a_word else noun}"
