"""A reliability block diagram: which groups must work for the system to work."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from maintopt.errors import InputError, suggest
from maintopt.schema import fields, words
from maintopt.schema.fields import Table
from maintopt.schema.quantities.kinds import COUNT, TABLE, TEXT, declared
from maintopt.support import limits

TOP = "system"
BLOCKS = declared(TABLE, "The block diagram: which groups must work.", default="all groups in series")


class Block(Table):
    """Works while `all` or `any` of some groups and blocks work, or `at_least` so many `of` them."""

    all: Annotated[tuple[str, ...] | None, declared(TEXT, "The block works while all these work.", listed=True)] = None
    any: Annotated[tuple[str, ...] | None, declared(TEXT, "The block works while one of these works.", listed=True)] = (
        None
    )
    at_least: Annotated[
        int | None, declared(COUNT, "The block works while so many of its parts work.", fields.count_within(1))
    ] = None
    of: Annotated[tuple[str, ...] | None, declared(TEXT, "The parts that `at_least` counts.", listed=True)] = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if list(self.as_dict()) not in (["all"], ["any"], ["at_least", "of"]):
            raise InputError("must be { all = [...] }, { any = [...] } or { at_least = 2, of = [...] }.")
        if not self.parts:
            raise InputError("is empty. Name at least one group or block.", self.key)
        if self.needed > len(self.parts):
            raise InputError(f"is more than the {len(self.parts)} parts that `of` names. Lower it.", "at_least")
        return self

    @property
    def key(self) -> str:
        if self.all is not None:
            return "all"
        return "any" if self.any is not None else "of"

    @property
    def parts(self) -> tuple[str, ...]:
        return getattr(self, self.key)

    @property
    def needed(self) -> int:
        return self.at_least or (len(self.parts) if self.key == "all" else 1)


class Gate(NamedTuple):
    needed: int
    parts: tuple[str, ...]


@dataclass(frozen=True)
class Diagram:
    """`gates` holds the blocks that the top reaches, each after its parts, and so the top last."""

    groups: tuple[str, ...]
    gates: dict[str, Gate]

    @property
    def top(self) -> str:
        return next(reversed(self.gates))

    @property
    def used(self) -> set[str]:
        return {part for gate in self.gates.values() for part in gate.parts}

    @property
    def in_series(self) -> set[str]:
        """The groups and blocks that reach the top through blocks which need all their parts."""
        found = {self.top}
        for name, gate in reversed(self.gates.items()):
            if name in found and gate.needed == len(gate.parts):
                found.update(gate.parts)
        return found

    @property
    def sections(self) -> list[list[str]]:
        """The sets of groups that stop the system by themselves, as small as they can be without sharing a group."""
        behind: dict[str, set[str]] = {name: {name} for name in self.groups}
        for name, gate in self.gates.items():
            behind[name] = set().union(*(behind[part] for part in gate.parts))
        section_of: dict[str, set[str]] = {}
        for name in self.in_series:
            if name not in self.gates or self.gates[name].needed < len(self.gates[name].parts):
                joined = behind[name].union(*(section_of.get(group, ()) for group in behind[name]))
                section_of |= dict.fromkeys(joined, joined)
        found: dict[int, list[str]] = {}
        for group in self.groups:
            if group in section_of:
                found.setdefault(id(section_of[group]), []).append(group)
        return list(found.values())

    def works(self, working: Mapping[str, bool]) -> bool:
        """Say whether the system works, given which groups do."""
        up = dict(working)
        for name, gate in self.gates.items():
            up[name] = sum(up[part] for part in gate.parts) >= gate.needed
        return up[self.top]


def read_diagram(blocks: Mapping[str, Block] | None, required: Mapping[str, int]) -> Diagram:
    """`required` holds each group's required units. With no blocks, the groups that require any are in series."""
    needed = tuple(name for name, units in required.items() if units)
    if blocks is None:
        return Diagram(tuple(required), {" " * max(map(len, required)) + TOP: Gate(len(needed), needed)})
    limits.refuse_above(len(blocks), limits.UNITS, "blocks", "Use fewer.", "blocks")
    for name, block in blocks.items():
        if name in required:
            raise InputError("is also the name of a group. Rename one of the two.", "blocks", name)
        for index, part in enumerate(block.parts):
            if part not in blocks and part not in required:
                remedy = suggest(part, [*required, *(other for other in blocks if other != name)])
                raise InputError(f"'{part}' is no group or block. {remedy}", "blocks", name, block.key, index)
    if TOP not in blocks:
        raise InputError(f'has no top. Add a block named {TOP}, as in {TOP} = {{ all = ["a", "b"] }}.', "blocks")
    try:
        order = list(TopologicalSorter({name: block.parts for name, block in blocks.items()}).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"is part of itself: {' → '.join(circle)}. Remove one of these from its block."
        raise InputError(message, "blocks", circle[0]) from None
    reached = {TOP}
    for name in reversed(order):
        reached.update(blocks[name].parts if name in reached and name in blocks else ())
    if left_out := [name for name in needed if name not in reached]:
        remedy = "Name each in a block that it reaches, or give required = 0 to a group that can't stop the system."
        raise InputError(f"doesn't reach {words.series(left_out)}. {remedy}", "blocks", TOP)
    gates = {
        name: Gate(blocks[name].needed, blocks[name].parts) for name in order if name in reached and name in blocks
    }
    return Diagram(tuple(required), gates)


def diagram_warnings(diagram: Diagram, blocks: Mapping[str, Block] | None, required: Mapping[str, int]) -> list[str]:
    found = [
        f"problem.blocks.{name} has no effect: {TOP} doesn't reach it. Name it in another block, or remove it."
        for name in blocks or ()
        if name not in diagram.gates
    ]
    return found + [
        f"{name} is in the diagram but always counts as working, since it has required = 0. Raise that to 1."
        for name in required
        if not required[name] and name in diagram.used
    ]
