"""The best plan of a study at each value of one input."""

from dataclasses import dataclass
from typing import Any

from maintopt.results.break_even import PriceRange
from maintopt.results.plans import Plan, jsonable
from maintopt.studies.resolved import ResolvedStudy


@dataclass(frozen=True)
class SweptRuns:
    """For each value, the plan that is best in `metric`; None where no plan is feasible."""

    study: ResolvedStudy
    key: str
    values: list[Any]
    metric: str
    plans: list[Plan | None]
    break_even: list[PriceRange]

    def as_dict(self) -> dict[str, Any]:
        runs = [{"value": value, "plan": plan and plan.as_dict()} for value, plan in zip(self.values, self.plans)]
        edges = [vars(edge) for edge in self.break_even]
        return jsonable({"key": self.key, "metric": self.metric, "runs": runs, "break_even": edges})
