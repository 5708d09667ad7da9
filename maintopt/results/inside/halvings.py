"""The plans at which a front's risk is halved, and halved again."""

from typing import NamedTuple

from maintopt.results import scales
from maintopt.results.decision.recommending import price_metric
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord


class Halvings(NamedTuple):
    price: str
    risk: str
    plans: list[Plan]
    """The cheapest plan, and then each time the cheapest with at most half the risk of the one before."""


def halvings(run: RunRecord) -> Halvings | None:
    """There are none unless the objectives hold a price and a risk, and the front halves that at least once."""
    study = run.study
    metrics = study.problem.metrics
    price = price_metric(study)
    risks = [name for name in study.goals.names if name != price and _can_be_halved(run, name)]
    if not risks or price not in study.goals.names or metrics[price].better != "lower" or metrics[price].is_risk:
        return None
    metric = metrics[risks[0]]

    def risk(plan: Plan) -> float:
        value = plan.metrics[risks[0]].mean
        return scales.risk(metric, value) if metric.is_chance else value

    plans: list[Plan] = []
    for plan in sorted(run.front, key=lambda plan: (plan.metrics[price].mean, risk(plan))):
        if not plans or (risk(plans[-1]) > 0 and risk(plan) <= risk(plans[-1]) / 2):
            plans.append(plan)
    return Halvings(price, risks[0], plans) if len(plans) > 1 else None


def _can_be_halved(run: RunRecord, name: str) -> bool:
    metric = run.study.problem.metrics[name]
    return metric.is_risk or (metric.kind == "count" and metric.better == "lower")
