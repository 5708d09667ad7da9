"""Reduce a directed network by series and parallel steps, down to what must be enumerated."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Edge = tuple[str, str]


@dataclass(frozen=True)
class Reduction:
    """Edges are numbered as given; each merge makes a new edge with the next number."""

    merges: list[tuple[Literal["series", "parallel"], int, int]]
    remaining: dict[int, Edge]


def reduce_network(edges: Sequence[Edge], source: str, sink: str) -> Reduction:
    merges: list[tuple[Literal["series", "parallel"], int, int]] = []
    live = dict(enumerate(edges))
    while True:
        before = len(live)
        live = _useful(live, source, sink)
        ends: dict[Edge, int] = {}
        for number, edge in list(live.items()):
            if edge in ends:
                merges.append(("parallel", ends[edge], number))
                del live[ends[edge]], live[number]
                number = len(edges) + len(merges) - 1
                live[number] = edge
            ends[edge] = number
        inward, outward = _incident(live)
        for node in list(inward):
            pair = inward[node] + outward[node]
            if len(inward[node]) == len(outward[node]) == 1 and len(live.keys() & pair) == 2:
                merges.append(("series", pair[0], pair[1]))
                live[len(edges) + len(merges) - 1] = live.pop(pair[0])[0], live.pop(pair[1])[1]
        if len(live) == before:
            return Reduction(merges, live)


def _incident(edges: dict[int, Edge]) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    inward = defaultdict(list)
    outward = defaultdict(list)
    for number, (start, end) in edges.items():
        outward[start].append(number)
        inward[end].append(number)
    return inward, outward


def _useful(edges: dict[int, Edge], source: str, sink: str) -> dict[int, Edge]:
    """Return the edges that lie on some way from the source to the sink."""
    edges = {n: (start, end) for n, (start, end) in edges.items() if start not in (end, sink) and end != source}
    inward, outward = _incident(edges)

    def reach(node: str, incident: dict[str, list[int]], side: int) -> set[str]:
        seen = {node}
        waiting = [node]
        while waiting:
            found = {edges[number][side] for number in incident[waiting.pop()]} - seen
            seen |= found
            waiting += found
        return seen

    fed = reach(source, outward, 1)
    draining = reach(sink, inward, 0)
    return {number: (start, end) for number, (start, end) in edges.items() if start in fed and end in draining}
