"""What the `inspection` model measures, up to a horizon and in the long run."""

from dataclasses import replace

from maintopt.problems.metrics import LABOUR_HOURS, Metric

_FAILING = "chance of a system failure"
METRICS = {
    "cost": Metric(
        "lower", "money", "total cost", meaning="The maintenance cost, plus the price put on failures and downtime."
    ),
    "maintenance_cost": Metric(
        "lower",
        "money",
        "maintenance cost",
        meaning="Money spent on units, inspections, repairs and replacements, without the penalties.",
    ),
    "reliability": Metric(
        "higher", "probability", meaning="The chance of no system failure in the whole period.", risk_name=_FAILING
    ),
    "system_failures": Metric(
        "lower", "count", "number of system failures", meaning="How often the system fails in the period, on average."
    ),
    "availability": Metric(
        "higher",
        "share",
        "unit availability (not the system's)",
        meaning="The share of time that a unit works, in groups that can do without one.",
        risk_name="share of time that units are down",
    ),
    "unreliability": Metric(
        "lower", "probability", _FAILING, "reliability", meaning="That the system fails at least once in the period."
    ),
    "system_availability": Metric(
        "higher",
        "share",
        "system availability",
        meaning="The share of time that the system is up.",
        risk_name="share of time that the system is down",
    ),
    "production_availability": Metric(
        "higher",
        "share",
        "production availability",
        meaning="The share of the demand that is met.",
        risk_name="share of output that is lost",
    ),
    LABOUR_HOURS: Metric(
        "lower",
        "hours",
        "yearly workload",
        meaning="People's hours on inspections and jobs, planned and unplanned.",
    ),
}

RATE_OF = {"cost": "cost_rate", "maintenance_cost": "maintenance_cost_rate", "system_failures": "failure_rate"}
"""The rates of the long run, each by the metric of the horizon that it stands for."""
OF_THE_HORIZON = (*RATE_OF, "reliability", "unreliability")
"""The metrics that end at the horizon, even if the plant goes on."""


def in_the_long_run() -> dict[str, Metric]:
    """Return the metrics of a plant that goes on: the rates first, under the names of the totals."""
    found = {
        "cost_rate": replace(METRICS["cost"], kind="money_rate", of_the_long_run=True),
        "maintenance_cost_rate": replace(METRICS["maintenance_cost"], kind="money_rate", of_the_long_run=True),
        "failure_rate": Metric(
            "lower",
            "rate",
            "rate of system failures",
            meaning="How often the system fails, on average in the long run.",
            of_the_long_run=True,
        ),
    }
    for name, metric in METRICS.items():
        if name in OF_THE_HORIZON:
            risk_name = metric.risk_name and f"{metric.risk_name} up to the horizon"
            metric = replace(metric, name=f"{metric.name or name} up to the horizon", risk_name=risk_name)
        found[name] = metric
    return found
