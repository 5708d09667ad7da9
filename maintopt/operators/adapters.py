"""Use DEAP's and pymoo's operators on a gene. What they return is rounded and clipped to fit it."""

import random
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from maintopt.errors import InputError
from maintopt.operators.binary import Binary
from maintopt.operators.genes import Gene

_global_generator = threading.RLock()


@contextmanager
def seeded_globals(rng: Generator) -> Iterator[None]:
    """Seed Python's global generator, which DEAP uses, and put its state back afterwards. Threads take turns."""
    with _global_generator:
        state = random.getstate()
        random.seed(int(rng.integers(2**63)))
        try:
            yield
        finally:
            random.setstate(state)


class Adapter(ABC):
    def __call__(self, gene: Gene, parents: list[np.ndarray], rng: Generator) -> np.ndarray:
        """Return a child's row from one parent's or two."""
        children = self._vary(gene, [gene.numbers(row) for row in parents], rng)
        child = np.asarray(children[rng.integers(len(children))], float)
        if np.isnan(child).any():
            raise ValueError("the operator returned NaN")
        return gene.from_numbers(child)

    @abstractmethod
    def _vary(self, gene: Gene, parents: list[np.ndarray], rng: Generator) -> Any: ...


def from_deap(function: Callable, **parameters: Any) -> Adapter:
    """Return one of DEAP's operators as a gene's crossover or mutation.

    Args:
        function: A `cx…` or `mut…` function of `deap.tools`.
        parameters: Its further arguments.

    Raises:
        InputError: `function` isn't a function.
    """
    if not callable(function):
        raise InputError("from_deap needs a function such as deap.tools.mutGaussian, not the result of a call.")
    return _Deap(function, parameters)


def from_pymoo(operator: Any) -> Adapter:
    """Return one of pymoo's operators as a gene's crossover or mutation.

    Args:
        operator: A `Crossover` or `Mutation` object, such as `SBX(eta=15)`.

    Raises:
        InputError: `operator` is a class, or no operator.
    """
    if isinstance(operator, type) or not hasattr(operator, "do"):
        raise InputError("from_pymoo needs an operator object, as in from_pymoo(SBX(eta=15)).")
    return _Pymoo(operator)


class _Deap(Adapter):
    def __init__(self, function: Callable, parameters: dict[str, Any]) -> None:
        self.function = function
        self.parameters = parameters

    def _vary(self, gene: Gene, parents: list[np.ndarray], rng: Generator) -> Any:
        if gene.length and min(map(len, parents)) < min(len(parents), gene.width):
            return parents  # a list too short to cut
        with seeded_globals(rng):
            return self.function(*(parent.tolist() for parent in parents), **self.parameters)


class _Pymoo(Adapter):
    def __init__(self, operator: Any) -> None:
        self.operator = operator

    def _vary(self, gene: Gene, parents: list[np.ndarray], rng: Generator) -> Any:
        # pymoo's operators need equal lengths, so lists are varied over the length that they share.
        shared = min(map(len, parents))
        if not shared:
            return parents
        heads = np.array([parent[:shared] for parent in parents], bool if isinstance(gene, Binary) else float)
        problem = Problem(n_var=shared, xl=gene.low, xu=gene.high)
        population = Population.new(X=heads)
        pairing = {"parents": np.array([[0, 1]])} if len(parents) == 2 else {}
        children = self.operator(problem, population, random_state=rng, **pairing).get("X")
        return [np.concatenate([child, parent[shared:]]) for child, parent in zip(children, parents)]
