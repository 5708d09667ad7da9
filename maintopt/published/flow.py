"""The tables of Skutlaberg and Natvig, and the problem that they left open."""

from collections.abc import Iterator
from typing import Any

from maintopt import examples
from maintopt.api.study import Study, load_study
from maintopt.published.figure import OPEN, Figure, to_printed_digits

CITATION = "Skutlaberg and Natvig (2016): the three-component network, as component 1's costs change."

# Component 1's repair cost and investment coefficient, then its printed mean time and the printed net loss.
_TABLES: dict[tuple[str, str], list[tuple[float, float, str, str]]] = {
    ("Table 1", "linear"): [
        (0.5, 2, "2.16", "9.69"),
        (0.5, 1, "2.97", "4.29"),
        (1, 1, "4.14", "8.98"),
        (0.5, 0.25, "5.82", "-1.78"),
        (1, 0.5, "5.82", "4.04"),
        (2, 1, "5.82", "15.67"),
        (4, 2, "5.82", "38.94"),
    ],
    ("Table 2", "logarithmic"): [
        (1, 1, "18.09", "-17.36"),
        (5, 1, "84.82", "-14.27"),
        (10, 1, "168.16", "-12.90"),
        (15, 1, "251.49", "-12.10"),
    ],
}
_SHORTEST = {"linear": 1e-15, "logarithmic": 1e-15, "exponential": 0.01}


def free_problem(investment: str, changes: dict[str, Any]) -> Study:
    """All nine mean times free."""
    bounds = {f"policy.c{number}.mean_times.min": _SHORTEST[investment] for number in (1, 2, 3)}
    return load_study(examples.path_of("three-component-flow"), {"problem.investment": investment, **bounds, **changes})


def figures(jobs: int | None) -> Iterator[Figure]:
    simplified: dict[str, Any] = {f"policy.c{number}.equal": True for number in (1, 2, 3)}
    simplified |= {"problem.horizon": 100, "search.population": 30, "search.generations": 15}
    for (table, investment), rows in _TABLES.items():
        for repair, coefficient, mean_time, net_loss in rows:
            first = {
                "problem.components.c1.repair_cost": repair,
                "problem.components.c1.investment_coefficients": [coefficient] * 3,
            }
            best = free_problem(investment, simplified | first).run(jobs=jobs).front[0]
            case = f"repair cost {repair}, coefficient {coefficient}"
            yield to_printed_digits(table, f"{case}: mean time", mean_time, best.policy["c1"]["mean_times"][0])
            yield to_printed_digits(table, f"{case}: net loss", net_loss, best.metrics["net_loss"].mean)
    reason = "The paper left this problem open, as too sensitive to starting values."
    for investment in _SHORTEST:
        loss = free_problem(investment, {}).run(jobs=jobs).front[0].metrics["net_loss"].mean
        yield Figure("Section 5, nine variables", f"{investment} investment: net loss", None, loss, 0.0, OPEN, reason)
