"""Find the group, the unit and the mode that a row of a log names."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from maintopt.errors import InputError, UnknownKeyError, suggest
from maintopt.problems.facets.service import Condition
from maintopt.schema import words
from maintopt.schema.fields import plain_word
from maintopt.sheets.columns import asset_key

_THE_WHOLE = ("", "all", "plant", "system", "site", "allgroups", "wholeplant")
_WITH_A_UNIT = re.compile(r"(.+?)[\s.:/_-]*(?:unit|no\.?|#)?\s*[\[(]?(\d{1,4}|[a-z])[\])]?")
_MOST_TO_SUGGEST_FROM = 2_000


class Place(NamedTuple):
    """What a row leaves open is None. Units count from 0 here, and from 1 in a log."""

    group: str | None = None
    unit: int | None = None
    mode: str | None = None


class Names:
    def __init__(self, conditions: Iterable[Condition], points: dict[str, Place]) -> None:
        """`points` are further names, by their `asset_key`: those under which a group's wear has been read so far."""
        self._points = points
        self._units = {}
        self._modes: dict[str, dict[str, str]] = {}
        for own in conditions:
            self._units[own.group] = len(own.ages)
            self._modes.setdefault(own.group, {})
            if own.mode is not None:
                self._modes[own.group][plain_word(own.mode)] = own.mode
        self._exact = {asset_key(name): name for name in self._units}
        self._loose: dict[str, list[str]] = {}
        for name in filter(plain_word, self._units):
            self._loose.setdefault(plain_word(name), []).append(name)
        self.taken_for: dict[str, str] = {}
        """The names that were matched only loosely, each with its group."""

    def place_of(self, asset: str, unit: str, mode: str) -> Place:
        """Raise `UnknownKeyError` for an asset that the plan doesn't have."""
        place = self._asset(asset)
        if place is None:
            remedy = suggest(asset, self._units) if len(self._units) < _MOST_TO_SUGGEST_FROM else ""
            raise UnknownKeyError(f"the plan has no asset '{asset}'. {remedy}".strip())
        if place.group is None:
            return place
        if unit:
            place = place._replace(unit=_number(unit.casefold()))
        assert place.group
        if place.unit is not None and not 0 <= place.unit < self._units[place.group]:
            has = words.counted(self._units[place.group], "unit")
            raise InputError(f"{place.group} has {has} in the plan, counted from 1. Correct '{asset} {unit}'.")
        if mode and (modes := self._modes[place.group]):
            if plain_word(mode) not in modes:
                raise InputError(f"{place.group} has no mode '{mode}'. {suggest(mode, modes.values())}")
            place = place._replace(mode=modes[plain_word(mode)])
        return place

    def _asset(self, asset: str) -> Place | None:
        text = asset_key(asset)
        if text in self._exact:
            return Place(self._exact[text])
        if text in self._points:
            return self._points[text]
        if plain_word(text) in _THE_WHOLE:
            return Place(next(iter(self._units))) if len(self._units) == 1 else Place()
        found = {place: name for name, unit, mode in _readings_of(text) for place in self._places(name, unit, mode)}
        if not found:
            return None
        first = next(iter(found))
        rivals = [place for place in found if found[place] == found[first] or place.group == first.group]
        with_a_mode = [place for place in rivals if place.mode]
        if with_a_mode and ("." in text or self._units[first.group or ""] == 1):  # as in `truck.A`
            rivals = [place for place in with_a_mode if place.unit == with_a_mode[0].unit]
        if len(rivals) > 1:
            either = " or ".join(f"'{_spelled(place)}'" for place in rivals)
            raise InputError(f"'{asset}' could be {either}. Write it as one of these.")
        (place,) = rivals
        assert place.group
        has_an_idle_letter = place.unit is not None and self._units[place.group] == 1 and not text[-1].isdecimal()
        if found[place] not in self._exact or (has_an_idle_letter and not place.mode):
            self.taken_for[asset] = place.group
        return place

    def _places(self, name: str, unit: str | None, mode: str) -> Iterator[Place]:
        for group in [self._exact[name]] if name in self._exact else self._loose.get(plain_word(name), []):
            is_one_of_several = unit is None or self._units[group] > 1 or _number(unit) == 0
            if is_one_of_several and (not mode or plain_word(mode) in self._modes[group]):
                yield Place(group, None if unit is None else _number(unit), self._modes[group].get(plain_word(mode)))


def _spelled(place: Place) -> str:
    unit = "" if place.unit is None else f" {place.unit + 1}"
    return f"{place.group}{unit}.{place.mode}" if place.mode else f"{place.group}{unit}"


def _readings_of(text: str) -> Iterator[tuple[str, str | None, str]]:
    """Yield the ways to read a name such as `train 2.seal` as a group, a unit and a mode."""
    splits = [(text[: mark.start()].strip(), text[mark.end() :]) for mark in re.finditer(r"[.:/ ]", text)]
    for name, mode in [(text, ""), *splits]:
        yield name, None, mode
        found = _WITH_A_UNIT.fullmatch(name)
        if found and _is_set_apart(name, found):
            yield found[1], found[2], mode
        found = _WITH_A_UNIT.fullmatch(mode)
        if found and _is_set_apart(mode, found):
            yield name, found[2], found[1]


def _is_set_apart(text: str, found: re.Match[str]) -> bool:
    """`P-101A` and `pump2` name units. `pumps` doesn't."""
    before = text[found.start(2) - 1]
    return not (before.isalpha() and found[2].isalpha()) and not (before.isdecimal() and found[2].isdecimal())


def _number(unit: str) -> int:
    if unit.isdecimal():
        return int(unit) - 1
    return ord(unit) - ord("a") if len(unit) == 1 else -1
