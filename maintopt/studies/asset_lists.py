"""Groups from a sheet: `groups = "motor-list.csv"`."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, Key, MissingKeyError, spell_key, under
from maintopt.problems import members
from maintopt.problems.base import Problem
from maintopt.problems.fields import Table
from maintopt.problems.lifetimes import DISTRIBUTIONS, DURATION, FAILURE_RATE, LIFE
from maintopt.problems.quantities import kinds
from maintopt.problems.quantities.kinds import Declaration, declarations
from maintopt.problems.system import units_of
from maintopt.problems.wear import WEAR_PROCESS, Wear
from maintopt.records.assets.headings import KeyPath, Keys
from maintopt.records.assets.matching import AssetLayout, named_keys
from maintopt.records.assets.reading import Assets, Model, read_assets
from maintopt.records.layout import listed_rows
from maintopt.studies import unknown_keys
from maintopt.studies.toml_text import Document

_SAME_CELL = {"mean": "rate", "initial_age": "installed", "time_unit": "scale"}
"""A fault in the first of each pair may lie in the cell of the second, from which it was worked out."""


class AssetList:
    """Fills a study's groups in from their sheet, if it names one, and points errors in them to its cells."""

    def __init__(self, document: Document, kind: type[Problem], folder: Path) -> None:
        self._assets: Assets | None = None
        problem, self._key = document.get("problem"), kind.members_key
        if not self._key or not isinstance(problem, dict):
            return
        given = {"file": given} if isinstance(given := problem.get(self._key), str) else given
        if not isinstance(given, Mapping) or not isinstance(given.get("file"), str):
            return
        member = kind.member_class()
        model = Model(Keys(_column_keys(member)), member.key_hints, partial(unknown_keys.advice_on_a_column, kind))
        with under("problem"):
            study = units_of(problem)
        with under("problem", self._key):
            layout = AssetLayout.read(given)
            named = named_keys(layout, model.keys)
        self._path, notes = folder / layout.file.replace("\\", "/"), list[str]()
        with under(file=self._path):
            self._assets = read_assets(self._path, layout, named, model, study, notes)
        defaults = problem.get(members.DEFAULTS)
        self._defaults = defaults if isinstance(defaults, Mapping) else {}
        self._own_keys = {name: set(own) for name, own in self._assets.tables.items()}
        notes += self._notes_on_empty_cells(self._assets, member)
        for note in notes:
            logging.getLogger("maintopt").warning("%s: %s", self._path.name, note)
        problem[self._key] = self._assets.tables
        for own in self._assets.tables.values():
            self._name_the_distributions(own, member)

    @contextmanager
    def blaming_cells(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            key = error.key
            is_in_a_group = error.file is None and key[:2] == ("problem", self._key) and len(key) > 2
            if self._assets and is_in_a_group and key[2] in self._assets.rows:
                raise self._blamed(self._assets, error, str(key[2]), key[3:]) from None
            raise

    def _blamed(self, assets: Assets, error: InputError, name: str, key: Key) -> InputError:
        path, message = tuple(map(str, key)), error.message
        candidates = [path[:2], (*path[:-1], _SAME_CELL.get(path[-1], "")), path[:1]] if path else []
        candidates += [other for other in assets.places if other[:1] == path[:1] and len(path) == 1]
        addresses = [address for candidate in candidates if (address := assets.address(name, candidate))]
        is_missing = isinstance(error, MissingKeyError)
        if key and key[0] in self._defaults and key[0] not in self._own_keys[name] and not (is_missing and addresses):
            return InputError(f"for {name}, {message}", "problem", members.DEFAULTS, *key)
        if is_missing:
            message = f"is missing. Fill the cell, or give it in problem.{members.DEFAULTS}."
        if addresses:
            message += f" See {addresses[0]}."
        return InputError(f"row {assets.rows[name]} ({name}): {spell_key(key)} {message}", file=self._path)

    def _name_the_distributions(self, own: dict[str, Any], member: type[Table]) -> None:
        for key, value in own.items():
            if isinstance(value, dict) and declarations(member)[key].kind in (LIFE, DURATION):
                shared = self._defaults.get(key)
                usual = shared.get("distribution", "weibull") if isinstance(shared, Mapping) else "weibull"
                own[key].setdefault("distribution", "exponential" if "rate" in own[key] else usual)

    def _notes_on_empty_cells(self, assets: Assets, member: type[Table]) -> Iterator[str]:
        """An empty cell takes the study's default. Where it has none, say what the cell was taken for."""
        for key, declaration in declarations(member).items():
            alike = {key, *members.RIVALS.get(key, ())}
            if (key,) not in assets.places or alike & self._defaults.keys() or declaration.default == "required":
                continue
            if empty := [assets.rows[name] for name, own in self._own_keys.items() if not alike & own]:
                value = "new" if key == "installed" else declaration.default.strip("`")
                yield f"An empty {key} was taken as {value}: {listed_rows(empty)}."


def _column_keys(member: type[Table]) -> dict[KeyPath, Declaration]:
    """Return each key that a column can give. A life, a wear or a duration has a column for each of its own."""
    of_a_law = {"rate": FAILURE_RATE}
    for law in DISTRIBUTIONS.values():
        of_a_law |= declarations(law)
    found: dict[KeyPath, Declaration] = {}
    for key, declaration in declarations(member).items():
        inner = {LIFE: of_a_law, DURATION: of_a_law, WEAR_PROCESS: declarations(Wear)}.get(declaration.kind, {})
        found |= {(key, name): one for name, one in inner.items() if one.kind is not kinds.TABLE}
        if declaration.kind not in (LIFE, WEAR_PROCESS, kinds.TABLE):
            found[key,] = declaration
    return found
