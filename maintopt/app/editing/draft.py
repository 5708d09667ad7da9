"""A study file's values while they are changed. They need not be a valid study yet."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, Key, under
from maintopt.problems import members
from maintopt.problems.base import Problem
from maintopt.schema import policies
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.studies import auto, models, study_file, toml_text

GROUPS = ("problem", "groups")
DEFAULTS = ("problem", members.DEFAULTS)
UPDATES = ("problem", study_file.UPDATES)
BLOCKS = ("problem", "blocks")
STORES = ("problem", "stores")
POLICY = ("policy",)
TODAY = ("search", "start", 0)
_OF_NAMED_TABLES = ("groups", "components", "modes", "stores", "blocks")


class Draft:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.folder = path.parent
        with under(file=path):
            self.text = study_file.read_text(path)
            self.document = toml_text.parse(self.text)

    @property
    def kind(self) -> type[Problem]:
        return models.problem_class(self.document.get("problem"))

    @property
    def model(self) -> str:
        return self.kind.model_fields["model"].default if self.kind is not Problem else ""

    @property
    def units(self) -> StudyUnits:
        try:
            return self.kind.units_in(self.document.get("problem"))
        except InputError:  # its start is no date, which the study's check tells
            return self.kind.units_in(self.document["problem"] | {"start_date": None})

    @property
    def is_auto(self) -> bool:
        return self.get((*POLICY, auto.AUTO)) is True

    @property
    def sheet_options(self) -> dict[str, Any] | None:
        """The options of the study's asset list, if it has one."""
        given = policies.get(self.document, GROUPS)
        if isinstance(given, str):
            return {"file": given}
        return dict(given) if isinstance(given, Mapping) and isinstance(given.get("file"), str) else None

    def get(self, key: Key) -> Any:
        """Return the value at a key, or None. The short forms of some tables are read as the tables."""
        if key[:1] == POLICY:
            return policies.get(auto.as_a_table(self.document.get("policy")), key[1:])
        if key[:2] == GROUPS and self.sheet_options:
            return policies.get(self.sheet_options, key[2:])
        if key[:3] == TODAY and isinstance(only := policies.get(self.document, key[:2]), Mapping):
            return policies.get(only, key[3:])
        return policies.get(self.document, key)

    def table(self, key: Key) -> Mapping[str, Any]:
        found = self.get(key)
        return found if isinstance(found, Mapping) else {}

    def put(self, key: Key, value: Any) -> None:
        """Set a value. None removes it, with any table that is then empty and has no name of the user's."""
        if value is not None:
            self._open(key[:-1])[key[-1]] = value
        elif self.get(key) is not None:
            table = self._open(key[:-1])
            del table[key[-1]]
            is_named = len(key) > 2 and key[-3] in _OF_NAMED_TABLES and key[:2] != UPDATES
            if not (table or is_named or len(key) == 1 or key[:-1] == TODAY):
                self.put(key[:-1], None)

    def relative(self, file: Path) -> str:
        """Return the name by which this study finds a file."""
        return Path(os.path.relpath(file, self.folder)).as_posix()

    def file_named(self, name: object) -> Path:
        return self.folder / str(name).replace("\\", "/")

    def _open(self, key: Key) -> Any:
        """Return the table at a key, which is made if it isn't there, and written out if it has a short form."""
        if key[:1] == POLICY and "policy" in self.document:
            self.document["policy"] = auto.as_a_table(self.document["policy"])
        if key[:2] == GROUPS and isinstance(file := policies.get(self.document, GROUPS), str):
            policies.put(self.document, GROUPS, {"file": file})
        if key[:3] == TODAY:
            given = policies.get(self.document, TODAY[:2]) or [{}]
            policies.put(self.document, TODAY[:2], given if isinstance(given, list) else [given])
        table: Any = self.document
        for depth, part in enumerate(key, 1):
            table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
            if not isinstance(table, list if key[:depth] == TODAY[:2] else dict):
                raise InputError("is not written as the app expects. Mend it in the study file.", *key[:depth])
        return table
