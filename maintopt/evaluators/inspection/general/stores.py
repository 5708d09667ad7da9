"""Spares in the general kernel. Each one that a job claims is ordered again at once."""

import math

from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.draws import duration, subkey
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import DELIVERY, NO_ONE
from maintopt.evaluators.inspection.general.state import PartState, StoreState, Work, charge, note, set_timer
from maintopt.evaluators.inspection.packing import NO_LIMIT
from maintopt.jit.subroutines import inlined


@inlined
def time_empty(work: Work, store: StoreState) -> float:
    return store.empty_before + (work.now[0].time - store.since if store.stock == 0 else 0.0)


@inlined
def change_stock(work: Work, number: int, by: int) -> None:
    """Pay for what was held so far, and then add to the stock."""
    store, now = work.stores[uint64(number)], work.now[0]
    if store.stock < NO_LIMIT:
        held = now.time - store.since
        discounted = store.stock * (now.clock - store.clock)
        charge(work, store.account, NO_ONE, at.SHELF_TIME, store.stock * held, discounted, held)
        store.empty_before, store.since, store.clock = time_empty(work, store), now.time, now.clock
        store.stock += by


@inlined
def order(system: System, work: Work, part: PartState) -> None:
    """Order a spare for a part. A store's deliveries are kept with the soonest last."""
    store, law = work.stores[part.store], system.lead_times[part.store]
    arrives = work.now[0].time + duration(work, law, subkey(part.key, part.life, 0), keys.LEAD_TIME, 0)
    place = store.end_order
    while place > store.first_order and work.deliveries[place - 1] < arrives:
        work.deliveries[place] = work.deliveries[place - 1]
        place -= 1
    work.deliveries[place] = arrives
    store.end_order += 1
    set_timer(work, len(work.parts) + part.store, work.deliveries[store.end_order - 1])


@inlined
def receive(work: Work, number: int) -> None:
    store = work.stores[uint64(number)]
    store.end_order -= 1
    following = work.deliveries[store.end_order - 1] if store.end_order > store.first_order else math.inf
    set_timer(work, len(work.parts) + number, following)
    note(work, DELIVERY, store.account, NO_ONE)
    change_stock(work, number, 1)
