"""What a worker is sent: some policies, packed for the kernel that suits them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.evaluators.base import Sampler
from maintopt.evaluators.inspection.general import layout as general
from maintopt.evaluators.inspection.general.log import GROUP_INSPECTION, UNIT_INSPECTION, Watch
from maintopt.evaluators.inspection.own_rules.calling import OwnRules
from maintopt.evaluators.inspection.packing import DONE, LOG_FULL, TABLE_FULL, Batch
from maintopt.evaluators.inspection.vector import layout as vector
from maintopt.support import limits


def runaway() -> InputError:
    return InputError(
        f"a history ran past the limit of {limits.EVENTS:,} events. {limits.MIXED_UNITS} "
        "If they do, shorten the horizon, or lower repair_limit so that worn units are replaced.",
        "problem",
        "groups",
    )


@dataclass
class KernelSampler(ABC):
    batch: Batch
    certain: np.ndarray
    """The values of the columns that follow the simulated ones."""
    simulated: int

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        sizes = np.diff([*range(first, last, block), last])
        out = np.zeros((len(sizes), 2, len(self.certain), self.simulated + self.certain.shape[1]))
        if self._simulate(np.uint64(stream), first, last, block, out) != DONE:
            raise runaway()
        out[:, 0, :, self.simulated :] += sizes[:, None, None] * self.certain
        return out

    @abstractmethod
    def _simulate(self, stream: np.uint64, first: int, last: int, block: int, out: np.ndarray) -> int: ...


@dataclass
class VectorSampler(KernelSampler):
    system: vector.System
    kept: np.ndarray | None = None
    """Where each simulated column stands among the kernel's own, unless they are the same."""
    table_rows: int = 1 << 10

    def _simulate(self, stream: np.uint64, first: int, last: int, block: int, out: np.ndarray) -> int:
        from maintopt.evaluators.inspection.vector import draws, kernel, workspace
        from maintopt.jit.compiling import call_compiled

        columns = self.simulated if self.kept is None else self.system.columns
        own = out if self.kept is None else np.zeros((*out.shape[:3], columns))
        work = workspace.Workspace.sized_for(self.batch, columns)
        while True:
            table = draws.DrawTable.empty(self.table_rows + 16 * len(work.unit_keys))
            status = call_compiled(
                kernel.simulate, self.system, self.batch, table, work, stream, first, last, block, own
            )
            if status != TABLE_FULL or table.running.size > limits.STORED_DRAWS / 2:
                break
            self.table_rows *= 4
        if self.kept is not None:
            out[..., : self.simulated] = own[..., self.kept]
        return status


@dataclass
class GeneralSampler(KernelSampler):
    system: general.System
    kept: np.ndarray
    """Where each simulated column stands among the kernel's own, and then each certain one that it adds to."""
    draws: float
    """About how many the batch needs for one replication."""
    watch: Watch
    """It sums each history by year, if there is a budget."""
    side_trips: general.SideTrips
    own_rules: OwnRules

    def _simulate(self, stream: np.uint64, first: int, last: int, block: int, out: np.ndarray) -> int:
        task = stream, first, last, block, out
        status, _ = run_general(
            self.system, self.batch, self.own_rules, self.kept, self.draws, self.watch, task, self.side_trips
        )
        return status


def run_general(
    system: general.System,
    batch: Batch,
    own_rules: OwnRules,
    kept: np.ndarray,
    draws: float,
    watch: Watch,
    task: tuple,
    side_trips: general.SideTrips,
    histories: int = 0,
) -> tuple[int, Watch]:
    """Run the general kernel, with a larger log if need be. Return its status, and what it has logged and summed.

    `histories` is the number of those whose entries are kept.
    """
    from maintopt.evaluators.inspection.general import kernel, state
    from maintopt.jit.compiling import call_compiled

    units = int(batch.first_unit[-1])
    moments = int(np.diff(batch.first_time).max())
    logs_inspections = watch.spending.size > 0 or watch.kept_kinds[[GROUP_INSPECTION, UNIT_INSPECTION]].any()
    room = 0
    if watch.spending.size or watch.largest.size or watch.kept_kinds.any():
        room = 1_000 + 30 * units + 4 * units * histories
        if logs_inspections:
            room += min(len(system.modes) * moments, 2**20) + moments
    calls = own_rules.calls_for(batch)
    while True:
        watch = watch.with_room(room)
        work = state.Work.sized_for(system, batch, kept, draws, watch, side_trips, calls)
        work.now["logs_inspections"] = logs_inspections
        status = call_compiled(kernel.simulate, system, batch, work, watch, *task, variant=work.machines)
        if calls.question[0]["is_at_fault"]:
            raise own_rules.fault_in(calls)
        logged = int(work.now["logged"][0])
        if status != LOG_FULL:
            return status, watch._replace(entries=watch.entries[:logged])
        room = max(4 * room, 2 * logged)


@dataclass
class ConditionalSampler:
    system: vector.System
    batch: Batch
    weights: np.ndarray
    """[the kernel's column, column]: what each of the first adds to each of the second."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        return self._simulate(stream, first, last, block)[0]

    def profile(self, stream: int) -> np.ndarray:
        """Return how the risk is spread over the intervals in a few histories, as in the kernel's workspace."""
        return self._simulate(stream, 0, 1, 1)[1]

    def _simulate(self, stream: int, first: int, last: int, block: int) -> tuple[np.ndarray, np.ndarray]:
        from maintopt.evaluators.inspection.vector import conditioning
        from maintopt.jit.compiling import call_compiled

        out = np.zeros((math.ceil((last - first) / block), 2, len(self.batch.rules), self.weights.shape[1]))
        work = conditioning.Workspace.sized_for(self.system, self.batch)
        task = (np.uint64(stream), first, last, block)
        call_compiled(conditioning.simulate, self.system, self.batch, self.weights, work, *task, out)
        return out, work.profile


@dataclass
class JoinedSampler:
    """Policies in their kernels' order. `order` puts the parts' rows back as they were given."""

    parts: list[Sampler]
    order: np.ndarray

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        return np.concatenate([part(stream, first, last, block) for part in self.parts], axis=2)[:, :, self.order]


def joined(ways: Sequence[Hashable], order: Iterable[int], sampler_of: Callable[[Any, list[int]], Sampler]) -> Sampler:
    """Return one sampler of policies that run in different `ways`. Those of one way are run in the given order."""
    rows: dict[Hashable, list[int]] = {}
    for row in order:
        rows.setdefault(ways[row], []).append(row)
    parts = [sampler_of(way, own) for way, own in rows.items()]
    return JoinedSampler(parts, np.argsort(np.concatenate([*rows.values()])))
