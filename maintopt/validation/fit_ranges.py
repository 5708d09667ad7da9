"""Carry the uncertainty of fitted lifetimes through to a plan's metrics."""

import logging
import math
import zlib
from dataclasses import replace
from functools import lru_cache
from types import NoneType
from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Simulator
from maintopt.parallel.allowance import AllowanceSpentError
from maintopt.parallel.workers import Workers
from maintopt.problems.ageing.fitted import Fitted, fitted_parts
from maintopt.problems.base import Problem
from maintopt.results.plans import Plan, means_of, within_bounds
from maintopt.schema.fields import Table
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support.progress import Progress

_HISTORIES = 20_000_000
_FEWEST = 1_000
_FEWEST_UNDER_A_LIMIT = 8
_PLAIN = {float, int, bool, str, NoneType}
_FEW_PLANS = 8
"""Fewer plans than these share the long histories of so many."""


def with_fit_ranges(study: ResolvedStudy, plans: list[Plan], workers: Workers, bar: Progress) -> list[Plan]:
    """Return the plans, each with the 95% range of its metrics over the fitted parameters' draws.

    Every draw meets the same simulated luck, and is measured from the best fit on that luck, so the range
    shows the parameters' effect and next to no noise.
    """
    count = max((len(life.fit.draws) for _, life in fitted_parts(study.problem) if life.fit), default=0)
    if not count or not plans:
        return plans
    policies = [plan.policy for plan in plans]
    metrics = study.problem.metrics
    replications = min(plans[0].replications, _most_histories(study, count, len(plans)))
    if workers.allowance.left < math.inf:  # half of what is left may go on this
        replications = min(replications, int(workers.allowance.left / 2 / (count + 1) / len(plans)))
        if replications < _FEWEST_UNDER_A_LIMIT:
            raise AllowanceSpentError
    stream = scoring.stream_key(study.seed, scoring.VALIDATION)

    def means(problem: Problem) -> np.ndarray:
        return scoring.score(study.evaluator.varied(problem), policies, workers, stream, replications).mean[
            :, : len(metrics)
        ]

    bar.begin("Varying what was fitted")
    drawn = []
    try:
        for index in range(count):
            drawn.append(means(_drawn(study.problem, index, is_checked=study.problem.copies_need_checks)))
            bar.show((index + 1) / count)
    except InputError as error:
        logging.getLogger("maintopt").warning("The records allow lifetimes too extreme to evaluate (%s).", error)
        return plans
    reported = means_of(plans)
    with np.errstate(invalid="ignore"):
        ends = np.quantile(drawn, [0.025, 0.975], axis=0, method="hazen") + (reported - means(study.problem))
    ranges = (dict(zip(metrics, zip(low, high))) for low, high in zip(*within_bounds(study.problem, ends).tolist()))
    return [replace(plan, parameter_uncertainty=found) for plan, found in zip(plans, ranges)]


def _most_histories(study: ResolvedStudy, draws: int, plans: int) -> int:
    """Return how many histories each plan may have for each draw."""
    if isinstance(study.evaluator, Simulator) and study.evaluator.default_replications.fits:
        return study.evaluator.default_replications.fits * max(_FEW_PLANS // plans, 1)
    return max(_HISTORIES // (draws * plans), _FEWEST)


def _drawn(value: Any, index: int, *, is_checked: bool) -> Any:
    if isinstance(value, Fitted):
        if not value.fit:
            return value
        order = _order(value.fit.family or repr(value.fit.draws[0]), len(value.fit.draws))
        drawn = value.drawn(value.fit.draws[order[index % len(order)]])
        return drawn.model_copy() if is_checked else drawn
    if isinstance(value, Table):
        update = {
            name: _drawn(part, index, is_checked=is_checked)
            for name, part in vars(value).items()
            if type(part) not in _PLAIN and name in type(value).model_fields
        }
        return value.model_copy(update=update) if is_checked else value.unchecked_copy(update)
    if isinstance(value, dict):
        return {key: _drawn(part, index, is_checked=is_checked) for key, part in value.items()}
    return tuple(_drawn(part, index, is_checked=is_checked) for part in value) if isinstance(value, tuple) else value


@lru_cache(maxsize=256)
def _order(records: str, draws: int) -> list[int]:
    """One set of records has one truth, and different records are independent."""
    return np.random.default_rng(zlib.crc32(records.encode())).permutation(draws).tolist()
