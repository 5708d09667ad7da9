"""The ranges of a unit cost over which each plan stays cheapest.

Total cost is linear in each unit cost, and what happens in a history doesn't depend on prices. So each
evaluated plan is a straight line, known from its stored counts, and the ranges are their lower envelope.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.errors import InputError, suggest
from maintopt.evaluators import scoring
from maintopt.evaluators.execution import Execution
from maintopt.evaluators.scores import Scores
from maintopt.problems.outlines import CostItem
from maintopt.results import intervals, pareto
from maintopt.results.archive import Archive, Round
from maintopt.results.plans import read_json
from maintopt.results.record import RunRecord
from maintopt.schema.policies import Policy, label
from maintopt.studies.goals import WITHIN_THE_BUDGET
from maintopt.studies.overrides import split_key
from maintopt.studies.resolved import ResolvedStudy

_AT_ONCE = 500
_LAYERS = 4


@dataclass(frozen=True)
class PriceRange:
    """`policy` is cheapest from `low` to `high`. `quantity` is what the price multiplies in its cost."""

    low: float
    high: float
    low_margin: float
    """Half the width of a 95% interval on `low`. It is on the wide side, as it ignores the common draws."""
    policy: Policy
    quantity: float


def items_priced_by(study: ResolvedStudy, key: str) -> list[CostItem]:
    """None if the key is no unit cost, or if a price could change which plans are feasible."""
    problem = study.problem
    if any(problem.metrics[one.metric].is_money or one == WITHIN_THE_BUDGET for one in study.goals.constraints):
        return []
    return [item for item in problem.accounts.cost_items if ("problem", *item.price_key) == split_key(key)]


def ranges(runs: Sequence[RunRecord], key: str) -> list[PriceRange]:
    """The runs may be of one study at different prices."""
    priced_runs = [(run, items) for run in runs if (items := items_priced_by(run.study, key))]
    if not priced_runs:
        keys = dict.fromkeys(label(("problem", *item.price_key)) for item in runs[0].study.problem.accounts.cost_items)
        if key in keys or not keys:
            raise InputError("break-even ranges need the inspection model, and no constraint on a cost.")
        raise InputError(f"'{key}' is not a unit cost, so it has no break-even ranges. {suggest(key, keys)}")

    indices: list[tuple[Archive, int]] = []
    lines: list[tuple] = []
    for run, items in priced_runs:
        archive = run.archive
        if not len(archive):
            continue
        study = run.study
        columns = run.study.evaluator.columns
        priced = np.zeros(len(columns))
        others = np.zeros(len(columns))
        for item in study.problem.accounts.cost_items:
            (priced if item in items else others)[columns.index(item.charged)] += 1 if item in items else item.price
        for rows, scores in _on_common_draws(run, np.column_stack([others, priced])):
            indices += [(archive, row) for row in rows]
            total = study.goals.column[study.problem.total_cost or ""]
            errors = scores.stderr[:, total], scores.stderr @ priced
            lines += zip(scores.mean @ others, scores.mean @ priced, *errors, [items[0].price] * len(rows))
    if not lines:
        return []
    fixed, slope, error, slope_error, run_at = np.array(lines).T

    def policy_of(line: int) -> Policy:
        return read_json(Archive.text(*indices[line]))

    found = []
    low = 0.0
    margin = 0.0
    current = int(np.lexsort([slope, fixed])[0])
    while len(flatter := np.flatnonzero(slope < slope[current] * (1 - 1e-12))):
        crossings = (fixed[flatter] - fixed[current]) / (slope[current] - slope[flatter])
        first = np.lexsort([slope[flatter], crossings])[0]
        high = float(crossings[first])
        following = int(flatter[first])
        if high > low:
            found.append(PriceRange(low, high, margin, policy_of(current), float(slope[current])))
        noise = math.hypot(*(error[row] + abs(high - run_at[row]) * slope_error[row] for row in (current, following)))
        low = max(high, low)
        margin = intervals.Z * noise / float(slope[current] - slope[following])
        current = following
    return [*found, PriceRange(low, math.inf, margin, policy_of(current), float(slope[current]))]


def _on_common_draws(run: RunRecord, weights: np.ndarray) -> Iterator[tuple[np.ndarray, Scores]]:
    """Yield rows of feasible plans with their scores. `weights` turn those into each line's height and slope.

    The plans of a search in rounds met other draws, and often few. So those near the envelope are scored again.
    """
    archive = run.archive
    study = run.study
    rows = np.flatnonzero((archive.violation == 0) & archive.is_whole)
    chunks = np.array_split(rows, len(rows) // _AT_ONCE + 1)
    if archive.round == Round(0, study.search_replications) or not len(rows):
        yield from ((some, archive.scores(some)) for some in chunks)
        return
    lines = np.vstack([archive.scores(some).mean @ weights for some in chunks])
    left = np.arange(len(rows))
    for _ in range(_LAYERS):
        left = np.delete(left, pareto.nondominated(lines[left]))
    near = np.delete(rows, left)
    policies = list(archive.policies(near))
    with Execution(None, None, progress=False).open(study.evaluator) as (workers, _):
        stream = scoring.stream_key(study.seed, scoring.SEARCH)
        scores = scoring.score(study.evaluator, policies, workers, stream, study.search_replications)
    feasible = np.flatnonzero(study.goals.violation(policies, scores.mean) == 0)
    yield near[feasible], scores.subset(feasible.tolist())
