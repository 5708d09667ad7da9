"""Search a list of groups that don't bear on one another, by trying each one's options for itself.

One plan gives every group its first option, the next its second, and so on. So a few plans try them all, however many
groups there are, and can have many histories. Options that are clearly beaten drop out, and the rest get more. The
best ways to put the groups' options together are then found by dynamic programming.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maintopt.errors import Key
from maintopt.evaluators import scoring
from maintopt.parallel.workers import Workers
from maintopt.results import pareto
from maintopt.schema import policies, ranges
from maintopt.schema.policies import Policy
from maintopt.searching.credits import Credits, best_combinations
from maintopt.searching.own_figures import own_figures
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support.progress import Progress

_PASSES = (1 / 25, 1 / 5, 1)
"""The share of the most histories that each pass has."""
_MORE_IN_THE_LONG_RUN = 4
"""A long list has few histories by default, which are enough for its sum and not for each group."""
_FEWEST_HISTORIES = 32
_CLEARLY = 3.0
"""By so many standard errors of their difference, one option must be ahead of another."""
_NEARLY = 0.03
_MOST_COMBINATIONS = 1_500
_MARGINS = (5, 10, 25)
"""A finalist clears each limit by so many of validation's standard errors."""
_PLANS_OF_A_FRONT = 16


@dataclass
class _Group:
    """One group's options, of which each is a value for each of its `paths`."""

    name: str
    paths: list[Key]
    options: list[tuple[Any, ...]]
    today: tuple[Any, ...] | None
    means: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    """[option, metric]."""
    variances: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    """The same for the variance in one history."""

    def put(self, policy: Policy, option: int) -> None:
        for path, value in zip(self.paths, self.options[option]):
            if value is not None:
                policies.put(policy, path, value)

    def judge(self, means: np.ndarray, deviations: np.ndarray, histories: int) -> None:
        """Keep the options that no other clearly beats. One that isn't clearly ahead of today's doesn't pass it."""
        lead = means - means[:, None]
        doubt = _CLEARLY * np.array([np.linalg.norm(deviations - own, axis=-1) for own in deviations])
        is_ahead = lead > doubt  # [option, other, metric]
        kept = np.flatnonzero(~(is_ahead.any(axis=2) & (lead >= doubt).all(axis=2)).any(axis=0))
        if self.today in self.options:
            today = self.options.index(self.today)
            means = np.where(is_ahead[:, today] | (today not in kept), means, np.maximum(means, means[today]))
            kept = np.array(sorted(kept.tolist(), key=lambda option: option != today))  # the first of equals is taken
        self.options = [self.options[option] for option in kept]
        self.means = means[kept]
        self.variances = histories * (deviations[kept] ** 2).sum(axis=-1)


def finalists(study: ResolvedStudy, workers: Workers, bar: Progress) -> list[Policy]:
    groups = _groups_of(study)
    goals = study.goals
    most = study.simulation.validation_replications or 0
    if study.problem.features.goes_on_for_ever:
        most *= _MORE_IN_THE_LONG_RUN
    rest = np.zeros(len(goals.used))
    for number, share in enumerate(_PASSES):
        bar.show(share / 2, "trying each group's options")
        waiting = [group for group in groups if len(group.options) > 1 or not number]
        if not waiting:
            break
        histories = max(math.ceil(share * most), _FEWEST_HISTORIES)
        credits = Credits(goals, [group.name for group in waiting], study.evaluator.columns)
        plans = [_trial(study, groups, waiting, option) for option in range(max(len(one.options) for one in waiting))]
        stream = scoring.stream_of_a_round(study.seed, number)
        found = own_figures(study.evaluator, credits, plans, workers, stream, histories)
        if not number:  # the first plan holds every group
            rest = found.totals[0, [goals.column[name] for name in goals.used]] - found.means[:, 0].sum(axis=0)
        for group, means, deviations in zip(waiting, found.means, found.deviations):
            group.judge(means[: len(group.options)], deviations[: len(group.options)], histories)
    return _put_together(study, groups, rest)


def _groups_of(study: ResolvedStudy) -> list[_Group]:
    decisions = study.decisions
    todays = study.problem.respell(study.start[0], decisions) if study.start else None
    groups = []
    for name, paths in decisions.paths_by_owner.items():
        options = list(itertools.product(*(ranges.options(decisions.ranges[path]) or () for path in paths)))
        today = None if todays is None else tuple(policies.get(todays, path) for path in paths)
        if today is not None and today not in options and not _takes_what_is_unlimited(study, paths, today):
            options = [option for option in options if not _is_nearly(option, today)]
            options.append(today)
        groups.append(_Group(str(name), paths, options, today))
    return groups


def _is_nearly(option: tuple[Any, ...], today: tuple[Any, ...]) -> bool:
    """Six months in place of 26 weeks is no change that anyone would make."""
    for value, todays in zip(option, today):
        are_times = isinstance(value, float) and isinstance(todays, float)
        if value != todays and not (are_times and math.isclose(value, todays, rel_tol=_NEARLY)):
            return False
    return True


def _takes_what_is_unlimited(study: ResolvedStudy, paths: list[Key], option: tuple[Any, ...]) -> bool:
    """Today's practice may leave a stock without a limit, which no plan can have."""
    if math.inf not in option or not any(path[-1] == "spares" for path in paths):
        return False
    return bool(set(paths) & set(study.problem.accounts.unlimited(study.start[0], study.decisions)))


def _trial(study: ResolvedStudy, groups: list[_Group], waiting: list[_Group], option: int) -> Policy:
    """Return the plan that tries one option of each group. Those that have none to try are left out where they can."""
    policy = policies.copied(study.decisions.fixed)
    tried = {group.name for group in waiting if option < len(group.options)}
    for group in groups:
        group.put(policy, option if group.name in tried else 0)
        if group.name not in tried and group.name not in study.problem.accounts.stopping_groups:
            policies.put(policy, (group.name, "units"), 0)
    return study.problem.read_policy(policy)


def _put_together(study: ResolvedStudy, groups: list[_Group], rest: np.ndarray) -> list[Policy]:
    """`rest` is the part of each metric that no searched group has."""
    goals = study.goals
    chosen, change = best_combinations([group.means for group in groups], _MOST_COMBINATIONS)
    columns = [goals.column[name] for name in goals.used]
    means, errors = np.zeros((2, len(change), len(goals.column)))
    means[:, columns] = rest + sum(group.means[0] for group in groups) + change
    variances = sum(group.variances[options] for group, options in zip(groups, chosen.T))
    errors[:, columns] = np.sqrt(variances / (study.simulation.validation_replications or 1))
    margin = goals.margin(means, errors)
    objectives = goals.objectives(means)
    rows: list[int] = []
    for least in _MARGINS if len(goals.names) == 1 else _MARGINS[:1]:
        sure = np.flatnonzero(margin >= least)
        front = sure[pareto.nondominated(objectives[sure])] if len(sure) else sure
        rows += front[pareto.spread_out(objectives[front], _PLANS_OF_A_FRONT)].tolist()
    found = []
    for row in dict.fromkeys(rows or [int(margin.argmax())]):
        policy = policies.copied(study.decisions.fixed)
        for group, option in zip(groups, chosen[row].tolist()):
            group.put(policy, option)
        found.append(study.problem.read_policy(policy))
    return found
