"""The library's errors and notes, in words for someone who sees neither a study file nor a command."""

import logging
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from maintopt.app import names
from maintopt.errors import InputError
from maintopt.schema import words
from maintopt.schema.quantities.kinds import declarations
from maintopt.studies import models
from maintopt.studies.overrides import split_key
from maintopt.support import remedies

_STEP = r"""(?:\.(?:[\w-]+|"[^"]*")|\[\d+\])"""
_WHOLE_KEY = re.compile(rf"\b(?:problem|policy|search|simulation)(?!\.(?:csv|tsv|txt|xls|ods|toml)){_STEP}+")
_INNER_KEY = re.compile(r"\b(?:life|wear|\w+_time|pf_interval)\.(?!csv|tsv|txt|xls|ods)([a-z_]+)\b")
_KEY = re.compile(r"\b[a-z]+(?:_[a-z]+)+\b(?![.\w]\w)")
_QUOTED = re.compile(r"(?<!\w)'[^'\n]*'")
_FOR_THE_FILE = re.compile(
    r"(?<![\w-])--[a-z]|\bmaintopt [a-z]+`|`maintopt |\w = [\w\"{\[]|[{}]|\[policy|beside the file's name"
)
_WITHOUT_A_SUBJECT = re.compile(r"(is|has|holds|gives|must|can't|lies|was|names|already) ")
_REWORDED = {
    "is missing. Fill the cell, or give it in problem.group_defaults.": "is missing. Fill its cell.",
    " Leave out the quotes and any unit.": "",
    " (without quotes)": "",
    " Put it in quotes.": "",
    "widen the ranges in [policy]": "let more change",
    "Ease the constraints": "Ease the limits",
    "meets the constraints": "meets the limits",
    "Give it in search.start.": "Say it under Today.",
    "In search.start, ": "In today's practice, ",
    "is no key": "is not known",
    "Columns that are no key, and were not used": "Columns that were not used",
    " Check the meanings below.": "",
    "`": "",
}


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notes: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread != self._thread:
            return
        note = record.getMessage()
        last = record.args[-1] if isinstance(record.args, tuple) and record.args else None
        if isinstance(last, remedies.Message):  # its text alone would lose its remedies
            note = remedies.framed(note.removesuffix(last), last)
        self.notes.append(note)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gather the warnings of this thread, which the commands would print."""
    log = logging.getLogger("maintopt")
    collector = _Collector()
    log.addHandler(collector)
    try:
        yield collector.notes
    finally:
        log.removeHandler(collector)


def plain(message: str) -> str:
    """Return a message with a planner's name for each key, and without what can only be typed elsewhere."""
    said = remedies.said_in(message)
    for old, new in _REWORDED.items():
        said = said.replace(old, new)
    first, *others = re.split(r"(?<=[.?])\s+(?=[A-Z])|\n", said)
    kept = [sentence for sentence in others if not _FOR_THE_FILE.search(_QUOTED.sub("", sentence))]
    first = re.sub(r",? (as in|such as) (?:[\w.]+ = )?[{\[].*", ".", first)
    pieces = re.split(f"({_QUOTED.pattern})", " ".join([first, *kept]))
    for index, piece in enumerate(pieces):
        is_the_users = index % 2 and not pieces[index - 1].endswith("you mean ")
        pieces[index] = piece if is_the_users else _with_names(piece)
    said = "".join(pieces)
    return re.sub(r"^(row|the|today|\w+ )", lambda opening: words.capitalised(opening[0]), said)


def _with_names(text: str) -> str:
    text = _WHOLE_KEY.sub(lambda key: names.in_words(split_key(key[0])), text)
    text = _INNER_KEY.sub(lambda key: names.name_of(key[1]), text)
    return _KEY.sub(lambda key: names.name_of(key[0]) if key[0] in _known_keys() else key[0], text)


def in_words(error: BaseException, folder: Path, file: Path | None = None) -> str:
    """Return an error in full, with the key or the file that it is about. `file` is that of one which names none."""
    if isinstance(error, OSError):
        return f"A file could not be read or written ({error.strerror})."
    message = getattr(error, "message", str(error))
    file = getattr(error, "file", None) or file
    if key := getattr(error, "key", ()):
        message = remedies.framed(f"{names.in_words(key)} ", message)
    elif file and _WITHOUT_A_SUBJECT.match(message):
        message = remedies.framed(f"“{Path(str(file)).name}” ", message)
    return plain(message).replace(f"{folder}{os.sep}", "").replace(str(folder), "the app's folder")


@cache
def _known_keys() -> frozenset[str]:
    keys = set(names.NAMES)
    for model in models.MODELS:
        kind = models.problem_class({"model": model})
        keys |= {*declarations(kind), *kind.plan_keys, *kind.rule_keys}
        if kind.members_key:
            keys |= set(declarations(kind.member_class()))
    return frozenset(keys)


class VerbatimError(InputError):
    """Its message is about the study file itself, and so is shown as it is."""
