"""Score policies with any evaluator, on any workers, with the same result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from maintopt.evaluators.base import ClosedForm, Evaluator, Simulator
from maintopt.evaluators.scores import Moments, Scores
from maintopt.evaluators.workers import Workers
from maintopt.problems.policies import Policy

SEARCH, VALIDATION = 0, 1
_LARGEST_BLOCK = 2048
_VALUES_PER_TASK = 500_000
_SCREEN_SHARE, _SCREEN_LEAST = 8, 250


def stream_key(seed: int, purpose: int) -> int:
    """The key from which all draws of one purpose descend."""
    return int(np.random.SeedSequence([seed, purpose]).generate_state(1, np.uint64)[0])


def score(
    evaluator: Evaluator,
    policies: Sequence[Policy],
    workers: Workers,
    stream: int,
    replications: int,
    *,
    batches: bool = False,
    promising: Callable[[Scores], np.ndarray] | None = None,
    advance: Callable[[float], None] | None = None,
) -> Scores:
    """Score policies on common draws.

    `promising` sees the scores after an eighth of the replications, and only the policies that it
    marks get the rest. `advance` is told the share of the work that is done.
    """
    if not policies:
        return Scores.exact(np.empty((0, len(evaluator.columns))))
    if isinstance(evaluator, ClosedForm):
        return Scores.exact(evaluator.compute(policies))
    assert isinstance(evaluator, Simulator)

    # Blocks depend on the replications alone, and are merged in order: hence the same bits on any workers.
    multiple = evaluator.block_multiple
    block = min(math.ceil(replications / Moments.BATCHES / multiple) * multiple, _LARGEST_BLOCK)
    moments = Moments(len(policies), len(evaluator.columns), len(evaluator.problem.metrics) * batches)

    def sample(rows: np.ndarray, first: int, last: int) -> None:
        def tasks() -> Iterator[tuple[tuple, Callable]]:
            for chunk, spans in _split(evaluator, policies, rows, workers, first, last, block):
                sampler = evaluator.sampler([policies[row] for row in chunk])
                for span in spans:
                    yield (chunk, *span), partial(sampler, stream, *span, block)

        for (chunk, start, end), blocks in workers.run(tasks()):
            moments.add(chunk, blocks, start, end, block)
            if advance:
                advance(moments.count.mean() / replications)

    rows = np.arange(len(policies))
    screened = math.ceil(replications / _SCREEN_SHARE / block) * block
    if promising and screened >= _SCREEN_LEAST:
        sample(rows, 0, screened)
        early = moments.scores()
        sample(rows[promising(early)], screened, replications)
        return replace(moments.scores(), early=early.mean)
    sample(rows, 0, replications)
    return moments.scores()


def _split(
    simulator: Simulator,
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
