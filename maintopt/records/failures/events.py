"""What the words of an event column mean."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from maintopt.problems.fields import shown
from maintopt.records.headings import read_heading
from maintopt.records.layout import MEANINGS, Layout
from maintopt.records.questions import Option, Questions, flags


def _vocabulary(**words: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, listed in words.items() for word in listed.split(",")}


YES, NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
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
)
LIKELY = _vocabulary(
    failed="broken, cracked, dead, died, defective, faulty, leaking, burst, worn out, bad",
    running="ok, good, intact, sound, alive, active, operating, operational, in use, healthy, c, pass, passed",
)
_NO_MODE = {"none", "", "-", "n/a", "na", "no", "nil"}
_MEANS_SURVIVAL = re.compile(
    r"(is |right |still )*(censored|suspended|suspension|survived|running|alive)( flag)?|not failed"
)
_MEANS_FAILURE = re.compile(
    r"(is |has )?(event|failed|failure|fail|observed|cracked|broken|dead)( flag| observed| indicator)?"
)
ANY = "*"


def event_word(cell: Any) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).casefold().replace("_", " ").split()).rstrip(".")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", re.sub(r"(?<=\w)-(?=censored)", " ", text))


def speaks_for_itself(heading: str, cells: Iterable[Any]) -> bool:
    """Whether a column under a heading of the user's own is surely the event."""
    found, said = set(map(event_word, set(cells))), read_heading(heading)
    if found <= YES | NO:
        return bool(_MEANS_SURVIVAL.fullmatch(said.name) or _MEANS_FAILURE.fullmatch(said.name))
    if said.role == "mode":
        return any(KNOWN.get(word) == "running" for word in found) and not found & _NO_MODE
    return found <= KNOWN.keys() and (said.role == "event?" or max(map(len, found)) > 1)


def kinds_of_life(heading: str, cells: list[Any]) -> list[str]:
    """What a column says with no help from the user; nothing, if it says anything else than how lives ended."""
    found = meanings(heading, cells, [0] * len(cells), Layout(), Questions())
    return found if set(found) <= {"failed", "running", "left", "interval"} else []


def meanings(heading: str, cells: list[Any], rows: list[int], layout: Layout, questions: Questions) -> list[str]:
    """Each row's meaning. Where that must be asked, the likeliest, or ""."""
    words, said = {cell: event_word(cell) for cell in dict.fromkeys(cells)}, read_heading(heading)
    given = {event_word(word): meaning for meaning, listed in layout.events.items() for word in listed}
    yes, no = ("running", "failed") if _MEANS_SURVIVAL.fullmatch(said.name) else ("failed", "running")
    known = KNOWN | dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
    flagged = [word for word in dict.fromkeys(words.values()) if word in YES | NO]
    if any(word in given and {given[word], known[word]} == {"failed", "running"} for word in flagged):
        known |= dict.fromkeys(YES, no) | dict.fromkeys(NO, yes)  # told that one is the other way round
    elif flagged and said.name.startswith("cens") and yes == "failed" and not given.keys() & {*flagged}:
        guess = [("event", "running" if word in YES else "failed", word) for word in flagged]
        other = flags(*(("event", "failed" if word in YES else "running", word) for word in flagged))
        question = f"'{heading}' is written both ways round. If it flags the failures, use {other}."
        questions.ask(rows[0], f"{question} If it flags the survivors, use the line below.", *guess)
    codes = {word for word in words.values() if word.isdecimal()} - {"0", "1"}
    if codes and "0" not in words.values() and all(given.get(code, "failed") == "failed" for code in codes):
        del known["1"]  # in codes that count from 1, it often marks the survivors
    if said.role == "mode" and any(known.get(word) == "running" for word in words.values()):
        given = {ANY: "failed"} | given if not {*words.values()} & _NO_MODE else given
    known |= given
    found = {cell: known.get(word) or known.get(ANY, "") for cell, word in words.items()}
    if unknown := [cell for cell, meaning in found.items() if not meaning]:
        guesses = {cell: _guess(words[cell], is_mode=said.role == "mode") for cell in unknown}
        _ask(heading, guesses, words, rows[cells.index(unknown[0])], questions)
        found |= guesses
    return [found[cell] for cell in cells]


def _guess(word: str, *, is_mode: bool) -> str:
    if is_mode:
        return "running" if word in _NO_MODE or LIKELY.get(word) == "running" else "failed"
    return LIKELY.get(word, "")


def _ask(heading: str, guesses: dict[Any, str], words: dict[Any, str], row: int, questions: Questions) -> None:
    options: list[Option] = [("event", meaning or "MEANING", words[cell][:60]) for cell, meaning in guesses.items()]
    if len(options) > 12:
        options = [*[option for option in options if option[1] != "failed"][:12], ("event", "failed", ANY)]
    first, *others = guesses
    fault = "is empty" if first == "" and not others else f"{shown(first)} is not known"
    also = f", nor {'is' if len(others) == 1 else 'are'} {', '.join(map(shown, others[:6]))}" * bool(others)
    remedy = "Check the meanings below."
    if not all(guesses.values()):
        remedy = f"In place of each MEANING below, write one of {', '.join(MEANINGS)}."
    questions.ask(row, f"{heading} {fault}{also}. {remedy}", *options)
