"""Price the quick kernel's histories, and sum them block by block."""

import numpy as np

from maintopt.evaluators.inspection.packing import Batch
from maintopt.evaluators.inspection.vector import layout as at
from maintopt.evaluators.inspection.vector.layout import System
from maintopt.evaluators.inspection.vector.workspace import Workspace
from maintopt.jit.lanes import WIDTH, load, spread, store, where
from maintopt.jit.subroutines import inlined


@inlined
def price_histories(system: System, batch: Batch, work: Workspace, policy: int) -> None:
    """Turn the groups' tallies into the metrics."""
    history = work.history
    rules = batch.rules[policy]
    offset = at.DISCOUNTED if system.rate > 0 else 0
    spent = spread(batch.fixed_cost[policy])
    penalties = failures = discounted_failures = downtime = spread(0.0)
    hidden_units = 0
    for index in range(len(rules)):
        group = system.groups[index]
        plain = at.FIRST_GROUP + index * (at.DISCOUNTED + offset)
        charged = plain + offset
        spent = spent + load(history, charged + at.REPAIRS) * group.repairs
        spent = spent + load(history, charged + at.REPLACEMENTS) * group.replacements
        spent = spent + load(history, charged + at.PREVENTIVE) * group.preventive_replacements
        penalties = penalties + load(history, charged + at.DOWNTIME) * group.downtime
        penalties = penalties + load(history, charged + at.GROUP_FAILURES) * group.system_failures
        failures = failures + load(history, plain + at.GROUP_FAILURES)
        discounted_failures = discounted_failures + load(history, charged + at.GROUP_FAILURES)
        if group.required < rules[index].units:
            hidden_units += rules[index].units
            downtime = downtime + load(history, plain + at.DOWNTIME)
    spent = spent + discounted_failures * system.opportunistic_cost
    store(history, at.COST, spent + penalties)
    store(history, at.MAINTENANCE_COST, spent)
    counted = 0.0 if system.conditioned else 1.0
    store(history, at.RELIABILITY, where(failures == 0.0, counted, 0.0))
    store(history, at.UNRELIABILITY, where(failures == 0.0, 0.0, counted))
    store(history, at.FAILURES, failures)
    store(history, at.DISCOUNTED_FAILURES, discounted_failures)
    store(history, at.AVAILABILITY, 1.0 - downtime * (1 / (max(hidden_units, 1) * system.duration)))


@inlined
def add_to_sums(work: Workspace, policy: int, opens_block: bool, wanted: int) -> None:
    columns = len(work.history)
    for column in range(columns):
        row = 2 * (policy * columns + column)
        if opens_block:
            work.shift[policy, column] = work.history[column, 0]
            store(work.sums, row, 0.0)
            store(work.sums, row + 1, 0.0)
        for position in range(wanted, WIDTH):  # lanes past the block's end add nothing
            work.history[column, position] = work.shift[policy, column]
        deviation = load(work.history, column) - work.shift[policy, column]
        store(work.sums, row, load(work.sums, row) + deviation)
        store(work.sums, row + 1, load(work.sums, row + 1) + deviation * deviation)


@inlined
def close_block(work: Workspace, size: int, out: np.ndarray) -> None:
    policies, columns = work.shift.shape
    for policy in range(policies):
        for column in range(columns):
            row = 2 * (policy * columns + column)
            total = squares = 0.0
            for position in range(WIDTH):
                total += work.sums[row, position]
                squares += work.sums[row + 1, position]
            out[0, policy, column] = total + size * work.shift[policy, column]
            out[1, policy, column] = max(squares - total * total / size, 0.0)
