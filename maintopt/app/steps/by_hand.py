"""Change a plan by hand, and see it validated beside the others. The changes are kept with the run."""

import json
from datetime import date
from functools import lru_cache, partial
from typing import Any

from maintopt.advice import choosing
from maintopt.api.result import Result
from maintopt.app import blocks, names
from maintopt.app.asking import scopes
from maintopt.app.blocks import Block, Done, Where
from maintopt.app.editing import checking
from maintopt.app.editing.opened import moved
from maintopt.app.steps import rules
from maintopt.app.steps.runs import Runs
from maintopt.app.typed import Reader
from maintopt.errors import InputError, Key, spell_key, under
from maintopt.evaluators.execution import Execution
from maintopt.results.plans import Plan, jsonable, with_infinity
from maintopt.results.record import RunRecord
from maintopt.schema import policies, words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration
from maintopt.sheets import dates
from maintopt.studies import own_rules

TRIED = "by-hand"
"""In a page's address, the plan that has been changed by hand and may not have been chosen."""
_NOTE = "by hand"
_YEAR = "replacement_year"
_WORDS = {"on_failure": {"repair": "It is repaired", "replace": "It is replaced"}}


class Changes:
    def __init__(self, runs: Runs, name: str, where: Where) -> None:
        self._runs = runs
        self._result = runs.result(name)
        self._problem = self._result.record.study.problem
        self._notebook = runs.notebook(name)
        self._where = where
        self._noted = self._notebook.read().get(_NOTE)

    def tried(self) -> tuple[RunRecord, Plan]:
        if not self._noted:
            raise InputError("No plan has been changed by hand.")
        checking.refuse_code(self._result.study)
        with self._runs.simulating:
            return _validated(self._result, self._result.record.outcome.chosen, json.dumps(self._noted["policy"]))

    def section(self, in_hand: Plan) -> Block | None:
        """Until something is changed, the fields are those of the plan in hand."""
        problem = self._problem
        if not problem.rule_keys or problem.features.users_code or own_rules.references_in(self._result.study):
            return None
        record = self._result.record
        held = [own for own, plan in record.named_plans().items() if plan is in_hand]
        noted = self._noted or {
            "from": record.title_of(in_hand) if held else "",
            "policy": jsonable(in_hand.policy),
            "added": [],
        }
        parts = [self._tools(noted), self._card("The site as a whole", (), problem.plan_keys, noted)]
        owners = problem.parts_of_a_policy
        is_long = len(problem.member_names) > rules.MOST_SHOWN
        if is_long:
            parts.append(rules.asset_picker(self._where, problem.member_names, "Whose rules?"))
        for label, path in owners.items():
            if not is_long or path[0] == self._where.get("asset"):
                parts.append(self._card(label, path, scopes.rules_without_code(type(problem)), noted))
        return blocks.section("Change a plan by hand", parts, look="folded") | {"open": bool(self._noted)}

    def _tools(self, noted: dict[str, Any]) -> Block:
        if not self._noted:
            return blocks.text(
                f"These are the rules of {noted['from']}. Change any, and the plan is validated like the others.",
                "note",
            )

        def forget(notes: dict[str, Any], _: str) -> Done:
            notes.pop(_NOTE, None)
            return Done(moved(self._where, plan=""))

        see = blocks.link("See what it costs and risks", moved(self._where, plan=TRIED), look="main", focus="plan")
        return blocks.row(
            blocks.text(f"Changed from {noted['from']}."),
            see,
            blocks.button("Drop my changes", self._notebook.change(forget)),
        )

    def _card(self, title: str, path: Key, declared: Any, noted: dict[str, Any]) -> Block | None:
        values = policies.get(noted["policy"], path) or {}
        shown = [key for key in declared if key in values or spell_key((*path, key)) in noted["added"]]
        found = [self._field((*path, key), declared[key], values.get(key), noted) for key in shown]
        if others := [(key, words.capitalised(names.name_of(key))) for key in declared if key not in shown]:
            adding = self._notebook.change(partial(_add, path, noted))
            found.append(
                blocks.prompt(f"by hand {spell_key(path)} rule", "Add another rule", "Add", adding)
                | {"options": others}
            )
        return blocks.section(title, found, look="fields") if found else None

    def _as_a_year_of_the_plan(self, typed: str) -> str:
        """A plan counts its years from 1, and a planner by the calendar."""
        start = self._problem.units.start_date
        if start and dates.is_year(typed.strip()):
            return str(int(typed) - date.fromisoformat(start).year + 1)
        return typed

    def _field(self, key: Key, declaration: Declaration, value: Any, noted: dict[str, Any]) -> Block:
        reader = Reader(declaration, self._problem.units, names.USUAL_UNITS.get(str(key[-1]), ""))

        def edit(notes: dict[str, Any], typed: str) -> None:
            own = notes.setdefault(_NOTE, noted)
            policy: Policy = json.loads(json.dumps(own["policy"]))
            new = reader.read(self._as_a_year_of_the_plan(typed) if key[-1] == _YEAR else typed)
            if new is None:
                (policies.get(policy, key[:-1]) or {}).pop(key[-1], None)
            else:
                change: Policy = {}
                policies.put(change, key, new)
                policy = self._problem.overlay(policy, change)
            self._problem.read_policy(with_infinity(policy))
            own["policy"] = policy

        id = f"by hand {spell_key(key)}"
        label = words.capitalised(names.name_of(key[-1]))
        act = self._notebook.change(edit)
        options = {"yes": "Yes", "no": "No"} if declaration.kind is kinds.FLAG else _WORDS.get(str(key[-1]))
        if options:
            return blocks.choice(id, label, options, reader.text_of(value), act)
        return blocks.field(
            id, label, reader.text_of(value), act, unit=reader.suffix, hint=declaration.default.strip("`")
        )


def _add(path: Key, noted: dict[str, Any], notes: dict[str, Any], key: str) -> Done:
    notes.setdefault(_NOTE, noted)["added"].append(spell_key((*path, key)))
    return Done(focus=f"by hand {spell_key((*path, key))}")


@lru_cache(maxsize=4)
def _validated(result: Result, chosen: str, policy: str) -> tuple[RunRecord, Plan]:
    execution = Execution(None, None, progress=False)
    with under("policy"):
        read = result.record.study.problem.read_policy(with_infinity(json.loads(policy)))
    run, plan = choosing.with_the_plan(result.record, read, execution)
    return choosing.assessed(run, plan, execution), plan
