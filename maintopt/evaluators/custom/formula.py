"""Call a user's own formula, which gives a policy's metrics with no noise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.errors import ImpossiblePlanError, PluginError
from maintopt.evaluators.base import ClosedForm
from maintopt.evaluators.custom import calling
from maintopt.evaluators.custom.calling import UsersCode
from maintopt.problems.custom.problem import CustomProblem
from maintopt.problems.metrics import Metric
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.support import limits

_ROUNDING = 1e-12


class FormulaEvaluator(ClosedForm):
    problem: CustomProblem
    default_search = 100, 300

    def load_plugins(self, policies: Sequence[Policy] = ()) -> None:
        _ = self._formula

    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        return self._formula(policies)

    @property
    def portable(self) -> Callable[[Sequence[Policy]], np.ndarray] | None:
        # The last bits of a vectorised function may depend on the size of its batch, so that is never split.
        return None if self.problem.vectorised else self._formula

    @cached_property
    def _formula(self) -> "_Formula":
        return _Formula(calling.load(self.problem, "policy"), self.problem.vectorised)


@dataclass
class _Formula:
    code: UsersCode
    vectorised: bool

    def __call__(self, batch: Sequence[Policy]) -> np.ndarray:
        """Return [policy, metric]. The row of a policy that the function rules out is NaN."""
        values = np.full((len(batch), len(self.code.metrics)), math.nan)
        possible = np.ones(len(batch), bool)
        try:
            values[:] = self._all_at_once(batch) if self.vectorised else self._one_by_one(batch, possible)
        except ImpossiblePlanError:  # which of the batch it meant can only be found by asking for each
            values[:] = self._one_by_one(batch, possible)
        for column, (name, metric) in enumerate(self.code.metrics.items()):
            self._refuse_unusable(name, metric, values[:, column], possible, batch)
            if metric.is_chance:
                values[:, column] = values[:, column].clip(0, 1)
        return values

    def _one_by_one(self, batch: Sequence[Policy], possible: np.ndarray) -> np.ndarray:
        """Return [policy, metric], and mark in `possible` the policies that the function rules out."""
        values = np.full((len(batch), len(self.code.metrics)), math.nan)
        for row, policy in enumerate(batch):
            try:
                if self.vectorised:
                    values[row] = self._all_at_once([policy])[0]
                else:
                    values[row] = self._answer(policies.copied(policy), (), policy)
            except ImpossiblePlanError:
                possible[row] = False
        return values

    def _all_at_once(self, batch: Sequence[Policy]) -> np.ndarray:
        return np.transpose(self._answer(_stacked(batch), (len(batch),), batch[0] if len(batch) == 1 else None))

    def _answer(self, argument: Policy, shape: tuple[int, ...], policy: Policy | None) -> list[np.ndarray]:
        """Call the function, and return each metric as an array of that shape. Errors name the policy, if given."""
        remedy = f"Return one value for each policy, in the shape {shape}." if shape else "Return one number."
        return self.code.arrays(self.code.answer(policy, argument), shape, remedy, policy)

    def _refuse_unusable(
        self, name: str, metric: Metric, values: np.ndarray, possible: np.ndarray, batch: Sequence[Policy]
    ) -> None:
        is_finite = np.abs(values) <= limits.MAGNITUDE
        usable = np.abs(values - 0.5) <= 0.5 + _ROUNDING if metric.is_chance else is_finite
        if (usable | ~possible).all():
            return
        row = int((usable | ~possible).argmin())
        if is_finite[row]:
            raise self.code.not_a_share(name, values[row], batch[row])
        raise self.code.not_finite(name, float(values[row]), batch[row])


def _stacked(batch: Sequence[Policy]) -> Policy:
    """Return one policy whose values are arrays, with a row for each policy of the batch."""
    for policy in batch:
        if not isinstance(policy, dict) or policy.keys() != batch[0].keys():
            raise PluginError(
                "a vectorised function needs the same keys in every policy, and these differ: "
                f"{fields.shown(batch[0])} and {fields.shown(policy)}. Give both every key, or set vectorised = false."
            )
    stacked = {}
    for key, first in batch[0].items():
        values = [policy[key] for policy in batch]
        stacked[key] = _stacked(values) if isinstance(first, dict) else _array_of(values)
    return stacked


def _array_of(values: list[Any]) -> np.ndarray:
    """Lists of different lengths stay lists, and numbers beside text stay numbers, in an array of objects."""
    try:
        array = np.array(values)
    except ValueError:
        return np.fromiter(values, object, len(values))
    if array.dtype.kind == "U":
        as_given = np.array(values, object)
        if not all(isinstance(item, str) for item in as_given.flat):
            return as_given
    return array
