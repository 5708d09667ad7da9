"""Call a user's own formula, which gives a policy's metrics with no noise."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.errors import ImpossiblePlanError, PluginError
from maintopt.evaluators.base import ClosedForm
from maintopt.problems.custom.problem import CustomProblem
from maintopt.problems.metrics import Metric
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.support import limits, plugins

_ROUNDING = 1e-12


class FormulaEvaluator(ClosedForm):
    problem: CustomProblem
    default_search = 100, 300

    def load_plugins(self) -> None:
        if not callable(self._function):
            raise PluginError(f"{self.problem.function} is not a function. Name one that takes (policy).")

    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        return self._formula(policies)

    @property
    def portable(self) -> Callable[[Sequence[Policy]], np.ndarray] | None:
        # The last bits of a vectorised function may depend on the size of its batch, so that is never split.
        return None if self.problem.vectorised else self._formula

    @cached_property
    def _function(self) -> Callable:
        return plugins.load(self.problem.function)

    @cached_property
    def _formula(self) -> "_Formula":
        return _Formula(self._function, self.problem.metrics, self.problem.parameters, self.problem.vectorised)


@dataclass
class _Formula:
    function: Callable
    metrics: dict[str, Metric]
    parameters: dict[str, Any]
    vectorised: bool

    def __call__(self, batch: Sequence[Policy]) -> np.ndarray:
        """Return [policy, metric]. The row of a policy that the function rules out is NaN."""
        values = np.full((len(batch), len(self.metrics)), math.nan)
        possible = np.ones(len(batch), bool)
        try:
            values[:] = self._all_at_once(batch) if self.vectorised else self._one_by_one(batch, possible)
        except ImpossiblePlanError:  # which of the batch it meant can only be found by asking for each
            values[:] = self._one_by_one(batch, possible)
        for column, (name, metric) in enumerate(self.metrics.items()):
            self._refuse_unusable(name, metric, values[:, column], possible, batch)
            if metric.is_chance:
                values[:, column] = values[:, column].clip(0, 1)
        return values

    def _one_by_one(self, batch: Sequence[Policy], possible: np.ndarray) -> np.ndarray:
        """Return [policy, metric], and mark in `possible` the policies that the function rules out."""
        values = np.full((len(batch), len(self.metrics)), math.nan)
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
        try:
            answer = self.function(argument, **self.parameters)
        except ImpossiblePlanError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"the function raised at {plugins.blame(error, self.function)}", policy) from error
        if type(answer) is not dict and not isinstance(answer, Mapping):
            raise self._fault(f"{fields.shown(answer)}. Return a dictionary with {', '.join(self.metrics)}.", policy)
        values = []
        for name in self.metrics:
            if name not in answer:
                raise self._fault(f"no '{name}'. Return every metric in problem.metrics.", policy)
            if (value := _as_numbers(answer[name])) is None:
                raise self._fault(f"{fields.shown(answer[name])} for '{name}'. Return real numbers.", policy)
            if value.shape != shape:
                remedy = f"Return one value for each policy, in the shape {shape}." if shape else "Return one number."
                raise self._fault(f"the shape {value.shape} for '{name}'. {remedy}", policy)
            values.append(value)
        return values

    def _refuse_unusable(
        self, name: str, metric: Metric, values: np.ndarray, possible: np.ndarray, batch: Sequence[Policy]
    ) -> None:
        is_finite = np.abs(values) <= limits.MAGNITUDE
        usable = np.abs(values - 0.5) <= 0.5 + _ROUNDING if metric.is_chance else is_finite
        if (usable | ~possible).all():
            return
        row = int((usable | ~possible).argmin())
        if is_finite[row]:
            raise self._fault(f"{values[row]} for the {metric.kind} '{name}'. Return a number from 0 to 1.", batch[row])
        said = "NaN" if math.isnan(values[row]) else values[row]
        raise self._fault(f"{said} for '{name}'. {plugins.FINITE_REMEDY}", batch[row])

    def _fault(self, returned: str, policy: Policy | None) -> PluginError:
        return PluginError(f"the function at {plugins.locate(self.function)} returned {returned}", policy)


def _as_numbers(value: Any) -> np.ndarray | None:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            return array
        if array.dtype.kind == "O":  # such as fractions, or whole numbers of any size
            return np.reshape([float(item) for item in array.flat], array.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    return None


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
