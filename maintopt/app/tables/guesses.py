"""Guess what the headings of someone's own list mean. Each guess is marked until it is confirmed."""

from collections.abc import Collection

from maintopt.app.editing.draft import Draft
from maintopt.app.tables import options
from maintopt.app.tables.asset_columns import AssetColumns
from maintopt.app.tables.options import Options
from maintopt.app.workspace import Workspace
from maintopt.records.assets import headings
from maintopt.records.assets.headings import INSTALLED, NAME, KeyPath
from maintopt.records.assets.suiting import suits
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.units import read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import is_value, text_of
from maintopt.sheets.numbers import unit_in
from maintopt.sheets.vocabulary import GUESS, role_of

_CELLS_LOOKED_AT = 200
_A_PRICE = "price"


def guess(workspace: Workspace, draft: Draft, given: Options, settled: Collection[str] = ()) -> None:
    """Add guesses to a list's options, for the columns that have no meaning yet and are not among the `settled`."""
    found = AssetColumns(workspace, draft, given)
    sheet = found.sheet
    if len(sheet.tabs) > 1:
        given["sheet"] = sheet.header.source.sheet
    places = dict(found.places)
    open_columns = [index for index, heading in enumerate(sheet.headings) if heading not in settled]
    guesses: dict[KeyPath, int] = {} if NAME in places else {NAME: _column_of_names(found)}
    for is_vague in (False, True):  # a bare price is taken only for what no other column gives
        for index in open_columns:
            key = _meant(found, index, places | guesses, is_vague=is_vague)
            if key and key not in places | guesses and index not in (places | guesses).values():
                guesses[key] = index
    for key, index in guesses.items():
        options.put_entry(given, "columns", found.keys.spelling(key), sheet.headings[index])
        options.add(given, "unconfirmed", sheet.headings[index])
    keys = {index: key for key, index in (places | guesses).items()}
    for index in open_columns:
        if index not in keys:
            found.set_aside(given, index)
            rival = found.keys.match(sheet.table.headings[index])
            if rival and rival.key in places:  # either of the two columns could be the one
                options.add(given, "unconfirmed", sheet.headings[places[rival.key]])
        elif found.lacks_a_unit(index, keys[index]):
            options.add(given, "unconfirmed", sheet.headings[index])
    if not sheet.is_found_without_help(AssetColumns(workspace, draft, given).header_score):
        given["header_row"] = sheet.header.row


def currency_of(found: AssetColumns) -> str:
    """Return the currency that the columns of prices name, if they name one."""
    for key, index in found.places.items():
        if found.kind_of(key) in (kinds.MONEY, kinds.MONEY_RATE):
            cells = found.sheet.table.columns[index][:_CELLS_LOOKED_AT]
            for unit in (read_unit(found.unit_written(index), in_heading=True), *map(unit_in, cells)):
                if unit.is_money and unit.noun != "m":
                    return unit.noun.upper()
    return ""


def _column_of_names(found: AssetColumns) -> int:
    """Take the first column whose cells all differ, and one of words before one of running numbers."""

    def rank(index: int) -> tuple[bool, bool, bool]:
        cells = found.sheet.table.columns[index]
        has_repeats = len(set(map(text_of, cells))) < 0.9 * len(cells)
        return index in found.places.values(), has_repeats, all(map(is_value, cells[:_CELLS_LOOKED_AT]))

    return min(range(len(found.sheet.headings)), key=rank)


def _meant(found: AssetColumns, column_index: int, taken: Collection[KeyPath], *, is_vague: bool) -> KeyPath | None:
    heading = found.sheet.table.headings[column_index]
    cells = [cell for cell in found.sheet.table.columns[column_index][:_CELLS_LOOKED_AT] if cell != ""]
    role = role_of(heading[:200].casefold().replace("_", " "), GUESS)
    if (role,) in found.keys.everyday:  # its cells may be words, such as "monthly"
        is_a_number = role == "usage" and all(map(is_value, cells))
        return (role,) if is_a_number or suits(found.keys.declared[role,], "", cells) else None
    if role == "preventive_task":
        return (role,) if is_vague and any(key in found.keys.everyday for key in taken) else None
    if 2 * sum(map(is_value, cells)) < len(cells) or not heading:
        return None
    if (
        role == "failure_cost"
        and (role,) not in found.keys.declared
        and any(key in found.keys.everyday for key in taken)
    ):
        return ("replacement_cost",) if is_vague else None
    if role == _A_PRICE and is_vague and any(key[0].startswith("preventive_") for key in taken):
        return ("preventive_cost",) if ("preventive_cost",) not in taken else ("replacement_cost",)
    if role == "label" or (role == _A_PRICE) != is_vague:
        return None
    if role in (_A_PRICE, "replacement_cost"):
        planned = ("preventive_cost",)
        is_needed = planned in found.keys.declared and found.keys.declared[planned].default == "required"
        is_given = any(role_of(own.casefold(), GUESS) == planned[0] for own in found.sheet.headings)
        return planned if is_needed and not is_given and planned not in taken else ("replacement_cost",)
    key = found.keys.by_word.get(role.replace("_", "")) if role else found.keys.near_miss(heading)
    if key == INSTALLED or (not key and headings.speaks_of_installation(heading)):
        are_days = 2 * sum(dates.is_date(cell) or dates.is_year(cell) for cell in cells) >= len(cells)
        return INSTALLED if are_days else None
    lengths = [("life", name) for name in headings.LENGTHS_OF_A_LIFE]
    return None if key in lengths and any(length in taken for length in lengths) else key
