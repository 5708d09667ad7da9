"""One history's log as events with names and costs, for its plot."""

from collections.abc import Iterator

import numpy as np

from maintopt.evaluators.base import Event
from maintopt.evaluators.inspection.general import layout, log
from maintopt.evaluators.inspection.general.log import KINDS, NO_ONE
from maintopt.evaluators.inspection.observing import Observer
from maintopt.problems.in_service import for_unit
from maintopt.schema.policies import Policy

_POINTS_IN_A_STEP = 256
_DIGITS = 11


def history(observer: Observer, policy: Policy, stream: int, replication: int) -> list[Event]:
    """Return the events of one replication, in order of time. One with a duration ended at its time.

    Each kind of cost is a kind of event. The others are `failure`, `failure_to_start`, `shock`, `delivery`,
    `waiting_for_spare`, `defect_caught`, `renewed_with_its_unit`, the spans of the states of a unit or a part and of
    its `defect`, and readings of its `wear`. The `outage` of a shutdown has no group.
    """
    entries = observer.watch([policy], stream, range(replication, replication + 1), range(len(KINDS))).entries
    plant = observer.plant
    owners = [*observer.owners, (None, None)]
    rules = plant.rules(policy)
    events = []
    states: dict[tuple[int, int], Event] = {}
    for entry in entries:
        kind = int(entry["kind"])
        account = int(entry["account"])
        time = float(entry["time"])
        group, mode = owners[account]
        unit = int(entry["unit"])
        duration = float(entry["duration"])
        event = Event(time, KINDS[kind], group, None if unit == NO_ONE else unit, mode=mode)
        if kind >= log.FIRST_STATE:
            if before := states.get((account, unit)):
                events.append(before._replace(time=time, duration=time - before.time))
            states[account, unit] = event
        elif kind == log.SPELL:
            events += _traced(observer, entry, event, rules[account].wear_threshold)
        elif (kind != log.STOCK or observer.prices[account, kind]) and (kind != log.SHORTFALL or plant.demand):
            level = float(entry["amount"]) / duration if kind in (log.SHORTFALL, log.HOLDING) and duration else 0.0
            cost = float(observer.prices[account, kind] * entry["discounted"])
            events.append(event._replace(cost=cost, duration=duration, level=level))
    events += [last._replace(time=plant.horizon, duration=plant.horizon - last.time) for last in states.values()]
    # Times that differ only by rounding keep their order, so that a life ends before the next one begins.
    return sorted(events, key=lambda event: round(event.time / plant.horizon, _DIGITS))


def _traced(observer: Observer, spell: np.void, end: Event, threshold: float) -> Iterator[Event]:
    """Yield what no one in the history sees of a spell: when its defect was there, and its path of wear."""
    mode = observer.system.modes[spell["account"]]
    first = float(spell["first_age"])
    last = float(spell["last_age"])
    defect_age = float(spell["defect_age"])
    if not mode["shows_defects"] or last <= first:
        return

    def time_at(age: float) -> float:
        return end.time - float(spell["duration"]) * (last - age) / (last - first)

    if mode["wear_limit"]:
        step = mode["wear_step"] / _POINTS_IN_A_STEP
        ages = np.arange(first // step, last // step + 1) * step
        worn = for_unit(observer.plant.modes[spell["account"]].keys.initial_wear, int(spell["unit"]))
        levels = _growth_by(observer, spell, ages) + (0.0 if spell["life"] else worn)
        defect_age = min([defect_age, *ages[levels > threshold][:1]])
        for age, level in zip(ages.tolist(), levels.tolist()):
            yield end._replace(time=time_at(max(age, first)), kind="wear", level=level)
        at_the_end = max(levels[-1], threshold) if last >= defect_age else levels[-1]
        yield end._replace(kind="wear", level=float(mode["wear_limit"] if spell["found"] else at_the_end))
    showing = max(defect_age, first)
    if showing < last:
        yield end._replace(kind="defect", duration=end.time - time_at(showing))


def _growth_by(observer: Observer, spell: np.void, ages: np.ndarray) -> np.ndarray:
    from maintopt.evaluators.inspection.general import wear
    from maintopt.jit.compiling import call_compiled

    system = observer.system
    growth = np.empty(len(ages))
    _, shape, scale = system.laws[spell["account"], layout.LIFE].item()
    steps = ages / system.modes["wear_step"][spell["account"]]
    call_compiled(wear.trace_path, np.uint64(spell["key"]), shape, scale, steps, _POINTS_IN_A_STEP, growth)
    return growth
