"""The optima of Siopa, Garção and Silva."""

from collections.abc import Iterator

from maintopt.api.study import Study
from maintopt.published.figure import Figure, printed_tables, to_printed_digits

CITATION = "Siopa, Garção and Silva (2013): the lowest cost rate. To agree, the units and periods must match too."


def studies() -> Iterator[tuple[str, Study, int, int, str]]:
    """Yield each case's table and study, with the printed units, periods and cost rate."""
    for table in printed_tables("redundancy.toml"):
        for shape, hazard_cost, installed, best_units, periods, rate in table["rows"]:
            life = {"distribution": "weibull", "shape": shape, "scale": 1}
            problem = {"model": "redundancy", "life": life, "preventive_cost": 1, "hazard_cost": hazard_cost}
            problem |= {"installed_units": installed, **table["problem"]}
            units = {"min": problem["required"], "max": 14}
            intervals = dict(zip(("min_count", "max_count"), table["periods"]))
            document = {
                "problem": problem,
                "policy": {"units": units, "intervals": intervals},
                "search": {"algorithm": "exact"},
            }
            yield table["name"], Study.read(document), best_units, periods, rate


def figures(jobs: int | None) -> Iterator[Figure]:
    for table, study, units, periods, printed in studies():
        best = study.run(jobs=jobs).front[0]
        problem = study.problem.as_dict()
        found = best.policy["units"], len(best.policy["intervals"])
        case = f"shape {problem['life']['shape']:g}, hazard {problem['hazard_cost']:g}"
        if problem["installed_units"]:
            case += f", {problem['installed_units']} installed"
        case += ": units {}, periods {}".format(*found)
        yield to_printed_digits(
            table, case, printed, best.metrics["cost_rate"].mean, same_plan=found == (units, periods)
        )
