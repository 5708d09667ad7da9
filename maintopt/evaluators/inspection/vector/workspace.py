"""All that the quick kernel keeps of the histories under way."""

from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import Batch
from maintopt.jit.lanes import Vector, load, rows, store
from maintopt.jit.subroutines import inlined

# Each unit has three rows of times and three of integers.
FAILS_AT, FAILS_AT_DISCOUNTED, DUE_AT = range(3)
REPAIRS_LEFT, SLOT_IF_REPAIRED, SLOT_IF_REPLACED = range(3)
LOG_STEPS = 32
NOW, CLOCK, IF_EARLY = range(3)


class Workspace(NamedTuple):
    times: np.ndarray
    counters: np.ndarray
    unit_keys: np.ndarray
    ranked: np.ndarray  # scratch for order statistics
    stops: np.ndarray  # when each group will next fail the system
    log: np.ndarray  # the times, plain and discounted, of the latest steps
    history: np.ndarray  # the columns of the histories under way
    sums: np.ndarray  # for each policy and column: the sum and the sum of squares, less `shift`
    shift: np.ndarray  # a block's first value, taken off so that the variance keeps its digits
    wanted: np.ndarray  # which groups are simulated for the policy under way

    @classmethod
    def sized_for(cls, batch: Batch, columns: int) -> "Workspace":
        units = int(batch.first_unit[-1])
        policies, groups = batch.rules.shape
        state = rows(3 * units), rows(3 * units, np.int32), rows(units, np.uint64), rows(units), rows(groups)
        sums = rows(2 * policies * columns), np.zeros((policies, columns))
        return cls(*state, rows(3 * LOG_STEPS), rows(columns), *sums, np.zeros(groups, bool))


@inlined
def tally(work: Workspace, column: int, amount: Vector) -> None:
    store(work.history, column, load(work.history, column) + amount)
