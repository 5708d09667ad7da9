"""Run a user's own simulator, once for each replication, on seeds that all policies share."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.errors import ImpossiblePlanError, PluginError
from maintopt.evaluators.base import Replications, Simulator
from maintopt.problems.custom.problem import CustomProblem
from maintopt.problems.metrics import Metric
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.support import limits, plugins


class CustomEvaluator(Simulator):
    problem: CustomProblem
    default_search = 40, 25
    batch_size = 64
    needs_processes = True

    @property
    def default_replications(self) -> Replications:
        return Replications(100, 100, 1_000)

    def load_plugins(self) -> None:
        if not callable(self._function):
            raise PluginError(f"{self.problem.simulator} is not a function. Name one that takes (policy, rng).")

    def sampler(self, policies: Sequence[Policy]) -> "_Sampler":
        return _Sampler(self._function, self.problem.metrics, self.problem.parameters, list(policies))

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        # Timing a trial would run the user's code here, where a crash takes the run with it.
        return 1e-3

    @cached_property
    def _function(self) -> Callable:
        return plugins.load(self.problem.simulator)


@dataclass
class _Sampler:
    function: Callable
    metrics: dict[str, Metric]
    parameters: dict[str, Any]
    policies: list[Policy]

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        blocks = []
        for start in range(first, last, block):
            replications = range(start, min(start + block, last))
            values = np.array([self._runs(policy, stream, replications) for policy in self.policies])
            values = np.ascontiguousarray(values.swapaxes(1, 2))
            blocks.append([values.sum(axis=2), values.var(axis=2) * len(replications)])
        return np.array(blocks)

    def _runs(self, policy: Policy, stream: int, replications: range) -> list[list[float]]:
        try:
            return [self._run(policy, stream, replication) for replication in replications]
        except ImpossiblePlanError:
            return [[math.nan] * len(self.metrics)] * len(replications)

    def _run(self, policy: Policy, stream: int, replication: int) -> list[float]:
        rng = np.random.default_rng([stream, replication])
        try:
            result = self.function(policies.copied(policy), rng, **self.parameters)
        except ImpossiblePlanError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"the simulator raised at {plugins.blame(error, self.function)}", policy) from error
        if fault := self._fault(result):
            raise PluginError(f"the simulator at {plugins.locate(self.function)} returned {fault}", policy)
        return [float(result[name]) for name in self.metrics]

    def _fault(self, result: Any) -> str | None:
        if not isinstance(result, Mapping):
            return f"{fields.shown(result)}. Return a dictionary with {', '.join(self.metrics)}."
        for name, metric in self.metrics.items():
            if name not in result:
                return f"no '{name}'. Return every metric in problem.metrics."
            value = result[name]
            if not isinstance(value, numbers.Real | np.bool_) or not abs(float(value)) <= limits.MAGNITUDE:
                return f"{'NaN' if value != value else fields.shown(value)} for '{name}'. {plugins.FINITE_REMEDY}"
            if metric.kind == "probability" and value not in (0, 1):
                return f"{value} for the probability '{name}'. Return true or false, or declare it a share."
            if metric.kind == "share" and not 0 <= float(value) <= 1:
                return f"{value} for the share '{name}'. Return a number from 0 to 1."
        return None
