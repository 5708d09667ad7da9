"""The form of a study: the plant, what may be changed, today's practice, and what makes a plan good."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from maintopt.app.fields import Field, Section, fields_of
from maintopt.errors import Key
from maintopt.problems import members
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, FAILURE_RATE, LIFE, MEAN_LIFE, distribution_of
from maintopt.problems.ageing.wear import WEAR_PROCESS, Wear
from maintopt.problems.base import Problem
from maintopt.records.assets.matching import AssetLayout
from maintopt.schema import policies
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration, declarations
from maintopt.sheets.layout import Layout
from maintopt.studies import auto, models
from maintopt.studies.definition import Definition
from maintopt.studies.settings import Search, Simulation
from maintopt.studies.toml_text import Document

FROM_RECORDS = "records"
TODAY = "search", "start", 0
_MOST_GROUPS = 60
_OF_A_LIFE = Declaration(kinds.WORD, "How long a unit lasts: a distribution, or what your failure records say.")
_RECORDS = Declaration(kinds.TEXT, "The sheet of failure records or work orders.", default="required")
_ALWAYS_FIRST = {"title", "currency", "start_date", "distribution", "objectives", "constraints"}
_HOW_TO_RANGE = (
    "Give one value to fix it. To have it searched, give a range such as “1 to 12 step 1”, "
    "or choices such as “yes or no”."
)


class StudyForm:
    def __init__(self, document: Document, sheets: list[str]) -> None:
        self._document = document
        self._sheets = sheets
        self._kind: type[Problem] = models.problem_class(document.get("problem"))
        self._groups: Key = "problem", self._kind.members_key
        self._first = _ALWAYS_FIRST | set(self._kind.main_keys)
        self._has_a_sheet = sheet_options(document) is not None
        self._names = [] if self._has_a_sheet else self._names_at(self._groups)

    def sections(self) -> list[Section]:
        found = [self._basics(), self._equipment() if self._kind.members_key else None]
        if self._kind.plan_keys or self._kind.rule_keys:
            found.append(self._plan("What may be changed", _HOW_TO_RANGE, ("policy",)))
            found.append(self._plan("Today's practice", "Give it, and the report says what the plan saves.", TODAY))
        goals = Section("What makes a plan good", "Put a semicolon between several objectives, or several constraints.")
        goals.take(fields_of(declarations(Search), self._document, ("search",), ("start", "encoding")), self._first)
        goals.take(fields_of(declarations(Simulation), self._document, ("simulation",)))
        goals.take([one for one in self._fields(Definition, ()) if one.key == ("seed",)])
        return [*filter(None, found), goals]

    def _basics(self) -> Section:
        title = [one for one in self._fields(Definition, ()) if one.key == ("title",)]
        own = self._fields(self._kind, ("problem",), "model", *self._kind.plugin_keys)
        note = "Any number may carry its unit, as in “48 hours”. A plain time or rate counts in the time unit."
        return Section("The basics", note).take(title + own, {*self._first, "time_unit"})

    def _equipment(self) -> Section:
        member = self._kind.member_class()
        section = Section("The equipment")
        if self._has_a_sheet:
            options = fields_of(declarations(AssetLayout), sheet_document(self._document), self._groups)
            section.take([one for one in options if one.declaration.kind is not kinds.TABLE], {"sheet"})
        else:
            section.sections = [self._named(member, (*self._groups, name)) for name in self._names[:_MOST_GROUPS]]
            section.adds.append((self._groups, self._kind.members_key.removesuffix("s")))
        if not (self._has_a_sheet or self._names):
            section.note = "A group is one machine, or several like ones that stand in for each other. Name the first."
        if len(self._names) > _MOST_GROUPS:
            section.note = f"The first {_MOST_GROUPS} have a form. The others are in the study file, below."
        if self._has_a_sheet or self._names_at(("problem", members.DEFAULTS)):
            shared = Section("For whatever a row leaves out")
            for one in self._fields(member, ("problem", members.DEFAULTS)):
                own = replace(one.declaration, default=one.declaration.default.replace("required", "from each row"))
                shared.take([replace(one, declaration=own)])
            section.sections.append(shared)
        self._add_named_tables(section, self._kind, ("problem",))
        return section

    def _named(self, table: type, path: Key) -> Section:
        own = self._fields(table, path)
        has_modes = bool(self._names_at((*path, "modes")))
        section = Section(str(path[-1]), removes=path).take(own, () if has_modes else self._first)
        self._add_named_tables(section, table, path)
        return section

    def _add_named_tables(self, section: Section, table: type, path: Key) -> None:
        for key, inner in self._kind.inner_tables.items():
            if key in declarations(table):
                section.sections += [self._named(inner, (*path, key, name)) for name in self._names_at((*path, key))]
                section.adds.append(((*path, key), key.removesuffix("s")))

    def _fields(self, table: type, path: Key, *without: str) -> list[Field]:
        found = []
        for one in fields_of(declarations(table), self._document, path, without):
            is_a_table = one.value is None or isinstance(one.value, Mapping)
            if one.declaration.kind is LIFE and is_a_table:
                found += self._life(one.key, one.value or {})
            elif one.declaration.kind is WEAR_PROCESS and is_a_table and "records" not in (one.value or {}):
                found += fields_of(declarations(Wear), self._document, one.key, ("fit", "time_unit"), prefix="wear")
            elif one.declaration.kind is not kinds.TABLE:
                found.append(one)
        return found

    def _life(self, path: Key, life: Mapping[str, Any]) -> list[Field]:
        name = FROM_RECORDS if "records" in life else life.get("distribution")
        if name is None and life:
            name = distribution_of(life)
        laws = {"": "none", **{law: law for law in DISTRIBUTIONS}, FROM_RECORDS: "fitted to records"}
        choice = Field((*path, "distribution"), _OF_A_LIFE, name, "life", options=laws, reshapes=True)
        if name == FROM_RECORDS:
            sheets = {sheet: sheet for sheet in ["", *self._sheets]}
            source = Field((*path, "records"), _RECORDS, life["records"], "life", options=sheets)
            return [choice, source, *fields_of(declarations(Layout), self._document, path, prefix="records:")]
        if not isinstance(name, str) or name not in DISTRIBUTIONS:
            return [choice]
        declared = declarations(DISTRIBUTIONS[name])
        if name == "weibull" and "mean" in life:
            declared = declared | {"scale": replace(declared["scale"], default="none"), "mean": MEAN_LIFE}
        if name == "exponential":
            declared = declared | {"mean": replace(declared["mean"], default="none"), "rate": FAILURE_RATE}
            return [choice, *fields_of(declared, self._document, path, ("fit", "distribution"), prefix="life")]
        return [choice, *fields_of(declared, self._document, path, ("fit", "distribution"))]

    def _plan(self, title: str, note: str, path: Key) -> Section:
        """The keys that `[policy]` speaks of come first, also in today's practice."""
        ranged = path != TODAY
        own = fields_of(self._kind.plan_keys, self._document, path, ranged=ranged)
        section = Section(title, note)
        if ranged and self._kind.rule_keys:
            is_auto = policies.get(auto.as_a_table(self._document.get("policy")), (auto.AUTO,))
            section.take([Field(("policy", auto.AUTO), auto.KEY, is_auto)], [auto.AUTO])
        section.take(own, self._names_at(("policy",)))
        parts: dict[str, Key] = {"Each group": (members.EVERY,)} if self._kind.rule_keys else {}
        for name in self._names[:_MOST_GROUPS]:
            parts[name] = (name,)
            parts |= {f"{name}: {mode}": (name, mode) for mode in self._names_at((*self._groups, name, "modes"))}
        parts |= {name: (name,) for name in self._names_at(("problem", "stores"))}
        for label, part in parts.items():
            own = fields_of(self._kind.rule_keys, self._document, (*path, *part), ranged=ranged)
            section.sections.append(Section(label).take(own, self._names_at(("policy", *part))))
        return section

    def _names_at(self, path: Key) -> list[str]:
        table = policies.get(self._document, path)
        return list(table) if isinstance(table, Mapping) else []


def sheet_options(document: Document) -> dict[str, Any] | None:
    """Return the options of the study's asset list, if it has one."""
    key = models.problem_class(document.get("problem")).members_key
    given = policies.get(document, ("problem", key))
    if isinstance(given, str):
        return {"file": given}
    return dict(given) if isinstance(given, Mapping) and isinstance(given.get("file"), str) else None


def sheet_document(document: Document) -> Document:
    """Return the study with its asset list's options in a table, even if it gives only the file."""
    key = models.problem_class(document.get("problem")).members_key
    return document | {"problem": document["problem"] | {key: sheet_options(document)}}
