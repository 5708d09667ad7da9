"""Score inspection policies with the compiled kernel."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt import limits
from maintopt.errors import InputError
from maintopt.evaluators.base import Event, Simulator
from maintopt.evaluators.inspection import events
from maintopt.evaluators.inspection.staged import staged
from maintopt.evaluators.inspection.vector import layout
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.problems.policies import Policy

_compiled: list[Callable] = []
_compiling = threading.Lock()


class InspectionEvaluator(Simulator):
    problem: InspectionProblem
    algorithms = {"staged": staged}
    default_replications = 5_000, 50_000
    default_search = 100, 60
    block_multiple = 8
    batch_size = 256

    @cached_property
    def columns(self) -> list[str]:
        return layout.simulated_columns(self.problem) + layout.certain_columns(self.problem)

    def prepare(self) -> None:
        if not _compiled:
            self.sampler([{}])(0, 0, 0, 1)

    def sampler(self, policies: Sequence[Policy]) -> "_Sampler":
        return _Sampler(self._system, *layout.pack_policies(self.problem, policies), len(self.columns))

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        ends = (policies[0], policies[-1])
        units = max(sum(rule.units for rule in self.problem.rules(policy)) for policy in ends)
        inspections = max(len(self.problem.schedule(policy)) for policy in ends)
        return 1e-9 * (units + 2) * (inspections + self._failures + 5)

    def history(self, policy: Policy, stream: int, replication: int) -> Iterator[Event]:
        return events.history(self.problem, policy, stream, replication)

    @cached_property
    def _system(self) -> layout.System:
        return layout.pack_system(self.problem)

    @cached_property
    def _failures(self) -> float:
        """Roughly how many system failures a history holds."""
        horizon = self.problem.horizon
        return sum(
            group.required * min(group.failures_within(horizon), 3 * horizon / float(group.life.age_at(1.0)))
            for group in self.problem.groups.values()
        )


@dataclass
class _Sampler:
    system: layout.System
    batch: layout.Batch
    certain: np.ndarray
    columns: int
    table_rows: int = 1 << 10

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        from maintopt.evaluators.inspection.vector import kernel
        from maintopt.evaluators.inspection.vector.draws import DrawTable

        simulated = self.columns - self.certain.shape[1]
        sizes = np.diff([*range(first, last, block), last])
        out = np.zeros((len(sizes), 2, len(self.certain), self.columns))
        out[:, 0, :, simulated:] = sizes[:, None, None] * self.certain
        work = kernel.Workspace.sized_for(self.batch, simulated)
        while True:
            table = DrawTable.empty(self.table_rows + 16 * len(work.unit_keys))
            arguments = self.system, self.batch, table, work, np.uint64(stream), first, last, block, out
            status = _kernel_for(arguments)(*arguments)
            if status == kernel.DONE:
                return out
            if status == kernel.TOO_MANY_EVENTS or table.running.size > limits.STORED_DRAWS / 2:
                raise InputError(
                    f"a history ran past the limit of {limits.EVENTS:,} events. {limits.MIXED_UNITS} "
                    "If they do, shorten the horizon, or lower repair_limit so that worn units are replaced.",
                    "problem",
                    "groups",
                )
            self.table_rows *= 4


def _kernel_for(arguments: tuple) -> Callable:
    with _compiling:
        if not _compiled:
            from maintopt.evaluators.inspection import compiling
            from maintopt.evaluators.inspection.vector import kernel

            _compiled.append(compiling.compile_entry(kernel.simulate, arguments))
    return _compiled[0]
