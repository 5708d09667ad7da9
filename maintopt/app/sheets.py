"""Show how a study's asset list was read, and let its columns be matched and its cells be corrected."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from maintopt.app import forms, typed
from maintopt.app.fields import label_of
from maintopt.app.guesses import guessed_columns
from maintopt.app.messages import Json
from maintopt.errors import InputError, under
from maintopt.problems.ageing.lifetimes import DURATION, Weibull
from maintopt.problems.base import Problem
from maintopt.records.assets.headings import CURRENCY, INSTALLED, MODE, NAME, TIME_UNIT, KeyPath, word_of
from maintopt.records.assets.matching import AssetLayout, likely_places, named_keys
from maintopt.records.assets.reading import sought_list
from maintopt.schema import policies, words
from maintopt.schema.quantities import kinds
from maintopt.sheets.cells import column_letters, is_value, text_of
from maintopt.sheets.tables import Table, read_table
from maintopt.studies import models
from maintopt.studies.asset_lists import keys_of_a_list
from maintopt.studies.toml_text import Document

ROWS_ON_A_PAGE = 25


class Sheet:
    """It reads the table even where the study can't, so that what is wrong can be shown in its place."""

    def __init__(self, document: Document, folder: Path) -> None:
        self._document = document
        self._kind = models.problem_class(document.get("problem"))
        self._options = forms.sheet_options(document) or {}
        with under("problem", self._kind.members_key):
            self._layout = AssetLayout.read(self._options)
            self._keys = keys_of_a_list(self._kind.member_class(), document["problem"], self._layout.columns)
            self._named = named_keys(self._layout, self._keys)
        self._path = folder / self._layout.file.replace("\\", "/")

    @cached_property
    def table(self) -> Table:
        sought = sought_list(self._keys, self._named)
        with under(file=self._path):
            try:
                return read_table(self._path, self._layout, sought, [])
            except InputError:  # it may only lack a heading that we know
                return read_table(self._path, self._layout, replace(sought, header_score=_words_in), [])

    def page(self, first: int | None, problem: Problem | None, cell: tuple | None) -> Json:
        """Return some rows, by default those around a faulty cell. With a problem, each value is as it has it."""
        table = self.table
        if first is None:
            first = table.rows.index(cell[0]) if cell and cell[0] in table.rows else 0
        first = max(0, min(first, len(table.rows) - 1)) // ROWS_ON_A_PAGE * ROWS_ON_A_PAGE
        shown = range(first, min(first + ROWS_ON_A_PAGE, len(table.rows)))
        keys = {column_index: key for key, column_index in self._places.items()}
        offered = [NAME, *self._keys.declared, TIME_UNIT, CURRENCY]
        return {
            "file": self._layout.file,
            "keys": [[self._keys.spelling(key), label_of(self._keys.spelling(key))] for key in offered],
            "columns": [
                {
                    "heading": table.name_of(column_index),
                    "key": self._keys.spelling(keys[column_index]) if column_index in keys else "",
                }
                for column_index in range(len(table.headings))
            ],
            "rows": [self._row(index, keys, problem) for index in shown],
            "headerRow": table.header_row,
            "first": first,
            "step": ROWS_ON_A_PAGE,
            "count": len(table.rows),
        }

    def fill_in_guesses(self) -> None:
        self._set_options(columns=guessed_columns(self.table, self._keys))

    def match(self, column_index: int, spelled: str) -> None:
        """Say which key a column gives. With none, it is one of the user's own."""
        heading = self.table.headings[self._checked(column_index)]
        columns = {key: own for key, own in self._layout.columns.items() if own != heading}
        ignore = [own for own in self._layout.ignore if own != heading]
        if spelled:
            key = self._keys.by_word.get(word_of(spelled), NAME)
            columns = {name: own for name, own in columns.items() if self._keys.by_word.get(word_of(name), NAME) != key}
            columns[spelled] = heading
        elif self._looks_like_a_key(column_index):
            ignore.append(heading)
        self._set_options(columns=columns, ignore=ignore)

    def correct(self, row: int, column_index: int, text: str) -> None:
        if row not in self.table.rows:
            raise InputError(f"has no record in row {row}. Load the page again.", file=self._path)
        name = f"{column_letters(column_index)}{row}"
        was = self.table.columns[self._checked(column_index)][self.table.rows.index(row)]
        corrections = {cell: texts for cell, texts in self._options.get("corrections", {}).items() if cell != name}
        if text.strip() != text_of(was):
            corrections[name] = {"was": text_of(was), "now": text.strip()}
        self._set_options(corrections=corrections)

    def _looks_like_a_key(self, column_index: int) -> bool:
        heading = self.table.headings[column_index]
        is_hinted = word_of(heading) in self._kind.member_class().key_hints
        is_taken = column_index == self._places.get(INSTALLED)
        return bool(is_hinted or is_taken or self._keys.match(heading) or self._keys.near_miss(heading))

    def _checked(self, column_index: int) -> int:
        if not 0 <= column_index < len(self.table.headings):
            raise InputError("has no such column. Load the page again.", file=self._path)
        return column_index

    def _set_options(self, **changes: Any) -> None:
        options = {key: value for key, value in (self._options | changes).items() if value}
        self._document["problem"][self._kind.members_key] = options if len(options) > 1 else options["file"]

    @cached_property
    def _places(self) -> dict[KeyPath, int]:
        return likely_places(self.table, self._keys, self._named, self._layout.ignore)

    def _row(self, index: int, keys: Mapping[int, KeyPath], problem: Problem | None) -> Json:
        row = self.table.rows[index]
        cells: list[Json] = []
        for column_index, column in enumerate(self.table.columns):
            corrected = self._options.get("corrections", {}).get(f"{column_letters(column_index)}{row}")
            is_corrected = corrected is not None and corrected["was"] == text_of(column[index])
            text = corrected["now"] if corrected and is_corrected else text_of(column[index])
            cells.append({"text": text, "corrected": is_corrected, "meaning": ""})
        if problem:
            name, mode = (cells[self._places[key]]["text"] if key in self._places else "" for key in (NAME, MODE))
            member = getattr(problem, problem.members_key).get(name)
            own = member.model_dump(by_alias=True) if member else {}
            for column_index, key in keys.items():
                if key in self._keys.declared and key != MODE:
                    of_the_mode = policies.get(own, ("modes", mode, *key))
                    value = policies.get(own, key) if of_the_mode is None else of_the_mode
                    cells[column_index]["meaning"] = self._in_words(key, value, own, problem)
        return {"row": row, "cells": cells}

    def _in_words(self, key: KeyPath, value: Any, own: Mapping[str, Any], problem: Problem) -> str:
        kind = self._keys.declared[key].kind
        time = policies.get(own, (key[0], "time_unit")) or problem.time_unit
        if key[-1] == "rate" and (mean := policies.get(own, (*key[:-1], "mean"))):
            value = 1 / mean
        if key[-1] == "mean" and (scale := policies.get(own, (*key[:-1], "scale"))):
            value = Weibull(shape=policies.get(own, (*key[:-1], "shape")), scale=scale).mean_life
        if isinstance(value, bool) or not isinstance(value, int | float):
            return typed.text_of(value)
        figure = words.figure(value, 6)
        if kind in (kinds.TIME, DURATION):
            return f"{figure} {words.singular(time) if value == 1 else words.plural(time)}" if time else figure
        if kind is kinds.SHARE:
            return f"{words.figure(100 * value)}%"
        money = f" {problem.currency}" if self._keys.declared[key].is_money else ""
        per = f" per {words.singular(time)}" if time and kind in (kinds.MONEY_RATE, kinds.RATE, kinds.WEAR_RATE) else ""
        return f"{figure}{money.rstrip()}{per}"


def _words_in(cells: list[str]) -> int:
    return len({cell for cell in cells if cell and not is_value(cell)})
