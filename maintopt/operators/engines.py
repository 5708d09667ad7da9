"""Who survives a generation, as pymoo or DEAP decides it, and the tournaments that choose parents.

An engine keeps no state. A generation is decided by its population, their crowding distances and one
generator, which is all that a checkpoint needs for an exact resume.

The survivors are those of NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), NSGA-III (Deb and Jain, 2014) or
SMS-EMOA (Beume, Naujoks and Emmerich, 2007).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator

Mating = Callable[[int], np.ndarray]
"""A number of pairs in; [pair, 2] positions in the population out."""


class Engine(ABC):
    """Objectives are [member, objective], finite, lower being better. A violation of 0 is feasible."""

    def __init__(self, algorithm: str) -> None:
        self.algorithm = algorithm

    def survive(
        self, objectives: np.ndarray, violation: np.ndarray, count: int, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions of the `count` survivors, and their crowding distances.

        The infeasible come last, in the order of their violation. With one objective, the best comes first.
        """
        feasible = np.flatnonzero(violation <= 0)
        crowding = np.zeros(len(violation))
        kept = np.zeros(0, int)
        if len(feasible):
            chosen, distances = self._choose(objectives[feasible], min(count, len(feasible)), rng)
            kept = feasible[chosen]
            crowding[kept] = distances
        kept = np.concatenate([kept, np.argsort(violation, kind="stable")[len(feasible) : count]])
        return kept, crowding[kept]

    def mating(self, objectives: np.ndarray, violation: np.ndarray, crowding: np.ndarray, rng: Generator) -> Mating:
        """Return tournaments of two, which go by violation, then by dominance, then by crowding (Deb, 2002).

        The libraries' own are not used. DEAP's draw from the global generator, which all threads share, and
        pymoo's take longer than a quick formula does.
        """

        def choose(pairs: int) -> np.ndarray:
            first, second = rng.integers(len(violation), size=(2, pairs, 2))
            is_better = (objectives[second] < objectives[first]).any(axis=-1)
            is_worse = (objectives[second] > objectives[first]).any(axis=-1)
            second_wins = np.where(is_better == is_worse, crowding[second] > crowding[first], is_better)
            either_is_infeasible = (violation[first] > 0) | (violation[second] > 0)
            second_wins = np.where(either_is_infeasible, violation[second] < violation[first], second_wins)
            return np.where(second_wins, second, first)

        return choose

    @abstractmethod
    def _choose(self, objectives: np.ndarray, count: int, rng: Generator) -> tuple[Any, Any]:
        """Return the positions of `count` survivors among feasible members, and their crowding distances."""


class PymooEngine(Engine):
    def _choose(self, objectives: np.ndarray, count: int, rng: Generator) -> tuple[Any, Any]:
        if self.algorithm == "nsga2":
            return self._ranked_and_crowded(objectives, count, rng)
        if objectives.shape[1] == 1:
            return np.argsort(objectives[:, 0], kind="stable")[:count], 0.0
        from pymoo.core.population import Population
        from pymoo.core.problem import Problem

        members = Population.new(F=objectives)
        options = {"n_survive": count, "random_state": rng, "return_indices": True}
        return self._survival(objectives.shape[1], count).do(
            Problem(n_obj=objectives.shape[1]), members, **options
        ), 0.0

    def _survival(self, objectives: int, count: int) -> Any:
        """Return a new one each time, since NSGA-III's would remember earlier generations."""
        if self.algorithm == "nsga3":
            from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival

            return ReferenceDirectionSurvival(_directions(objectives, count))
        from pymoo.algorithms.moo.sms import LeastHypervolumeContributionSurvival

        return LeastHypervolumeContributionSurvival()

    @staticmethod
    def _ranked_and_crowded(objectives: np.ndarray, count: int, rng: Generator) -> tuple[Any, Any]:
        """Use pymoo's sorting and crowding on arrays. Its objects for each member would cost five times as much."""
        from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

        survival = RankAndCrowding()
        crowding = np.zeros(len(objectives))
        kept: list[int] = []
        for front in survival.nds.do(objectives, n_stop_if_ranked=count):
            rows = rng.permutation(front)
            room = count - len(kept)
            crowding[rows] = survival.crowding_func.do(objectives[rows], n_remove=max(len(rows) - room, 0))
            kept += rows[np.argsort(-crowding[rows], kind="stable")[:room]].tolist()
        return kept, crowding[kept]


class DeapEngine(Engine):
    def _choose(self, objectives: np.ndarray, count: int, rng: Generator) -> tuple[Any, Any]:
        from deap import tools

        members = []
        for position, values in enumerate(objectives.tolist()):
            fitness = _fitness_class(len(values))(values)
            fitness.crowding_dist = 0.0
            members.append(SimpleNamespace(position=position, fitness=fitness))
        kept = (tools.selNSGA2 if self.algorithm == "nsga2" else tools.selBest)(members, count)
        return [member.position for member in kept], [member.fitness.crowding_dist for member in kept]


@cache
def _directions(objectives: int, most: int) -> np.ndarray:
    """Return Das and Dennis's even reference directions: as many as there is room for, and at least the axes."""
    from pymoo.util.reference_direction import das_dennis, get_partition_closest_to_points

    return das_dennis(max(get_partition_closest_to_points(most, objectives), 1), objectives)


@cache
def _fitness_class(objectives: int) -> type:
    from deap import base

    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * objectives})


ENGINES: dict[str, type[Engine]] = {"pymoo": PymooEngine, "deap": DeapEngine}
