"""Groups from a sheet: `groups = "motor-list.csv"`."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, Key, MissingKeyError, gathered, spell_key, under
from maintopt.problems import members
from maintopt.problems.ageing.grades import is_in_grades
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, DURATION, FAILURE_RATE, LIFE
from maintopt.problems.ageing.wear import WEAR_PROCESS, Wear
from maintopt.problems.base import Problem
from maintopt.problems.groups import Member
from maintopt.problems.sizes import columns_priced_by
from maintopt.records.assets.headings import LENGTHS_OF_A_LIFE, MODE, KeyPath, Keys, word_of
from maintopt.records.assets.matching import AssetLayout, named_keys
from maintopt.records.assets.reading import Assets, Entry, Model, in_order, read_assets
from maintopt.schema import fields, words
from maintopt.schema.fields import Table
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import FIRST_OF, Declaration, declarations
from maintopt.sheets.layout import listed_rows
from maintopt.studies import unknown_keys
from maintopt.studies.todays_rules import TodaysRules
from maintopt.studies.toml_text import Document

_SAME_CELL = {"mean": "rate", "initial_age": "installed", "time_unit": "scale"}
"""A fault in the first of each pair may lie in the cell of the second, from which it was worked out."""
_ONLY_WITH = {"capacity": "demand", "duty": "demand", "store": "stores"}
"""Many lists use these headings for something else. So each is a key only in a problem that has the other key."""
_EVERYDAY = (
    "usage",
    "meter_reading",
    "includes",
    "last_done",
    "inspection_hours",
    "preventive_hours",
    "repair_hours",
    "replacement_hours",
)


class AssetList:
    """Fills a study's groups in from their sheet, if it names one, and points errors in them to its cells."""

    def __init__(self, document: Document, kind: type[Problem], folder: Path) -> None:
        self._assets: Assets | None = None
        problem = document.get("problem")
        self._key = kind.members_key
        if not self._key or not isinstance(problem, dict):
            return
        given = problem.get(self._key)
        given = {"file": given} if isinstance(given, str) else given
        if not isinstance(given, Mapping) or not isinstance(given.get("file"), str):
            return
        member = kind.member_class()
        with under("problem"):
            study = kind.units_in(problem)
        defaults = problem.get(members.DEFAULTS)
        self._defaults = defaults if isinstance(defaults, Mapping) else {}
        with under("problem", self._key):
            layout = AssetLayout.read(given)
            if layout.unconfirmed:
                guessed = words.series([f"'{heading}'" for heading in layout.unconfirmed])
                remedy = "Confirm them in the app, or check columns and remove this key."
                raise InputError(f"says that the meanings of {guessed} are only guessed. {remedy}", "unconfirmed")
            behind = [*columns_behind(self._defaults.get("life")), *columns_priced_by(self._defaults)]
            traits = set(map(word_of, behind))
            keys = keys_of_a_list(kind, problem, layout.columns)
            model = Model(keys, member.key_hints, partial(_advice_on_a_column, kind), kind.most_members, traits)
            named = named_keys(layout, model.keys)
        self._path = folder / layout.file.replace("\\", "/")
        notes: list[str] = []
        with under(file=self._path):
            self._assets = read_assets(self._path, layout, named, model, study, notes)
        self._rules = TodaysRules(kind, self._assets)
        self._rules.put_into(document)
        for own in self._assets.tables.values():
            self._name_the_distributions(own, member)
        with under(file=self._path):
            groups = _with_their_modes(kind, self._assets)
        self._own_keys = {entry: {*own, *groups[entry.name]} for entry, own in self._assets.tables.items()}
        notes += self._notes_on_empty_cells(self._assets, member)
        for note in notes:
            logging.getLogger("maintopt").warning("%s: %s", self._path.name, note)
        problem[self._key] = groups

    @contextmanager
    def blaming_cells(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            key = error.key
            is_in_a_group = error.file is None and key[:2] == ("problem", self._key) and len(key) > 2
            if self._assets and is_in_a_group and (found := _row_of(self._assets, key[2:])):
                blamed = self._blamed(self._assets, error, *found)
                if blamed.file:
                    blamed = gathered(in_order([blamed, *self._assets.bad_values()]))
                    blamed.file = self._path
                raise blamed from None
            raise self._blamed_on_a_rule(error) from None

    def _blamed_on_a_rule(self, error: InputError) -> InputError:
        """Return an error in a policy as that of a cell, if the value has come from the list."""
        if not self._assets or error.file or error.key[:1] not in (("policy",), ("search",)):
            return error
        path = tuple(key for key in error.key[1:] if isinstance(key, str) and key != FIRST_OF)
        path = path[1:] if error.key[0] == "search" else path
        if not self._rules.has_put(str(error.key[0]), path):
            return error
        entry = self._rules.entries[path]
        address = self._assets.address(entry, path[-1:])
        said = f"row {self._assets.rows[entry]} ({members.label_of(*entry)}): {path[-1]} {error.message} See {address}."
        return InputError(said, file=self._path, cell=address)

    def _blamed(self, assets: Assets, error: InputError, entry: Entry, key: Key) -> InputError:
        path = tuple(map(str, key))
        message = error.message
        name = members.label_of(*entry)
        candidates = [path[:2], (*path[:-1], _SAME_CELL.get(path[-1], "")), path[:1]] if path else []
        candidates += [other for other in assets.column_indices if other[:1] == path[:1] and len(path) == 1]
        addresses = [address for candidate in candidates if (address := assets.address(entry, candidate))]
        is_missing = isinstance(error, MissingKeyError)
        if key and key[0] in self._defaults and key[0] not in self._own_keys[entry] and not (is_missing and addresses):
            return type(error)(f"for {name}, {message}", "problem", members.DEFAULTS, *key)
        if is_missing:
            message = f"is missing. Fill the cell, or give it in problem.{members.DEFAULTS}."
        if addresses:
            message += f" See {addresses[0]}."
        said = f"row {assets.rows[entry]} ({name}): {spell_key(key)} {message}"
        return type(error)(said, file=self._path, cell=addresses[0] if addresses else (assets.rows[entry], None))

    def _name_the_distributions(self, own: dict[str, Any], member: type[Table]) -> None:
        for key, value in own.items():
            if isinstance(value, dict) and declarations(member)[key].kind in (LIFE, DURATION):
                shared = self._defaults.get(key)
                usual = shared.get("distribution", "weibull") if isinstance(shared, Mapping) else "weibull"
                if "rate" in value:
                    usual = "exponential"
                elif usual == "exponential" and value.keys() >= {"shape", "mean"}:
                    usual = "weibull"
                value.setdefault("distribution", usual)

    def _notes_on_empty_cells(self, assets: Assets, member: type[Member]) -> Iterator[str]:
        """An empty cell takes the study's default. Where it has none, say what the cell was taken for."""
        for key, declaration in declarations(member).items():
            alike = {key, *members.RIVALS.get(key, ())}
            if (
                (key,) not in assets.column_indices
                or alike & self._defaults.keys()
                or declaration.default == "required"
            ):
                continue
            rows = (entry for entry, own in self._own_keys.items() if entry.mode or "modes" not in own)
            rows = (entry for entry in rows if key not in member.idle_keys(assets.tables[entry]))
            if empty := [assets.rows[entry] for entry in rows if not (alike - {"modes"}) & self._own_keys[entry]]:
                value = "new" if key == "installed" else declaration.default.strip("`")
                yield f"An empty {key} was taken as {value}: {listed_rows(empty)}."


def keys_of_a_list(kind: type[Problem], problem: Mapping[str, Any], named: Collection[str]) -> Keys:
    """Return the keys that the columns of a problem's list can give. `named` are those that the user has matched."""
    member = kind.member_class()
    asleep = {key for key, needed in _ONLY_WITH.items() if needed not in problem and key not in named}
    defaults = problem.get(members.DEFAULTS)
    if "grade" not in named and not (isinstance(defaults, Mapping) and is_in_grades(defaults.get("life"))):
        asleep.add("grade")  # it may be that of a steel
    declared = {path: one for path, one in _column_keys(member).items() if path[0] not in asleep}
    if "modes" in kind.inner_tables:
        declared["includes",] = declarations(kind.inner_tables["modes"])["includes"]
    if "successor" in kind.inner_tables:
        successors = declarations(kind.inner_tables["successor"])
        declared |= {("successor", key): one for key, one in successors.items() if one.kind is not LIFE}
    declared |= {(key,): kind.rule_keys[key] for key in kind.todays_keys}
    takes_an_mtbf = member.mtbf_is_its_life and not _gives_a_whole_life(problem.get(members.DEFAULTS))
    return Keys(declared, takes_an_mtbf=takes_an_mtbf, everyday={*kind.todays_keys, *_EVERYDAY})


def _gives_a_whole_life(defaults: Any) -> bool:
    if not isinstance(defaults, Mapping):
        return False
    life = defaults.get("life")
    return "wear" in defaults or (
        isinstance(life, Mapping) and bool(life.keys() & {*LENGTHS_OF_A_LIFE, "records", "stays"})
    )


def columns_behind(life: Any) -> list[str]:
    """Return the columns on which a `life` that is fitted to records depends."""
    if not isinstance(life, Mapping) or "records" not in life:
        return []
    given = [life.get("by"), life.get("exposure"), *fields.as_a_list(life.get("covariates"))]
    return [str(column) for column in given if column]


def _advice_on_a_column(kind: type[Problem], word: str) -> str:
    if word in _ONLY_WITH and word in declarations(kind.member_class()):
        return f"It is read as {word} only if the problem has {_ONLY_WITH[word]}, or if columns names it."
    for key, declaration in (declarations(kind.member_class()) | kind.rule_keys).items():
        if fields.plain_word(key) == word and key in (*kind.todays_keys, *_EVERYDAY):
            example = f", as in {declaration.kind.example}" if declaration.kind.example else ""
            return f"It is read as {key} only if most of its cells hold {declaration.kind.name}{example}."
    return unknown_keys.advice_on_a_column(kind, word)


def _with_their_modes(kind: type[Problem], assets: Assets) -> dict[str, dict[str, Any]]:
    """Return a table for each group. What only a group can have, such as its units, may stand in any of its rows."""
    groups: dict[str, dict[str, Any]] = {}
    first_rows: dict[tuple[str, str], int] = {}
    for entry, own in assets.tables.items():
        group = groups.setdefault(entry.name, {})
        of_the_group = list(own)
        if entry.mode:
            of_a_mode = declarations(kind.inner_tables["modes"])
            group.setdefault("modes", {})[entry.mode] = {key: own[key] for key in own if key in of_a_mode}
            of_the_group = [key for key in own if key not in of_a_mode]
        for key in of_the_group:
            first = first_rows.setdefault((entry.name, key), assets.rows[entry])
            if group.setdefault(key, own[key]) != own[key] and (address := assets.address(entry, (key,))):
                remedy = "It holds for all its modes, so give one value, in one row or in all."
                raise address.error(f"{key} of {entry.name} is not what row {first} says. {remedy}")
    return groups


def _row_of(assets: Assets, key: Key) -> tuple[Entry, Key] | None:
    """Return the row that gives a key, which begins with a group's name, and what the key is there."""
    name = str(key[0])
    rest = key[1:]
    if len(rest) > 1 and rest[0] == "modes" and (entry := Entry(name, str(rest[1]))) in assets.rows:
        return entry, rest[2:]
    rows = [entry for entry in assets.rows if entry.name == name]
    giving = [entry for entry in rows if rest and rest[0] in assets.tables[entry]]
    return ((giving or rows)[0], rest) if rows else None


def _column_keys(member: type[Table]) -> dict[KeyPath, Declaration]:
    """Return each key that a column can give. A life, a wear or a duration has a column for each of its own."""
    of_a_law = {"rate": FAILURE_RATE}
    for law in DISTRIBUTIONS.values():  # the Weibull comes first, as it is what a shape and a scale are read as
        of_a_law = declarations(law) | of_a_law
    found: dict[KeyPath, Declaration] = {}
    if "modes" in declarations(member):
        found[MODE] = Declaration(kinds.TEXT, "The mode of failure that the row describes.")
    for key, declaration in declarations(member).items():
        inner = {LIFE: of_a_law, DURATION: of_a_law, WEAR_PROCESS: declarations(Wear)}.get(declaration.kind, {})
        found |= {(key, name): one for name, one in inner.items() if one.kind is not kinds.TABLE}
        if declaration.kind not in (LIFE, WEAR_PROCESS, kinds.TABLE):
            found[key,] = declaration
    return found
