"""The general kernel's clock and timers, and what is counted and logged as it runs."""

import math

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.log import Entry
from maintopt.evaluators.inspection.general.state import Now, Work
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined


@inlined
def advance(system: at.System, now: Now, time: float) -> None:
    now.time = now.clock = time
    if now.is_weighted:
        pieces = len(system.window) - 1
        position = time * (pieces / system.horizon)
        piece = uint64(min(int(position), pieces - 1))
        first = system.window[piece, 0]
        within = position - piece
        now.factor = first + within * (system.window[piece + uint64(1), 0] - first)
        now.clock = system.window[piece, 1] + within * (first + now.factor) * (0.5 * system.horizon / pieces)
    elif system.rate > 0:
        now.clock = -math.expm1(-system.rate * time) / system.rate
        now.factor = 1 - system.rate * now.clock


@inlined
def counted(now: Now, plain: float, weighted: float) -> float:
    """Return what an amount counts for where it isn't discounted."""
    return weighted if now.is_weighted else plain


@inlined
def once(now: Now) -> float:
    """Return what one event counts for where it isn't discounted."""
    return counted(now, 1.0, now.factor)


@inlined
def has_come(now: Now, time: float) -> bool:
    """Say whether a time is past, or differs from the present only by rounding."""
    return time <= now.time + now.tie


@inlined
def set_timer(work: Work, slot: int, time: float) -> None:
    """Set when a part, a store or the like has its next event. Within one moment, the lowest slot's wins."""
    set_leaf(work.timers, work.winners, work.now[0].tie, slot, time)


@inlined
def set_leaf(timers: np.ndarray, winners: np.ndarray, tie: float, slot: int, time: float) -> None:
    """Set one time of a tournament tree, whose node 1 then holds the soonest."""
    node = np.uint64(len(timers) // 2 + slot)
    winner = slot
    timers[node] = time
    while node > 1:
        other = node ^ np.uint64(1)
        rival = timers[other]
        rival_slot = winners[other]
        beaten = rival < time + (tie if other < node else -tie)
        time = rival if beaten else time
        winner = rival_slot if beaten else winner
        node >>= np.uint64(1)
        timers[node] = time
        winners[node] = winner


@inlined
def timer_of(work: Work, slot: int) -> float:
    return work.timers[np.uint64(len(work.timers) // 2 + slot)]


@inlined
def count(work: Work, account: int, tally: int, amount: float) -> None:
    work.history[np.uint64(at.FIRST_ACCOUNT + account * at.ACCOUNT_COLUMNS + tally)] += amount


@inlined
def charge(work: Work, account: int, unit: int, tally: int, amount: float, discounted: float, duration: float) -> None:
    """Count something that has a price, and log it."""
    count(work, account, tally, counted(work.now[0], amount, discounted))
    count(work, account, tally + at.DISCOUNTED, discounted)
    if seldom(work.now[0].watched):
        entry = log(work, tally, account, unit)
        entry.amount = amount
        entry.discounted = discounted
        entry.duration = duration


@inlined
def log(work: Work, kind: int, account: int, unit: int) -> Entry:
    """Add an entry for one thing that happens now. Call this only if the history is watched.

    A full log keeps counting, so that the caller can try again with enough room.
    """
    now = work.now[0]
    entry = work.entries[uint64(min(now.logged, len(work.entries) - 1))]
    now.logged += 1
    entry.kind = kind
    entry.account = account
    entry.unit = unit
    entry.time = now.time
    entry.shutdown = now.shutdown
    entry.duration = 0.0
    entry.amount = 1.0
    entry.discounted = now.factor
    entry.found = 0
    return entry


@inlined
def note(work: Work, kind: int, account: int, unit: int) -> None:
    if seldom(work.now[0].watched):
        log(work, kind, account, unit)
