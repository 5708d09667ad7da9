"""One history's log as events with names and costs, for its plot."""

from collections.abc import Iterator

import numpy as np

from maintopt.evaluators.base import Event
from maintopt.evaluators.inspection.general import layout, log
from maintopt.evaluators.inspection.general.log import KINDS, NO_ONE
from maintopt.evaluators.inspection.observing import Observer
from maintopt.problems.policies import Policy

_POINTS_IN_A_STEP = 256


def history(observer: Observer, policy: Policy, stream: int, replication: int) -> list[Event]:
    """Return the events of one replication, in order of time. One with a duration ended at its time.

    Each kind of cost is a kind of event. The others are `failure`, `failure_to_start`, `delivery`,
    `waiting_for_spare`, `defect_caught`, the spans of a unit's states and of its `defect`, and readings of its `wear`.
    """
    entries = observer.watch([policy], stream, range(replication, replication + 1), range(len(KINDS))).entries
    plant, names = observer.plant, [*observer.names, None]
    rules, events = plant.rules(policy), []
    states: dict[tuple, tuple[str, float]] = {}
    for entry in entries:
        kind, number, time = int(entry["kind"]), int(entry["group"]), float(entry["time"])
        who = names[number], None if entry["unit"] == NO_ONE else int(entry["unit"])
        if kind >= log.FIRST_STATE:
            if who in states:
                events.append(Event(time, states[who][0], *who, duration=time - states[who][1]))
            states[who] = KINDS[kind], time
        elif kind == log.SPELL:
            events += _traced(observer, entry, who, rules[number].wear_threshold)
        elif kind != log.STOCK:
            cost = float(observer.prices[number, kind] * entry["discounted"])
            events.append(Event(time, KINDS[kind], *who, cost, float(entry["duration"])))
    for who, (state, since) in states.items():
        events.append(Event(plant.horizon, state, *who, duration=plant.horizon - since))
    return sorted(events, key=lambda event: event.time)


def _traced(
    observer: Observer, spell: np.void, who: tuple[str | None, int | None], threshold: float
) -> Iterator[Event]:
    """Yield what no one in the history sees of a spell: when its defect was there, and its path of wear."""
    mode, end = observer.system.modes[spell["group"]], float(spell["time"])
    first, last, defect_age = float(spell["first_age"]), float(spell["last_age"]), float(spell["defect_age"])
    if not mode["shows_defects"] or last <= first:
        return

    def time_at(age: float) -> float:
        return end - float(spell["duration"]) * (last - age) / (last - first)

    if mode["wear_limit"]:
        step = mode["wear_step"] / _POINTS_IN_A_STEP
        ages = np.arange(first // step, last // step + 1) * step
        levels = _growth_by(observer, spell, ages) + (0.0 if spell["life"] else mode["initial_wear"])
        defect_age = min([defect_age, *ages[levels > threshold][:1]])
        for age, level in zip(ages.tolist(), levels.tolist()):
            yield Event(time_at(max(age, first)), "wear", *who, level=level)
        at_the_end = max(levels[-1], threshold) if last >= defect_age else levels[-1]
        yield Event(end, "wear", *who, level=float(mode["wear_limit"] if spell["found"] else at_the_end))
    if (showing := max(defect_age, first)) < last:
        yield Event(end, "defect", *who, duration=end - time_at(showing))


def _growth_by(observer: Observer, spell: np.void, ages: np.ndarray) -> np.ndarray:
    from maintopt.evaluators.inspection.compiling import call_compiled
    from maintopt.evaluators.inspection.general import wear

    system, growth = observer.system, np.empty(len(ages))
    _, shape, scale = system.laws[spell["group"], layout.LIFE].item()
    steps = ages / system.modes["wear_step"][spell["group"]]
    call_compiled(wear.trace_path, np.uint64(spell["key"]), shape, scale, steps, _POINTS_IN_A_STEP, growth)
    return growth
