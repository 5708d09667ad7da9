"""Share histories out among workers, and gather their moments in a fixed order."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from maintopt.evaluators.base import Sampled
from maintopt.evaluators.scores import Moments
from maintopt.evaluators.workers import Workers
from maintopt.problems.policies import Policy

_VALUES_PER_TASK = 500_000


def sample(
    source: Sampled,
    moments: Moments,
    policies: Sequence[Policy],
    rows: np.ndarray,
    workers: Workers,
    stream: int,
    replications: tuple[int, int, int],
    advance: Callable[[], None] = lambda: None,
) -> None:
    """Add replications (first, last, block) of some rows to the moments."""
    block = replications[2]

    def tasks() -> Iterator[tuple[tuple, Callable]]:
        for chunk, spans in _split(source, policies, rows, workers, *replications):
            sampler = source.sampler([policies[row] for row in chunk])
            for span in spans:
                yield (chunk, *span), partial(sampler, stream, *span, block)

    for (chunk, start, end), blocks in workers.run(tasks()):
        moments.add(chunk, blocks, start, end, block)
        advance()


def _split(
    simulator: Sampled,
    policies: Sequence[Policy],
    rows: np.ndarray,
    workers: Workers,
    first: int,
    last: int,
    block: int,
) -> Iterator[tuple[np.ndarray, Iterator[tuple[int, int]]]]:
    """Chunks of policies, each with spans of whole blocks: enough to share out, and each over soon."""
    if not len(rows):
        return
    seconds = simulator.seconds_per_history([policies[row] for row in rows])
    blocks = math.ceil((last - first) / block)
    count = workers.count
    whole = seconds * len(rows) * (last - first)
    shares = count * math.ceil(whole / count / workers.task_seconds)
    widest = max(1, min(simulator.batch_size, int(4 * workers.task_seconds / (seconds * block))))
    chunks = min(len(rows), max(math.ceil(len(rows) / widest), math.ceil(shares / blocks)))
    for chunk in np.array_split(rows, chunks):
        values = 2 * blocks * len(chunk) * len(simulator.columns)
        pieces = min(blocks, max(math.ceil(shares / chunks), math.ceil(values / _VALUES_PER_TASK)))
        edges = [min(first + block * (blocks * piece // pieces), last) for piece in range(pieces + 1)]
        yield chunk, pairwise(edges)
