"""Run a user's own simulator, on seeds that all policies share."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.errors import ImpossiblePlanError
from maintopt.evaluators.base import Replications, Simulator
from maintopt.evaluators.custom import calling
from maintopt.evaluators.custom.calling import UsersCode
from maintopt.problems.custom.problem import CustomProblem
from maintopt.schema import policies
from maintopt.schema.policies import Policy
from maintopt.support import limits

_MOST_IN_A_CALL = 16_384


class CustomEvaluator(Simulator):
    problem: CustomProblem
    default_search = 40, 25
    batch_size = 64
    needs_processes = True

    @property
    def default_replications(self) -> Replications:
        return Replications(100, 100, 1_000)

    def load_plugins(self, policies: Sequence[Policy] = ()) -> None:
        _ = self._code

    def sampler(self, policies: Sequence[Policy]) -> "_Sampler":
        returned = list(self._code.metrics)
        columns = [returned.index(self.problem.source_of(name)) for name in self.columns]
        return _Sampler(self._code, list(policies), self.problem.vectorised, columns)

    @property
    def histories_at_once(self) -> int:
        return _MOST_IN_A_CALL if self.problem.vectorised else 0

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        # Timing a trial would run the user's code here, where a crash takes the run with it.
        return 1e-3

    @cached_property
    def _code(self) -> UsersCode:
        return calling.load(self.problem, "policy, rng, count" if self.problem.vectorised else "policy, rng")


@dataclass
class _Sampler:
    code: UsersCode
    policies: list[Policy]
    vectorised: bool
    columns: list[int]
    """Which of the returned metrics fills each column."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        starts = range(0, last - first, block)
        blocks = np.zeros((len(starts), 2, len(self.policies), len(self.columns)))
        for row, policy in enumerate(self.policies):
            values = self._histories(policy, stream, range(first, last))[self.columns]
            if block == 1:
                blocks[:, 0, row] = values.T
                continue
            for number, start in enumerate(starts):
                own = np.ascontiguousarray(values[:, start : start + block])
                blocks[number, 0, row] = own.sum(axis=1)
                blocks[number, 1, row] = own.var(axis=1) * own.shape[1]
        return blocks

    def _histories(self, policy: Policy, stream: int, replications: range) -> np.ndarray:
        """Return [metric, history]."""
        try:
            if self.vectorised:
                return self._all_at_once(policy, stream, replications)
            return np.transpose([self._one(policy, stream, replication) for replication in replications])
        except ImpossiblePlanError:
            return np.full((len(self.code.metrics), len(replications)), math.nan)

    def _one(self, policy: Policy, stream: int, replication: int) -> list[float]:
        rng = np.random.default_rng([stream, replication])
        answer = self.code.answer(policy, policies.copied(policy), rng)
        for name in self.code.metrics:
            self._check(name, answer[name], policy)
        return [float(answer[name]) for name in self.code.metrics]

    def _all_at_once(self, policy: Policy, stream: int, replications: range) -> np.ndarray:
        count = len(replications)
        rng = np.random.default_rng([stream, replications.start])
        answer = self.code.answer(policy, policies.copied(policy), rng, count)
        remedy = f"Return an array with one value for each of the {count} histories."
        values = np.array(self.code.arrays(answer, (count,), remedy, policy), float)
        for name, own in zip(self.code.metrics, values):
            # If any value is unusable, then one of these is.
            for value in (own.min(), own.max(), own[np.abs(own - 0.5).argmin()]):
                self._check(name, float(value), policy)
        return values

    def _check(self, name: str, value: Any, policy: Policy) -> None:
        kind = self.code.metrics[name].kind
        if not isinstance(value, numbers.Real | np.bool_) or not abs(float(value)) <= limits.MAGNITUDE:
            raise self.code.not_finite(name, value, policy)
        if kind == "probability" and value not in (0, 1):
            remedy = "Return true or false, or declare it a share."
            raise self.code.fault(f"{value} for the probability '{name}'. {remedy}", policy)
        if kind == "share" and not 0 <= float(value) <= 1:
            raise self.code.not_a_share(name, value, policy)
