"""Selection and survival for GA and NSGA-II, by pymoo or by DEAP.

An engine keeps no state. A generation is decided by its population, their crowding distances and one
generator, which is all that a checkpoint needs for an exact resume.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from maintopt.operators.adapters import seeded_globals

Mating = Callable[[int], np.ndarray]
"""A number of pairs in; [pair, 2] positions in the population out."""


class Engine(ABC):
    """Objectives are [member, objective], finite, lower being better. A violation of 0 is feasible."""

    def __init__(self, algorithm: str) -> None:
        self.pareto = algorithm == "nsga2"

    @abstractmethod
    def survive(
        self, objectives: np.ndarray, violation: np.ndarray, count: int, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the `count` survivors, and their crowding distances."""

    @abstractmethod
    def mating(self, objectives: np.ndarray, violation: np.ndarray, crowding: np.ndarray, rng: Generator) -> Mating:
        """Tournaments among a population."""


class PymooEngine(Engine):
    def __init__(self, algorithm: str) -> None:
        super().__init__(algorithm)
        if self.pareto:
            from pymoo.algorithms.moo.nsga2 import NSGA2 as Algorithm
        else:
            from pymoo.algorithms.soo.nonconvex.ga import GA as Algorithm
        self._algorithm, self._problem = Algorithm(), Problem(n_ieq_constr=1)

    def survive(
        self, objectives: np.ndarray, violation: np.ndarray, count: int, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        if self.pareto:
            return self._ranked_and_crowded(objectives, violation, count, rng)
        members = self._population(objectives, violation, np.zeros(len(violation)))
        options = {"n_survive": count, "random_state": rng, "return_indices": True}
        kept = self._algorithm.survival.do(self._problem, members, **options)
        return np.array(kept), members[kept].get("crowding").astype(float)

    def mating(self, objectives: np.ndarray, violation: np.ndarray, crowding: np.ndarray, rng: Generator) -> Mating:
        members, algorithm = self._population(objectives, violation, crowding), self._algorithm
        algorithm.random_state = rng
        options = {"to_pop": False, "algorithm": algorithm, "random_state": rng}
        return lambda pairs: algorithm.mating.selection.do(self._problem, members, pairs, 2, **options)

    def _ranked_and_crowded(
        self, objectives: np.ndarray, violation: np.ndarray, count: int, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """pymoo's sorting and crowding on arrays. Its objects for each member would cost five times as much."""
        survival, crowding = self._algorithm.survival, np.zeros(len(violation))
        feasible, kept = np.flatnonzero(violation <= 0), list[int]()
        for front in survival.nds.do(objectives[feasible], n_stop_if_ranked=count) if len(feasible) else ():
            rows, room = rng.permutation(feasible[front]), count - len(kept)
            crowding[rows] = survival.crowding_func.do(objectives[rows], n_remove=max(len(rows) - room, 0))
            kept += rows[np.argsort(-crowding[rows], kind="stable")[:room]].tolist()
        kept += np.argsort(violation, kind="stable")[len(feasible) : count].tolist()
        return np.array(kept), crowding[kept]

    @staticmethod
    def _population(objectives: np.ndarray, violation: np.ndarray, crowding: np.ndarray) -> Population:
        return Population.new(F=objectives, CV=violation[:, None], crowding=crowding)


class DeapEngine(Engine):
    def survive(
        self, objectives: np.ndarray, violation: np.ndarray, count: int, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        from deap import tools

        members = self._members(objectives, np.zeros(len(violation)))
        # DEAP knows no constraints, so the infeasible come last, in the order of their violation.
        feasible = [member for member in members if not violation[member.position]]
        kept = (tools.selNSGA2 if self.pareto else tools.selBest)(feasible, count) if feasible else []
        kept += [members[i] for i in np.argsort(violation, kind="stable")[len(feasible) : count]]
        return np.array([member.position for member in kept]), np.array([m.fitness.crowding_dist for m in kept])

    def mating(self, objectives: np.ndarray, violation: np.ndarray, crowding: np.ndarray, rng: Generator) -> Mating:
        from deap import tools

        # Worse than any feasible member in every objective, by its violation (Deb, 2000).
        order = np.unique(np.append(violation, 0), return_inverse=True)[1][:-1, None]
        beyond = objectives.max(axis=0) + (1 + np.abs(objectives).max(axis=0)) * order
        members = self._members(np.where(order > 0, beyond, objectives), crowding)

        def choose(pairs: int) -> np.ndarray:
            with seeded_globals(rng):
                if self.pareto:
                    pool = members * (2 * pairs // len(members) + 5)  # it takes fewer than it is given, in fours
                    winners = tools.selTournamentDCD(pool, 2 * pairs)[: 2 * pairs]
                else:
                    winners = tools.selTournament(members, 2 * pairs, tournsize=2)
            return np.array([member.position for member in winners]).reshape(pairs, 2)

        return choose

    @staticmethod
    def _members(objectives: np.ndarray, crowding: np.ndarray) -> list[Any]:
        members = []
        for position, (values, distance) in enumerate(zip(objectives.tolist(), crowding.tolist())):
            fitness = _fitness_class(len(values))(values)
            fitness.crowding_dist = distance
            members.append(SimpleNamespace(position=position, fitness=fitness))
        return members


@cache
def _fitness_class(objectives: int) -> type:
    from deap import base

    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * objectives})


ENGINES: dict[str, type[Engine]] = {"pymoo": PymooEngine, "deap": DeapEngine}
