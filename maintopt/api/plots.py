"""matplotlib figures of the public objects."""

from typing import TYPE_CHECKING, Any

from maintopt.api.comparison import Comparison
from maintopt.api.plan import Plan
from maintopt.api.result import Result
from maintopt.api.study import Study
from maintopt.api.sweeps import Sweep
from maintopt.runs.advice.advising import what_if_for
from maintopt.studies.goals import metric_name
from maintopt.views.graphics import diagrams, figures, timelines, tornadoes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def front(result: Result, *, x: str | None = None, y: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """The front with its 95% intervals, in any two metrics. A third objective is shown as colour."""
    return figures.front(result.record, x=x, y=y, ax=ax)


def convergence(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """The best and the mean objective, or the hypervolume, and the population's diversity."""
    return figures.convergence(result.record, ax=ax)


def surface(
    result: Result, *, x: str | None = None, y: str | None = None, metric: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """A metric over two decisions of an exhaustive run, at the best of the others. A list counts as its length."""
    return figures.surface(result.record, x=x, y=y, metric=metric, ax=ax)


def tornado(result: Result, plan: Plan | None = None, *, metric: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """How a metric moves with each lifetime and large price. By default, the recommended plan's total cost."""
    run, chosen = result.record, result.record.own(plan)
    name = metric_name(run.study.problem, metric or run.recommendation.goals.names[0])
    return tornadoes.tornado(chosen, what_if_for(run, chosen), name, ax=ax)


def comparison(compared: Comparison, *, ax: "Axes | None" = None) -> "Axes":
    """The fronts of several runs, overlaid."""
    return figures.comparison(compared.record, ax=ax)


def sweep(swept: Sweep, *, ax: "Axes | None" = None) -> "Axes":
    """The best plan's figure against the swept input."""
    return figures.sweep(swept.record, ax=ax)


def history(study: Study, plan: Plan | dict[str, Any], *, replication: int = 0, ax: "Axes | None" = None) -> "Axes":
    """One simulated history under a plan or a policy: each unit's failures, downtime and maintenance."""
    policy = study.problem.read_policy(getattr(plan, "policy", plan))
    return timelines.history(study.resolved, policy, replication=replication, ax=ax)


def pfd(study: Study, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """A protective system's chance of being down over time, against the SIL bands."""
    return timelines.pfd(study.resolved, plan, ax=ax)


def diagram(study: Study, plan: Plan | dict[str, Any] | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """The block diagram, with the units of a plan or a policy; by default, those that the study fixes."""
    policy = (
        study.resolved.decisions.fixed if plan is None else study.problem.read_policy(getattr(plan, "policy", plan))
    )
    return diagrams.diagram(study.problem, policy, study.title, ax=ax)
