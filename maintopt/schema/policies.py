"""A policy is a nested dictionary of plain values. These functions copy, combine and flatten one."""

from collections.abc import Iterator, Mapping
from typing import Any

from maintopt.errors import Key

Policy = dict[str, Any]
_NESTED = (dict, list)


def copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: copied(item) if isinstance(item, _NESTED) else item for key, item in value.items()}
    return list(value) if isinstance(value, list) else value


def laid_over(base: Mapping[str, Any], top: Mapping[str, Any]) -> Policy:
    """Return `base`, with what `top` gives in its place. Tables merge; anything else is replaced."""
    merged = dict(base)
    for key, value in top.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = laid_over(merged[key], value) if nested else value
    return merged


def put(policy: Any, path: Key, value: Any) -> None:
    for key in path[:-1]:
        policy = policy.setdefault(key, {})
    policy[path[-1]] = value


def get(policy: Any, path: Key) -> Any:
    """Return the value at a path, or None."""
    try:
        for key in path:
            policy = policy[key]
    except (KeyError, IndexError, TypeError):
        return None
    return policy


def leaves(policy: Mapping[str, Any], path: Key = ()) -> Iterator[tuple[Key, Any]]:
    for key, value in policy.items():
        if type(value) not in (int, float, list) and isinstance(value, Mapping):  # the first test is far quicker
            yield from leaves(value, (*path, key))
        else:
            yield (*path, key), value


def label(path: Key) -> str:
    """Return a path as a column heading: `pump.units`."""
    return ".".join(map(str, path))
