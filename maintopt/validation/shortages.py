"""Warn when a search counted too few failures to rank its plans."""

import math

from maintopt.results.plans import Plan
from maintopt.schema import words
from maintopt.studies.resolved import ResolvedStudy

_ENOUGH_EVENTS = 10


def too_few_events(study: ResolvedStudy, front: list[Plan]) -> list[str]:
    """Say when the search saw too few failures to tell the best plans apart, and how many replications would do."""
    problem = study.problem
    goals = study.goals
    replications = study.search_replications
    if not front[0].replications or set(study.evaluator.estimators([plan.policy for plan in front])) != {"counting"}:
        return []
    used = goals.used
    rates: dict[str, list[float]] = {}
    warnings = []
    for name in (name for name in used if name not in problem.accounts.meaningless(front[0].policy)):
        metric = problem.metrics[name]
        means = [plan.metrics[name].mean for plan in front]
        if metric.kind in ("probability", "count") and (metric.kind == "probability" or metric.better == "lower"):
            rates[name] = means if metric.better == "lower" else [1 - mean for mean in means]
        if metric.is_risk and metric.of_the_long_run:
            rates[name] = [mean / study.evaluator.event_weight for mean in means]
        if metric.kind == "probability" and (1 - min(rates[name])) * replications < _ENOUGH_EVENTS <= replications / 10:
            warnings.append(
                f"Nearly every history fails under every plan, so {name} can't rank them. "
                "Use a metric that counts the failures instead, or a shorter horizon."
            )
    if not rates and problem.total_cost in used:
        rates[problem.total_cost] = _costly_rare_failures(study, front, replications)
    for name, each in rates.items():
        if rare := [rate for rate in each if rate * replications < _ENOUGH_EVENTS]:
            rarest = max(min(rare), 1 / front[0].replications)
            needed = float(f"{1.5 * _ENOUGH_EVENTS / rarest:.1g}")
            which = "the best plan" if len(front) == 1 else f"{len(rare)} of the {len(front)} plans"
            warnings.append(
                f"Too few failures were seen to rank plans by {name}: {which} had fewer than {_ENOUGH_EVENTS} in the "
                f"search's {replications:,} replications. Set simulation.replications to "
                f"{'at least ' if min(rare) == 0 else ''}{words.figure(math.ceil(needed), 1)}."
            )
    return warnings


def _costly_rare_failures(study: ResolvedStudy, front: list[Plan], replications: int) -> list[float]:
    """Return each plan's rate of the system failures of which a handful would move its total cost by 1%."""
    rates = []
    weight = study.evaluator.event_weight
    for plan in front:
        total = abs(plan.metrics[study.problem.total_cost or ""].mean) / weight
        pairs = zip(study.problem.accounts.cost_items, plan.breakdown)
        weighty = [
            share
            for item, share in pairs
            if item.kind == "system_failure" and 3 * item.price / replications > total / 100
        ]
        rates.append(sum(share.quantity.mean for share in weighty if share.quantity) / weight if weighty else math.inf)
    return rates
