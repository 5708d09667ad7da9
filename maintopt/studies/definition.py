"""A study as it is written: the tables of a study file, each checked on its own."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from maintopt.problems.base import Problem
from maintopt.schema import fields
from maintopt.schema.fields import Table
from maintopt.schema.frozen import FrozenDict, frozen
from maintopt.schema.quantities.kinds import COUNT, TABLE, TEXT, declared
from maintopt.studies import auto, models
from maintopt.studies.settings import Search, Simulation


def _policy(value: Any) -> dict[str, Any]:
    value = auto.as_a_table(value)
    return frozen(fields.table(value, value if isinstance(value, Mapping) else ()))


class Definition(Table):
    title: Annotated[str, declared(TEXT, "What tables, figures and the report call the study.")] = ""
    seed: Annotated[
        int,
        declared(COUNT, "The number that decides every random draw.", fields.count_within(0, 2**63 - 1, "as a seed")),
    ] = 1
    problem: Annotated[Problem, declared(TABLE, "The system and its costs.", models.read_problem)]
    policy: Annotated[
        dict[str, Any],
        declared(
            TABLE,
            'What is fixed, and what is searched. With `"auto"` that follows from the problem.',
            _policy,
            default="the model's defaults",
        ),
    ] = Field(default_factory=FrozenDict)
    search: Annotated[Search, declared(TABLE, "What makes a plan good, and how long to look.")] = Field(
        default_factory=Search
    )
    simulation: Annotated[Simulation, declared(TABLE, "How many histories stand behind each figure.")] = Field(
        default_factory=Simulation
    )
