"""Put blocks together by choosing their parts, and keep the stores that several machines share."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from maintopt.app import blocks
from maintopt.app.asking import modes, scopes
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.parts import ask_about_spares
from maintopt.app.blocks import Block, Done
from maintopt.app.editing import references, top_block
from maintopt.app.editing.draft import BLOCKS, STORES, Draft
from maintopt.app.editing.opened import Opened
from maintopt.errors import InputError, Key, spell_key
from maintopt.problems.diagram import TOP
from maintopt.views.graphics import diagrams

_MOST_DRAWN = 60


def blocks_section(plant: Form) -> Block | None:
    opened = plant.opened
    draft = plant.draft
    groups = opened.checked.groups or {}
    stopping = [name for name, own in groups.items() if own.get("required")]
    given = draft.table(BLOCKS)
    if "blocks" not in draft.kind.inner_tables or not (given or 1 < len(stopping) <= _MOST_DRAWN):
        return None
    parts = [_diagram(opened)]
    for name, block in given.items():
        if name != TOP or not top_block.is_automatic(draft, groups):
            others = [other for other in given if other not in (name, TOP)]
            parts.append(_block(plant, name, block, [*stopping, *others]))
    label = "Do some back each other up, or work as one train? Name that block"
    parts.append(
        blocks.prompt("block", label, "Add", plant.change(partial(_add, BLOCKS, {"any": []})), "such as supply")
    )
    note = "The plant needs each of these, unless a block says otherwise. A block may hold other blocks."
    return blocks.section("How they work together", parts, note=note)


def stores_section(plant: Form) -> Block | None:
    if "stores" not in plant.draft.kind.inner_tables:
        return None
    parts = [_store(form) for form in forms_of_stores(plant.opened)]
    label = "Do several draw on one store of spares? Name it"
    parts.append(blocks.prompt("store", label, "Add", plant.change(partial(_add, STORES, {})), "such as bearings"))
    return blocks.section("Shared spares", parts, look="card" if len(parts) > 1 else "folded")


def forms_of_stores(opened: Opened, *, is_dry: bool = False) -> list[Form]:
    kind = opened.draft.kind.inner_tables.get("stores")
    names = opened.draft.table(STORES)
    return [scopes.of_a_table(opened, (*STORES, name), kind, is_dry=is_dry) for name in names] if kind else []


def _store(form: Form) -> Block:
    key = form.scope.path
    parts = [card("", *ask_about_spares(form)), modes.naming(form, key, "store")]
    return blocks.section(str(key[-1]), parts, look="part", id=spell_key(key))


def _add(table: Key, empty: Mapping[str, Any], draft: Draft, text: str) -> Done:
    key = (*table, references.free_name(draft, table, text))
    draft.put(key, dict(empty))
    return Done(focus=spell_key(key))


def _block(plant: Form, name: str, block: Any, candidates: list[str]) -> Block:
    key = (*BLOCKS, name)
    id = spell_key(key)
    parts = references.parts_of(block)
    rules = {"any": "any one of them works", "all": "all of them work"}
    rules |= {str(count): f"at least {count} of them work" for count in range(2, len(parts))}
    rule = _rule_of(block)
    rules.setdefault(rule, f"at least {rule} of them work")
    choice = blocks.choice(
        f"{id} rule", "It works while", rules, rule, plant.change(partial(_set_rule, key)), listed=True
    )
    ticks = [
        blocks.tick(f"{id} part {part}", part, part in parts, plant.change(partial(_set_part, key, part)))
        for part in dict.fromkeys([*candidates, *parts])
    ]
    tools = None if name == TOP else modes.naming(plant, key, "block")
    return blocks.section(
        "The whole plant" if name == TOP else name, [blocks.row(*ticks), choice, tools], look="part", id=id
    )


def _rule_of(block: Any) -> str:
    if isinstance(block, Mapping) and "at_least" in block:
        return str(block["at_least"])
    return "all" if isinstance(block, Mapping) and "all" in block else "any"


def _set_rule(key: Key, draft: Draft, rule: str) -> None:
    _write(draft, key, rule, references.parts_of(draft.get(key)))


def _set_part(key: Key, part: str, draft: Draft, text: str) -> None:
    block = draft.get(key)
    parts = [own for own in references.parts_of(block) if own != part]
    if text == "yes" and str(key[-1]) in _all_within(draft, part):
        raise InputError(f"can't be a part of “{key[-1]}”, which is a part of it.")
    _write(draft, key, _rule_of(block), [*parts, part] if text == "yes" else parts)


def _all_within(draft: Draft, name: str) -> set[str]:
    found = {name}
    while more := {part for own in found for part in references.parts_of(draft.get((*BLOCKS, own)))} - found:
        found |= more
    return found


def _write(draft: Draft, key: Key, rule: str, parts: list[str]) -> None:
    draft.put(key, {"at_least": min(int(rule), max(len(parts), 1)), "of": parts} if rule.isdecimal() else {rule: parts})


def _diagram(opened: Opened) -> Block | None:
    """Draw the plant with the numbers of units that it has."""
    study = opened.checked.study
    if not study or len(study.problem.member_names) > _MOST_DRAWN:
        return None
    sketch = study.problem.drawings.sketch(study.resolved.decisions.fixed)
    return {"type": "diagram", **diagrams.lay_out(sketch).as_dict()} if sketch and sketch.diagram.used else None
