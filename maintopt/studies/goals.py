"""Objectives and constraints: what makes one plan better than another. Constraints are parsed, never run."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from maintopt.errors import InputError
from maintopt.problems import tails
from maintopt.problems.base import Problem
from maintopt.problems.budget import BUDGET_USED
from maintopt.problems.metrics import Tail
from maintopt.schema import fields, words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.spelling import Quantity, quantity_in

_SIGNS = re.compile(r"(<=|>=|=<|=>|≤|≥|<|>)")
_KINDS = {"money": kinds.MONEY, "money_rate": kinds.MONEY_RATE, "time": kinds.TIME, "rate": kinds.RATE}
_KINDS["hours"] = kinds.YEARLY_HOURS


@dataclass(frozen=True)
class Constraint:
    metric: str
    at_least: bool
    bound: float
    strict: bool = False

    def __str__(self) -> str:
        if self == WITHIN_THE_BUDGET:
            return "the budget"
        return f"{self.metric} {'>' if self.at_least else '<'}{'' if self.strict else '='} {self.bound:.12g}"

    def slack(self, value: np.ndarray | float) -> np.ndarray:
        """By how much a value clears the bound; negative if it falls short."""
        margin = np.subtract(value, self.bound) * (1 if self.at_least else -1)
        return np.where(margin == 0, -1e-12 * (abs(self.bound) or 1), margin) if self.strict else margin


WITHIN_THE_BUDGET = Constraint(BUDGET_USED, at_least=False, bound=1.0)


def budget_limit(problem: Problem) -> list[Constraint]:
    """Return the constraint that a problem's budget sets, if it has one."""
    return [WITHIN_THE_BUDGET] if BUDGET_USED in problem.metrics and problem.yearly_budget else []


def metric_name(problem: Problem, name: str) -> str:
    if name in problem.metrics:
        return name
    if tail := tails.tail_in(name):
        return _tail_name(problem, tail)
    if why := problem.absent_metrics.get(fields.plain_word(name)):
        raise InputError(why)
    said = {fields.plain_word(problem.wording.name_of(key)): key for key in problem.metrics}
    return said.get(fields.plain_word(name)) or fields.word(*problem.metrics)(name)


def _tail_name(problem: Problem, tail: Tail) -> str:
    name = tail._replace(metric=metric_name(problem, tail.metric)).name
    if name not in problem.metrics:
        with_the_tails_in(problem, [name])  # it may be one that can't be had at all
        raise InputError(f'{name} was not simulated. Add tails = ["{name}"] to [problem], and run the study again.')
    return name


def with_the_tails_in(problem: Problem, texts: Iterable[str]) -> Problem:
    """Return the problem with the tails that some objectives or constraints name among its metrics."""
    names = []
    for written in tails.named_in(texts):
        if written not in problem.metrics and (tail := tails.tail_in(written)):
            names.append(tail._replace(metric=metric_name(problem, tail.metric)).name)
    if set(names) <= problem.metrics.keys():
        return problem
    try:
        wider = problem.with_tails(names)
        _ = wider.metrics
    except InputError as error:
        raise InputError(error.message) from None
    return wider


def read_constraint(problem: Problem, text: str) -> Constraint:
    parts = [part.strip() for part in _SIGNS.split(text)]
    bounds = [None if part in problem.metrics or tails.tail_in(part) else _bound_in(part) for part in parts]
    if len(parts) != 3 or (bounds[0] is None) == (bounds[2] is None):
        example = f"{problem.default_objectives[-1]} >= 0.9"
        remedy = fields.comma_hint(text) or f'Write a metric, >= or <=, and a number: "{example}".'
        raise InputError(f"{text!r} is not a constraint. {remedy}")
    name = parts[0]
    sign = parts[1]
    bound = bounds[2]
    at_least = sign in (">=", "=>", "≥", ">")
    if bound is None:
        name = parts[2]
        bound = bounds[0]
        at_least = not at_least
    metric = metric_name(problem, name)
    try:
        value = _KINDS.get(problem.metrics[metric].kind, kinds.RATIO).reader(fields.number, problem.units)(bound)
    except InputError as error:
        raise InputError(f"the bound of {text!r} {error.message}") from None
    return Constraint(metric, at_least, value, strict=sign in "<>")


def _bound_in(text: str) -> Quantity | None:
    """Read a number with any unit. A bare number with a comma is not taken, as it could be read two ways."""
    quantity = quantity_in(re.sub(r"(?<=\d)_(?=\d)", "", text))
    if quantity and not quantity.unit and "," in text:
        return None
    return quantity


def missing_percent(problem: Problem, constraint: Constraint) -> str:
    """Return what is wrong with a bound above 1 on a chance; "" for any other."""
    if not problem.metrics[constraint.metric].is_chance or constraint.bound <= 1:
        return ""
    meant = f'Did you mean "{replace(constraint, bound=constraint.bound / 100)}", or "{constraint}%"?'
    return f"{constraint} is {'never' if constraint.at_least else 'always'} met, as it lies from 0 to 1. {meant}"


class Goals:
    """Methods take `means`: [policy, column], with the problem's metrics in the first columns."""

    def __init__(self, problem: Problem, objectives: Sequence[str], constraints: Sequence[Constraint]) -> None:
        self.problem = problem
        self.names = tuple(objectives)
        self.constraints = tuple(constraints)
        self.column = {name: index for index, name in enumerate(problem.metrics)}
        self.used = list(dict.fromkeys([*objectives, *(constraint.metric for constraint in constraints)]))
        """The metrics that decide anything."""
        self.signs = np.array([problem.metrics[name].sign for name in objectives])
        """For each objective, the factor that makes lower better."""

    def objectives(self, means: np.ndarray) -> np.ndarray:
        """Return [policy, objective], signed so that lower is better."""
        return means[:, [self.column[name] for name in self.names]] * self.signs

    def slack(self, means: np.ndarray) -> np.ndarray:
        """Return [policy, constraint], each as a share of its bound."""
        slacks = [c.slack(means[:, self.column[c.metric]]) / (abs(c.bound) or 1) for c in self.constraints]
        return np.reshape(slacks, (len(slacks), len(means))).T

    def margin(self, means: np.ndarray, stderr: np.ndarray) -> np.ndarray:
        """By how many standard errors each policy clears its tightest constraint."""
        margin = np.full(len(means), np.inf)
        for constraint in self.constraints:
            column = self.column[constraint.metric]
            slack = constraint.slack(means[:, column])
            error = stderr[:, column]
            certain = np.where(slack >= 0, np.inf, -np.inf)
            margin = np.minimum(margin, np.divide(slack, error, out=certain, where=error > 0))
        return margin

    def breach(self, policies: Iterable[Policy], means: np.ndarray) -> np.ndarray:
        """Return how far each breaks the problem's own rules. A metric that is not finite breaks them."""
        unusable = ~np.isfinite(means[:, : len(self.column)]).all(axis=1)
        return np.array([self.problem.breach(policy)[0] for policy in policies]) + 1e6 * unusable

    def violation(self, policies: Sequence[Policy], means: np.ndarray) -> np.ndarray:
        """Return 0 for a feasible policy; always finite."""
        return self.shortfall(means) + self.breach(policies, means)

    def shortfall(self, means: np.ndarray) -> np.ndarray:
        """Return by how much each policy misses the constraints, in shares of their bounds. It is always finite."""
        return np.fmin(np.maximum(-self.slack(means), 0), 1e100).sum(axis=1)

    def shortfalls(self, policy: Policy, means: Mapping[str, float]) -> list[str]:
        """Return what a plan fails to meet, in words."""
        if all(map(math.isnan, means.values())):
            return ["the simulator calls it impossible"]
        rule = self.problem.breach(policy)[1]
        lines = [rule] if rule else []
        for constraint in self.constraints:
            value = means[constraint.metric]
            slack = float(constraint.slack(value))
            if slack < 0 and constraint == WITHIN_THE_BUDGET:
                lines.append(f"it is {words.figure(100 * -slack, 3)}% over the budget in its tightest year")
            elif slack < 0:
                lines.append(f"it falls short of {constraint} by {words.figure(-slack)}, with {value:.6g}")
        return lines
