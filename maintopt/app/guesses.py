"""Guess what the headings of someone's own list mean. The page shows each guess, to be checked."""

import re

from maintopt.records.assets import headings
from maintopt.records.assets.headings import NAME, KeyPath, Keys
from maintopt.sheets.tables import Table

_COST = r"(?=.*(cost|price|kost|preis|co[uû]t|prix|precio|[$€£]|usd|eur|gbp))"
_NO_COST = _COST.replace("?=", "?!")
_SIGNS = {
    "preventive_cost": _COST + r".*(pr[eé]venti|\bplanned|\bpm\b|vorbeug|\bgeplant|\bplanm)",
    "downtime_cost": _COST + r".*(downtime|outage|stillstand|lost|arr[eê]t|parada)",
    "repair_cost": _COST + r".*(r[eé]pa[ir]|\bfix)",
    "replacement_cost": _COST + r".*(replac|\bnew\b|ersatz|austausch|neu|remplac|reemplaz)",
    "failure_cost": _COST + r".*(failure|conseq|ausfall|schaden|d[eé]faillance|fallo)",
    "test_cost": _COST + r".*(test|pr[uü]f|essai|prueba)",
    "shape": _NO_COST + r".*(\bbeta\b|β|shape|\bform(e|a|parameter|faktor)?\b)",
    "scale": _NO_COST + r".*(\beta\b|η|scale|char(\.|acteristic) life|lebensdauer|[eé]chelle|escala)",
    "initial_age": _NO_COST + r"(current |present )?(age|alter|âge|edad)\b",
    "units": _NO_COST + r"(qty|quantity|anzahl|stück|quantité|cantidad)\b",
}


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
    for name, sign in _SIGNS.items():
        if re.match(sign, heading[:200].casefold().replace("_", " ")):
            return keys.by_word.get(name.replace("_", ""))
    return keys.near_miss(heading)
