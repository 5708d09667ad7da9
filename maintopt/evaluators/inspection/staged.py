"""The thesis's staged method for systems of hard and soft components (its Models 3 and 4)."""

import math

import numpy as np

from maintopt.errors import InputError
from maintopt.evaluators.base import Score
from maintopt.problems.ageing.lifetimes import Weibull
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import BEYOND_THE_BASIC_MODEL
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import SHUTDOWN_INTERVAL, SHUTDOWN_TIMES
from maintopt.schema import policies, ranges
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions, Span

_INTERVAL = ("inspection_interval",)


def staged(problem: InspectionProblem, decisions: Decisions, score: Score) -> list[Policy]:
    """Return the cheapest plan for each inspection interval; the caller takes the cheapest of them."""
    _refuse_real_plants(problem, decisions)
    base = policies.copied(decisions.fixed)
    open_ranges = dict(decisions.ranges)

    # Stage 1: each hard component's replacement age, on its own.
    for name, group in problem.groups.items():
        path = name, "replacement_age"
        hard = group.required == 1 and decisions.extremes((name, "units"), group.installed) == (1, 1)
        if hard and policies.get(base, path) is None:
            age = _nearest_allowed(replacement_age(group), open_ranges.pop(path, None), problem.horizon)
            policies.put(base, path, age)

    intervals = ranges.options(open_ranges.pop(_INTERVAL)) if _INTERVAL in open_ranges else [None]
    if intervals is None:
        raise InputError("the staged method tries each interval. Give it a step.", "policy", *_INTERVAL)
    choices: dict[str, list] = {}
    for key, domain in open_ranges.items():
        if key[1:] != ("repair_limit",) or problem.groups[str(key[0])].required:
            raise InputError(
                "the staged method searches only the interval, hard components' replacement ages and soft "
                'components\' repair limits. Fix this key, or use algorithm = "ga".',
                "policy",
                *key,
            )
        choices[str(key[0])] = sorted(ranges.options(domain) or [])

    # Stage 2: soft components don't affect one another, so one simulation tries a limit for each of them.
    trials = range(max(map(len, choices.values()), default=1))
    winners = []
    for interval in intervals:
        scheduled = base if interval is None else {**base, _INTERVAL[0]: interval}
        tried = [{name: limits[min(trial, len(limits) - 1)] for name, limits in choices.items()} for trial in trials]
        means = score([_with_limits(scheduled, limits) for limits in tried])
        cheapest = {}
        for name in choices:
            cost = sum(item.price * means[item.charged] for item in problem.accounts.cost_items if item.group == name)
            cheapest[name] = tried[int(np.argmin(cost))][name]
        winners.append(_with_limits(scheduled, cheapest))
    return winners


def replacement_age(group: Group) -> float:
    """Return the age T that minimises (replacement + repair * H(T)) / T; infinite if replacing never pays."""
    life = group.life
    if group.repair_cost == 0 or not life:
        return math.inf
    ratio = group.replacement_cost / group.repair_cost
    if isinstance(life, Weibull):
        return life.scale * (ratio / (life.shape - 1)) ** (1 / life.shape) if life.shape > 1 else math.inf
    ages = life.age_at(np.geomspace(1e-9, 500, 400))
    for zoom in range(8):
        best = int(np.argmin((ratio + life.cumulative_hazard(ages)) / ages))
        if zoom == 0 and best == len(ages) - 1:
            return math.inf
        ages = np.linspace(ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)], 21)
    return float(ages[10])


def _refuse_real_plants(problem: InspectionProblem, decisions: Decisions) -> None:
    keys = [("problem", *path) for path in problem.plant_keys]
    if problem.long_run:
        keys.append(("problem", "long_run"))
    keys += [("policy", key) for key in (SHUTDOWN_INTERVAL, SHUTDOWN_TIMES) if decisions.gives((key,))]
    for name in problem.groups:
        for key in BEYOND_THE_BASIC_MODEL:
            default = getattr(Rule(0), key)
            if decisions.extremes((name, key), default) != (default, default):
                keys.append(("policy", name, key))
        if decisions.gives((name, reacting.RULE)):
            keys.append(("policy", name, reacting.RULE))
    for path in keys:
        raise InputError(
            "the staged method holds only for groups in series with instant, perfect inspection and repair. "
            'Remove this key, or use algorithm = "ga".',
            *path,
        )


def _nearest_allowed(age: float, domain: ranges.Range | None, horizon: float) -> float:
    if isinstance(domain, Span):
        return age if age == math.inf and domain.high >= horizon else min(max(age, domain.low), domain.high)
    allowed = (domain and ranges.options(domain)) or [age]
    return max(allowed) if age == math.inf else min(allowed, key=lambda option: abs(option - age))


def _with_limits(policy: Policy, limits: dict[str, float]) -> Policy:
    return policies.laid_over(policy, {name: {"repair_limit": limit} for name, limit in limits.items()})
