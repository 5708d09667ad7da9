"""Match an asset list's headings to the keys of a group."""

import re
from collections.abc import Mapping, Set
from typing import NamedTuple

from maintopt.errors import meant_by
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities.kinds import Declaration
from maintopt.schema.quantities.units import is_known, plain_text, read_unit
from maintopt.sheets.headings import read_heading
from maintopt.sheets.vocabulary import ASSET_LIST, MTBF, NAMES_OF_AN_ASSET, REGISTER, role_of

KeyPath = tuple[str, ...]
NAME, INSTALLED, TIME_UNIT, CURRENCY = ("name",), ("installed",), ("time_unit",), ("currency",)
"""The columns that every list may have, beside the keys of its model."""
MODE = ("mode",)
MEAN_LIFE = ("life", "mean")
LENGTHS_OF_A_LIFE = ("scale", "mean", "rate", "mu")

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LIKE_OTHER_WORDS = {"currency", "installed", "mode", "failuremode", "stops", "store", "duty"}
_LIKE_OTHER_WORDS |= {"lastinspected", "lasttested", "runningage", "initialrepairs", "grade"}
_LIKE_OTHER_WORDS |= {"runningcost", "runningcostgrowth", "resalevalue", "resaledecline"}
"""A heading that is near one of these, as `Model` is, is most likely meant as it stands."""


class Match(NamedTuple):
    key: KeyPath
    unit: str
    """What else the heading says, as it is written."""


class Keys:
    """The keys that a list's columns can give, and the headings by which they are known."""

    def __init__(self, declared: Mapping[KeyPath, Declaration], *, takes_an_mtbf: bool, everyday: Set[str]) -> None:
        self.declared = declared
        self.everyday = {key for key in declared if key[0] in everyday}
        """Many lists use these headings for something else. So each is a key only where its cells suit it."""
        inner = [key for key in declared if key[0] in ("life", "wear") and key[-1] not in ("unit", "evidence")]
        short = {plain_word(key[-1]): key for key in inner}
        self.by_word = short | {plain_word("".join(key)): key for key in (*declared, TIME_UNIT, CURRENCY)}
        if MODE in declared:
            self.by_word["failuremode"] = MODE
        # Many lists give an MTBF only for information. So it is a life's mean only where nothing else gives the life.
        if MEAN_LIFE in declared and takes_an_mtbf:
            self.by_word |= dict.fromkeys(MTBF, MEAN_LIFE)

    def spelling(self, key: KeyPath) -> str:
        """Return a key's shortest heading."""
        return key[-1] if self.by_word.get(plain_word(key[-1])) == key else ".".join(key)

    def match(self, heading: str) -> Match | None:
        """Find the key that a heading begins with. Outside brackets, only a unit may follow it."""
        outside, brackets = _apart(heading)
        lead = re.match(r"\W*", outside)[0]  # type: ignore[index]
        for word in reversed(list(re.finditer(r"[^\W_]+", outside))[:8]):
            key = self.by_word.get(plain_word(outside[: word.end()]))
            if not key:
                continue
            rest = f"{lead} {outside[word.end() :]}".replace("_", " ").strip(" ,:-*?†")
            unit = read_unit(rest, in_heading=True)
            if not plain_word(rest) or ((is_known(unit) or unit.per) and not (len(key) > 1 and unit.is_money)):
                return Match(key, f"{rest} {brackets}".strip())
        return None

    def near_miss(self, heading: str) -> KeyPath | None:
        """Return the key that a heading was probably meant to be."""
        word = word_of(heading)
        role = role_of(word, ASSET_LIST)
        if role.endswith("?") and (meant := self.by_word.get(plain_word(role))):
            return meant
        known = {".".join(key) if plain_word("".join(key)) == own else own: own for own, key in self.by_word.items()}
        known = {spelling: own for spelling, own in known.items() if self.by_word[own] not in self.everyday}
        spellings = [spelling for spelling, own in known.items() if own not in (*_LIKE_OTHER_WORDS, *MTBF)]
        near = meant_by(word, spellings, 0.8)
        return self.by_word[known[near]] if near else None


def is_an_mtbf(heading: str) -> bool:
    return role_of(word_of(heading), ASSET_LIST) == "mean"


def word_of(heading: str) -> str:
    """Return a heading's letters and digits, without what stands in brackets."""
    return plain_word(_apart(heading)[0])


def unit_in_own_heading(heading: str) -> str:
    """Return the unit in a heading of the user's own: what stands in brackets, and any unit at its end."""
    outside, brackets = _apart(heading)
    outside = outside.replace("_", " ").strip(" *?†:")
    starts = [token.start() for token in re.finditer(r"[^\W_]+|\S", outside)][1:12]
    for start in starts:
        rest = outside[start:]
        unit = read_unit(rest, in_heading=True)
        is_a_letter = len(rest) == 1 and rest.isalpha()  # as in "Price A"
        if (is_known(unit) and not is_a_letter) or (unit.per and (unit.is_money or not unit.noun)):
            return f"{rest} {brackets}".strip()
    return brackets


def name_rank(heading: str) -> int | None:
    """Return how surely a heading is that of the assets' names, from 0 for the surest. Return None if it is not."""
    word = word_of(heading)
    if role_of(word, ASSET_LIST) != "name":
        return None
    return NAMES_OF_AN_ASSET.index(word) if word in NAMES_OF_AN_ASSET else len(NAMES_OF_AN_ASSET)


def speaks_of_installation(heading: str) -> bool:
    said = read_heading(heading)
    return "installed" in (said.role, said.role_in(REGISTER))


def _apart(heading: str) -> tuple[str, str]:
    text = plain_text(heading[:200])
    return _BRACKETS.sub(" ", text).strip(), " ".join(_BRACKETS.findall(text))
