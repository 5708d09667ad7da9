"""Closed forms of the `flow` model, for a whole population at once."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from maintopt.evaluators.base import ClosedForm
from maintopt.problems.flow.problem import FlowProblem
from maintopt.schema.policies import Policy

_FORMS: dict[str, Callable] = {"linear": np.asarray, "logarithmic": np.log1p, "exponential": np.expm1}


class FlowEvaluator(ClosedForm):
    problem: FlowProblem

    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        times = self._mean_times(policies)
        flow = self._flow_distribution(times / times.sum(axis=2, keepdims=True))
        cost = np.add(*self._repair_and_investment(times)).sum(axis=1)
        income = self.problem.horizon * (flow * self.problem.income).sum(axis=1)
        availability = np.minimum(flow[:, 1:].sum(axis=1), 1)
        return np.column_stack([cost - income, cost, availability, (flow * np.arange(flow.shape[1])).sum(axis=1)])

    def costs(self, policy: Policy) -> list[tuple[str | None, str, float]]:
        parts = zip(("repair", "investment"), self._repair_and_investment(self._mean_times([policy])))
        return [(name, kind, float(cost)) for kind, row in parts for name, cost in zip(self.problem.components, row[0])]

    def _mean_times(self, policies: Sequence[Policy]) -> np.ndarray:
        return np.array([[policy[name]["mean_times"] for name in self.problem.components] for policy in policies])

    def _repair_and_investment(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parts = self.problem.components.values()
        effort = np.concatenate([1 / times[..., :1], times[..., 1:]], axis=2)
        repair = np.array([part.repair_cost for part in parts]) * self.problem.horizon / times.sum(axis=2)
        with np.errstate(over="ignore"):
            invested = _FORMS[self.problem.investment](effort * [part.investment_coefficients for part in parts])
            return repair, np.where(invested < 1e300, invested, np.inf).sum(axis=2)

    def _flow_distribution(self, capacities: np.ndarray) -> np.ndarray:
        """Return [policy, flow] from [policy, component, capacity]."""
        edges = list(capacities.swapaxes(0, 1))
        reduction = self.problem.reduction
        for kind, first, second in reduction.merges:
            edges.append((_in_series if kind == "series" else _in_parallel)(edges[first], edges[second]))
        left = [edges[number] for number in reduction.remaining]
        if len(left) == 1:
            return left[0]
        flows = np.empty_like(left[0])
        for row in range(len(flows)):
            joint = np.ones(1)
            for edge in left[::-1]:
                joint = np.multiply.outer(edge[row], joint).ravel()
            flows[row] = np.bincount(self._flow_by_state, joint, flows.shape[1])
        return flows

    @cached_property
    def _flow_by_state(self) -> np.ndarray:
        """The maximum flow in every state of the remaining edges: the capacity of the smallest cut."""
        problem = self.problem
        edges = list(self.problem.reduction.remaining.values())
        inner = sorted({node for edge in edges for node in edge} - {problem.source, problem.sink})
        cuts = set()
        for sides in product((True, False), repeat=len(inner)):
            upstream = {problem.source, *(node for node, side in zip(inner, sides) if side)}
            cuts.add(frozenset(i for i, (start, end) in enumerate(edges) if start in upstream and end not in upstream))
        minimal: list[frozenset[int]] = []
        for cut in sorted(cuts, key=len):
            if not any(other <= cut for other in minimal):
                minimal.append(cut)
        states = len(problem.income)
        capacity = np.indices([states] * len(edges), np.int16, sparse=True)
        flow = np.full([states] * len(edges), states - 1, np.int16)
        for cut in minimal:
            np.minimum(flow, sum(capacity[index] for index in cut), out=flow)
        return flow.ravel().astype(np.intp)


def _at_least(distribution: np.ndarray) -> np.ndarray:
    return np.cumsum(distribution[:, ::-1], axis=1)[:, ::-1]


def _in_series(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the distribution of the smaller capacity."""
    smaller = first * _at_least(second)
    smaller[:, :-1] += second[:, :-1] * _at_least(first)[:, 1:]
    return smaller


def _in_parallel(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the distribution of the summed capacity, capped at the top state."""
    total = np.zeros_like(first)
    top = first.shape[1] - 1
    for state in range(top):
        total[:, state:top] += first[:, state, None] * second[:, : top - state]
    total[:, top] = (first * _at_least(second)[:, ::-1]).sum(axis=1)
    return total
