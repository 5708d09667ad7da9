"""Change a study file's values, and keep its comments and its layout."""

import re
from collections.abc import Collection, Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable, Table

from maintopt.errors import InputError
from maintopt.studies import toml_text
from maintopt.studies.toml_text import Document

_COMMENTS_OVER_A_HEADING = re.compile(r"^((?:[ \t]*#.*\n)+)\s*(?=(\[.*\])|\Z)", re.MULTILINE)
_CROWDED_HEADING = re.compile(r"^([^#\s].*\n)(\[.*\])", re.MULTILINE)


def rewritten(text: str, wanted: Document, at_the_end: Collection[str] = ()) -> str | None:
    """Return a file's text, changed as little as it takes to hold other values. Return None if that can't be done.

    The tables of `[problem]` that are named in `at_the_end` are written anew, after all the rest.
    """
    problem = wanted.get("problem", {})
    own = {key: value for key, value in problem.items() if key not in at_the_end}
    old = text.replace("\r\n", "\n")
    try:
        document = tomlkit.parse(toml_text.plain_spaces(old))
        _change(document, toml_text.parse(old), wanted | ({"problem": own} if problem else {}), is_top=True)
        ending = "".join(toml_text.dumps(problem[key], ("problem", key)) for key in at_the_end if key in problem)
        changed = _with_the_comments_of(old, f"{tomlkit.dumps(document).rstrip()}\n{ending}")
        changed = _CROWDED_HEADING.sub(
            lambda found: found[0] if found[0] in old else f"{found[1]}\n{found[2]}", changed
        )
        if "\r\n" in text:
            changed = changed.replace("\n", "\r\n")
        return changed if toml_text.parse(changed) == wanted else None
    except (InputError, tomlkit.exceptions.TOMLKitError, ValueError):
        return None


def _with_the_comments_of(old: str, new: str) -> str:
    """Put back the comments that went with a table which was removed, though they stood over the next one."""
    for comments, heading in _COMMENTS_OVER_A_HEADING.findall(f"{old.rstrip()}\n"):
        if comments in new:
            continue
        if not heading:
            new += f"\n{comments}"
        elif f"\n{heading}" in new:
            new = new.replace(f"\n{heading}", f"\n{comments}{heading}", 1)
    return new


def _change(table: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any], *, is_top: bool) -> None:
    old = _follow_a_renaming(table, old, new)
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and _is_the_same(old[key], value):
            continue
        if key in old and isinstance(table[key], AoT) and _has_as_many_tables(value, old[key]):
            for inner, before, after in zip(table[key], old[key], value):
                _change(inner, before, after, is_top=False)
        elif not isinstance(value, Mapping):
            table[key] = _on_its_lines(value)
        elif isinstance(old.get(key), Mapping) and not isinstance(table[key], InlineTable):
            _change(table[key], old[key], value, is_top=False)
        elif _needs_a_heading(table, value, is_top=is_top) and key not in old:
            table[key] = _headed(value)
        else:
            table[key] = _on_its_lines(value)


def _is_the_same(old: Any, new: Any) -> bool:
    return old == new and isinstance(old, bool) == isinstance(new, bool)


def _has_as_many_tables(value: Any, old: list) -> bool:
    return isinstance(value, list) and len(value) == len(old) and all(isinstance(item, Mapping) for item in value)


def _follow_a_renaming(
    table: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]
) -> Mapping[str, Any]:
    """If one table has only taken another name, give it that with its comments. Return the values as they then are."""
    renamed = [(before, after) for before, after in zip(old, new) if before != after]
    if len(old) != len(new) or len(renamed) != 1:
        return old
    ((before, after),) = renamed
    if not isinstance(table, Table) or not isinstance(table[before], Table) or old[before] != new[after]:
        return old
    names = list(old)
    for name in names[names.index(before) :]:  # those after it move too, so that the order stays
        if isinstance(moved := table[name], Table):
            del table[name]
            moved.invalidate_display_name()
            table[after if name == before else name] = moved
    return {after if name == before else name: value for name, value in old.items()}


def _on_its_lines(value: Any) -> Any:
    """Return a value on one line, or a list of several tables with a line for each."""
    if isinstance(value, list) and len(value) > 1 and isinstance(value[0], Mapping):
        return tomlkit.value("[\n" + "".join(f"  {toml_text.inline(item)},\n" for item in value) + "]")
    return tomlkit.value(toml_text.inline(value))


def _needs_a_heading(table: object, value: Mapping[str, Any], *, is_top: bool) -> bool:
    if is_top or not isinstance(table, Table):
        return is_top
    is_of_groups = bool(value) and all(map(toml_text.is_headed, value.values()))
    return is_of_groups or "file" in value or (table.is_super_table() and toml_text.is_headed(value))


def _headed(values: Mapping[str, Any]) -> Table:
    is_of_tables = bool(values) and all(map(toml_text.is_headed, values.values()))
    table = tomlkit.table(is_super_table=is_of_tables)
    for key, value in values.items():
        table[key] = _headed(value) if is_of_tables else _on_its_lines(value)
    return table
