"""Warn when the recommended plan lies on the edge of a searched range, and may be better beyond it."""

import math
from collections.abc import Iterator
from typing import Any

from maintopt.advice.trials import Trials
from maintopt.errors import InputError, Key
from maintopt.problems.base import Problem
from maintopt.results.decision.recommending import Recommendation
from maintopt.results.plans import means_of
from maintopt.schema import policies, words
from maintopt.schema.ranges import Range, Span, SpanList, Steps

_MOST_TRIED = 120
_MOST_NAMED = 4
_MOST_GROUPS_TRIED = 12_000
"""Each try simulates every group, so a long list of assets gets fewer tries."""
_NEAR = 0.01
"""A share of a real range."""
_WORTHWHILE = 0.005
"""The least gain that is worth a warning, as a share. With more than a few groups, each has less of the whole."""
_MORE_SLACK = 0.01
"""A step eases a constraint if it adds this much to its slack."""
_TIGHT = 0.1
"""The slack below which a constraint binds."""


def edge_warnings(trials: Trials, chosen: Recommendation) -> list[str]:
    study = trials.study
    edges = []
    steps = []
    tries = max(min(_MOST_TRIED, _MOST_GROUPS_TRIED // max(len(study.problem.member_names), 1)), _MOST_NAMED)
    for key, value, policy in _steps_beyond(trials, chosen):
        # A user's code is never given a value outside the ranges.
        if study.problem.features.users_code or set(key[1:-2]) & set(study.problem.keys_of_own_code):
            if value:
                edges.append((key, value))
        else:
            steps.append((key, value, policy))
        if len(steps) == tries:
            break
    edges += _promising(trials, chosen, steps)
    if not edges:
        return []
    named = list(dict.fromkeys(_edge_in_words(study.problem, key, value) for key, value in edges))
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED} more"]
    return [
        f"The recommended plan sits on the edge of what was searched: it has {words.series(named)}. "
        "A better plan may lie beyond it. Widen the range, unless it is a real limit."
    ]


def _steps_beyond(trials: Trials, chosen: Recommendation) -> Iterator[tuple[Key, Any, Any]]:
    """Yield each edge that the plan lies on, its value there, and the plan with a value beyond it."""
    study = trials.study
    plan = chosen.plan
    if not study.search.encoding:
        for path, domain in study.decisions.ranges.items():
            value = policies.get(plan.policy, path)
            if value is None:
                continue
            if isinstance(value, list) and not isinstance(domain, SpanList):  # one value stands for the whole list
                value = value[0] if value else math.inf
            for end, beyond in _beyond(domain, value):
                policy = policies.copied(plan.policy)
                policies.put(policy, path, beyond)
                try:
                    yield (*path, end), value, study.problem.read_policy(policy)
                except InputError:  # the edge of what is possible, such as no repair at all
                    continue


def _edge_in_words(problem: Problem, key: Key, value: Any) -> str:
    """Return an edge as in `the lowest test interval of valve (6 months)`. The key's last part is the range's end."""
    *owners, decision = (str(part) for part in key[:-1] if not isinstance(part, int))
    name, unit = problem.wording.decision_name(decision)
    of = f" of {'.'.join(owners)}" if owners else ""
    if key[-1] == "max_count":
        return f"the most {name}{of} ({len(value)})"
    size = words.duration(value, problem.time_unit) if unit else words.setting(value)
    return f"the {'lowest' if key[-1] == 'min' else 'highest'} {name}{of} ({size})"


def _beyond(domain: Range, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the end of its range at which a value lies, with values past it: near and far, since costs are bumpy."""
    if isinstance(domain, SpanList):
        if len(value) == domain.max_count > domain.min_count:
            yield "max_count", [*value, value[0] / 2 if domain.ascending else value[-1]]
    elif isinstance(domain, Span | Steps) and domain.low < domain.high and value < math.inf:
        if isinstance(domain, Steps):
            near = 0.0
            step = domain.step
        else:
            width = value if domain.log else domain.high - domain.low
            near = _NEAR * width
            step = min(width, abs(value)) / 10
        if not domain.low <= value <= domain.high:  # it is today's
            return
        if value >= domain.high - near:
            yield from (("max", higher) for higher in dict.fromkeys([value + step, 2 * value]))
        elif value <= domain.low + near and domain.low:
            yield from (("min", lower) for lower in dict.fromkeys([value - step, value / 2]))


def _promising(trials: Trials, chosen: Recommendation, steps: list[tuple[Key, Any, Any]]) -> list[tuple[Key, Any]]:
    """Return those whose step may lower the objective; or eases a constraint, which could then be met more cheaply."""
    if not steps:
        return []
    goals = chosen.goals
    tried = [chosen.plan.policy, *(policy for _, _, policy in steps)]
    plans = trials.paired(tried)
    (target,) = goals.names
    breach = goals.breach(tried, means_of(plans))
    slack = goals.slack(means_of(plans))
    sign = goals.problem.metrics[target].sign
    found = []
    least = _WORTHWHILE * abs(chosen.plan.means[target]) / max(len(goals.problem.member_names) / 4, 1)
    for row, (key, value, _) in enumerate(steps, 1):
        change = plans[row].minus(plans[0])[target]
        better = -sign * change.mean > least * (2 if change.is_noise else 1)
        eases = (slack[row] > slack[0] + _MORE_SLACK) & (slack[0] < _TIGHT)
        if not breach[row] and (eases.any() or (better and (slack[row] >= slack[0].clip(max=0)).all())):
            found.append((key, value))
    return found
