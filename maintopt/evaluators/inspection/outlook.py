"""When things happen under a plan, from histories of the plain rules. The kernels only add them up."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import zip_longest

import numpy as np

from maintopt.evaluators.base import Event, Outlook, period_of
from maintopt.problems.inspection import tasks
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.problems.policies import Policy


def outlook(problem: InspectionProblem, policy: Policy, edges: np.ndarray, histories: list[list[Event]]) -> Outlook:
    spent = {(item.group, item.kind) for item in problem.cost_items() if item.price and not item.penalty}
    paid: dict[tuple, list[tuple]] = {key: [] for key in sorted(spent, key=str)}
    renewals: dict[str | None, list[list[float]]] = defaultdict(lambda: [[] for _ in histories])
    for number, events in enumerate(histories):
        for time, kind, group, _, cost, duration, _ in events:
            if cost and (key := (group, kind.removeprefix("group_"))) in paid:
                paid[key].append((number, time, duration, cost))
            if kind == "preventive":
                renewals[group][number].append(time)
    found = [
        tasks.replacement(time, name, group, units, expected=True)
        for (name, group), rule in zip(problem.groups.items(), problem.rules(policy))
        if tasks.is_renewed_by_luck(group, rule)
        for time, units in Counter(_median_times(renewals[name])).items()
    ]
    return Outlook(
        {key: _by_period(own, len(histories), edges, problem.discount_rate) for key, own in paid.items()}, found
    )


def _by_period(payments: list[tuple], histories: int, edges: np.ndarray, rate: float) -> np.ndarray:
    amounts = np.zeros((histories, 2, len(edges) - 1))
    numbers, ends, durations, costs = np.reshape(payments, (-1, 4)).T
    numbers, moment = numbers.astype(int), durations == 0
    for side, factor in enumerate((np.exp(np.minimum(rate * ends, 700)), 1)):
        np.add.at(amounts[:, side], (numbers[moment], period_of(edges, ends[moment])), (costs * factor)[moment])
    # What is paid for while it lasts, such as a crew, is spread over the periods that it spans.
    within = np.clip(edges, (ends - durations)[~moment, None], ends[~moment, None])
    lengths = np.diff(within), -np.diff(np.exp(-rate * within)) / rate if rate else np.diff(within)
    prices = costs[~moment, None] / np.maximum(lengths[1].sum(axis=1, keepdims=True), 1e-300)
    for side, length in enumerate(lengths):
        np.add.at(amounts[:, side], numbers[~moment], prices * length)
    return amounts


def _median_times(histories: list[list[float]]) -> Iterable[float]:
    """Of the first replacement, the second and so on, as long as at least half the histories have one."""
    ranked = zip_longest(*histories, fillvalue=math.inf)
    return filter(math.isfinite, (sorted(times)[(len(times) - 1) // 2] for times in ranked))
