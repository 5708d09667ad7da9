"""A form's fields and sections, which are made from the keys' own declarations."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from maintopt.app import typed
from maintopt.app.messages import Json
from maintopt.errors import Key
from maintopt.schema import policies, words
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration


@dataclass
class Field:
    key: Key
    declaration: Declaration
    value: Any
    prefix: str = ""
    ranged: bool = False
    options: Mapping[str, str] | None = None
    """The label of each value, if the field is a choice."""
    reshapes: bool = False
    """Whether the other fields depend on it."""

    def read(self, text: str) -> Any:
        """Return the value that a text stands for, or None if it is empty."""
        if not text.strip():
            return None
        return typed.value_of(text.strip(), str(self.key[-1]), self.declaration, ranged=self.ranged)

    def as_json(self) -> Json:
        declared = self.declaration
        options = self.options
        default = declared.default.replace("`", "")
        if declared.kind is kinds.FLAG and not self.ranged:
            default = {"true": "yes", "false": "no"}.get(default, default)
            options = {"": f"default: {default}", "yes": "yes", "no": "no"}
        example = declared.kind.example.strip('"')
        is_plain = self.ranged or declared.kind in (kinds.COUNT, kinds.NUMBER)
        takes = f" It takes {declared.kind.name}, such as {example}." if example and not is_plain else ""
        several = " Put a semicolon between them." if declared.listed else ""
        return {
            "key": self.key,
            "label": words.capitalised(f"{self.prefix} {label_of(str(self.key[-1]))}".strip()),
            "help": declared.description.replace("`", "") + takes + several,
            "hint": default,
            "required": declared.default == "required",
            "text": typed.text_of(self.value),
            "options": options and list(options.items()),
            "reshapes": self.reshapes,
        }


@dataclass
class Section:
    title: str
    note: str = ""
    fields: list[Field] = field(default_factory=list)
    more: list[Field] = field(default_factory=list)
    """The fields that are folded away at first."""
    sections: list["Section"] = field(default_factory=list)
    removes: Key | None = None
    """The table that the section stands for, if it can be removed."""
    adds: list[tuple[Key, str]] = field(default_factory=list)
    """The tables to which it can add a named entry, each with the word for one."""

    def take(self, fields: list[Field], first: Collection[str] = ()) -> "Section":
        """Add fields. Those that are needed, filled or named in `first` are shown at once."""
        for one in fields:
            is_needed = one.declaration.default == "required" and not one.prefix
            is_shown = is_needed or one.value is not None or one.key[-1] in first
            (self.fields if is_shown else self.more).append(one)
        return self

    def walk(self) -> Iterator["Section"]:
        yield self
        for section in self.sections:
            yield from section.walk()

    def as_json(self) -> Json:
        parts = {name: [one.as_json() for one in getattr(self, name)] for name in ("fields", "more", "sections")}
        return vars(self) | parts


def fields_of(
    declared: Mapping[str, Declaration], values: Any, path: Key, without: Collection[str] = (), **same: Any
) -> list[Field]:
    """Return a field for each declared key of the table that stands at `path` in `values`."""
    keys = [name for name in declared if name not in without]
    return [Field((*path, name), declared[name], policies.get(values, (*path, name)), **same) for name in keys]


def label_of(key: str) -> str:
    return key.replace("_", " ").replace(".", " ")
