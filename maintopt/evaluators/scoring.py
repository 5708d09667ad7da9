"""Score policies with any evaluator, on any workers, with the same result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from maintopt.evaluators.base import ClosedForm, Evaluator, Simulator
from maintopt.evaluators.peaks import with_peaks
from maintopt.evaluators.sampling import sample
from maintopt.evaluators.scores import Moments, Scores
from maintopt.evaluators.workers import Workers
from maintopt.problems.policies import Policy

SEARCH, VALIDATION, _CONDITIONED, COMPARISON = 0, 1, 2, 3
_PLAIN_TO_CONDITIONED, _FEWEST_CONDITIONED = 32, 96
_PRECISE_ENOUGH, _ROUNDING = 0.9, 2e-16
_LARGEST_BLOCK = 2048
_SCREEN_SHARE, _SCREEN_LEAST = 8, 64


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
    advance: Callable[[float], None] = lambda share: None,
    as_if_counted: int = 0,
) -> Scores:
    """Score policies on common draws.

    `promising` sees the scores after an eighth of the replications, and only the policies that it
    marks get the rest. `advance` is told the share of the work that is done. A chance that is estimated by
    conditioning is made as precise as `as_if_counted` plain histories would make it.
    """
    if not policies:
        return Scores.exact(np.empty((0, len(evaluator.columns))))
    if isinstance(evaluator, ClosedForm):
        return Scores.exact(_computed(evaluator, policies, workers))
    assert isinstance(evaluator, Simulator)

    # Blocks depend on the replications alone, and are merged in order: hence the same bits on any workers.
    multiple = evaluator.block_multiple
    block = min(math.ceil(replications / Moments.BATCHES / multiple) * multiple, _LARGEST_BLOCK)
    paired = max(block, 2 * multiple) if evaluator.conditioner else block
    block = paired if batches else min(_SCREEN_SHARE * block, _LARGEST_BLOCK)  # fewer blocks are less work to merge
    metrics, budget = list(evaluator.problem.metrics), evaluator.problem.yearly_budget
    batched = len(metrics) + (2 * len(budget.amounts) if budget else 0)
    moments = Moments(len(policies), len(evaluator.columns), batched if batches else 0)
    # Conditioned histories get as many batches as the plain ones, so that the two can be added batch by batch.
    count = min(math.ceil(replications / paired), Moments.BATCHES)
    histories = count * max(round(conditioned_histories(replications) / count), 1)
    rare = _rare_parts(evaluator, policies, workers, stream, histories, count * batches, as_if_counted)

    def scores_after(rows: np.ndarray, first: int, last: int) -> Scores:
        span = first, last, block
        sample(
            evaluator,
            moments,
            policies,
            rows,
            workers,
            stream,
            span,
            lambda: advance(moments.count.mean() / replications),
        )
        scores = moments.scores()
        for part in rare:
            scores.add(*part)
        return with_peaks(scores, budget, metrics) if budget else scores

    rows = np.arange(len(policies))
    screened = math.ceil(replications / _SCREEN_SHARE / block) * block
    if promising and _SCREEN_LEAST <= screened <= replications / 4:
        early = scores_after(rows, 0, screened)
        return replace(scores_after(rows[promising(early)], screened, replications), early=early.mean)
    return scores_after(rows, 0, replications)


def _computed(evaluator: ClosedForm, policies: Sequence[Policy], workers: Workers) -> np.ndarray:
    if not (compute := evaluator.portable) or type(workers) is Workers:
        return evaluator.compute(policies)
    size = math.ceil(len(policies) / (2 * workers.count))
    tasks = ((first, partial(compute, policies[first : first + size])) for first in range(0, len(policies), size))
    return np.vstack([values for _, values in workers.run(tasks)])


def conditioned_histories(replications: int) -> int:
    """About how many go with so many plain ones, at the least."""
    return max(replications // _PLAIN_TO_CONDITIONED, _FEWEST_CONDITIONED)


def _rare_parts(
    simulator: Simulator,
    policies: Sequence[Policy],
    workers: Workers,
    stream: int,
    histories: int,
    batches: int,
    as_if_counted: int,
) -> list[tuple[list[int], list[int], Scores]]:
    """Rows and columns, each time with what the conditioner adds to them."""
    if not (conditioner := simulator.conditioner):
        return []
    place = {name: index for index, name in enumerate(simulator.columns)}
    columns, parts = [place[name] for name in conditioner.columns], []
    chance, complement = map(conditioner.columns.index, ("unreliability", "reliability"))
    blocks, stream = batches or 1, stream_key(stream, _CONDITIONED)
    waiting = {histories // blocks: [row for row, policy in enumerate(policies) if conditioner.covers(policy)]}
    while waiting and (rows := waiting.pop(size := min(waiting))):
        moments = Moments(len(rows), len(columns), len(columns) * bool(batches))
        # A block's histories are all in memory at once. Smaller blocks still fill the batches in turn.
        span = 0, blocks * size, min(size, _LARGEST_BLOCK) if batches in (0, Moments.BATCHES) else size
        sample(conditioner, moments, [policies[row] for row in rows], np.arange(len(rows)), workers, stream, span)
        scores = moments.scores()
        risk, sound = scores.mean[:, [chance]], scores.mean[:, [complement]]
        # If units seldom fail, all these histories may be alike. One that differed could move a figure by so much.
        scale = np.where(np.arange(len(columns)) == complement, risk, scores.mean) * sound
        scores.stderr = np.hypot(scores.stderr, scale * 0.5 / (blocks * size))
        scores.stderr[:, complement] = np.hypot(scores.stderr[:, complement], _ROUNDING)
        excess = scores.stderr[:, complement] ** 2 * as_if_counted / np.maximum(risk * sound, 1e-12)[:, 0]
        again = (excess > _PRECISE_ENOUGH) & (blocks * size < as_if_counted)
        for row, times in zip(np.compress(again, rows).tolist(), excess[again]):
            waiting.setdefault(size * 2 ** math.ceil(math.log2(times / _PRECISE_ENOUGH)), []).append(row)
        done = np.flatnonzero(~again).tolist()
        parts.append(([rows[index] for index in done], columns, scores.subset(done)))
    return parts
