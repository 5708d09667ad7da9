"""What the words of an event column mean."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from maintopt.schema.fields import shown
from maintopt.sheets.cells import Address, text_of
from maintopt.sheets.headings import read_heading
from maintopt.sheets.layout import MEANINGS, Layout
from maintopt.sheets.numbers import Column
from maintopt.sheets.questions import Questions
from maintopt.support.remedies import Blank, Remedy

_MOST_OPTIONS = 12
"""The words that one question asks about."""


def _vocabulary(**words: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, listed in words.items() for word in listed.split(",")}


YES = {"1", "true", "yes", "y"}
NO = {"0", "false", "no", "n"}
KNOWN = {meaning: meaning for meaning in MEANINGS} | _vocabulary(
    failed="failure, fail, f, exact, uncensored",
    running="censored, suspended, suspension, s, survived, survivor, working, right, right censored, still running, "
    "still working, in service, unfailed, not failed, no failure",
    left="left censored",
    interval="interval censored",
    installed="install, installation",
    repaired="repair",
    replaced="replace, replacement",
    began="records began, records begin, records start",
    inspected="inspection, tested, proof test, proof tested",
    partial="partial test",
)
LIKELY = _vocabulary(
    failed="broken, cracked, dead, died, defective, faulty, leaking, burst, worn out, bad",
    running="ok, good, intact, sound, alive, active, operating, operational, in use, healthy, pass, passed",
)
NO_MODE = {"none", "", "-", "n/a", "na", "no", "nil"}
_MEANS_SURVIVAL = re.compile(
    r"(is |was |right |still )*(censored|suspended|suspension|survived|running|alive|working|in service)( flag)?"
    r"|(is |was )?(preventive|preventative|planned|scheduled|pm)( (replacement|removal|maintenance|flag))?|not failed"
)
_MEANS_FAILURE = re.compile(
    r"(is |has )?(event|failed|failure|fail|observed|cracked|broken|dead|breakdown|corrective|unplanned)"
    r"( flag| observed| indicator)?"
)
ANY = "*"
ENDS_NO_LIFE = ("inspected", "partial", "shutdown")
"""An update follows these rows of a log. A fit has no use for them."""


def event_word(cell: Any) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().replace("_", " ").split()).rstrip(".")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", re.sub(r"(?<=\w)-(?=censored)", " ", text))


def speaks_for_itself(heading: str, cells: Iterable[Any]) -> bool:
    """Say whether a column under a heading of the user's own is surely the event."""
    found = set(map(event_word, set(cells)))
    said = read_heading(heading)
    if found <= YES | NO:
        return bool(_MEANS_SURVIVAL.fullmatch(said.name) or _MEANS_FAILURE.fullmatch(said.name))
    if said.role == "mode":
        return any(KNOWN.get(word) == "running" for word in found) and not found & NO_MODE
    return found <= KNOWN.keys() and (said.role == "event?" or max(map(len, found)) > 1)


def kinds_of_life(heading: str, cells: list[Any]) -> list[str]:
    """Return what a column says with no help from the user, or nothing if it isn't how lives ended."""
    found = meanings(Column(heading, cells, lambda index: Address(0, 0)), Layout(), Questions())
    return found if set(found) <= {"failed", "running", "left", "interval"} else []


def meanings(column: Column, layout: Layout, questions: Questions, *, is_sure: bool = True) -> list[str]:
    """Return each row's meaning. Where that must be asked, return the likeliest, or "".

    Unless it `is_sure` that the column holds the events, a flag in it could be either way round.
    """
    words = {cell: event_word(cell) for cell in dict.fromkeys(column.cells)}
    said = read_heading(column.heading)
    given = {event_word(word): meaning for meaning, listed in layout.events.items() for word in listed}
    known = KNOWN | _meanings_of_flags(said.name, set(words.values()), given, is_sure)
    if said.role == "mode" and any(known.get(word) == "running" for word in words.values()):
        given = {ANY: "failed"} | given if not {*words.values()} & NO_MODE else given
    known |= given
    found = {cell: known.get(word) or known.get(ANY, "") for cell, word in words.items()}
    if unknown := [cell for cell, meaning in found.items() if not meaning]:
        plain = {cell: _plain_meaning(words[cell], is_mode=said.role == "mode") for cell in unknown}
        _ask(column, plain, words, questions)
        found |= plain
    return [found[cell] for cell in column.cells]


def _meanings_of_flags(heading: str, words: set[str], given: dict[str, str], is_sure: bool) -> dict[str, str]:
    """Return what yes and no mean under a heading, or nothing if that can't be told."""
    yes, no = ("running", "failed") if _MEANS_SURVIVAL.fullmatch(heading) else ("failed", "running")
    told = {word: given[word] for word in words & (YES | NO) if given.get(word) in ("failed", "running")}
    if any(meaning != (yes if word in YES else no) for word, meaning in told.items()):
        yes, no = no, yes
    is_written_both_ways = heading.startswith("cens") and not _MEANS_SURVIVAL.fullmatch(heading)
    if not told and (is_written_both_ways or not is_sure):
        return {}
    known = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
    codes = {word for word in words if word.isdecimal()} - {"0", "1"}
    if codes and "0" not in words and all(given.get(code, "failed") == "failed" for code in codes):
        del known["1"]  # in codes that count from 1, it often marks the survivors
    return known


def _plain_meaning(word: str, *, is_mode: bool) -> str:
    """Return what a word says by itself, if anything. No mode may mean no failure, or one of an unknown kind."""
    if is_mode and word not in NO_MODE and word not in YES | NO:
        return LIKELY.get(word, "failed")
    return LIKELY.get(word, "")


def _ask(column: Column, plain: dict[Any, str], words: dict[Any, str], questions: Questions) -> None:
    unknown = Blank("MEANING", dict.fromkeys(MEANINGS, ""))
    answers = [Remedy("events", words[cell][:60], meaning or unknown) for cell, meaning in plain.items()]
    if len(answers) > _MOST_OPTIONS:
        unusual = [answer for answer in answers if answer.part != "failed"]
        rest = "failed" if len(unusual) <= _MOST_OPTIONS else unknown
        answers = [*unusual[:_MOST_OPTIONS], Remedy("events", ANY, rest)]
    first, *others = plain
    fault = "is empty" if first == "" and not others else f"{shown(first)} is not known"
    if others:
        fault += f", nor {'is' if len(others) == 1 else 'are'} {', '.join(map(shown, others[:6]))}"
    address = column.address(column.cells.index(first))
    questions.ask(address, f"{column.heading} {fault}. Check the meanings below.", *answers)
