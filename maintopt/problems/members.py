"""Keys that are said once for all of a problem's groups: `group_defaults`, and `[policy."*"]`."""

from collections.abc import Iterable, Mapping
from typing import Any

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import TWINS
from maintopt.schema import fields
from maintopt.schema.fields import Table

EVERY = "*"
DEFAULTS = "group_defaults"
RIVALS = {
    "life": ("wear", "initial_wear", "last_wear_reading", "modes"),
    "wear": ("life", "initial_age", "installed", "running_age", "pf_interval", "modes"),
    "modes": ("life", "wear"),
    "initial_age": ("installed",),
    "installed": ("initial_age",),
}
"""A group that has one of these keys takes none of its rivals from the defaults."""


def label_of(group: str, mode: str | None) -> str:
    """Return the name by which results know a group, or one of its modes, as in `pump.seal`."""
    return group if mode is None else f"{group}.{mode}"


def with_defaults(own: Any, defaults: Mapping[str, Any]) -> Any:
    """Return a group's table over the defaults.

    A life or the like that lacks some of its keys takes them from there too.
    """
    if isinstance(own, Table):
        keys = type(own).model_fields
        own = {keys[name].alias or name: getattr(own, name) for name in own.model_fields_set}
    if not isinstance(own, Mapping):
        return own
    merged = {key: value for key, value in defaults.items() if not any(key in RIVALS.get(mine, ()) for mine in own)}
    for key, value in own.items():
        shared = merged.get(key)
        if isinstance(value, Mapping) and isinstance(shared, Mapping) and "fit" not in {*shared, *value}:
            alike = value.get("distribution") in (None, shared.get("distribution", "weibull"))
            shared = {key: item for key, item in shared.items() if not value.keys() & TWINS.get(key, ())}
            value = {**shared, **value} if alike else value
        merged[key] = value
    lives = {key: defaults[key] for key in RIVALS["modes"] if key in defaults}
    if lives and isinstance(own.get("modes"), Mapping):  # a group can't hand these down, as it does its other keys
        merged["modes"] = {name: with_defaults(mode, lives) for name, mode in merged["modes"].items()}
    return merged


def spread_defaults(problem: Mapping[str, Any], key: str, member: type[Table]) -> dict[str, Any]:
    """Return a problem's table with `group_defaults` written into each entry of `key`."""
    table = {name: value for name, value in problem.items() if name != DEFAULTS}
    try:
        defaults = fields.table(problem[DEFAULTS], member.key_names(), hints=member.key_hints)
    except InputError as error:
        error.key = (DEFAULTS, *error.key)
        raise
    members = table.get(key)
    if isinstance(members, Mapping):
        table[key] = {name: with_defaults(own, defaults) for name, own in members.items()}
    return table


def spread_policy(table: Any, names: Iterable[str]) -> Any:
    """Return a policy with what `"*"` says written out for each group. A group's own entry wins."""
    if not isinstance(table, Mapping) or EVERY not in table or EVERY in (names := list(names)):
        return table
    shared = table[EVERY]
    if not isinstance(shared, Mapping):
        raise InputError(f"must be a table of keys and values, not {fields.shown(shared)}.", EVERY)
    own = {name: table.get(name, {}) for name in names}
    rest = {key: value for key, value in table.items() if key != EVERY}
    return rest | {name: {**shared, **given} if isinstance(given, Mapping) else given for name, given in own.items()}


def blame_shared(error: InputError, own: Mapping[str, Any], shared_name: str) -> None:
    """Point an error at (group, key, …) to the shared table, unless the group's own entry holds that key."""
    entry = own.get(str(error.key[0]), {})
    if isinstance(entry, Mapping) and error.key[1] not in entry:
        error.message = f"for {error.key[0]}, {error.message}"
        error.key = (shared_name, *error.key[1:])
