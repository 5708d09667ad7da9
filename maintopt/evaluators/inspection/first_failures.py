"""The part of the basic model's figures that is estimated by conditioning: the first system failure."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from maintopt.errors import Key
from maintopt.evaluators.base import Adviser, Conditioner
from maintopt.evaluators.inspection import packing
from maintopt.evaluators.inspection.samplers import ConditionalSampler
from maintopt.evaluators.inspection.vector import layout
from maintopt.problems.inspection.facets.readings import column
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import TIMES
from maintopt.schema.policies import Policy

_LARGEST_TAIL = 20_000
"""A group's units times those that it can spare. Past this, its tail costs more than it is worth."""


class FirstFailures(Conditioner, Adviser):
    problem: InspectionProblem
    batch_size = 256

    @cached_property
    def columns(self) -> list[str]:
        return list(self._weights)

    def covers(self, policy: Policy) -> bool:
        return any(self.problem.required.values()) and self.covers_with(policy, self.problem.rules(policy))

    def covers_with(self, policy: Policy, rules: list[Rule]) -> bool:
        """Say the same as `covers`, given the policy's rules."""
        pairs = zip(self.problem.required.values(), rules)
        tails = [rule.units * (rule.units - required) for required, rule in pairs if required]
        return bool(tails) and max(tails) <= _LARGEST_TAIL and self.problem.is_basic(policy, rules)

    def sampler(self, policies: Sequence[Policy]) -> ConditionalSampler:
        batch, _ = packing.pack_policies(self.problem, policies, [self.problem.rules(policy) for policy in policies])
        return ConditionalSampler(self._system, batch, np.column_stack(list(self._weights.values())))

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        units = sum(rule.units for rule in self.problem.rules(policies[0]))
        return 6e-9 * (units + 2) * max(len(self.problem.schedule(policy)) for policy in (policies[0], policies[-1]))

    def advises_on(self, path: Key) -> bool:
        return path == (TIMES,)

    def suggestions(self, policies: Sequence[Policy], rng: Generator) -> list[Policy]:
        """Schedules of about as many inspections, in which each interval has the same share of the avoidable risk.

        With s units to spare, an interval's risk grows as its length to the power s + 1. Equal shares are then best.
        """
        found: list[Policy] = [{} for _ in policies]
        rows = [row for row, policy in enumerate(policies) if self.covers(policy)]
        if not rows:
            return found
        sampler = self.sampler([policies[row] for row in rows])
        profile = sampler.profile(int(rng.integers(2**63)))
        batch = sampler.batch
        changes = rng.normal(size=len(rows)) * rng.choice([0.03, 0.1, 0.3], len(rows))
        for row, (first, end), change in zip(rows, pairwise(batch.first_time), changes):
            avoidable, squares = profile[:, first:end]
            total = avoidable.sum()
            if total > 0:
                reach = np.cumsum([0, *(avoidable / total + 1e-9) ** (1 / (1 + squares.sum() / total))])
                count = max(round((end - first) * math.exp(change) + rng.uniform(-1, 1)), 1)
                shares = (np.arange(1, count) + rng.uniform(-0.2, 0.2)) * (reach[-1] / count)
                found[row] = {TIMES: np.interp(shares, reach, [0, *batch.times[first:end]])}
        return found

    @cached_property
    def _system(self) -> layout.System:
        return layout.pack_system(self.problem)

    @cached_property
    def _weights(self) -> dict[str, np.ndarray]:
        """Each column, as a sum of the kernel's own."""
        problem = self.problem
        stopping = {name: group for name, group in problem.groups.items() if group.required}
        own = np.eye(1 + 2 * len(stopping))
        plain = own[1::2]
        discounted = own[2::2]
        spent = problem.opportunistic_inspection_cost * discounted.sum(axis=0)
        weights = {
            "cost": spent + [group.system_failure_cost for group in stopping.values()] @ discounted,
            "maintenance_cost": spent,
            "reliability": own[0],
            "system_failures": plain.sum(axis=0),
            "unreliability": plain.sum(axis=0),
        }
        if problem.long_run:  # its other columns are rates
            return weights
        weights["system_failures, discounted"] = discounted.sum(axis=0)
        for name, first, second in zip(stopping, plain, discounted):
            weights[column(name, "system_failures")] = first
            if problem.discount_rate:
                weights[column(name, "system_failures", discounted=True)] = second
        return weights
