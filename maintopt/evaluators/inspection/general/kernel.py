"""The general kernel's entry: run each policy through each replication, price the histories, and sum them."""

import math

import numpy as np

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import reacting
from maintopt.evaluators.inspection.general.draws import subkey
from maintopt.evaluators.inspection.general.history import run_history
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import Entry, Watch
from maintopt.evaluators.inspection.general.state import Work, has_machines
from maintopt.evaluators.inspection.packing import DONE, LOG_FULL, NO_LIMIT, TOO_MANY_EVENTS, Batch
from maintopt.jit.compiling import seldom
from maintopt.jit.references import by_reference
from maintopt.jit.subroutines import inlined, outlined


def simulate(
    system: System,
    batch: Batch,
    work: Work,
    watch: Watch,
    stream: np.uint64,
    first: int,
    last: int,
    block: int,
    out: np.ndarray,
) -> int:
    """Run replications `first` to `last`. Each block's totals and squared deviations go to `out`.

    If the histories are watched, what is seen of them goes to `watch`. If columns are kept too, each history's years
    become its last columns.
    """
    system = by_reference(system)
    batch = by_reference(batch)
    work = by_reference(work)
    watch = by_reference(watch)
    now = work.now[0]
    for start in range(first, last, block):
        end = min(start + block, last)
        for replication in range(start, end):
            key = subkey(stream, 0, replication)
            for policy in range(len(batch.rules)):
                if work.side_trips.uses[policy] == at.SKIPPED:
                    continue
                logged = now.logged
                if not run_history(system, batch, work, policy, key):
                    now.logged = logged
                    return TOO_MANY_EVENTS
                if seldom(now.watched):
                    if now.logged > len(watch.entries):
                        return LOG_FULL
                    row = 0 if len(work.kept) else replication - first
                    now.logged = sum_entries(watch, logged, now.logged, row, policy, system.rate)
                    if not len(work.kept):
                        continue
                    _take_the_years(system, work, watch.spending[0])
                _price_history(system, batch, work, policy)
                _add_to_sums(work, policy, replication == start)
        _close_block(work, end - start, out[(start - first) // block])
    return DONE


@inlined
def _take_the_years(system: System, work: Work, spending: np.ndarray) -> None:
    years = spending.shape[1]
    first = at.FIRST_ACCOUNT + len(system.prices) * at.ACCOUNT_COLUMNS
    for year in range(years):
        work.history[first + year] = spending[0, year]
        work.history[first + years + year] = spending[2, year]
        spending[0, year] = spending[1, year] = spending[2, year] = 0.0


@inlined
def _price_history(system: System, batch: Batch, work: Work, policy: int) -> None:
    """Turn the accounts' tallies into the metrics."""
    history = work.history
    spent = batch.fixed_cost[policy]
    penalties = system.outage_cost * history[at.DISCOUNTED_OUTAGE]
    downtime = 0.0
    in_work = 0.0
    counted_units = 0
    for account in range(len(system.prices)):
        plain = at.FIRST_ACCOUNT + account * at.ACCOUNT_COLUMNS
        own_cost = 0.0
        for tally in range(at.DISCOUNTED):
            cost = system.prices[account, tally] * history[plain + at.DISCOUNTED + tally]
            if tally == at.DOWNTIME or tally == at.GROUP_FAILURES:
                penalties += cost
            else:
                spent += cost
            if tally != at.GROUP_FAILURES:
                own_cost += cost
        history[at.FAILURES] += history[plain + at.GROUP_FAILURES]
        history[at.DISCOUNTED_FAILURES] += history[plain + at.DISCOUNTED + at.GROUP_FAILURES]
        in_work += history[plain + at.IN_WORK]
        if has_machines(work) and account < len(system.modes):
            history[plain + at.OWN_COST] = own_cost + batch.inspection_costs[policy, account]
    hours = batch.fixed_hours[policy]
    if has_machines(work) and seldom(work.now[0].reacts):
        cost_of_visits, hours_of_visits = reacting.price_the_visits(system, work)
        spent += cost_of_visits
        hours += hours_of_visits
    for number in range(len(work.groups)):
        kind = system.groups[number]
        units = work.groups[number].units
        if kind.required < units:
            counted_units += units
            downtime += history[at.FIRST_ACCOUNT + kind.account * at.ACCOUNT_COLUMNS + at.DOWNTIME]
    if has_machines(work):
        penalties += system.shortfall_cost * history[at.DISCOUNTED_SHORTFALL]
        history[at.PRODUCTION_AVAILABILITY] = 1 - history[at.SHORTFALL] / (system.demand * system.duration)
    history[at.PLANNED_OUTAGE_COST] *= system.outage_cost + system.shortfall_cost * system.demand
    spent += system.opportunistic_cost * history[at.DISCOUNTED_FAILURES]
    history[at.COST] = spent + penalties
    history[at.MAINTENANCE_COST] = spent
    if not work.now[0].has_side_trips:
        history[at.UNRELIABILITY] = history[at.FAILURES] > 0
    history[at.RELIABILITY] = 1 - history[at.UNRELIABILITY]
    history[at.AVAILABILITY] = 1 - downtime / (max(counted_units, 1) * system.duration)
    history[at.SYSTEM_AVAILABILITY] = 1 - history[at.OUTAGE] / system.duration
    if len(system.hours):
        history[at.LABOUR_HOURS] = (hours + _hours_on_jobs(system, work)) * system.year / system.duration
    history[at.CREWS_AT_WORK] = in_work / system.duration
    history[at.CREW_LOAD] = history[at.CREWS_AT_WORK] / batch.crews[policy] if batch.crews[policy] < NO_LIMIT else 0.0


@inlined
def _hours_on_jobs(system: System, work: Work) -> float:
    hours = 0.0
    for mode in range(len(system.hours)):
        for job in range(at.PREVENTIVE + 1):
            hours += system.hours[mode, job] * work.history[at.FIRST_ACCOUNT + mode * at.ACCOUNT_COLUMNS + job]
    return hours


@inlined
def _add_to_sums(work: Work, policy: int, opens_block: bool) -> None:
    """A block's first value is taken off the rest, so that the variance keeps its digits."""
    sums = work.sums[policy]
    for column in range(len(work.kept)):
        value = work.history[work.kept[column]]
        if opens_block:
            sums[column, 0] = value
            sums[column, 1] = 0.0
            sums[column, 2] = 0.0
        deviation = value - sums[column, 0]
        sums[column, 1] += deviation
        sums[column, 2] += deviation * deviation


@inlined
def _close_block(work: Work, size: int, out: np.ndarray) -> None:
    for policy in range(len(work.sums)):
        for column in range(len(work.kept)):
            sums = work.sums[policy, column]
            out[0, policy, column] = sums[1] + size * sums[0]
            out[1, policy, column] = max(sums[2] - sums[1] * sums[1] / size, 0.0)


@outlined
def sum_entries(watch: Watch, first: int, end: int, history: int, policy: int, rate: float) -> int:
    """Sum the entries from `first` to `end`, drop those that aren't to be kept, and return where the log now ends."""
    year = 0
    kept = first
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
            entry.history = history
            entry.policy = policy
            watch.entries[kept] = entry
            kept += 1
    return kept


@outlined
def _spend(watch: Watch, entry: Entry, history: int, year: int, rate: float) -> None:
    """What is paid for while it lasts, such as a crew, is spread over the years that it spans."""
    price = watch.spent[entry.account, entry.kind]
    spending = watch.spending[history]
    is_planned = watch.is_planned[entry.kind]
    if not entry.duration:
        spending[0, year] += price * entry.amount
        spending[1, year] += price * entry.discounted
        spending[2, year] += price * entry.amount * is_planned
        return
    price *= entry.amount / entry.duration
    began = entry.time - entry.duration
    until = entry.time
    while year >= 0 and until > began:
        since = max(began, watch.edges[year - 1]) if year else began
        spending[0, year] += price * (until - since)
        spending[2, year] += price * (until - since) * is_planned
        if rate > 0:
            spending[1, year] -= price * math.exp(-rate * since) * math.expm1(-rate * (until - since)) / rate
        else:
            spending[1, year] += price * (until - since)
        year = year - 1
        until = since
