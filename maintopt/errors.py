"""The errors that maintopt raises on purpose. Each message gives the cause and the remedy."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

Key = tuple[str | int, ...]
_MOST_LISTED = 10
_STRAY_LETTERS = 1
"""What is left of a name beside its right words may be so many letters."""
_ALIKE = 0.65
"""Or it may be so like the right rest."""


class MaintoptError(Exception):
    """Base of every error that is not a bug in maintopt."""

    exit_code = 1


class InputError(MaintoptError, ValueError):
    """A study, a policy, a record file, a run folder or an option can't be used as given."""

    exit_code = 2

    def __init__(
        self,
        message: str,
        *key: str | int,
        file: object = None,
        cell: tuple | None = None,
        parts: Sequence["InputError"] = (),
    ) -> None:
        super().__init__(message)
        self.cell = cell
        """In a sheet: the row, from 1, and the column, from 0. The column is None for a whole row."""
        self.parts = tuple(parts)
        """The single faults or questions, if it reports several."""
        self.message = message
        self.key: Key = key
        self.file = file

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.file, spell_key(self.key), self.message) if part)


class UnknownKeyError(InputError):
    """A table holds a key that it doesn't take. That key is the last part of `key`."""


class MissingKeyError(InputError):
    """A table lacks a key that it needs."""


class PluginError(MaintoptError):
    """A user's encoding, operator, simulator or function is missing, raised, or returned something unusable."""

    exit_code = 2

    def __init__(self, message: str, policy: dict | None = None) -> None:
        super().__init__(message)
        self.policy = policy

    def __str__(self) -> str:
        return self.args[0] + ("" if self.policy is None else f"\nPolicy: {self.policy}")


class WorkerError(MaintoptError):
    """Worker processes or a cluster could not be reached, or died."""


class StorageError(MaintoptError):
    """A file could not be written."""


class InfeasibleError(MaintoptError):
    """No plan meets the constraints. `nearest` is the plan that comes closest."""

    exit_code = 3

    def __init__(self, message: str, nearest: object = None) -> None:
        super().__init__(message)
        self.nearest = nearest


class ImpossiblePlanError(MaintoptError):
    """A user's own code raises this for a policy that can't be carried out. The search goes on without it."""


def gathered(faults: Sequence[InputError]) -> InputError:
    """Return one error for several faults of one file. Its message lists the first of them."""
    first, *others = faults
    if not others:
        return first
    lines = [fault.message for fault in faults[:_MOST_LISTED]]
    if len(faults) > _MOST_LISTED:
        lines.append(f"It has {len(faults) - _MOST_LISTED:,} more such faults.")
    return InputError("\n".join(lines), *first.key, file=first.file, cell=first.cell, parts=faults)


@contextmanager
def under(*key: str | int, file: object = None) -> Iterator[None]:
    """Put the enclosing keys, and the file, in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.key = (*key, *error.key)
            error.file = file
        raise


def spell_key(key: Key) -> str:
    """Return a key path as TOML spells it: `policy."feed pump".mean_times[0]`."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part}]"
        else:
            bare = re.fullmatch(r"[\w-]+", part)
            text += ("." if text else "") + (part if bare else json.dumps(part, ensure_ascii=False))
    return text


def suggest(word: object, known: Iterable[str]) -> str:
    """Return the remedy for an unknown word: the nearest right spelling, or else all of them."""
    names = list(dict.fromkeys(known))
    if meant := meant_by(str(word), names):
        return f"Did you mean '{meant}'?"
    return "Use one of: " + ", ".join(names) + "."


def meant_by(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """Return the name of which a word is a misspelling or a part, or nothing.

    To share a word is not enough: `operating_cost` means something else than `holding_cost`.
    """
    names = {_letters(name): name for name in known}
    for near in difflib.get_close_matches(_letters(word), names, 5, likeness):
        words = [_letters(part) for part in re.split(r"[_.]", names[near])]
        rest = _letters(word)
        if len(words) == 1:
            return names[near]
        while words and rest.startswith(words[0]):
            rest = rest.removeprefix(words.pop(0))
        while words and rest.endswith(words[-1]):
            rest = rest.removesuffix(words.pop())
        if len(rest) <= _STRAY_LETTERS or difflib.SequenceMatcher(None, rest, "".join(words)).ratio() >= _ALIKE:
            return names[near]
    return ""


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
