"""What differs between terminals: how a word is quoted in a command, and which characters can be shown."""

import codecs
import re
import shlex
import sys
import unicodedata
from typing import TextIO

_PLAIN_SIGNS = {"−": "-", "≤": "<=", "≥": ">=", "→": "->", "≈": "~", "∞": "inf", "★": "*", "◆": "+", "×": "x"}
_PLAIN_SIGNS |= {"±": "+/-", "–": "-", "—": "-", "…": "...", "·": "*", "’": "'", "λ": "lambda", "β": "beta", "η": "eta"}


def quoted(word: object) -> str:
    """Return a word as it can be pasted into a command. Windows knows only double quotes."""
    text = str(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:\\/=+-]+", text):
        return text
    # Backslashes are doubled only where they would otherwise escape a quote.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'


def spell_what_cannot_be_shown(stream: TextIO) -> None:
    """Let a stream with a narrow code page write a minus sign as a hyphen, and so on, rather than fail."""
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="maintopt.spell")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    without_accents = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _PLAIN_SIGNS.get(sign) or without_accents or "?", error.start + 1


codecs.register_error("maintopt.spell", _spelled)
