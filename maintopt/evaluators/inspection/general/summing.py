"""Sum one history's entries of the log into the spending by year and the largest events."""

import math

from maintopt.evaluators.inspection.general.log import Entry, Watch
from maintopt.jit.subroutines import outlined


@outlined
def sum_entries(watch: Watch, first: int, end: int, history: int, policy: int, rate: float) -> int:
    """Sum the entries from `first` to `end`, drop those that aren't to be kept, and return where the log now ends."""
    year, kept = 0, first
    for index in range(first, end):
        entry = watch.entries[index]
        while year < len(watch.edges) and watch.edges[year] <= entry.time:
            year += 1
        if len(watch.largest):
            largest = watch.largest[policy, entry.account]
            largest[entry.kind] = max(largest[entry.kind], entry.amount)
        if len(watch.spending) and watch.spent[entry.account, entry.kind]:
            _spend(watch, entry, history, year, rate)
        if watch.kept_kinds[entry.kind]:
            entry.history, entry.policy = history, policy
            watch.entries[kept] = entry
            kept += 1
    return kept


@outlined
def _spend(watch: Watch, entry: Entry, history: int, year: int, rate: float) -> None:
    """What is paid for while it lasts, such as a crew, is spread over the years that it spans."""
    price, spending = watch.spent[entry.account, entry.kind], watch.spending[history]
    is_planned = watch.is_planned[entry.kind]
    if not entry.duration:
        spending[0, year] += price * entry.amount
        spending[1, year] += price * entry.discounted
        spending[2, year] += price * entry.amount * is_planned
        return
    price *= entry.amount / entry.duration
    began, until = entry.time - entry.duration, entry.time
    while year >= 0 and until > began:
        since = max(began, watch.edges[year - 1]) if year else began
        spending[0, year] += price * (until - since)
        spending[2, year] += price * (until - since) * is_planned
        if rate > 0:
            spending[1, year] -= price * math.exp(-rate * since) * math.expm1(-rate * (until - since)) / rate
        else:
            spending[1, year] += price * (until - since)
        year, until = year - 1, since
