"""The `[search]` and `[simulation]` tables. A key left out gets a default that suits the study."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from maintopt import limits, plugins
from maintopt.errors import InputError
from maintopt.problems import fields
from maintopt.problems.fields import Flag, Table, one_or_more, optional

STOP_RULES = ("generations", "max_evaluations", "max_seconds", "stall_generations")


def _plan(value: Any) -> Any:
    if not isinstance(policy := getattr(value, "policy", value), Mapping):
        raise InputError(f"must be a policy in braces, not {fields.shown(value)}.")
    return policy


_AtLeastOne = Annotated[int | None, optional(fields.count_within(1))]
# A standard error needs two.
_Replications = Annotated[int | None, optional(fields.count_within(2, limits.REPLICATIONS, "replications"))]


class Search(Table):
    """What to optimise, with which algorithm, and when to stop."""

    objectives: Annotated[tuple[str, ...] | None, optional(one_or_more(fields.text))] = None
    constraints: Annotated[tuple[str, ...], BeforeValidator(one_or_more(fields.text))] = ()
    algorithm: Annotated[str | None, optional(fields.text)] = None
    engine: Annotated[str, BeforeValidator(fields.word("pymoo", "deap"))] = "pymoo"
    population: Annotated[int | None, optional(fields.count_within(2, limits.POPULATION, "genomes"))] = None
    generations: _AtLeastOne = None
    max_evaluations: _AtLeastOne = None
    max_seconds: Annotated[float | None, optional(fields.positive)] = None
    stall_generations: _AtLeastOne = None
    until_converged: Flag = False
    start: Annotated[tuple[Any, ...], BeforeValidator(one_or_more(_plan))] = ()
    encoding: Annotated[Any, optional(plugins.check_reference)] = None


class Simulation(Table):
    """How many histories score a policy, and how many fresh ones check the finalists."""

    replications: _Replications = None
    search_replications: _Replications = None
    validation_replications: _Replications = None
    estimator: Annotated[str | None, optional(fields.word("conditional", "counting"))] = None
