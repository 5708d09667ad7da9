"""Call a user's simulator or formula, and say what is wrong with its answer."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.errors import ImpossiblePlanError, PluginError
from maintopt.problems.custom.problem import CustomProblem
from maintopt.problems.metrics import Metric
from maintopt.schema import fields
from maintopt.schema.policies import Policy
from maintopt.support import plugins


@dataclass
class UsersCode:
    """Each error names the `policy` at fault, unless that is None."""

    function: Callable
    key: str
    """`simulator` or `function`."""
    metrics: dict[str, Metric]
    parameters: dict[str, Any]

    def answer(self, policy: Policy | None, *arguments: Any) -> Mapping[str, Any]:
        """Call the function, and return its answer if that has every metric."""
        try:
            answer = self.function(*arguments, **self.parameters)
        except ImpossiblePlanError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"the {self.key} raised at {plugins.blame(error, self.function)}", policy) from error
        if type(answer) is not dict and not isinstance(answer, Mapping):  # the first test is far quicker
            raise self.fault(f"{fields.shown(answer)}. Return a dictionary with {', '.join(self.metrics)}.", policy)
        for name in self.metrics:
            if name not in answer:
                raise self.fault(f"no '{name}'. Return every metric in problem.metrics.", policy)
        return answer

    def arrays(
        self, answer: Mapping[str, Any], shape: tuple[int, ...], remedy: str, policy: Policy | None
    ) -> list[np.ndarray]:
        """Return each metric of an answer as an array. `remedy` is that for another shape."""
        values = []
        for name in self.metrics:
            value = _as_numbers(answer[name])
            if value is None:
                raise self.fault(f"{fields.shown(answer[name])} for '{name}'. Return real numbers.", policy)
            if value.shape != shape:
                raise self.fault(f"the shape {value.shape} for '{name}'. {remedy}", policy)
            values.append(value)
        return values

    def fault(self, returned: str, policy: Policy | None) -> PluginError:
        return PluginError(f"the {self.key} at {plugins.locate(self.function)} returned {returned}", policy)

    def not_finite(self, name: str, value: Any, policy: Policy) -> PluginError:
        is_nan = isinstance(value, numbers.Real) and math.isnan(value)
        return self.fault(f"{'NaN' if is_nan else fields.shown(value)} for '{name}'. {plugins.FINITE_REMEDY}", policy)

    def not_a_share(self, name: str, value: Any, policy: Policy) -> PluginError:
        return self.fault(f"{value} for the {self.metrics[name].kind} '{name}'. Return a number from 0 to 1.", policy)


def load(problem: CustomProblem, takes: str) -> UsersCode:
    """Load the code that a problem names. `takes` lists its arguments, for the error if it is no function."""
    key = problem.features.users_code
    reference = getattr(problem, key)
    function = plugins.load(reference)
    if not callable(function):
        raise PluginError(f"{reference} is not a function. Name one that takes ({takes}).")
    return UsersCode(function, key, problem.returned_metrics, problem.parameters)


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
