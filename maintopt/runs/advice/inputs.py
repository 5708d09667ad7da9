"""Move each lifetime and each large price, and see what becomes of a plan."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from maintopt.errors import InputError, Key, spell_key
from maintopt.evaluators.scores import Scores
from maintopt.problems.base import Problem
from maintopt.problems.fields import Table
from maintopt.problems.fitted import Fitted, fitted_parts
from maintopt.results import pareto, scales
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Estimate, Plan, means_of, within_bounds
from maintopt.runs.advice.trials import Trials, difference
from maintopt.studies import models
from maintopt.studies.goals import Goals

FACTORS = 0.8, 1.2
_MOST_LIVES, _MOST_PRICES, _RIVALS = 12, 5, 8
_CLEARLY = 0.01
"""The share by which another plan must be better, beyond being so outside the noise."""


class _Input(NamedTuple):
    path: Key
    name: str
    weight: float


def what_if(trials: Trials, front: list[Plan], plan: Plan, goals: Goals | None) -> list[WhatIf]:
    """`goals` say which plan is better; with none, no other plan is judged."""
    study, problem = trials.study, trials.study.problem
    if problem.plugin_keys or not (inputs := _inputs(problem, plan)):  # a simulator's parameters are its own
        return []
    rivals = _rivals(goals, front, plan, study.goals) if goals else []
    policies, base = [plan.policy, *(front[row].policy for row in rivals)], trials.paired([plan.policy])
    cases = []
    for path, name, _ in inputs:
        for factor in FACTORS:
            try:
                varied = models.evaluator_for(_scaled(problem, path, factor), study.simulation.estimator)
                scores = trials.paired(policies, varied)
            except InputError as error:  # past one of the limits
                logging.getLogger("maintopt").warning(
                    "%s can't be tried at %g times its value: %s", name, factor, error
                )
                continue
            metrics = _moved(plan, scores.subset([0]), base)
            misses = [str(one) for one in study.goals.constraints if one.slack(metrics[one.metric].mean) < 0]
            row, gain = _better(goals, policies, scores, must=bool(misses)) if goals else (0, None)
            key = spell_key(("problem", *path))
            cases.append(WhatIf(key, name, factor, metrics, misses, rivals[row - 1] + 1 if row else None, gain))
    return cases


def _inputs(problem: Problem, plan: Plan) -> list[_Input]:
    """The lives of the dearest groups, and the prices that make up most of the plan's cost."""
    by_group, by_price = defaultdict[Any, float](float), defaultdict[Key, float](float)
    for share in plan.breakdown:
        by_group[share.group] += abs(share.cost.mean)
    for item, share in zip(problem.cost_items(), plan.breakdown):
        by_price[item.price_key] += share.cost.mean

    def weighed(path: Key, weight: float | None = None) -> _Input:
        own = path[1:] if path[0] == problem.members_key else path
        name = ": ".join(f"unit {part + 1}" if isinstance(part, int) else part for part in own[:-1])
        name += ": " * bool(name) + (f"unit {own[-1] + 1}" if isinstance(own[-1], int) else own[-1].replace("_", " "))
        weight = by_group[own[0] if len(own) > 1 else None] if weight is None else weight
        return _Input(path, name.replace("wear", "time to wear out") if own[-1] == "wear" else name, weight)

    lives = [weighed(path) for path, _ in fitted_parts(problem) if path[-1] in ("life", "wear") or path[0] == "life"]
    prices = [weighed(path, by_price[path] if by_price else _costing(plan, path)) for path in _prices(problem)]
    large = [one for one in prices if one.weight > 0.02 * sum(by_group.values())]
    lives, large = (sorted(some, key=lambda one: -one.weight) for some in (lives, large))
    return lives[:_MOST_LIVES] + large[:_MOST_PRICES]


def _prices(value: Any, path: Key = ()) -> Iterator[Key]:
    for key, part in dict(value).items():
        if isinstance(part, Table | dict) and not isinstance(part, Fitted):
            yield from _prices(part, (*path, key))
        elif key.endswith("_cost") and isinstance(part, float) and part:
            yield (*path, key)


def _costing(plan: Plan, path: Key) -> float:
    """What a price adds to a closed form's cost. Where its breakdown doesn't say, the price counts as large."""
    group, kind = path[1] if len(path) > 1 else None, str(path[-1]).removesuffix("_cost")
    own = [share.cost.mean for share in plan.breakdown if (share.group, share.kind) == (group, kind)]
    return abs(sum(own)) if own else sum(abs(share.cost.mean) for share in plan.breakdown)


def _scaled(value: Any, path: Key, factor: float) -> Any:
    if not path:
        return value.slowed(factor) if isinstance(value, Fitted) else value * factor
    key, rest = path[0], path[1:]
    if isinstance(value, Table):
        return value.model_copy(update={str(key): _scaled(getattr(value, str(key)), rest, factor)})
    if isinstance(value, tuple):
        return tuple(_scaled(part, rest, factor) if index == key else part for index, part in enumerate(value))
    return value | {key: _scaled(value[key], rest, factor)}


def _rivals(goals: Goals, front: list[Plan], plan: Plan, searched: Goals) -> list[int]:
    """Rows of the front that are spread along it, among those near enough in the objective to overtake the plan."""
    means = means_of(front)
    values, own = goals.objectives(means)[:, 0], goals.objectives(means_of([plan]))[0, 0]
    near = np.flatnonzero((values < own + 0.35 * abs(own)) & [other is not plan for other in front])
    if not len(near):
        return []
    return near[
        pareto.spread_out(scales.points_of(searched, means[near]), _RIVALS, [int(values[near].argmin())])
    ].tolist()


def _moved(plan: Plan, varied: Scores, base: Scores) -> dict[str, Estimate]:
    """The plan's reported figures, each moved by its change on common draws."""
    moved, names = np.zeros((4, len(plan.metrics))), list(plan.metrics)
    for column, own in enumerate(plan.metrics.values()):
        change = difference(varied, base, column)
        mean, doubt = own.mean + change.mean, change.high - change.mean
        ends = mean - math.hypot(own.mean - own.low, doubt), mean + math.hypot(own.high - own.mean, doubt)
        moved[:, column] = mean, math.hypot(own.stderr, change.stderr), *ends
    return dict(zip(names, map(Estimate, *within_bounds(plan.problem, moved).tolist())))


def _better(goals: Goals, policies: list, scores: Scores, *, must: bool) -> tuple[int, Estimate | None]:
    """The row that is clearly better than the first, or 0. If one `must` be found, any that is feasible will do."""
    values = np.where(goals.violation(policies, scores.mean) > 0, np.inf, goals.objectives(scores.mean)[:, 0])
    if len(values) < 2 or not np.isfinite(values[row := 1 + int(values[1:].argmin())]):
        return 0, None
    column, sign = goals.column[goals.names[0]], goals.problem.metrics[goals.names[0]].sign
    gain = difference(scores.subset([row]), scores.subset([0]), column)
    clear = not gain.is_noise and -sign * gain.mean > _CLEARLY * abs(scores.mean[0, column])
    return (row, gain) if clear or must else (0, None)
