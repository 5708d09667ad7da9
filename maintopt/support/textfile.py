"""Read a text file however it was saved: byte-order marks, UTF-16, code pages, any line ends."""

import codecs
import unicodedata
from pathlib import Path

from maintopt.errors import InputError
from maintopt.support import confinement, limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949"]


def read_bytes(path: Path, limit: int) -> bytes:
    confinement.check_path(path)
    try:
        if path.is_file():
            limits.refuse_above(path.stat().st_size, limit, "bytes", "Is this the right file?")
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"can't be read ({error.strerror}). Check the path.") from None
    limits.refuse_above(len(data), limit, "bytes", "Is this the right file?")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text, with `\\n` line ends and composed accents, and the code page if it had to be guessed."""
    guessed = None
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        encoding = guessed = _likely_code_page(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding. Use one such as utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"is not {encoding} text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError("is not a text file. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text), guessed


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Mostly-Latin UTF-16 without a mark has a zero in every other byte.
    head = data[:2000]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return name
    try:
        data.decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _likely_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few accents can't tell code pages apart, so the commonest wins unless it reads as a mess.
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0)
    best = matches.best()
    for match in matches:
        if best and "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos + 0.2:
            return "cp1252"
    return best.encoding if best else "cp1252"
