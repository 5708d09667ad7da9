"""The `custom` model: a user's own simulator or formula, with the metrics that it declares."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from maintopt.errors import InputError, Key, under
from maintopt.problems.base import Problem
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.facets.wording import Wording
from maintopt.problems.features import Features
from maintopt.problems.metrics import Metric
from maintopt.problems.system import MODEL
from maintopt.problems.tails import TAILS, with_tails
from maintopt.schema import fields, policies, words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import FLAG, TABLE, TEXT, declared
from maintopt.schema.ranges import Decisions, read_plain_range
from maintopt.support import plugins

_better = fields.word("lower", "higher", min="lower", minimize="lower", max="higher", maximize="higher")
_kind = fields.word("number", "money", "probability", "share", "count")


def _read_metrics(table: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(table, Mapping) or not table:
        raise InputError('must name each metric and its better direction, as in { cost = "lower" }.')
    declared = {}
    for name, given in table.items():
        with under(name):
            if not isinstance(given, Mapping):
                given = {"better": _better(given)}
            declared[name] = {"kind": "number"} | fields.checked_table(
                given, {"better": _better, "kind": _kind, "rare_event": fields.positive}
            )
            if "better" not in declared[name]:
                raise InputError('is missing. Write "lower" or "higher".', "better")
    return declared


def _plain(value: Any) -> Any:
    """Return a value that JSON and TOML can both hold."""
    if isinstance(value, Mapping):
        return fields.checked_table(value, dict.fromkeys(map(fields.text, value), _plain))
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "biu":
        return value.tolist()  # nothing in it needs a check, and a long array would be slow to walk through
    if fields.is_list(value):
        return fields.listed(_plain, value)
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    if not isinstance(value, str | int | float) or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"must be a number, text, true, false, a list or a table, not {fields.shown(value)}.")
    return math.inf if value == "inf" else value


class _OwnWords(Wording):
    """The user's keys stand as they were written."""

    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        settings = [f"Set {clause.topic} to {words.setting(value)}." for _, value in policies.leaves(clause.settings)]
        return settings or [f"Leave {clause.topic} out."]

    def decision_name(self, key: str) -> tuple[str, str]:
        return key, ""

    def long_list(self, name: str, values: list[Any]) -> str:
        return f"{name} {words.setting(values)}"


class CustomProblem(Problem):
    """A problem whose metrics come from a user's own code, which returns them by name.

    That is either `simulator(policy, rng, **parameters)`, which gives one replication's metrics, or
    `function(policy, **parameters)`, which has no noise. If it is `vectorised`, a simulator is
    `simulator(policy, rng, count, **parameters)`, and gives an array of `count` values for each metric.
    """

    model: Annotated[Literal["custom"], MODEL] = "custom"
    simulator: Annotated[
        Any,
        declared(
            TEXT,
            "The function that simulates one history, as `file.py:name`.",
            read=plugins.check_optional_reference,
            default="this or `function` is required",
        ),
    ] = None
    function: Annotated[
        Any,
        declared(
            TEXT, "A formula with no noise, as `file.py:name`.", read=plugins.check_optional_reference, default="none"
        ),
    ] = None
    vectorised: Annotated[
        bool,
        declared(
            FLAG, "Whether `simulator` gives many histories in one call, or `function` takes many policies at once."
        ),
    ] = False
    declared_metrics: Annotated[
        dict[str, dict[str, Any]],
        declared(TABLE, "Each metric that it returns, and which way is better.", _read_metrics, alias="metrics"),
    ]
    parameters: Annotated[dict[str, Any], declared(TABLE, "Further arguments for the simulator or function.")] = Field(
        default_factory=dict
    )

    tails: Annotated[tuple[str, ...], TAILS] = ()

    plugin_keys = ("simulator", "function")
    optional_keys = ("vectorised", "tails")

    @model_validator(mode="after")
    def _names_its_code_once(self) -> Self:
        if self.simulator is None and self.function is None:
            raise InputError("is missing. Add it, or `function` for a formula with no noise.", "simulator")
        if self.simulator is not None and self.function is not None:
            raise InputError("can't stand beside simulator. Keep one of the two.", "function")
        _ = self.metrics
        return self

    @cached_property
    def features(self) -> Features:
        if self.function is None:
            return Features(users_code="simulator", has_round_times=False)
        return Features(
            users_code="function",
            has_round_times=False,
            weighs_cost_against_risk=False,
            has_planners_figures=False,
            has_a_known_shape=False,
        )

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        return with_tails(self.returned_metrics, self.tails, self.why_not_in_a_history)

    @property
    def returned_metrics(self) -> dict[str, Metric]:
        return {name: Metric(**keys) for name, keys in self.declared_metrics.items()}

    def with_tails(self, names: Iterable[str]) -> Problem:
        return self.model_copy(update={"tails": (*self.tails, *names)})

    def why_not_in_a_history(self, metric: str) -> str:
        return "" if self.function is None else "a function has no noise. Use the metric itself, or a simulator."

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return tuple(self.metrics)[:2]

    @property
    def total_cost(self) -> str | None:
        return "cost" if "cost" in self.metrics and self.metrics["cost"].better == "lower" else None

    @cached_property
    def accounts(self) -> Accounts:
        return Accounts(prices_failures=self.total_cost is not None and self.function is None)

    @cached_property
    def wording(self) -> Wording:
        return _OwnWords(self)

    def as_dict(self) -> dict[str, Any]:
        with under("problem", "parameters"):
            return super().as_dict() | {"parameters": _plain(self.parameters)}

    def read_policy(self, policy: Any) -> Policy:
        if not isinstance(policy, Mapping):
            raise InputError(f"must be a table of keys and values, not {fields.shown(policy)}.")
        return _plain(policy)

    def read_decisions(self, table: Any) -> Decisions:
        decisions = Decisions()

        def read(path: Key, part: Mapping) -> None:
            for key, value in part.items():
                if isinstance(value, Mapping) and not value.keys() & {"min", "max", "choices"}:
                    read((*path, key), value)
                elif isinstance(value, Mapping):
                    with under(*path, key):
                        decisions.ranges[(*path, key)] = read_plain_range(value, _plain)
                else:
                    policies.put(decisions.fixed, (*path, key), value)

        read((), self.read_policy(table))
        decisions.separable = all(len(path) <= 2 for path in decisions.ranges)
        return decisions

    def clauses(self, policy: Policy) -> list[Clause]:
        found = []
        for path, value in policies.leaves(policy):
            settings: Policy = {}
            policies.put(settings, path, value)
            found.append(Clause(None, policies.label(path), settings))
        return found
