"""A study as it is written: the tables of a study file, each checked on its own."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator

from maintopt.problems import fields
from maintopt.problems.base import Problem
from maintopt.problems.fields import Table, Text
from maintopt.studies import models
from maintopt.studies.settings import Search, Simulation


class Definition(Table):
    title: Text = ""
    seed: Annotated[int, BeforeValidator(fields.count_within(0, 2**63 - 1, "as a seed"))] = 1
    problem: Annotated[Problem, PlainValidator(models.read_problem)]
    policy: dict[str, Any] = Field(default_factory=dict)
    search: Search = Field(default_factory=Search)
    simulation: Simulation = Field(default_factory=Simulation)
