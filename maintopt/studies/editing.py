"""Change a study file's values, and keep its comments and its layout."""

from collections.abc import Collection, Mapping, MutableMapping
from typing import Any

import tomlkit

from maintopt.errors import InputError
from maintopt.studies import toml_text
from maintopt.studies.toml_text import Document


def rewritten(text: str, wanted: Document, at_the_end: Collection[str] = ()) -> str | None:
    """Return a file's text, changed as little as it takes to hold other values. Return None if that can't be done.

    The tables of `[problem]` that are named in `at_the_end` are written anew, after all the rest.
    """
    problem = wanted.get("problem", {})
    own = {key: value for key, value in problem.items() if key not in at_the_end}
    try:
        document = tomlkit.parse(toml_text.plain_spaces(text))
        _change(document, toml_text.parse(text), wanted | ({"problem": own} if problem else {}), is_top=True)
        ending = "".join(toml_text.dumps(problem[key], ("problem", key)) for key in at_the_end if key in problem)
        changed = f"{tomlkit.dumps(document).rstrip()}\n{ending}"
        if "\r\n" in text:
            changed = changed.replace("\r\n", "\n").replace("\n", "\r\n")
        return changed if toml_text.parse(changed) == wanted else None
    except (InputError, tomlkit.exceptions.TOMLKitError, ValueError):
        return None


def _change(table: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any], *, is_top: bool) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and old[key] == value and isinstance(old[key], bool) == isinstance(value, bool):
            continue
        if not isinstance(value, Mapping):
            table[key] = tomlkit.value(toml_text.inline(value))
        elif isinstance(old.get(key), Mapping) and not isinstance(table[key], tomlkit.items.InlineTable):
            _change(table[key], old[key], value, is_top=False)
        elif _needs_a_heading(table, value, is_top=is_top) and key not in old:
            table[key] = _headed(value)
        else:
            table[key] = tomlkit.value(toml_text.inline(value))


def _needs_a_heading(table: object, value: Mapping[str, Any], *, is_top: bool) -> bool:
    holds_only_tables = isinstance(table, tomlkit.items.Table) and table.is_super_table()
    is_of_groups = bool(value) and all(isinstance(own, Mapping) and toml_text.is_headed(own) for own in value.values())
    stands_under_a_heading = isinstance(table, tomlkit.items.Table)
    return is_top or (holds_only_tables and toml_text.is_headed(value)) or (stands_under_a_heading and is_of_groups)


def _headed(values: Mapping[str, Any]) -> tomlkit.items.Table:
    is_of_tables = bool(values) and all(map(toml_text.is_headed, values.values()))
    table = tomlkit.table(is_super_table=is_of_tables)
    for key, value in values.items():
        table[key] = _headed(value) if is_of_tables else tomlkit.value(toml_text.inline(value))
    return table
