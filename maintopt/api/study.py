"""A study: a problem, what is open in its policy, and how to search it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from maintopt.errors import InputError, under
from maintopt.evaluators.base import Evaluator, Simulator
from maintopt.problems import fields
from maintopt.problems.base import Problem
from maintopt.problems.fields import Table, Text
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import Decisions
from maintopt.runs.execution import Execution
from maintopt.studies import models
from maintopt.studies.goals import Goals, metric_name, read_constraint
from maintopt.studies.settings import Search, Simulation

if TYPE_CHECKING:
    from maintopt.api.result import Result
    from maintopt.results.plans import Plan

EVOLUTIONARY = ("ga", "nsga2")


class Study(Table):
    """Everything that a study file says. It is checked when it is made, without running any plug-in."""

    title: Text = ""
    seed: Annotated[int, BeforeValidator(fields.count_within(0, 2**63 - 1, "as a seed"))] = 1
    problem: Annotated[Problem, PlainValidator(models.read_problem)]
    policy: dict[str, Any] = Field(default_factory=dict)
    search: Search = Field(default_factory=Search)
    simulation: Simulation = Field(default_factory=Simulation)

    def evaluate(
        self,
        policies: Iterable[Mapping[str, Any]] | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        progress: bool = False,
    ) -> list["Plan"]:
        """Score whole policies on common draws; with none given, the study's own `[policy]`."""
        from maintopt.runs.evaluation import evaluate

        return evaluate(self, policies, Execution(jobs, scheduler, progress))

    def run(
        self,
        out: str | Path | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        overwrite: bool = False,
        progress: bool = False,
    ) -> "Result":
        """Search, and validate the front. With `out`, keep the run in that folder."""
        from maintopt.runs.runner import start

        result = start(self, out, overwrite, Execution(jobs, scheduler, progress))
        result._require_front()
        return result

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        for part in ("_decisions", "_goals", "_algorithm", "_start_policies"):
            getattr(self, part)
        return self

    @cached_property
    def _evaluator(self) -> Evaluator:
        return models.evaluator_for(self.problem)

    @cached_property
    def _decisions(self) -> Decisions:
        with under("policy"):
            return self.problem.read_decisions(self.policy)

    @cached_property
    def _goals(self) -> Goals:
        problem, search = self.problem, self.search
        default = problem.default_objectives
        single = ("ga", *self._evaluator.algorithms)
        if search.algorithm and self._named_algorithm in single:
            default = (problem.total_cost or default[0],)
        with under("search", "objectives"):
            given = default if search.objectives is None else search.objectives
            objectives = fields.listed(lambda name: metric_name(problem, name), given)
            if not objectives or len(set(objectives)) < len(objectives):
                raise InputError(f"must name one or more different metrics of: {', '.join(problem.metrics)}.")
        with under("search", "constraints"):
            constraints = fields.listed(lambda text: read_constraint(problem, text), search.constraints)
        return Goals(problem, objectives, constraints)

    @cached_property
    def _named_algorithm(self) -> str:
        with under("search", "algorithm"):
            known = fields.word(*EVOLUTIONARY, "exhaustive", *self._evaluator.algorithms, nsgaii="nsga2")
            return known(self.search.algorithm)

    @cached_property
    def _algorithm(self) -> str:
        goals = self._goals
        if self.search.algorithm is None:
            return "ga" if len(goals.names) == 1 else "nsga2"
        name = self._named_algorithm
        if name == "ga" and len(goals.names) > 1:
            raise InputError('ga takes one objective. Keep one, or use "nsga2".', "search", "algorithm")
        if name in self._evaluator.algorithms:
            remedy = 'Remove it, or use algorithm = "ga" or "nsga2".'
            if goals.names != (self.problem.total_cost,):
                raise InputError(f"{name} minimises {self.problem.total_cost} alone. {remedy}", "search", "objectives")
            for key in ("constraints", "encoding"):
                if getattr(self.search, key):
                    raise InputError(f"{name} takes no {key}. {remedy}", "search", key)
        return name

    @cached_property
    def _start_policies(self) -> list[Policy]:
        """Each start plan, laid over the values that `[policy]` fixes."""
        fixed = _values_only(self.policy, self._decisions)
        with under("search", "start"):
            return fields.listed(
                lambda plan: self.problem.read_policy(self.problem.overlay(fixed, plan)), self.search.start
            )

    def _resolved(self) -> "Study":
        """The study with every default written out, so that it means the same in any later release."""
        evaluator, search = self._evaluator, self.search
        settled: dict[str, Any] = {"objectives": self._goals.names, "algorithm": self._algorithm}
        if self._algorithm in EVOLUTIONARY:
            population, generations = evaluator.default_search
            if search.max_evaluations:  # a small budget goes further in more generations
                population = min(population, max(search.max_evaluations // 25, 8))
            settled["population"] = search.population or population
            if not (search.max_evaluations or search.max_seconds or search.stall_generations):
                settled["generations"] = search.generations or generations
        return self.model_copy(update={"search": search.model_copy(update=settled), "simulation": self._simulation})

    @cached_property
    def _simulation(self) -> Simulation:
        evaluator, given = self._evaluator, self.simulation
        if not isinstance(evaluator, Simulator):
            return given
        replications = given.replications or evaluator.default_replications[0]
        fresh = given.validation_replications or max(evaluator.default_replications[1], replications)
        return Simulation(replications=replications, validation_replications=fresh)


def _values_only(table: Mapping[str, Any], decisions: Decisions, path: tuple = ()) -> Policy:
    """The keys of `[policy]` that hold no range."""
    values = {}
    for key, value in table.items():
        here = (*path, key)
        inside = [ranged for ranged in decisions.ranges if ranged[: len(here)] == here]
        if not inside:
            values[key] = value
        elif here not in inside and all(isinstance(ranged[len(here)], str) for ranged in inside):
            values |= {key: nested} if (nested := _values_only(value, decisions, here)) else {}
    return values
