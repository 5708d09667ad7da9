"""Changes to the options by which a sheet is read."""

from collections.abc import Callable
from typing import Any

from maintopt.app.blocks import Act
from maintopt.schema import fields
from maintopt.sheets.cells import text_of
from maintopt.sheets.mending import RowName, read_row_name

Options = dict[str, Any]
Mend = Callable[[Options, str], None]
"""It changes a sheet's options as the user's text says."""
Change = Callable[[Mend], Act]
"""It returns the act that does so where the options are kept."""


def put(options: Options, key: str, value: Any) -> None:
    """Set an option. An empty one is removed."""
    if value:
        options[key] = value
    else:
        options.pop(key, None)


def listed(options: Options, key: str) -> list[Any]:
    return fields.as_a_list(options[key]) if key in options else []


def add(options: Options, key: str, item: Any) -> None:
    if item not in listed(options, key):
        options[key] = [*listed(options, key), item]


def drop(options: Options, key: str, item: Any) -> None:
    put(options, key, [own for own in listed(options, key) if own != item])


def put_entry(options: Options, key: str, entry: str, value: Any) -> None:
    """Set one entry of an option that is a table. None removes it."""
    table = dict(options.get(key, {})) | {entry: value}
    put(options, key, {name: own for name, own in table.items() if own is not None})


def correct(options: Options, row: RowName, column: str, was: str, now: str) -> None:
    """With no `row`, it holds for every cell of the column that reads so."""
    cell = {"row": row, "column": column} if row else {"column": column}
    others = [own for own in listed(options, "corrections") if not _is_of(own, row, column, was)]
    put(options, "corrections", others if now.strip() == was else [*others, cell | {"was": was, "now": now.strip()}])


def _is_of(correction: Any, row: RowName, column: str, was: str) -> bool:
    own = read_row_name(correction["row"]) if "row" in correction else {}
    return own == row and correction["column"] == column and (bool(row) or text_of(correction["was"]) == was)


def take_back(options: Options, names: list[RowName]) -> None:
    put(options, "leave_out", [own for own in listed(options, "leave_out") if read_row_name(own) not in names])


def give_meaning(options: Options, word: str, meaning: str) -> None:
    """Say what a word of a log stands for. With no meaning, it is left to the reader."""
    events = {own: fields.as_a_list(said) for own, said in options.get("events", {}).items()}
    events = {
        own: [other for other in said if str(other).casefold() != word.casefold()] for own, said in events.items()
    }
    if meaning:
        events.setdefault(meaning, []).append(word)
    put(options, "events", {own: said for own, said in events.items() if said})
