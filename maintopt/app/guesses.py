"""Guess what the headings of someone's own list mean. The page shows each guess, to be checked."""

from maintopt.records.assets import headings
from maintopt.records.assets.headings import NAME, KeyPath, Keys
from maintopt.sheets.tables import Table
from maintopt.sheets.vocabulary import GUESS, role_of


def guessed_columns(table: Table, keys: Keys) -> dict[str, str]:
    """Return a heading for each key whose column doesn't have that key as its heading."""
    taken: set[KeyPath] = {match.key for heading in table.headings if (match := keys.match(heading))}
    found: dict[str, str] = {}
    for heading in table.headings:
        if heading and not keys.match(heading) and (key := _meant(heading, keys)) and key not in taken:
            taken.add(key)
            found[keys.spelling(key)] = heading
    if all(headings.name_rank(heading) is None for heading in table.headings):
        free = (pair for pair in zip(table.headings, table.columns) if pair[0] not in found.values())
        distinct = [heading for heading, cells in free if len(set(cells)) == len(cells) and not keys.match(heading)]
        found = {NAME[0]: (distinct or table.headings)[0], **found}
    return found


def _meant(heading: str, keys: Keys) -> KeyPath | None:
    role = role_of(heading[:200].casefold().replace("_", " "), GUESS)
    if role:
        return keys.by_word.get(role.replace("_", ""))
    return keys.near_miss(heading)
