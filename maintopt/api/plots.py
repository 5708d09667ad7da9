"""matplotlib figures of the public objects."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from maintopt.advice.advising import what_if_for
from maintopt.api.comparison import Comparison
from maintopt.api.experiments import Experiment
from maintopt.api.plan import Plan
from maintopt.api.result import Result
from maintopt.api.study import Study
from maintopt.api.sweeps import Sweep
from maintopt.api.updating import Update
from maintopt.errors import under
from maintopt.schema import fields
from maintopt.studies.goals import metric_name
from maintopt.views.graphics import (
    diagrams,
    drawing,
    experiments,
    explorers,
    figures,
    histories,
    reviews,
    timelines,
    tornadoes,
)
from maintopt.views.graphics.spending import spending as spending_by_year

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def front(result: Result, *, x: str | None = None, y: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the front with its 95% intervals. A third objective is shown as colour.

    Args:
        result: A run's result.
        x: The metric across, or a decision such as `pump.units` or `genome.ratio`. By default, the first objective.
        y: The same upward. By default it is the second objective; or against a decision, the first.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: A metric or a decision isn't known.
    """
    return figures.front(result.record, x=x, y=y, ax=ax)


def decisions(result: Result, *, names: str | Sequence[str] = (), ax: "Axes | None" = None) -> "Axes":
    """Draw each decision along the front, in a panel of its own. Each stretch of like plans has its colour.

    A schedule is drawn as a dot for each of its times. The first panel is returned, and its `figure` has them all.

    Args:
        result: A run's result.
        names: The decisions to draw, such as `pump.units`. By default, up to twelve of those that change.
        ax: The matplotlib axes whose place the panels take. By default, there is a new figure.

    Raises:
        InputError: A decision isn't known.
    """
    return explorers.decisions(result.record, _listed(names), drawing.axes(ax), resize=ax is None)


def parallel(result: Result, *, names: str | Sequence[str] = (), ax: "Axes | None" = None) -> "Axes":
    """Draw each plan of the front as a line across the objectives and the decisions.

    Args:
        result: A run's result.
        names: The decisions to draw. By default, about twelve of those that change.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: A decision isn't known.
    """
    return explorers.parallel(result.record, _listed(names), drawing.axes(ax), resize=ax is None)


def _listed(names: str | Sequence[str]) -> list[str]:
    with under("names"):
        return list(fields.one_or_more(fields.text)(names))


def convergence(result: Result | Experiment, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best and the mean objective, or the hypervolume, and the population's diversity.

    For an experiment, draw each setting's median and quartiles instead.

    Args:
        result: A run's result, or an experiment.
        ax: The matplotlib axes to draw on. By default, new ones.
    """
    if isinstance(result, Experiment):
        return experiments.convergence(result.record, ax=ax)
    return figures.convergence(result.record, ax=ax)


def attainment(
    experiment: Experiment, *, x: str | None = None, y: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the front that half of each setting's runs attain, in a band from its best run to its worst.

    With one objective, draw the share of the runs that attain each value.

    Args:
        experiment: What `maintopt.experiment` returned.
        x: The objective across. By default, the first.
        y: The objective upward. By default, the second.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: An axis isn't one of the objectives.
    """
    return experiments.attainment(experiment.record, x=x, y=y, ax=ax)


def surface(
    result: Result, *, x: str | None = None, y: str | None = None, metric: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a metric over two decisions, at the best of the others. A list counts as its length.

    Args:
        result: The result of an exhaustive run.
        x: The decision across.
        y: The decision upward.
        metric: What the colour shows. By default, the first objective.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The run isn't exhaustive, or a decision or the metric isn't known.
    """
    return figures.surface(result.record, x=x, y=y, metric=metric, ax=ax)


def tornado(result: Result, plan: Plan | None = None, *, metric: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw how a metric moves with each lifetime and each large price.

    Args:
        result: A run's result.
        plan: One of the run's plans. By default, the chosen one, or else the recommended one.
        metric: By default, the total cost.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The plan isn't one of the run's, or the metric isn't known.
    """
    run = result.record
    chosen = result.record.own(plan)
    name = metric_name(run.study.problem, metric or run.recommendation.goals.names[0])
    return tornadoes.tornado(chosen, what_if_for(run, chosen), name, ax=ax)


def comparison(compared: Comparison, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the fronts of several runs over one another.

    Args:
        compared: What `compare` returned.
        ax: The matplotlib axes to draw on. By default, new ones.
    """
    return figures.comparison(compared.record, ax=ax)


def sweep(swept: Sweep, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best plan's figure against the swept input.

    Args:
        swept: What `sweep` returned.
        ax: The matplotlib axes to draw on. By default, new ones.
    """
    return figures.sweep(swept.record, ax=ax)


def history(study: Study, plan: Plan | dict[str, Any], *, replication: int = 0, ax: "Axes | None" = None) -> "Axes":
    """Draw one simulated history: each unit's failures, downtime and maintenance.

    Args:
        study: A study of the inspection model.
        plan: A plan, or a policy.
        replication: The number of the history.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The model has no histories, or the policy isn't valid.
    """
    policy = study.problem.read_policy(getattr(plan, "policy", plan))
    return histories.history(study.resolved, policy, replication=replication, ax=ax)


def pfd(study: Study, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a protective system's chance of being down over time, against the SIL bands.

    Args:
        study: A study of the proof_test model.
        plan: One of its plans.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The study is of another model.
    """
    return timelines.pfd(study.resolved, plan, ax=ax)


def spending(study: Study, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a plan's planned and unplanned spending in each year, against the budget if there is one.

    Args:
        study: The study.
        plan: One of its plans.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The study has no years.
    """
    return spending_by_year(study.resolved, plan, ax=ax)


def review(updated: Update, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each group's failures and spending, beside the ranges that the plan had forecast.

    Args:
        updated: What `update` returned.
        ax: The axes to draw on. By default there are new ones.
    """
    return reviews.review(updated.record, ax=ax)


def diagram(study: Study, plan: Plan | dict[str, Any] | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the block diagram.

    Args:
        study: The study.
        plan: A plan or a policy, whose units are shown. By default, those that the study fixes.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The model has no diagram, or the policy isn't valid.
    """
    policy = (
        study.resolved.decisions.fixed if plan is None else study.problem.read_policy(getattr(plan, "policy", plan))
    )
    return diagrams.diagram(study.problem, policy, study.title, ax=ax)
