"""Score policies with any evaluator, on any workers, with the same result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from maintopt.evaluators import tails
from maintopt.evaluators.base import ClosedForm, Evaluator, Simulator
from maintopt.evaluators.rare_parts import RareParts, conditioned_histories
from maintopt.evaluators.sampling import LARGEST_BLOCK, HistoryRange, sample
from maintopt.evaluators.scores import Histories, Moments, Scores
from maintopt.parallel.workers import Workers
from maintopt.problems.budget import BUDGET_USED, Budget
from maintopt.schema.policies import Policy

SEARCH = 0
VALIDATION = 1
_CONDITIONED = 2
COMPARISON = 3
RACE = 4
_SCREEN_SHARE = 8
_CONDITIONED_SCREEN_SHARE = 4
_SCREEN_LEAST = 64
_SURE = 3.0
_MOST_KEPT = 4_000_000
"""How many figures of single histories are in memory at once."""


def stream_key(seed: int, purpose: int) -> int:
    """Return the key from which all draws of one purpose descend."""
    return int(np.random.SeedSequence([seed, purpose]).generate_state(1, np.uint64)[0])


def stream_of_a_round(seed: int, number: int) -> int:
    """Return the key of the draws that a search meets in one of its rounds."""
    first = stream_key(seed, SEARCH)
    return stream_key(first, _CONDITIONED + number) if number else first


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
    every_column: bool = False,
) -> Scores:
    """Score policies on common draws.

    `promising` sees the scores after an eighth of the replications, and only the policies that it
    marks get the rest. `advance` is told the share of the work that is done. A chance that is estimated by
    conditioning is made as precise as `as_if_counted` plain histories would make it. With `every_column`, the
    batches hold all that is counted, and no tail or peak is filled in.
    """
    if not policies:
        return Scores.exact(np.empty((0, len(evaluator.columns))))
    if isinstance(evaluator, ClosedForm):
        return Scores.exact(_computed(evaluator, policies, workers))
    assert isinstance(evaluator, Simulator)
    workers.allowance.spend(len(policies) * replications)
    if every_column:
        return _means(evaluator, policies, workers, stream, replications, True, None, advance, 0, every_column=True)
    if evaluator.problem.tail_metrics:
        means = None
        if evaluator.plain is not evaluator:  # the means keep their better estimator
            means = _means(evaluator, policies, workers, stream, replications, batches, None, advance, as_if_counted)
        return _with_tails(evaluator, means, policies, workers, stream, replications, batches)
    return _means(evaluator, policies, workers, stream, replications, batches, promising, advance, as_if_counted)


def plain_histories(
    evaluator: Simulator, policies: Sequence[Policy], workers: Workers, stream: int, count: int, names: Sequence[str]
) -> Histories:
    """Simulate plain histories, and keep each one's figure for some metrics."""
    plain = evaluator.plain
    kept = [plain.columns.index(name) for name in names]
    found = Histories(len(policies), len(plain.columns), _batched_columns(evaluator), kept, count)
    sample([HistoryRange(plain, policies, found, np.arange(len(policies)), stream, 0, count, 1)], workers)
    return found


def _with_tails(
    evaluator: Simulator,
    means: Scores | None,
    policies: Sequence[Policy],
    workers: Workers,
    stream: int,
    replications: int,
    batches: bool,
) -> Scores:
    """Fill in the tails' columns of some scores. Without any, the means come from the same histories."""
    problem = evaluator.problem
    names = list(problem.tail_metrics)
    at_once = max(_MOST_KEPT // (replications * len(names)), 1)
    parts = []
    for first in range(0, len(policies), at_once):
        rows = list(range(len(policies)))[first : first + at_once]
        found = plain_histories(evaluator, [policies[row] for row in rows], workers, stream, replications, names)
        scores = means.subset(rows) if means else found.scores()
        if not means and problem.yearly_budget:
            scores = with_peaks(scores, problem.yearly_budget, list(problem.metrics))
        if not batches:
            scores.batches = None
        tails.fill_in(scores, found.values, problem)
        parts.append(scores)
    return Scores.joined(parts)


def _batched_columns(evaluator: Simulator) -> int:
    budget = evaluator.problem.yearly_budget
    return len(evaluator.problem.metrics) + (2 * len(budget.amounts) if budget else 0)


def _means(
    evaluator: Simulator,
    policies: Sequence[Policy],
    workers: Workers,
    stream: int,
    replications: int,
    batches: bool,
    promising: Callable[[Scores], np.ndarray] | None,
    advance: Callable[[float], None],
    as_if_counted: int,
    *,
    every_column: bool = False,
) -> Scores:
    # Blocks depend on the replications alone, and are merged in order: hence the same bits on any workers.
    multiple = evaluator.block_multiple
    block = min(math.ceil(replications / Moments.BATCHES / multiple) * multiple, LARGEST_BLOCK)
    paired = max(block, 2 * multiple) if evaluator.conditioner else block
    block = paired if batches else min(_SCREEN_SHARE * block, LARGEST_BLOCK)  # fewer blocks are less work to merge
    metrics = list(evaluator.problem.metrics)
    budget = None if every_column else evaluator.problem.yearly_budget
    batched = len(evaluator.columns) if every_column else _batched_columns(evaluator)
    moments = Moments(len(policies), len(evaluator.columns), batched if batches else 0)
    # Conditioned histories get as many batches as the plain ones, so that the two can be added batch by batch.
    count = min(math.ceil(replications / paired), Moments.BATCHES)
    histories = count * max(round(conditioned_histories(replications) / count), 1)
    rare = None
    if evaluator.conditioner:
        rare = RareParts(evaluator.conditioner, policies, stream_key(stream, _CONDITIONED), histories, count * batches)

    def scores_after(rows: np.ndarray, plain: tuple[int, int], conditioned: tuple[int, int]) -> Scores:
        ranges = [rare.history_range(rows, *conditioned)] if rare else []
        ranges.append(HistoryRange(evaluator, policies, moments, rows, stream, *plain, block))
        sample(ranges, workers, lambda: advance(moments.count.mean() / replications))
        scores = moments.scores()
        if rare:
            rare.add_to(scores, evaluator.columns, workers, as_if_counted)
        return with_peaks(scores, budget, metrics) if budget else scores

    rows = np.arange(len(policies))
    screened = math.ceil(replications / _SCREEN_SHARE / block) * block
    if not (promising and _SCREEN_LEAST <= screened <= replications / 4):
        return scores_after(rows, (0, replications), (0, histories))
    conditioned = histories // _CONDITIONED_SCREEN_SHARE
    early = scores_after(rows, (0, screened), (0, conditioned))
    whole = scores_after(rows[promising(early)], (screened, replications), (conditioned, histories))
    workers.allowance.give_back(int((replications - whole.replications).sum()))
    return replace(whole, early=early.mean)


def _computed(evaluator: ClosedForm, policies: Sequence[Policy], workers: Workers) -> np.ndarray:
    compute = evaluator.portable
    if not compute or type(workers) is Workers:
        return evaluator.compute(policies)
    size = math.ceil(len(policies) / (2 * workers.count))
    tasks = ((first, partial(compute, policies[first : first + size])) for first in range(0, len(policies), size))
    return np.vstack([values for _, values in workers.run(tasks)])


def with_peaks(scores: Scores, budget: Budget, metrics: list[str]) -> Scores:
    """Fill in the budget's metrics. The years' spends follow the metrics' columns, and then their planned parts.

    A lower year may be the less certain one. So a peak's error is such that three of it cover three of every year's.
    """
    years = len(budget.amounts)
    rows = np.arange(len(scores.mean))
    first = len(metrics) + years * budget.covers_only_planned
    covered = scores.mean[:, first : first + years]
    errors = scores.stderr[:, first : first + years]
    for name in budget.metrics:
        column = metrics.index(name)
        values, scales = (budget.used(covered), budget.scales) if name == BUDGET_USED else (covered, np.ones(years))
        highest = values.argmax(axis=1)
        scores.mean[:, column] = values[rows, highest]
        scores.stderr[:, column] = ((values + _SURE * errors / scales).max(axis=1) - scores.mean[:, column]) / _SURE
        if scores.batches is not None:
            deviations = scores.batches[rows, :, 1 + first + highest] - covered[rows, highest, None]
            scores.batches[:, :, 1 + column] = scores.mean[:, [column]] + deviations / scales[highest, None]
    if scores.batches is not None:
        scores.batches = scores.batches[:, :, : 1 + len(metrics)]
    return scores
