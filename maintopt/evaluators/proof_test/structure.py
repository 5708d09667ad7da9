"""The chance that a system is down, from those of its groups, by a binary decision diagram.

relibmss builds the diagram once. It is then evaluated on arrays of times, for all the nodes of one group at a time.

By Shannon's expansion, a node's chance is q · (that of its branch where the group is down) + (1 − q) · (that of the
other), where q is the group's chance of being down (Bryant, 1986; Rauzy, 1993).
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import relibmss

from maintopt.errors import InputError
from maintopt.problems.diagram import Diagram, Gate
from maintopt.support import limits

_Gates = dict[str, Gate]
_VALUES_AT_ONCE = 1_000_000
_MOST_FOR_A_DENSE_MATRIX = 30


class _Level(NamedTuple):
    """The nodes that ask about one group, and where each leads."""

    group: int
    nodes: slice
    if_up: np.ndarray
    if_down: np.ndarray


class Structure:
    """Nodes 0 and 1 are "up" and "down", each other node follows those that it leads to, and the last is the top."""

    def __init__(self, diagram: Diagram) -> None:
        self._levels = _compiled(diagram.groups, tuple(diagram.gates.items()))
        self.size = self._levels[-1].nodes.stop

    def down(self, groups: np.ndarray) -> np.ndarray:
        """Return [time], from [group, time]. Every term is positive, so a small chance keeps its digits."""
        return np.concatenate([self._chances(part)[-1] for part in self._parts(groups)])

    def importance(self, groups: np.ndarray) -> np.ndarray:
        """Return [group, time]: Birnbaum's (1969) importance, the slope of the system's chance in each group's."""
        return np.hstack([self._slopes(part) for part in self._parts(groups)])

    def _parts(self, groups: np.ndarray) -> list[np.ndarray]:
        step = max(_VALUES_AT_ONCE // self.size, 16)
        return [groups[:, first : first + step] for first in range(0, groups.shape[1], step)]

    def _chances(self, groups: np.ndarray) -> np.ndarray:
        values = np.empty((self.size, groups.shape[1]))
        values[0] = 0
        values[1] = 1
        for group, nodes, if_up, if_down in self._levels:
            up = values[if_up]
            down = values[if_down]
            up *= 1 - groups[group]
            down *= groups[group]
            np.add(up, down, out=values[nodes])
        return values

    def _slopes(self, groups: np.ndarray) -> np.ndarray:
        values = self._chances(groups)
        slopes = np.zeros_like(groups)
        reached = np.zeros_like(values)
        reached[-1] = 1
        for level, (to_up, to_down) in zip(self._levels[::-1], self._arrivals[::-1]):
            here = reached[level.nodes]
            chance = groups[level.group]
            slopes[level.group] = np.einsum("nt,nt->t", here, values[level.if_down] - values[level.if_up])
            for (targets, gather), weight in ((to_up, 1 - chance), (to_down, chance)):
                reached[targets] += (gather @ here) * weight
        return np.maximum(slopes, 0)

    @cached_property
    def _arrivals(self) -> list[list[tuple[np.ndarray, Any]]]:
        """For each level and branch: the nodes that it leads to, and a matrix that sums what arrives at each."""

        def arrivals(leads: np.ndarray) -> tuple[np.ndarray, Any]:
            targets, rows = np.unique(leads, return_inverse=True)
            if len(leads) <= _MOST_FOR_A_DENSE_MATRIX:
                return targets, 1.0 * (targets[:, None] == leads)
            from scipy import sparse

            return targets, sparse.csr_array((np.ones(len(leads)), (rows, np.arange(len(leads)))))

        return [[arrivals(level.if_up), arrivals(level.if_down)] for level in self._levels]


@lru_cache(maxsize=8)
def _compiled(groups: tuple[str, ...], gates: tuple[tuple[str, Gate], ...]) -> list[_Level]:
    """The size depends much on the order of the groups, so a few orders are tried, each at first on a small budget."""
    orders = list(dict.fromkeys(_orders(groups, dict(gates))))
    for budget in (limits.DECISION_NODES // 100, limits.DECISION_NODES // 10, limits.DECISION_NODES):
        if budget == limits.DECISION_NODES:  # a try takes long now
            orders = orders[:2]
        for order in orders:
            if top := _built(order, dict(gates), budget):
                return _levels_of(top, order, groups)
    fault = f"shares so many parts that its decision diagram is past the limit of {limits.DECISION_NODES:,} nodes."
    raise InputError(f"{fault} Name fewer groups in several blocks, or split the study.", "problem", "blocks")


def _orders(groups: tuple[str, ...], gates: _Gates) -> Iterator[tuple[str, ...]]:
    """Return the orders to try: as the blocks first name them; as they are written; and with the parts of each block
    drawn together.
    """
    seen: dict[str, None] = {}
    waiting = [next(reversed(gates))]
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen[name] = None
            if name in gates:
                waiting += gates[name].parts[::-1]
    named = tuple(name for name in seen if name not in gates)
    found = [named, tuple(name for name in groups if name in seen)]
    if _shares_parts(gates):
        found += [_drawn_together(order, gates) for order in found[:]]
    yield from sorted(found, key=lambda order: _crossings(order, gates))


def _shares_parts(gates: _Gates) -> bool:
    parts = [part for gate in gates.values() for part in gate.parts]
    return len(set(parts)) < len(parts)


def _drawn_together(order: tuple[str, ...], gates: _Gates) -> tuple[str, ...]:
    """Order the groups by the FORCE heuristic of Aloul, Markov and Sakallah (2003): each group moves to the middle of
    its blocks.
    """
    for _ in range(20):
        position: dict[str, float] = {name: index for index, name in enumerate(order)}
        pulls: dict[str, list[float]] = {name: [] for name in order}
        for name, gate in gates.items():
            position[name] = sum(map(position.__getitem__, gate.parts)) / len(gate.parts)
            for part in gate.parts:
                pulls.get(part, []).append(position[name])
        order = tuple(sorted(order, key=lambda name: sum(pulls[name]) / len(pulls[name])))
    return order


def _crossings(order: tuple[str, ...], gates: _Gates) -> int:
    """Return the most blocks that are begun and not finished at any point: roughly the logarithm of the diagram's
    width.
    """
    spans = {name: (index, index) for index, name in enumerate(order)}
    open_blocks = np.zeros(len(order), int)
    for name, gate in gates.items():
        firsts, lasts = zip(*map(spans.__getitem__, gate.parts))
        spans[name] = min(firsts), max(lasts)
        open_blocks[min(firsts) : max(lasts)] += 1
    return int(open_blocks.max())


def _built(order: tuple[str, ...], gates: _Gates, budget: int) -> relibmss.BddNode | None:
    """Return the node that is true when the system is down; None if it outgrows the budget."""
    manager = relibmss.BDD()
    down = {name: manager.defvar(name) for name in reversed(order)}
    for name, gate in gates.items():
        parts = sorted((down[part] for part in gate.parts), key=lambda node: node.get_level())
        fatal = len(parts) - gate.needed + 1
        tails = [manager.const(True), *[manager.const(False)] * fatal]  # that 0, 1, … or more parts are down
        for number, part in enumerate(parts, 1):
            for count in range(min(number, fatal), max(fatal - len(parts) + number, 1) - 1, -1):
                if _could_explode(manager, budget, part, tails[count], tails[count - 1]):
                    return None
                tails[count] = tails[count] | (part & tails[count - 1])
        down[name] = tails[fatal]
    return down[name] if _size(down[name]) <= budget else None


def _could_explode(manager: relibmss.BDD, budget: int, part: relibmss.BddNode, *tails: relibmss.BddNode) -> bool:
    """The library can't be interrupted, so a step is judged before it is taken."""
    made = manager.info()["nodes"]
    if made < budget // 3:
        return False
    largest = max(map(_size, tails))
    return made > 10 * budget or largest > budget or _size(part) * largest > 2_000 * budget


def _size(node: relibmss.BddNode) -> int:
    return node.size()[0]


def _levels_of(top: relibmss.BddNode, order: tuple[str, ...], groups: tuple[str, ...]) -> list[_Level]:
    by_group: dict[str, list[tuple[int, ...]]] = {name: [] for name in order}
    ends = [relibmss.BDD().const(value).get_id() for value in (False, True)]
    seen = {*ends, top.get_id()}
    waiting = [top]
    while waiting:
        node = waiting.pop()
        children = node.get_children()
        keys = [child.get_id() for child in children]
        by_group[node.get_label()].append((node.get_id(), *keys))
        waiting += [child for child, key in zip(children, keys) if key not in seen]
        seen.update(keys)
    index = np.zeros(max(seen) + 1, int)
    levels: list[_Level] = []
    index[ends] = (0, 1)
    first = 2
    for name in filter(by_group.get, reversed(order)):
        own, if_up, if_down = np.array(by_group[name]).T
        index[own] = np.arange(first, first + len(own))
        levels.append(_Level(groups.index(name), slice(first, first + len(own)), index[if_up], index[if_down]))
        first += len(own)
    return levels
