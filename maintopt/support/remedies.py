"""The remedies that an error or a note offers, as data.

A command words them as flags, a study file as keys, and the app as buttons.
"""

import json
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple

from maintopt.support import shell

_REPEATED = {key: key.removesuffix("s") for key in ("columns", "events", "headings", "register_columns", "covariates")}
"""A flag that gives one entry of a table has a singular name."""
_LISTS = ("events", "ignore", "covariates")


class Blank(NamedTuple):
    """A value that only the user can give. People paste options without reading on, so no guess may stand in one."""

    name: str
    """In capitals, such as MEANING. It is refused until it is filled."""
    choices: Mapping[str, str] = MappingProxyType({})
    """What it may be, each with when it is right, if that needs saying."""


HEADING = Blank("HEADING")
DATE = Blank("DATE")
NUMBER = Blank("NUMBER")


class Given(Enum):
    """Where an option can be given."""

    ANYWHERE = auto()
    IN_A_STUDY = auto()
    TO_A_COMMAND = auto()


class Remedy(NamedTuple):
    """One option with its value, such as the heading "Hours" for the `part` "time" of `columns`."""

    option: str
    value: str | int | Blank
    """It is True for a flag that takes no value."""
    part: str | Blank = ""
    purpose: str = ""
    """What it does, in words that follow "To". A remedy that has none is a part of the answer to a question."""
    given: Given = Given.ANYWHERE


class Message(str):
    """An error's or a note's text as a command prints it, which also holds its remedies as data."""

    said: str
    """The text without the remedies."""
    remedies: tuple[Remedy, ...]


def offering(said: str, *remedies: Remedy) -> Message:
    """Return a message that ends with how to give each remedy."""
    sentences = [said]
    for remedy in remedies:
        if remedy.purpose:
            sentences.append(f"To {remedy.purpose}, {_how_to_give(remedy)}.")
        sentences += _what_to_write(remedy)
    message = Message(" ".join(dict.fromkeys(sentences)))
    message.said = said
    message.remedies = remedies
    return message


def said_in(message: str) -> str:
    return message.said if isinstance(message, Message) else message


def remedies_in(message: str) -> tuple[Remedy, ...]:
    return message.remedies if isinstance(message, Message) else ()


def framed(before: str, message: str, after: str = "") -> Message:
    """Return a message with more text around what it says, and with the same remedies."""
    return offering(f"{before}{said_in(message)}{after}", *remedies_in(message))


def as_flags(remedies: Sequence[Remedy]) -> str:
    """Return some remedies as they can be pasted into a command."""
    flags = []
    for remedy in remedies:
        flags.append("--" + _REPEATED.get(remedy.option, remedy.option).replace("_", "-"))
        if remedy.part:
            flags.append(shell.quoted(f"{_text(remedy.part)}={_text(remedy.value)}"))
        elif remedy.value is not True:
            flags.append(shell.quoted(_text(remedy.value)))
    return " ".join(flags)


def as_keys(remedies: Sequence[Remedy]) -> str:
    """Return some remedies as a study file spells them."""
    by_option: dict[str, list[Remedy]] = {}
    for remedy in remedies:
        by_option.setdefault(remedy.option, []).append(remedy)
    return ", ".join(f"{option} = {_in_toml(own)}" for option, own in by_option.items())


def _in_toml(remedies: list[Remedy]) -> str:
    first = remedies[0]
    if not first.part:
        return _quoted([_text(first.value)] if first.option in _LISTS else _text(first.value))
    if first.option == "leave_out":
        rows = [f"{{ {_key(remedy.part)} = {_quoted(remedy.value)} }}" for remedy in remedies]
        return f"[{', '.join(rows)}]"
    if first.option in _LISTS:
        lists: dict[str, list[str | int]] = {}
        for remedy in remedies:
            lists.setdefault(_key(remedy.part), []).append(_text(remedy.value))
        entries = [f"{part} = {_quoted(values)}" for part, values in lists.items()]
    else:
        entries = [f"{_key(remedy.part)} = {_quoted(_text(remedy.value))}" for remedy in remedies]
    return f"{{ {', '.join(entries)} }}"


def _how_to_give(remedy: Remedy) -> str:
    if remedy.given is Given.IN_A_STUDY:
        return f"add {as_keys([remedy])} beside the file's name"
    if remedy.given is Given.TO_A_COMMAND:
        return f"use {as_flags([remedy])}"
    return f"use {as_flags([remedy])} (in a study, {as_keys([remedy])})"


def _what_to_write(remedy: Remedy) -> list[str]:
    """Return a sentence for each blank of a remedy that has choices."""
    sentences = []
    for blank in (remedy.part, remedy.value):
        if not isinstance(blank, Blank) or not blank.choices:
            continue
        if any(blank.choices.values()):
            choices = ", or ".join(f"{value} if {when}" for value, when in blank.choices.items())
        else:
            choices = "one of: " + ", ".join(blank.choices)
        sentences.append(f"In place of {blank.name}, write {choices}.")
    return sentences


def _text(value: str | int | Blank) -> str | int:
    return value.name if isinstance(value, Blank) else value


def _key(part: str | Blank) -> str:
    text = str(_text(part))
    return text if text.replace(".", "").isidentifier() and text.isascii() else _quoted(text)


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
