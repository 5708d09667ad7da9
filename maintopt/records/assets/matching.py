"""Give each column of an asset list its key. One that has none is kept as a label, or refused as a likely slip."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from maintopt.errors import InputError, suggest
from maintopt.records.assets import headings
from maintopt.records.assets.corrections import read_corrections
from maintopt.records.assets.headings import INSTALLED, LENGTHS_OF_A_LIFE, MEAN_LIFE, NAME, KeyPath, Keys, Match
from maintopt.schema import fields
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities.kinds import TABLE, TEXT, declared
from maintopt.sheets import dates
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import find_place, ignored_places, place_named
from maintopt.sheets.layout import FileLayout
from maintopt.sheets.tables import Table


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
    corrections: Annotated[
        dict[str, dict[str, str]],
        declared(TABLE, 'Cells to read otherwise, as in `{ E7 = { was = "5O0", now = "500" } }`.', read_corrections),
    ] = Field(default_factory=dict)


@dataclass(frozen=True)
class Matching:
    """Which column gives which key, and which columns are only the user's own."""

    places: dict[KeyPath, int]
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

    def merit(cells: list[str]) -> int:
        distinct = set(filter(None, cells[:500]))
        naming = {cell for cell in distinct if headings.name_rank(cell) is not None}
        given = {cell for cell in distinct if plain_word(cell) in own or headings.word_of(cell) in own}
        if not (given if NAME in named else naming):
            return 0
        return len(naming | given | {cell for cell in distinct if keys.match(cell)})

    return merit


def match_columns(
    table: Table, keys: Keys, named: Mapping[KeyPath, str], ignore: tuple[str, ...], hints: Mapping[str, str]
) -> Matching:
    """`hints` has the remedy for headings that must not be passed over, by their `plain_word`."""
    places = {key: place_named(table, heading) for key, heading in named.items() if heading}
    units = {key: headings.unit_in_own_heading(table.headings[place]) for key, place in places.items()}
    taken = {*places.values(), *ignored_places(table, ignore)}
    free = [place for place in range(len(table.headings)) if place not in taken]
    if NAME not in places:
        places[NAME] = _place_of_names(table, free)
        free.remove(places[NAME])
    labels = []
    for place in sorted(free, key=lambda place: headings.is_an_mtbf(table.headings[place])):
        match = _match(table, place, keys) if place != table.section_place else None
        if match and headings.is_an_mtbf(table.headings[place]) and _has_its_lives(table, places):
            labels.append(place)
        elif not match or match.key in named:
            if not match:
                _refuse_a_slip(table, place, keys, named, hints)
            labels.append(place)
        elif match.key in places:
            remedy = "Remove one, or list it under ignore."
            raise table.heading_address(place).error(f"two columns give {'.'.join(match.key)}. {remedy}")
        else:
            places[match.key] = place
            units[match.key] = match.unit
    return Matching(places, units, set(named), [place for place in sorted(labels) if table.is_filled(place)])


def _has_its_lives(table: Table, places: Mapping[KeyPath, int]) -> bool:
    """Say whether some columns give the mean lives already, or every row's life in another way."""
    giving = [
        places[key] for key in (("wear", "limit"), *(("life", name) for name in LENGTHS_OF_A_LIFE)) if key in places
    ]
    rows = zip(*(table.columns[place] for place in giving))
    return MEAN_LIFE in places or (bool(giving) and all(any(cell != "" for cell in row) for row in rows))


def likely_places(
    table: Table, keys: Keys, named: Mapping[KeyPath, str], ignore: tuple[str, ...]
) -> dict[KeyPath, int]:
    """Return the places that `match_columns` gives, as far as they can be told from a table that it may refuse."""
    places = {key: place for key, heading in named.items() if (place := find_place(table, heading)) is not None}
    taken = {*places.values(), *(find_place(table, heading) for heading in ignore), table.section_place}
    free = [place for place in range(len(table.headings)) if place not in taken]
    if NAME not in places:
        with suppress(InputError):
            places[NAME] = _place_of_names(table, free)
            free.remove(places[NAME])
    for place in free:
        match = _match(table, place, keys)
        if match and match.key not in named:
            places.setdefault(match.key, place)
    return places


def _place_of_names(table: Table, free: list[int]) -> int:
    ranked = [(rank, place) for place in free if (rank := headings.name_rank(table.headings[place])) is not None]
    if not ranked:
        remedy = 'Say which holds them with columns = { name = "HEADING" }.'
        raise table.heading_address(0).error(f"no column is left for the assets' names. {remedy}")
    return min(ranked)[1]


def _match(table: Table, place: int, keys: Keys) -> Match | None:
    heading = table.headings[place]
    match = keys.match(heading)
    if match and match.key != INSTALLED:
        return match
    if INSTALLED in keys.declared and (match or headings.speaks_of_installation(heading)):
        # The same heading may stand over a count or a flag, and then it is only a label.
        cells = [cell for cell in table.columns[place][:200] if cell != ""]
        if 2 * sum(_is_a_date_or_year(cell) for cell in cells) >= len(cells) > 0:
            return Match(INSTALLED, "")
    return None


def _is_a_date_or_year(cell: Any) -> bool:
    is_day_number = bool(re.fullmatch(r"[1-5]\d{4}", text_of(cell)))
    return dates.is_date(cell) or dates.is_year(cell) or is_day_number


def _refuse_a_slip(
    table: Table, place: int, keys: Keys, named: Mapping[KeyPath, str], hints: Mapping[str, str]
) -> None:
    heading = table.headings[place]
    way_past = f'If it is none of our keys, add ignore = ["{heading}"] beside the file\'s name.'
    if hint := hints.get(headings.word_of(heading)):
        raise table.heading_address(place).error(f"'{heading}' is no key. {hint} {way_past}")
    if heading and (near := keys.near_miss(heading)) and near not in named:
        key = keys.spelling(near)
        raise table.heading_address(place).error(
            f"'{heading}' is no key. Did you mean '{key}'? Then correct it, or add "
            f'columns = {{ {key} = "{heading}" }}. {way_past}'
        )
