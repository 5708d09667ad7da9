"""A plan's calendar, read from the general kernel's log."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from maintopt.evaluators.inspection.general import log
from maintopt.evaluators.inspection.observing import Observer
from maintopt.problems import words
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.problems.outlines import Task, Timeline
from maintopt.problems.policies import Policy

_PLANNED = (log.ACQUISITION, log.STOCK, log.INSPECTION, log.GROUP_INSPECTION, log.PREVENTIVE)
_RENEWALS = (log.REPLACEMENT, log.PREVENTIVE)
_MOST_NAMED, _MOST_DRAWN = 4, 8

Renewals = Counter[tuple[int, float]]
"""How many units are replaced, by the number of their group and the time."""


def tasks(observer: Observer, policy: Policy, stream: int, histories: int) -> list[Task]:
    """Return the work of the history in which nothing fails.

    Where findings raise most of a group's replacements, that history says little, so they get their median times in
    some real `histories`.
    """
    planned = observer.without_failures([policy], _PLANNED)
    real = observer.watch([policy], stream, range(histories), _RENEWALS).entries
    by_findings = _groups_renewed_by_findings(real, histories)
    dated = Counter({key: units for key, units in _renewals_in(planned).items() if key[0] not in by_findings})
    movable = _movable(observer, policy, dated, real, histories)
    found = [*_purchases(observer, planned), *_inspections(observer, policy, planned)]
    found += [_replacement(observer, *key, units, expected=key in movable) for key, units in dated.items()]
    medians = _median_renewals(real[np.isin(real["group"], list(by_findings))], histories)
    return found + [_replacement(observer, *key, units, expected=True) for key, units in medians.items()]


def timeline(observer: Observer, policy: Policy) -> Timeline:
    """Return the inspections, and the replacements that come if nothing fails, of the groups that show no defects."""
    plant = observer.plant
    rows = {"inspections": plant.schedule(policy)}
    if len(plant.groups) > _MOST_DRAWN:
        return Timeline(plant.horizon, rows)
    planned = observer.without_failures([policy], (log.GROUP_INSPECTION, log.PREVENTIVE))
    for number, (name, group) in enumerate(plant.groups.items()):
        own = planned[planned["group"] == number]
        visits, renewals = (
            own["time"][own["kind"] == kind].tolist() for kind in (log.GROUP_INSPECTION, log.PREVENTIVE)
        )
        if len(visits) < len(rows["inspections"]):
            rows[f"{name} takes part"] = visits
        if renewals and not group.shows_defects:
            rows[f"{name} is replaced"] = sorted(set(renewals))
    return Timeline(plant.horizon, rows)


def _renewals_in(entries: np.ndarray) -> Renewals:
    own = entries[entries["kind"] == log.PREVENTIVE]
    return Counter(zip(own["group"].tolist(), own["time"].tolist()))


def _purchases(observer: Observer, planned: np.ndarray) -> Iterator[Task]:
    bought, stocked = (planned[planned["kind"] == kind] for kind in (log.ACQUISITION, log.STOCK))
    units = np.bincount(bought["group"], bought["amount"], len(observer.plant.groups)).astype(int).tolist()
    spares = dict(zip(stocked["group"].tolist(), stocked["amount"].astype(int).tolist()))
    for number, (name, group) in enumerate(observer.plant.groups.items()):
        if units[number] and (group.acquisition_cost or group.installed_units):
            verb, thing = ("Buy", "more unit") if group.installed_units else ("Install", "unit")
            cost = units[number] * group.acquisition_cost
            yield Task(0.0, name, f"{verb} {words.counted(units[number], thing)}", cost, "purchase")
        if spares.get(number):
            yield Task(0.0, name, f"Stock {words.counted(spares[number], 'spare')}", 0.0, "stock")


def _inspections(observer: Observer, policy: Policy, planned: np.ndarray) -> Iterator[Task]:
    """Yield a task for each inspection, and one more for each group whose inspection has a name of its own.

    A group is left out if looking at it costs nothing and can show nothing.
    """
    plant, groups = observer.plant, list(observer.plant.groups.items())
    rules = plant.rules(policy)
    matters = [
        group.inspection_cost or plant.inspection_can_show(group, rule) for (_, group), rule in zip(groups, rules)
    ]
    visits = planned[planned["kind"] == log.GROUP_INSPECTION]
    for time, own in groupby(zip(visits["time"].tolist(), visits["group"].tolist()), lambda visit: visit[0]):
        visited = [groups[number] for _, number in own if matters[number]]
        plain = [(name, group) for name, group in visited if not group.inspection_task]
        cost = plant.inspection_cost + sum(group.inspection_cost for _, group in plain)
        if plain:
            names = [name for name, _ in plain]
            which = "all groups" if len(names) == len(groups) > _MOST_NAMED else words.series(names)
            yield Task(time, None, f"Inspect {which}", cost, "inspection")
        elif cost:
            yield Task(time, None, "Make the inspection round", cost, "inspection")
        for name, group in visited:
            if group.inspection_task:
                yield Task(time, name, group.inspection_task, group.inspection_cost, "inspection")


def _replacement(observer: Observer, number: int, time: float, units: int, *, expected: bool) -> Task:
    name = observer.names[number]
    own, count = observer.plant.groups[name].preventive_task, words.counted(units, "unit")
    work = f"Replace {count}"
    if own:
        work = own if units == 1 else f"{own}, {count}"
    return Task(time, name, work, units * float(observer.prices[number, log.PREVENTIVE]), "renewal", expected)


def _groups_renewed_by_findings(real: np.ndarray, histories: int) -> set[int]:
    """Return the groups in which a defect or a count of repairs raises a preventive job in most histories."""
    own = real[(real["kind"] == log.PREVENTIVE) & (real["found"] > 0)]
    groups, counts = np.unique(np.unique(own["group"] * histories + own["history"]) // histories, return_counts=True)
    return set(groups[2 * counts >= histories].tolist())


def _median_renewals(real: np.ndarray, histories: int) -> Renewals:
    """Return the median time of each group's first preventive job, its second and so on, while most have one."""
    own = np.sort(
        real[real["kind"] == log.PREVENTIVE][["group", "history", "time"]], order=["group", "history", "time"]
    )
    runs = own["group"] * histories + own["history"]
    ranks = np.arange(len(own)) - np.searchsorted(runs, runs)
    order = np.lexsort([own["time"], ranks, own["group"]])
    jobs = own["group"][order] * (len(own) + 1) + ranks[order]
    _, starts, counts = np.unique(jobs, return_index=True, return_counts=True)
    middle = (histories - 1) // 2
    medians = own[order[starts[counts > middle] + middle]]
    return Counter(zip(medians["group"].tolist(), medians["time"].tolist()))


def _movable(observer: Observer, policy: Policy, dated: Renewals, real: np.ndarray, histories: int) -> set:
    """Return the dated replacements that fail to happen on their date in some history, real or stressed."""
    if not dated:
        return set()
    logs = [real]
    for system, stressed in observer.stresses()[:3]:
        logs.append(observer.watch([policy], 0, stressed, _RENEWALS, system=system, may_run_away=True).entries)
        histories += len(stressed)
    entries = np.concatenate([one[["group", "time"]] for one in logs])
    close = ROUNDING * observer.plant.horizon
    # One number orders the replacements by group and then by time.
    span = 2 * observer.plant.horizon
    moments = np.sort(entries["group"] * span + entries["time"])
    wanted = np.array([group * span + time for group, time in dated])
    kept = np.searchsorted(moments, wanted + close, "right") - np.searchsorted(moments, wanted - close)
    return {key for (key, units), count in zip(dated.items(), kept.tolist()) if count < units * histories}
