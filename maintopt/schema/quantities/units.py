"""Take the spelling of a unit apart, as in `k€`, `EUR per hour`, `mm/year` or `%`.

This module only finds the parts. Whether they suit a key is for that key's kind to say.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from maintopt.schema import words
from maintopt.schema.quantities import currencies, meters


def _vocabulary(**spellings: str) -> dict[str, str]:
    return {spelling: meaning for meaning, listed in spellings.items() for spelling in listed.split()}


_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "μm": 1e-6, "nm": 1e-9, "in": 0.0254, "mil": 2.54e-5}
_LENGTHS = _vocabulary(
    m="metre metres meter meters",
    cm="centimetre centimetres centimeter centimeters",
    mm="millimetre millimetres millimeter millimeters",
    μm="um micron microns micrometre micrometres micrometer micrometers",
    mil="mils thou",
) | dict.fromkeys(("inch", "inches", '"'), "in")

_MULTIPLES = {
    **dict.fromkeys(("hundred", "hundreds"), 1e2),
    **dict.fromkeys(("k", "thousand", "thousands", "tsd", "000", "000s"), 1e3),
    **dict.fromkeys(("million", "millions", "mio", "mn", "mln"), 1e6),
    **dict.fromkeys(("billion", "billions", "bn", "mrd"), 1e9),
}
_MULTIPLES_OF_MONEY = {"k": 1e3, "t": 1e3, "m": 1e6, "mm": 1e6, "b": 1e9}
"""Beside a currency, as in `M€` and `TEUR`, these letters are no metres or tonnes."""

_PHRASES = (
    (r"\bper ?cent(age)?\b|\bpct\b", "%"),
    (r"\bfits?\b", "per 1e9 hour"),
    (r"\bfpmh\b", "per 1e6 hour"),
    (r"\bmpy\b", "mil per year"),
    (r"\bmmpy\b", "mm per year"),
    (r"\bp\. ?a\b\.?|\bpa$|\b(annual(ly)?|yearly)\b", " per year"),
    (r"\b(hour|week|month|quarter)ly\b", r" per \1"),
    (r"\bdaily\b", " per day"),
    (r"\b(an?|each|every|pro|par|por) (?=[^\W\d])", " per "),
    (r"\b10 ?(?:\^|\*\*|(?=-))\(?([-+]?\d+)\)?", r"1e\1"),
    (r"\b([^\W\d]+)\^?-1\b", r" per \1"),
    (r"(?<=[^\W\d])\^2\b", "2"),
    (r"\b1[,. ]000\b", "1000"),
    (r"\b1000[,. ]000\b", "1e6"),
    (r"\b(operating|running|run|service|engine|calendar) (?=[^\W\d])", ""),
    (r"^\s*(-|0 ?(-|–|to|\.\.+) ?1)\s*$", "fraction"),
    (r"\b0 ?(-|–|to|\.\.+) ?100\b ?%?", "%"),
)
_OF_RUNNING = re.compile(r"\b(operating|running|run|service|engine) (?=[^\W\d])")
_TOKEN = re.compile(r"\d+(?:\.\d+)?e[-+]?\d+|000s|\d+(?:\.\d+)?|[^\W\d_]+\$|[^\W\d_]+2?|[^\s()\[\],;:.'’_]")
_REMARKS = re.compile(
    r"(19|20)\d\d|estimated?|est|approx(imate)?|avg|average|mean|typical|optional|required|weibull|β|beta|η|eta|alpha"
    r"|λ|lambda|net|gross|excl?|ex|incl?|vat|tax|labou?r|parts|materials?|and|&|\+|prices?|real|nominal|\*|†"
)
"""Words that may stand in a heading's brackets, and change no value."""


@dataclass(frozen=True)
class Unit:
    """A unit in parts: `k€ per 1000 hours` has the multiple 1000, the noun `€`, and one divisor."""

    multiple: float = 1.0
    percent: bool = False
    noun: str = ""
    """What is counted, such as a currency, a time or a length."""
    per: tuple[tuple[float, str], ...] = ()
    """Each divisor, as so many of a noun."""
    is_running: bool = field(default=False, compare=False)
    """Whether the time that it names is time in use, as in `running hours`."""

    def __bool__(self) -> bool:
        return self != NO_UNIT

    @property
    def is_money(self) -> bool:
        return bool(currencies.codes_of(self.noun))

    def as_counted(self, noun: str) -> str:
        """Return one of its nouns with the word that makes it a meter's, if it had that."""
        return meters.RUNNING + noun if self.is_running and words.days_in(noun) else noun


NO_UNIT = Unit()


def plain_text(text: str) -> str:
    """Replace full-width digits, special spaces and the like by their plain forms. A raised digit stays apart."""
    if text.isascii():
        return text
    text = re.sub("(?<=[0-9])(?=[⁻⁰¹²³⁴-⁹])", "^", text)
    return unicodedata.normalize("NFKC", text).replace("−", "-")


@lru_cache(maxsize=4096)
def read_unit(text: str, *, in_heading: bool = False) -> Unit:
    """Take a unit apart. Words that aren't known stay in its noun, so that no kind passes them over.

    A heading may also hold remarks, such as `estimated`, and a bare power of ten, as in `1000 h`.
    """
    text = plain_text(text[:200]).casefold()
    is_running = bool(_OF_RUNNING.search(text))
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    above, *below = (_TOKEN.findall(part) for part in re.split(r"/|\bper\b", text))
    if in_heading:
        above, *below = ([token for token in part if not _REMARKS.fullmatch(token)] for part in (above, *below))
    if below and above == ["1"]:
        above = []
    multiple, noun = _counted([token for token in above if token != "%"], bare_numbers=in_heading)
    return Unit(multiple, "%" in above, noun, tuple(map(_divisor, below)), is_running)


def _counted(tokens: list[str], *, bare_numbers: bool) -> tuple[float, str]:
    """Split the part before any `per` into its multiple and its noun."""
    tokens = [part for token in tokens for part in _without_prefix(token)]
    if len(tokens) > 1 and tokens[0] == "in":  # alone, it is the inch
        tokens = tokens[1:]
    is_money = any(map(currencies.codes_of, tokens))
    multiple = 1.0
    noun = []
    for before, token in zip(["", *tokens], tokens):
        if token in _MULTIPLES:
            multiple *= _MULTIPLES[token]
        elif is_money and token in _MULTIPLES_OF_MONEY:
            multiple *= _MULTIPLES_OF_MONEY[token]
        elif re.fullmatch(r"10+|1e[-+]?\d\d?", token) and (bare_numbers or before in ("x", "×", "*")):
            multiple *= float(token)
        elif token not in ("x", "×", "*", "of", "each", "ea"):
            noun.append(token)
    return multiple, " ".join(noun)


def _without_prefix(token: str) -> list[str]:
    """Split `keur` and `kh` into their multiple and the rest."""
    first = token[0]
    rest = token[1:]
    if currencies.codes_of(token):
        return [token]
    if first in _MULTIPLES_OF_MONEY and currencies.codes_of(rest):
        return [first, rest]
    if token == "mm$":
        return ["mm", "$"]
    if first == "k" and rest in ("h", "hr", "hrs", "hours", "cycles"):
        return [first, rest]
    return [token]


def _divisor(tokens: list[str]) -> tuple[float, str]:
    count = 1.0
    if tokens and tokens[0][0].isdecimal() and tokens[0] not in _MULTIPLES and 0 < float(tokens[0]) < 1e100:
        count = float(tokens[0])
        tokens = tokens[1:]
    multiple, noun = _counted(tokens, bare_numbers=False)
    return count * multiple, noun


def is_known(unit: Unit) -> bool:
    """Say whether some text was a unit for certain, and not just any words."""
    if not unit or not all(words.days_in(noun) for _, noun in unit.per):
        return False
    noun = unit.noun
    return not noun or unit.is_money or bool(words.days_in(noun) or metres_in(noun.removesuffix("2")))


def metres_in(noun: str) -> float | None:
    return _METRES.get(_LENGTHS.get(noun, noun))


def are_same(first: str, second: str) -> bool:
    """Say whether two nouns are one, whatever their letter case and number."""
    return words.singular(first.strip().casefold()) == words.singular(second.strip().casefold())
