"""A plan's calendar, read from the general kernel's log."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from maintopt.evaluators.inspection.general import log
from maintopt.evaluators.inspection.observing import Observer
from maintopt.problems.in_service import for_unit
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import INTERVAL, ROUNDING, SHUTDOWN_INTERVAL
from maintopt.problems.inspection.spellings import Place
from maintopt.problems.members import label_of
from maintopt.problems.outlines import Task, Timeline
from maintopt.schema import words
from maintopt.schema.policies import Policy

_PLANNED = (log.ACQUISITION, log.STOCK, log.INSPECTION, log.GROUP_INSPECTION, log.PREVENTIVE, log.SHUTDOWN, log.OUTAGE)
_RENEWALS = (log.REPLACEMENT, log.PREVENTIVE)
_MOST_NAMED = 4
_MOST_DRAWN = 8
_MOST_LISTED = 12

Renewals = Counter[tuple[int, float, int]]
"""How many parts are replaced, by the number of their mode, the time, and the shutdown that is on."""


def tasks(observer: Observer, policy: Policy, stream: int, histories: int) -> list[Task]:
    """Return the work of the history in which nothing fails.

    Where findings raise most of a mode's replacements, that history says little, so they get their median times in
    some real `histories`.
    """
    planned = _with_the_first_visits(observer, policy, observer.without_failures(policy, (*_PLANNED, log.FAILURE)))
    real = observer.watch([policy], stream, range(histories), _RENEWALS).entries
    rules = observer.plant.rules(policy)
    # The renewals of a mode that reacts to its wear stay at the inspections that are expected to lead to them.
    by_wear = {number for number in observer.plant.wearing_modes if rules[number].reacts}
    by_findings = _modes_renewed_by_findings(real, histories) - by_wear
    own = planned[planned["kind"] == log.PREVENTIVE]
    dated = _renewals_in(own[~np.isin(own["account"], list(by_findings)) | (own["time"] == 0)])
    movable = _movable(observer, policy, dated, real, histories)
    work = list(_inspections(observer, policy, planned))
    lateness = _lateness_of_the_first_units(observer, policy)
    numbers = _numbers_of_the_units(own)
    for key, units in dated.items():
        late = lateness[key[0]][:units]
        lateness[key[0]] = lateness[key[0]][units:]
        task = _replacement(observer, *key, units, expected=key in movable)._replace(overdue=max(late, default=0))
        mode = observer.plant.modes[key[0]]
        rule = rules[key[0]]
        if key[0] in by_wear and task.expected and rule.time_to_renewal == math.inf:
            task = task._replace(follows_findings=True)
        if key[1] == 0 and mode.keys.last_done:
            task = task._replace(overdue=max(task.overdue, mode.keys.last_done - rule.preventive_interval))
        if mode.group.meter:
            work += _unit_by_unit(observer, key, numbers[key], rule, task)
        else:
            work.append(_with_its_units(task, numbers[key], rule.units))
    medians = _median_renewals(real[np.isin(real["account"], list(by_findings)) & (real["time"] > 0)], histories)
    work += [_replacement(observer, *key, units, expected=True) for key, units in medians.items()]
    work = [*_shutdowns(observer, planned, work), *work]
    return [*_purchases(observer, policy, planned), *_with_late_visits(observer, policy, work)]


def _with_the_first_visits(observer: Observer, policy: Policy, planned: np.ndarray) -> np.ndarray:
    """A mode that reacts may fail even at its mean rate. Its first inspection is still that which its readings give."""
    failing = np.unique(planned["account"][planned["kind"] == log.FAILURE])
    if not len(failing):
        return planned
    visits = (log.INSPECTION, log.GROUP_INSPECTION)
    sound = observer.watch([policy], 0, range(1), visits, system=observer.system.never_failing()).entries
    for number in failing:
        for first in sound[(sound["kind"] == log.GROUP_INSPECTION) & (sound["account"] == number)][:1]:
            is_a_visit = (planned["kind"] == log.GROUP_INSPECTION) & (planned["account"] == number)
            is_added = (sound["time"] == first["time"]) & np.isin(sound["account"], (number, log.NO_ONE))
            planned = np.append(planned[~is_a_visit | (planned["time"] > first["time"])], sound[is_added])
    return planned[np.argsort(planned["time"], kind="stable")]


def _with_its_units(task: Task, numbers: list[int], installed: int) -> Task:
    if len(numbers) < installed:
        task = task._replace(task=f"{task.task}: no. {words.some_of(list(map(str, numbers)), _MOST_LISTED)}")
    return task._replace(units=tuple(numbers)) if installed > 1 else task


def _unit_by_unit(
    observer: Observer, key: tuple[int, float, int], numbers: list[int], rule: Rule, together: Task
) -> Iterator[Task]:
    """Each unit has a meter of its own, and so a task of its own."""
    plant = observer.plant
    mode = plant.modes[key[0]]
    is_expected = together.expected or _goes_by_the_meter(plant, mode, rule, "preventive_age", "preventive_interval")
    for number in numbers:
        task = _replacement(observer, *key, 1, expected=is_expected)._replace(overdue=together.overdue)
        yield _with_its_reading(plant, mode, _with_its_units(task, [number], rule.units), number - 1)


def _goes_by_the_meter(plant: Plant, mode: PlacedMode, rule: Rule, *keys: str) -> bool:
    places = (Place(mode.group_name, mode.name, key) for key in keys)
    return any(plant.spellings.is_by_the_meter(place, getattr(rule, place.key)) for place in places)


def _with_its_reading(plant: Plant, mode: PlacedMode, task: Task, unit: int) -> Task:
    usage = mode.group.meter
    assert usage
    reading = for_unit(mode.group.meter_reading or 0.0, unit) + task.time * usage.per(plant.time_unit)
    return task._replace(meter=float(round(reading)), meter_unit=words.plural(usage.unit))


def _lateness_of_the_first_units(observer: Observer, policy: Policy) -> list[list[float]]:
    """Return, for each mode, by how much each part is late that is past its age or its threshold, the latest first."""
    plant = observer.plant
    found = []
    for mode, rule in zip(plant.modes, plant.rules(policy)):
        late = []
        for unit in range(rule.units):
            by = for_unit(mode.keys.initial_age, unit) - rule.preventive_age
            if for_unit(mode.keys.last_wear_reading or 0.0, unit) > rule.wear_threshold:
                by = max(by, plant.time_since_read(mode, unit))
            late.append(by)
        found.append(sorted((by for by in late if by > ROUNDING * plant.horizon), reverse=True))
    return found


def _with_late_visits(observer: Observer, policy: Policy, work: list[Task]) -> Iterator[Task]:
    """Mark the inspections and the shutdown that come at once because their time has passed."""
    plant = observer.plant
    late = {}
    for number, (mode, rule) in enumerate(zip(plant.modes, plant.rules(policy))):
        interval = plant.own_interval(number, rule, policy) or policy.get(INTERVAL, math.inf)
        late[mode.label] = plant.time_since_inspected(mode) - interval
        if (wear := mode.keys.wear) and rule.goes_by_remaining_life:
            readings = (for_unit(mode.keys.known_wear, unit) for unit in range(rule.units))
            gaps = [rule.gap_after_acting_on(wear, reading) for reading in readings]
            late[mode.label] = max(
                (plant.time_since_read(mode, unit) - gap for unit, gap in enumerate(gaps)), default=0
            )
    for task in work:
        by = max(late[label] for label in task.labels) if task.event == "inspected" and task.time == 0 else 0.0
        if task.event == "shutdown" and task.time == 0 and plant.last_shutdown:
            by = plant.last_shutdown - policy.get(SHUTDOWN_INTERVAL, math.inf)
        yield task._replace(overdue=by) if by > ROUNDING * plant.horizon else task


def timeline(observer: Observer, policy: Policy) -> Timeline:
    """Return the inspections and shutdowns, and when modes that show no defects are replaced if nothing fails."""
    plant = observer.plant
    schedule = plant.calendar.times(policy) if plant.long_run else plant.schedule(policy)
    shutdowns = plant.shutdowns(policy)
    rules = plant.rules(policy)
    if all(rule.reacts for rule in rules):  # the plan's interval is then only their longest
        schedule = []
    rows = {"inspections": schedule} | ({"shutdowns": shutdowns} if shutdowns else {})
    if len(plant.modes) > _MOST_DRAWN:
        return Timeline(plant.horizon, rows)
    planned = observer.without_failures(policy, (log.GROUP_INSPECTION, log.PREVENTIVE))
    if not schedule and any(rule.reacts for rule in rules):
        del rows["inspections"]
    for number, (mode, rule) in enumerate(zip(plant.modes, rules)):
        own = planned[planned["account"] == number]
        visits, renewals = (
            own["time"][own["kind"] == kind].tolist() for kind in (log.GROUP_INSPECTION, log.PREVENTIVE)
        )
        if rule.reacts:
            rows[f"{mode.label} is inspected (expected)"] = visits
        elif plant.own_interval(number, rule, policy) and not mode.keys.needs_shutdown:
            rows[f"{mode.label} is inspected"] = visits
        elif len(visits) < len(schedule) and not mode.keys.needs_shutdown:
            rows[f"{mode.label} takes part"] = visits
        if renewals and not mode.keys.shows_defects:
            rows[f"{mode.label} is replaced"] = sorted(set(renewals))
    return Timeline(plant.horizon, rows)


def _renewals_in(entries: np.ndarray) -> Renewals:
    return Counter(zip(*(entries[field].tolist() for field in ("account", "time", "shutdown"))))


def _numbers_of_the_units(entries: np.ndarray) -> dict[tuple[int, float, int], list[int]]:
    """Return which of a group's units each replacement is for, counted from 1 as a log counts them."""
    numbers = defaultdict(list)
    for account, time, shutdown, unit in np.sort(
        entries[["account", "time", "shutdown", "unit"]], order="unit"
    ).tolist():
        numbers[account, time, shutdown].append(unit + 1)
    return numbers


def _purchases(observer: Observer, policy: Policy, planned: np.ndarray) -> Iterator[Task]:
    plant = observer.plant
    bought, stocked = (planned[planned["kind"] == kind] for kind in (log.ACQUISITION, log.STOCK))
    units = np.bincount(bought["account"], bought["amount"], len(observer.owners)).astype(int).tolist()
    stocks = plant.shelved_under(policy)
    spares_bought = dict(zip(stocked["account"].tolist(), stocked["amount"].astype(int).tolist()))
    for account, (name, mode) in enumerate(observer.owners):
        group = plant.groups.get(name)
        if group and units[account] and (group.acquisition_cost or group.installed_units):
            verb, thing = ("Buy", "more unit") if group.installed_units else ("Install", "unit")
            cost = units[account] * group.acquisition_cost
            yield Task(0.0, name, f"{verb} {words.counted(units[account], thing)}", cost, "purchase")
        if account in spares_bought and (spares := int(stocks[label_of(name, mode)])):
            users = [] if group else [one.label for one in plant.modes if one.keys.store == name]
            what_for = f", for {words.some_of(users, _MOST_NAMED)}" if users else ""
            cost = spares_bought[account] * float(observer.prices[account, log.STOCK])
            yield Task(0.0, name, f"Stock {words.counted(spares, 'spare')}{what_for}", cost, "stock", mode=mode)


def _shutdowns(observer: Observer, planned: np.ndarray, work: list[Task]) -> Iterator[Task]:
    """Yield a task for each shutdown, which says how long it takes and lists its `work`."""
    plant = observer.plant
    jobs = defaultdict[int, list[str]](list)
    own_names = {name for mode in plant.modes for name in (mode.keys.inspection_task, mode.keys.preventive_task)}
    for task in sorted(work, key=lambda task: task.time):
        if task.shutdown:
            owner = f" ({label_of(task.group, task.mode)})" if task.group else ""
            is_the_users = any(name and task.task.startswith(name) for name in own_names)
            jobs[task.shutdown].append((task.task if is_the_users else words.lowered(task.task)) + owner)
    spans = planned[(planned["kind"] == log.OUTAGE) & (planned["account"] == log.NO_ONE)]
    starts = planned["time"][planned["kind"] == log.SHUTDOWN].tolist()
    for number, (time, length) in enumerate(zip(starts, spans["duration"].tolist()), 1):
        said = f"Shutdown {number}"
        if length:
            said += f", for about {words.short_duration(length, plant.time_unit)}"
        listed = jobs[number][:_MOST_LISTED]
        if more := len(jobs[number]) - len(listed):
            listed.append(f"and {more:,} more")
        said += f": {'; '.join(listed)}" if listed else ", with no planned job"
        yield Task(time, None, said, plant.shutdown_cost, "shutdown", shutdown=number, event="shutdown")


def _inspections(observer: Observer, policy: Policy, planned: np.ndarray) -> Iterator[Task]:
    """Yield a task for each inspection, and one more for each mode whose inspection is a task of its own.

    A mode is left out if looking at it costs nothing and can show nothing.
    """
    plant = observer.plant
    rules = dict(zip((mode.label for mode in plant.modes), plant.rules(policy)))
    matters = list(map(plant.inspection_matters, plant.modes, rules.values()))
    rounds = set(planned["time"][planned["kind"] == log.INSPECTION].tolist())
    visits = planned[planned["kind"] == log.GROUP_INSPECTION]
    moments = zip(visits["time"].tolist(), visits["shutdown"].tolist(), visits["account"].tolist())
    prices = {mode.label: mode.keys.price_of_a_visit(rules[mode.label].units) for mode in plant.modes}
    begun: set[str] = set()
    for (time, shutdown), own in groupby(moments, lambda visit: visit[:2]):
        visited = [plant.modes[number] for _, _, number in own if matters[number]]
        # Only the first inspection of a mode that reacts is known. So is the last one, which all have at the horizon.
        reacting = {mode.label for mode in visited if rules[mode.label].reacts}
        expected = reacting & begun if time < plant.horizon else set()
        begun |= reacting
        is_only_expected = bool(expected) and len(expected) == len(visited)
        of_the_round = plant.inspection_cost if time in rounds else 0.0
        plain = [mode for mode in visited if not _has_a_task_of_its_own(mode)]
        for is_expected in (False, True):
            together = [mode for mode in plain if (mode.label in expected) == is_expected]
            cost = sum(prices[mode.label] for mode in together)
            if is_expected == is_only_expected:
                cost += of_the_round
            if together:
                task = _shared_inspection(plant, together, time, cost)
                yield task._replace(expected=is_expected, follows_findings=is_expected, shutdown=shutdown)
            elif cost:
                yield Task(time, None, "Make the inspection round", cost, "inspection", is_expected)
        for mode in filter(_has_a_task_of_its_own, visited):
            task = _own_inspection(plant, mode, rules[mode.label], time, shutdown)
            yield task._replace(expected=True, follows_findings=True) if mode.label in expected else task


def _shared_inspection(plant: Plant, modes: list[PlacedMode], time: float, cost: float) -> Task:
    labels = tuple(mode.label for mode in modes)
    which = "all groups" if len(modes) == len(plant.modes) > _MOST_NAMED else words.series(labels)
    return Task(time, None, f"Inspect {which}", cost, "inspection", event="inspected", covers=labels)


def _has_a_task_of_its_own(mode: PlacedMode) -> bool:
    return bool(mode.keys.inspection_task or mode.group.meter or mode.keys.counts_inspected_units)


def _own_inspection(plant: Plant, mode: PlacedMode, rule: Rule, time: float, shutdown: int) -> Task:
    work = mode.keys.inspection_task or f"Inspect {words.counted(rule.units, 'unit')}"
    is_expected = not rule.reacts and _goes_by_the_meter(plant, mode, rule, "inspection_interval")
    price = mode.keys.price_of_a_visit(rule.units)
    task = Task(time, mode.group_name, work, price, "inspection", is_expected, mode.name, shutdown, "inspected")
    task = _with_its_units(task, list(range(1, rule.units + 1)), rule.units)
    has_one_reading = rule.units == 1 or not isinstance(mode.group.meter_reading, tuple)
    return _with_its_reading(plant, mode, task, 0) if mode.group.meter and has_one_reading else task


def _replacement(observer: Observer, number: int, time: float, shutdown: int, units: int, *, expected: bool) -> Task:
    mode = observer.plant.modes[number]
    work = f"Replace {words.counted(units, 'unit' if mode.name is None else 'part')}"
    if own := mode.keys.preventive_task:
        work = own if units == 1 else f"{own}, {words.counted(units, 'unit')}"
    cost = units * float(observer.prices[number, log.PREVENTIVE])
    return Task(time, mode.group_name, work, cost, "renewal", expected, mode.name, shutdown, "preventive")


def _modes_renewed_by_findings(real: np.ndarray, histories: int) -> set[int]:
    """Return the modes in which a defect or a count of repairs raises a preventive job in most histories."""
    own = real[(real["kind"] == log.PREVENTIVE) & (real["found"] > 0)]
    modes, counts = np.unique(np.unique(own["account"] * histories + own["history"]) // histories, return_counts=True)
    return set(modes[2 * counts >= histories].tolist())


def _median_renewals(real: np.ndarray, histories: int) -> Renewals:
    """Return the median time of each mode's first preventive job, its second and so on, while most have one."""
    own = real[real["kind"] == log.PREVENTIVE]
    own = own[np.lexsort([own["time"], own["history"], own["account"]])]
    runs = own["account"] * histories + own["history"]
    ranks = np.arange(len(own)) - np.searchsorted(runs, runs)
    order = np.lexsort([own["time"], ranks, own["account"]])
    jobs = own["account"][order] * (len(own) + 1) + ranks[order]
    _, starts, counts = np.unique(jobs, return_index=True, return_counts=True)
    middle = (histories - 1) // 2
    medians = own[order[starts[counts > middle] + middle]]
    return _renewals_in(medians)


def _movable(observer: Observer, policy: Policy, dated: Renewals, real: np.ndarray, histories: int) -> set:
    """Return the dated replacements that fail to happen on their date in some history, real or stressed."""
    if not dated:
        return set()
    logs = [real]
    for system, stressed in observer.stresses()[:3]:
        logs.append(observer.watch([policy], 0, stressed, _RENEWALS, system=system, may_run_away=True).entries)
        histories += len(stressed)
    entries = np.concatenate([one[["account", "time"]] for one in logs])
    close = ROUNDING * observer.plant.horizon
    # One number orders the replacements by mode and then by time.
    span = 2 * observer.plant.horizon
    moments = np.sort(entries["account"] * span + entries["time"])
    wanted = np.array([mode * span + time for mode, time, _ in dated])
    kept = np.searchsorted(moments, wanted + close, "right") - np.searchsorted(moments, wanted - close)
    return {key for (key, units), count in zip(dated.items(), kept.tolist()) if count < units * histories}
