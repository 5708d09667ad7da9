"""The inputs in which two studies differ."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from maintopt.errors import Key
from maintopt.studies.definition import Definition
from maintopt.studies.study_file import storable

_NO_INPUTS = ("title", "fit", "labels")
"""A fit's draws follow from its estimates, and the others change no figure."""


class Difference(NamedTuple):
    """A value is None in the study that doesn't have that key."""

    key: Key
    first: Any
    second: Any


def differences(first: Definition, second: Definition) -> list[Difference]:
    return list(_between(storable(first), storable(second), ()))


def _between(first: Any, second: Any, key: Key) -> Iterator[Difference]:
    if first == second:
        return
    if key == ("search", "start") and len(first or ()) == len(second or ()) == 1:
        yield from _between(first[0], second[0], (*key, 0))
    elif key[-1:] in (("life",), ("wear",)) and isinstance(first, Mapping) and isinstance(second, Mapping):
        laws = [{name: value for name, value in law.items() if name != "fit"} for law in (first, second)]
        if laws[0] != laws[1]:  # its figures mean nothing without its distribution and its unit
            yield Difference(key, *laws)
    elif isinstance(first, Mapping) and isinstance(second, Mapping):
        names_groups = key[-1:] in (("groups",), ("components",), ("modes",))
        for name in {**first, **second}:
            if names_groups or name not in _NO_INPUTS:
                yield from _between(first.get(name), second.get(name), (*key, name))
    else:
        yield Difference(key, first, second)
