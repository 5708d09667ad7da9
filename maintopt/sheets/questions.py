"""What a file leaves open, gathered so that one refusal can give all the options that settle it.

People paste that line without reading on, so no guess may stand in it. Where the file can't tell, the line has a
blank in capitals, such as MEANING, which is refused until it is filled.
"""

import json

from maintopt.errors import InputError
from maintopt.support import shell

Option = tuple[str, str, str]
"""As in ("column", "time", "Hours") or ("times", "", "lengths")."""


class Questions:
    def __init__(self) -> None:
        self._asked: list[str] = []
        self._options: list[Option] = []

    def ask(self, row: int, question: str, *options: Option) -> None:
        self._asked.append(f"row {row}: {question}")
        self._options += options

    def settle(self) -> None:
        if not self._asked:
            return
        options = list(dict.fromkeys(self._options))
        tables: dict[str, dict[str, list[str]]] = {}
        for key, part, value in options:
            tables.setdefault(key, {}).setdefault(part, []).append(value)
        keys = ", ".join(_in_a_study(key, parts) for key, parts in tables.items())
        raise InputError(
            "\n".join([*self._asked, f"In a study, add {keys}. On the command line, add:", flags(*options)])
        )


def flags(*options: Option) -> str:
    return " ".join(
        f"--{key.replace('_', '-')} {shell.quoted(f'{part}={value}' if part else value)}"
        for key, part, value in options
    )


def _in_a_study(key: str, parts: dict[str, list[str]]) -> str:
    if "" in parts:
        return f"{key} = {json.dumps(parts[''][0], ensure_ascii=False)}"
    if key == "event":
        entries: list[tuple[str, object]] = list(parts.items())
    else:
        entries = [(part, value) for part, values in parts.items() for value in values]
    return f"{key}s = {{ {', '.join(f'{part} = {json.dumps(value, ensure_ascii=False)}' for part, value in entries)} }}"
