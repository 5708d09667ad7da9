"""Warn when the recommended plan lies on the edge of a searched range, and may be better beyond it."""

import math
from collections.abc import Iterator
from typing import Any

from maintopt.errors import InputError, Key, spell_key
from maintopt.problems import policies, words
from maintopt.problems.ranges import Range, Span, SpanList, Steps
from maintopt.results.decision.recommending import Recommendation
from maintopt.runs.advice.trials import Trials, difference

_MOST_TRIED, _MOST_NAMED = 120, 4
_NEAR = 0.01
"""A share of a real range."""
_WORTHWHILE = 0.005
"""The least gain that is worth a warning, as a share. With more than a few groups, each has less of the whole."""


def edge_warnings(trials: Trials, chosen: Recommendation) -> list[str]:
    study, plan = trials.study, chosen.plan
    steps = []
    for path, domain in study.decisions.ranges.items() if not study.search.encoding else ():
        if (value := policies.get(plan.policy, path)) is None:
            continue
        if isinstance(value, list) and not isinstance(domain, SpanList):  # one value stands for the whole list
            value = value[0] if value else math.inf
        for end, beyond in _beyond(domain, value):
            policy = policies.copied(plan.policy)
            policies.put(policy, path, beyond)
            try:
                steps.append(((*path, end), value, study.problem.read_policy(policy)))
            except InputError:  # the edge of what is possible, such as no repair at all
                continue
    if study.problem.plugin_keys:  # a user's simulator is never given a value outside the ranges
        edges = [(key, value) for key, value, _ in steps if value]
    else:
        edges = _promising(trials, chosen, steps[:_MOST_TRIED])
    if not edges:
        return []
    named = list(dict.fromkeys(f"{spell_key(('policy', *key))} ({words.setting(value)})" for key, value in edges))
    named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED} more"] * (len(named) > _MOST_NAMED)
    return [
        f"The recommended plan sits on the edge of what was searched, at {words.series(named)}. "
        "A better plan may lie beyond it. Widen the range, unless it is a real limit."
    ]


def _beyond(domain: Range, value: Any) -> Iterator[tuple[str, Any]]:
    """The end of its range at which a value lies, with values past it: near and far, since costs are bumpy."""
    if isinstance(domain, SpanList):
        if len(value) == domain.max_count > domain.min_count:
            yield "max_count", [*value, value[0] / 2 if domain.ascending else value[-1]]
    elif isinstance(domain, Span | Steps) and domain.low < domain.high and value < math.inf:
        if isinstance(domain, Steps):
            near, step = 0.0, domain.step
        else:
            width = value if domain.log else domain.high - domain.low
            near, step = _NEAR * width, min(width, abs(value)) / 10
        if value >= domain.high - near:
            yield from (("max", higher) for higher in dict.fromkeys([value + step, 2 * value]))
        elif value <= domain.low + near and domain.low:
            yield from (("min", lower) for lower in dict.fromkeys([value - step, value / 2]))


def _promising(trials: Trials, chosen: Recommendation, steps: list[tuple[Key, Any, Any]]) -> list[tuple[Key, Any]]:
    """Those whose step may lower the objective; or eases a constraint, which could then be met more cheaply."""
    if not steps:
        return []
    goals, tried = chosen.goals, [chosen.plan.policy, *(policy for _, _, policy in steps)]
    scores, (target,) = trials.paired(tried), goals.names
    breach, slack = goals.breach(tried, scores.mean), goals.slack(scores.mean)
    sign, found = goals.problem.metrics[target].sign, []
    least = _WORTHWHILE * abs(chosen.plan.means[target]) / max(len(goals.problem.member_names) / 4, 1)
    for row, (key, value, _) in enumerate(steps, 1):
        change = difference(scores.subset([row]), scores.subset([0]), goals.column[target])
        better = -sign * change.mean > least * (2 if change.is_noise else 1)
        eases = (slack[row] > slack[0] + 0.01) & (slack[0] < 0.1)
        if not breach[row] and (eases.any() or (better and (slack[row] >= slack[0].clip(max=0)).all())):
            found.append((key, value))
    return found
