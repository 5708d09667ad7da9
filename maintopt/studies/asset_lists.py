"""Groups from a sheet: `groups = "motor-list.csv"`."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, spell_key, under
from maintopt.problems import fields, members
from maintopt.problems.fields import Table
from maintopt.problems.lifetimes import DISTRIBUTIONS
from maintopt.problems.wear import Wear
from maintopt.records.assets import read_assets
from maintopt.records.layout import Layout
from maintopt.studies import models
from maintopt.studies.toml_text import Document

_OPTIONS = ("sheet", "decimal", "encoding")
_LAWS = ("life", "repair_time", "replacement_time", "preventive_time", "lead_time", "pf_interval")


class AssetList:
    """Fills a study's groups in from their sheet, if it names one, and points errors in them to its rows."""

    def __init__(self, document: Document, folder: Path) -> None:
        self._rows: dict[str, int] = {}
        problem = document.get("problem")
        kind = models.problem_class(problem)
        if not (key := kind.members_key) or not isinstance(problem, dict):
            return
        given = {"file": given} if isinstance(given := problem.get(key), str) else given
        if not isinstance(given, Mapping) or not isinstance(given.get("file"), str):
            return
        with under("problem", key):
            layout = Layout.read(
                {name: value for name, value in fields.table(given, ("file", *_OPTIONS)).items() if name != "file"}
            )
        self._key, self._path, notes = key, folder / given["file"].replace("\\", "/"), list[str]()
        member = kind.member_class()
        with under(file=self._path):
            problem[key], self._rows = read_assets(self._path, layout, _kinds(member), member.key_hints, notes)
        for note in notes:
            logging.getLogger("maintopt").warning("%s: %s", self._path.name, note)
        defaults = problem.get(members.DEFAULTS)
        self._defaults = defaults if isinstance(defaults, Mapping) else {}
        self._own = {name: set(own) for name, own in problem[key].items()}
        for own in problem[key].values():
            for law in (law for law in _LAWS if isinstance(own.get(law), dict)):
                shared = self._defaults.get(law)
                usual = shared.get("distribution", "weibull") if isinstance(shared, Mapping) else "weibull"
                own[law].setdefault("distribution", "exponential" if "rate" in own[law] else usual)

    @contextmanager
    def blaming_rows(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            key = error.key
            if (
                self._rows
                and error.file is None
                and key[:2] == ("problem", self._key)
                and key[2:3]
                and key[2] in self._rows
            ):
                name = str(key[2])
                if key[3:4] and key[3] in self._defaults and key[3] not in self._own[name]:
                    raise InputError(f"for {name}, {error.message}", "problem", members.DEFAULTS, *key[3:]) from None
                remedy = (
                    f" Fill the cell, or give it in problem.{members.DEFAULTS}."
                    if "is missing" in error.message
                    else ""
                )
                message = "is missing." + remedy if remedy else error.message
                raise InputError(
                    f"row {self._rows[name]} ({name}): {spell_key(key[3:])} {message}", file=self._path
                ) from None
            raise


def _kinds(member: type[Table]) -> dict[tuple[str, ...], str]:
    """Each key that can be a heading, with the kind of value that it takes."""
    of_a_law = {name: "number" for law in DISTRIBUTIONS.values() for name in law.key_names() if name != "fit"}
    of_a_law |= {"distribution": "text", "time_unit": "text", "scale": "time", "mean": "time", "rate": "rate"}
    kinds: dict[tuple[str, ...], str] = {}
    for name, field in member.model_fields.items():
        if name in _LAWS:
            kinds |= {(name, key): kind for key, kind in of_a_law.items()}
        if name == "wear":
            kinds |= {(name, key): "number" for key in (*Wear.parameter_names, "limit")} | {(name, "time_unit"): "text"}
        elif name != "life":
            kinds[field.alias or name,] = _kind(name, field.annotation)
    return kinds


def _kind(name: str, annotation: Any) -> str:
    if name.endswith(("_time", "_age", "_interval")):
        return "time"
    if name.endswith("_rate"):
        return "rate"
    return {bool: "flag", str: "text", tuple[float, ...]: "list"}.get(annotation, "number")
