"""Give each column of an asset list its key. One that has none is kept as a label, or refused as a likely slip."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from maintopt.errors import InputError, gathered, suggest
from maintopt.records.assets import headings
from maintopt.records.assets.headings import INSTALLED, LENGTHS_OF_A_LIFE, MEAN_LIFE, MODE, NAME, KeyPath, Keys, Match
from maintopt.records.assets.suiting import suits
from maintopt.schema import fields
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities.kinds import TABLE, TEXT, declared
from maintopt.sheets import dates
from maintopt.sheets.columns import column_named, find_column, ignored_columns
from maintopt.sheets.layout import FileLayout
from maintopt.sheets.questions import ignoring
from maintopt.sheets.tables import Table
from maintopt.support.remedies import HEADING, Given, Remedy, offering

NAMING_THE_ASSETS = Remedy("columns", HEADING, "name", "say which column names the assets", Given.IN_A_STUDY)


def _headings_by_key(value: Any) -> dict[str, str]:
    """TOML makes a nested table of a dotted key such as `life.scale`, so that is flattened again."""
    if not isinstance(value, Mapping):
        raise InputError('must give a heading for each key, as in { replacement_cost = "New price" }.')
    found: dict[str, str] = {}
    for key, item in value.items():
        if isinstance(item, Mapping):
            found |= {f"{key}.{inner}": heading for inner, heading in _headings_by_key(item).items()}
        else:
            found |= fields.checked_table({key: item}, {key: fields.text})
    return found


class AssetLayout(FileLayout):
    """The options of an asset list, as in `groups = { file = "site.xlsx", sheet = "Pumps" }`."""

    file: Annotated[str, declared(TEXT, "The CSV or xlsx file, relative to the study.")]
    columns: Annotated[
        dict[str, str],
        declared(TABLE, 'Your heading for each key, as in `{ replacement_cost = "New price" }`.', _headings_by_key),
    ] = Field(default_factory=dict)
    unconfirmed: Annotated[
        tuple[str, ...],
        declared(
            TEXT,
            "The headings whose meaning the app has only guessed. The study is refused until none is left.",
            fields.one_or_more(fields.text),
        ),
    ] = ()


@dataclass(frozen=True)
class Matching:
    """Which column gives which key, and which columns are only the user's own."""

    column_indices: dict[KeyPath, int]
    units: dict[KeyPath, str]
    """What each key's heading says beside its name."""
    named: set[KeyPath]
    """The keys whose heading the user gave."""
    labels: list[int]


def named_keys(layout: AssetLayout, keys: Keys) -> dict[KeyPath, str]:
    """Return the heading that the user gives each key."""
    known = keys.by_word | {"name": NAME}
    named = {}
    for key, heading in layout.columns.items():
        if plain_word(key) not in known:
            raise InputError(f"unknown key. {suggest(key, map(keys.spelling, known.values()))}", "columns", key)
        named[known[plain_word(key)]] = heading
    return named


def merit_for(keys: Keys, named: Mapping[KeyPath, str]) -> Callable[[list[str]], int]:
    """Return the function that counts the known headings of a row. A header must have a column of names."""
    own = {form(heading) for heading in named.values() for form in (plain_word, headings.word_of)}

    def header_score(cells: list[str]) -> int:
        distinct = set(filter(None, cells[:500]))
        naming = {cell for cell in distinct if headings.name_rank(cell) is not None}
        given = {cell for cell in distinct if plain_word(cell) in own or headings.word_of(cell) in own}
        if not (given if NAME in named else naming):
            return 0
        return len(naming | given | {cell for cell in distinct if keys.match(cell)})

    return header_score


def match_columns(
    table: Table, keys: Keys, named: Mapping[KeyPath, str], ignore: tuple[str, ...], hints: Mapping[str, str]
) -> Matching:
    """`hints` has the remedy for headings that must not be passed over, by their `plain_word`."""
    column_indices = {key: column_named(table, heading) for key, heading in named.items() if heading}
    units = {
        key: headings.unit_in_own_heading(table.headings[column_index]) for key, column_index in column_indices.items()
    }
    still_there = [heading for heading in ignore if find_column(table, heading) is not None]
    taken = {*column_indices.values(), *ignored_columns(table, still_there)}
    free = [column_index for column_index in range(len(table.headings)) if column_index not in taken]
    if NAME not in column_indices:
        column_indices[NAME] = _column_of_names(table, free)
        free.remove(column_indices[NAME])
    labels = []
    faults = []
    for column_index in sorted(free, key=lambda column_index: headings.is_an_mtbf(table.headings[column_index])):
        match = _match(table, column_index, keys) if column_index != table.section_column else None
        if match and headings.is_an_mtbf(table.headings[column_index]) and _has_its_lives(table, column_indices):
            labels.append(column_index)
        elif not match or match.key in named:
            if not match and (slip := _slip(table, column_index, keys, named, hints)):
                faults.append(slip)
            labels.append(column_index)
        elif match.key in column_indices:
            rivals = [table.written[column_indices[match.key]], table.written[column_index]]
            remedies = [_matching(keys, match.key, rival, f"use '{rival}'") for rival in rivals]
            fault = offering(f"two columns give {'.'.join(match.key)}.", *remedies)
            faults.append(table.heading_address(column_index).error(fault))
        else:
            column_indices[match.key] = column_index
            units[match.key] = match.unit
    if faults:
        raise gathered(faults)
    return Matching(
        column_indices,
        units,
        set(named),
        [column_index for column_index in sorted(labels) if table.is_filled(column_index)],
    )


def _has_its_lives(table: Table, column_indices: Mapping[KeyPath, int]) -> bool:
    """Say whether some columns give the mean lives already, or every row's life in another way."""
    giving = [
        column_indices[key]
        for key in (("wear", "limit"), *(("life", name) for name in LENGTHS_OF_A_LIFE))
        if key in column_indices
    ]
    rows = zip(*(table.columns[column_index] for column_index in giving))
    return MEAN_LIFE in column_indices or (bool(giving) and all(any(cell != "" for cell in row) for row in rows))


def likely_places(
    table: Table, keys: Keys, named: Mapping[KeyPath, str], ignore: tuple[str, ...]
) -> dict[KeyPath, int]:
    """Return the indices that `match_columns` gives, as far as they can be told from a table that it may refuse."""
    column_indices = {
        key: column_index for key, heading in named.items() if (column_index := find_column(table, heading)) is not None
    }
    taken = {*column_indices.values(), *(find_column(table, heading) for heading in ignore), table.section_column}
    free = [column_index for column_index in range(len(table.headings)) if column_index not in taken]
    if NAME not in column_indices:
        with suppress(InputError):
            column_indices[NAME] = _column_of_names(table, free)
            free.remove(column_indices[NAME])
    for column_index in free:
        match = _match(table, column_index, keys)
        if match and match.key not in named:
            column_indices.setdefault(match.key, column_index)
    return column_indices


def _column_of_names(table: Table, free: list[int]) -> int:
    ranked = [
        (rank, column_index)
        for column_index in free
        if (rank := headings.name_rank(table.headings[column_index])) is not None
    ]
    if not ranked:
        raise table.heading_address(0).error(offering("no column is left for the assets' names.", NAMING_THE_ASSETS))
    return min(ranked)[1]


def _match(table: Table, column_index: int, keys: Keys) -> Match | None:
    heading = table.headings[column_index]
    match = keys.match(heading)
    if match and match.key in keys.everyday:
        if match.key == ("includes",) and not any(keys.match(own) == Match(MODE, "") for own in table.headings):
            return None
        return match if suits(keys.declared[match.key], match.unit, table.columns[column_index][:200]) else None
    if match and match.key != INSTALLED:
        return match
    is_so_headed = INSTALLED in keys.declared and (match or headings.speaks_of_installation(heading))
    if is_so_headed and dates.holds_beginnings(table.columns[column_index]):  # and not a count or a flag
        return Match(INSTALLED, "")
    return None


def _slip(
    table: Table, column_index: int, keys: Keys, named: Mapping[KeyPath, str], hints: Mapping[str, str]
) -> InputError | None:
    heading = table.headings[column_index]
    way_past = ignoring(table.written[column_index])._replace(given=Given.IN_A_STUDY)
    if hint := hints.get(headings.word_of(heading)):
        return table.heading_address(column_index).error(offering(f"'{heading}' is no key. {hint}", way_past))
    if heading and (near := keys.near_miss(heading)) and near not in named:
        fault = f"'{heading}' is no key. Did you mean '{keys.spelling(near)}'?"
        meant = _matching(keys, near, table.written[column_index], "read it as that")
        return table.heading_address(column_index).error(offering(fault, meant, way_past))
    return None


def _matching(keys: Keys, key: KeyPath, heading: str, purpose: str) -> Remedy:
    return Remedy("columns", heading, keys.spelling(key), purpose, Given.IN_A_STUDY)
