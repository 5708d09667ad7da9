"""Run a user's own simulator, once for each replication, on seeds that all policies share."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt.errors import ImpossiblePlanError
from maintopt.evaluators.base import Replications, Simulator
from maintopt.evaluators.custom import calling
from maintopt.evaluators.custom.calling import UsersCode
from maintopt.problems.custom.problem import CustomProblem
from maintopt.schema import policies
from maintopt.schema.policies import Policy
from maintopt.support import limits


class CustomEvaluator(Simulator):
    problem: CustomProblem
    default_search = 40, 25
    batch_size = 64
    needs_processes = True

    @property
    def default_replications(self) -> Replications:
        return Replications(100, 100, 1_000)

    def load_plugins(self) -> None:
        _ = self._code

    def sampler(self, policies: Sequence[Policy]) -> "_Sampler":
        return _Sampler(self._code, list(policies))

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        # Timing a trial would run the user's code here, where a crash takes the run with it.
        return 1e-3

    @cached_property
    def _code(self) -> UsersCode:
        return calling.load(self.problem, "policy, rng")


@dataclass
class _Sampler:
    code: UsersCode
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
            return [[math.nan] * len(self.code.metrics)] * len(replications)

    def _run(self, policy: Policy, stream: int, replication: int) -> list[float]:
        rng = np.random.default_rng([stream, replication])
        answer = self.code.answer(policy, policies.copied(policy), rng)
        for name, metric in self.code.metrics.items():
            value = answer[name]
            if not isinstance(value, numbers.Real | np.bool_) or not abs(float(value)) <= limits.MAGNITUDE:
                raise self.code.not_finite(name, value, policy)
            if metric.kind == "probability" and value not in (0, 1):
                remedy = "Return true or false, or declare it a share."
                raise self.code.fault(f"{value} for the probability '{name}'. {remedy}", policy)
            if metric.kind == "share" and not 0 <= float(value) <= 1:
                raise self.code.not_a_share(name, value, policy)
        return [float(answer[name]) for name in self.code.metrics]
