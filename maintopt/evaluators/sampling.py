"""Share histories out among workers, and gather their moments in a fixed order."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.base import Sampled
from maintopt.evaluators.scores import Moments
from maintopt.parallel.workers import SideWork, Workers, nothing
from maintopt.schema.policies import Policy

LARGEST_BLOCK = 2048
_VALUES_PER_TASK = 500_000
_CHUNKS_IF_SLOW_TO_PACK = 4


class HistoryRange(NamedTuple):
    """Replications `first` to `last` of some rows of `policies`, which are to be added to their moments."""

    source: Sampled
    policies: Sequence[Policy]
    moments: Moments
    rows: np.ndarray
    stream: int
    first: int
    last: int
    block: int


def sample(ranges: Sequence[HistoryRange], workers: Workers, advance: SideWork = nothing) -> None:
    """Simulate the lots. Each task is packed while the workers are busy with those before it."""

    def tasks() -> Iterator[tuple[tuple, Callable]]:
        for history_range in ranges:
            for chunk, spans in _split(history_range, workers):
                sampler = history_range.source.sampler([history_range.policies[row] for row in chunk])
                for span in spans:
                    yield (
                        (history_range, chunk, *span),
                        partial(sampler, history_range.stream, *span, history_range.block),
                    )

    for (history_range, chunk, start, end), blocks in workers.run(tasks()):
        history_range.moments.add(chunk, blocks, start, end, history_range.block)
        advance()


def _split(history_range: HistoryRange, workers: Workers) -> Iterator[tuple[np.ndarray, Iterator[tuple[int, int]]]]:
    """Yield chunks of policies, each with spans of whole blocks: enough to share out, and each over soon."""
    simulator, policies, _, rows, _, first, last, block = history_range
    if not len(rows):
        return
    seconds = simulator.seconds_per_history([policies[row] for row in rows])
    blocks = math.ceil((last - first) / block)
    count = workers.count
    whole = seconds * len(rows) * (last - first)
    shares = count * math.ceil(whole / count / workers.task_seconds)
    if whole < count * workers.shortest_seconds:
        shares = math.ceil(whole / workers.shortest_seconds)
    widest = max(1, min(simulator.batch_size, int(4 * workers.task_seconds / (seconds * block))))
    fewest = _CHUNKS_IF_SLOW_TO_PACK if count > 1 and simulator.is_slow_to_pack else 1
    chunks = min(len(rows), max(math.ceil(len(rows) / widest), math.ceil(shares / blocks), fewest))
    if simulator.histories_at_once:
        step = math.ceil(simulator.histories_at_once / block) * block
        for chunk in np.array_split(rows, min(len(rows), max(shares, math.ceil(len(rows) / simulator.batch_size)))):
            yield chunk, pairwise([*range(first, last, step), last])
        return
    for chunk in np.array_split(rows, chunks):
        values = 2 * blocks * len(chunk) * len(simulator.columns)
        pieces = min(blocks, max(math.ceil(shares / chunks), math.ceil(values / _VALUES_PER_TASK)))
        edges = [min(first + block * (blocks * piece // pieces), last) for piece in range(pieces + 1)]
        yield chunk, pairwise(edges)
