"""Make one change from a page to a study's values."""

from collections.abc import Mapping
from typing import Any

from maintopt.app import forms
from maintopt.app.fields import Section
from maintopt.errors import InputError, Key
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, TWINS
from maintopt.schema import policies
from maintopt.schema.quantities.kinds import declarations
from maintopt.studies import auto, models
from maintopt.studies.toml_text import Document

_OF_NAMED_TABLES = ("groups", "components", "modes", "stores", "blocks")
_GONE = "is no longer in the study. Load the page again."


def set_field(document: Document, form: list[Section], key: Key, text: str) -> None:
    fields = (one for top in form for section in top.walk() for one in (*section.fields, *section.more))
    field = next((one for one in fields if one.key == key), None)
    if not field:
        raise InputError(_GONE, *key)
    value = field.read(text)
    if key[-2:] == ("life", "distribution"):
        key = key[:-1]
        value = _life_as(value, policies.get(document, key) or {})
    elif key[-2:-1] == ("life",) and key[-1] in TWINS and value is not None:
        for twin in TWINS[str(key[-1])]:
            put(document, (*key[:-1], twin), None)
    elif key[-2:] == ("life", "records"):
        value = value or ""
    elif key[:2] == ("problem", "groups") and forms.sheet_options(document) is not None:
        document.update(forms.sheet_document(document))
    put(document, key, value)


def add(document: Document, form: list[Section], key: Key, name: str) -> None:
    if not any(key == table for top in form for section in top.walk() for table, _ in section.adds):
        raise InputError(_GONE, *key)
    if not name or policies.get(document, (*key, name)) is not None:
        raise InputError("needs a name that is not yet in use.", *key)
    kind = models.problem_class(document.get("problem"))
    own: dict[str, Any] = {}
    if key == ("problem", "groups") and "required" in declarations(kind.member_class()):
        own["required"] = 1
    if key[-1] in ("groups", "modes"):
        own["life"] = {"distribution": kind.usual_distribution}
    put(document, (*key, name), own)


def remove(document: Document, form: list[Section], key: Key) -> None:
    """Remove a group, a mode, a store or a block, with what the plans say about it."""
    if not any(key == section.removes for top in form for section in top.walk()):
        raise InputError(_GONE, *key)
    put(document, key, None)
    if key[1] != "blocks":
        for plan in (("policy",), forms.TODAY):
            put(document, (*plan, *key[2::2]), None)


def put(document: Document, key: Key, value: Any) -> None:
    """Set a value. None removes it, and any table that is empty without it."""
    if key[:3] == forms.TODAY:
        given = policies.get(document, key[:2]) or [{}]
        today, *others = given if isinstance(given, list) else [given]
        put(today, key[3:], value)
        return put(document, key[:2], [today, *others] if today or others else None)
    if key[0] == "policy" and "policy" in document:
        document["policy"] = auto.as_a_table(document["policy"])
    table: Any = document
    for depth, part in enumerate(key[:-1], 1):
        if value is None and part not in table:
            return None
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise InputError("is no table. Mend it in the study file.", *key[:depth])
    if value is not None:
        table[key[-1]] = value
        return None
    table.pop(key[-1], None)
    if not table and len(key) > 1 and not (len(key) > 2 and key[-3] in _OF_NAMED_TABLES):
        put(document, key[:-1], None)
    return None


def _life_as(name: Any, old: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return a life of another distribution. It keeps only the keys that mean the same in every one."""
    if name == forms.FROM_RECORDS:
        return {"records": ""}
    if not isinstance(name, str) or name not in DISTRIBUTIONS:
        return None
    return {"distribution": name} | {key: old[key] for key in ("time_unit", "evidence") if key in old}
