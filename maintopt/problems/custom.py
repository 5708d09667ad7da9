"""The `custom` model: a user's own simulator, with the metrics that it declares."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from maintopt import plugins
from maintopt.errors import InputError, Key, under
from maintopt.problems import fields, policies, words
from maintopt.problems.base import Problem
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.facets.wording import Wording
from maintopt.problems.metrics import Metric
from maintopt.problems.policies import Policy
from maintopt.problems.quantities.kinds import TABLE, TEXT, declared
from maintopt.problems.ranges import Decisions
from maintopt.problems.system import MODEL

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
    """A value that JSON and TOML can both hold."""
    if isinstance(value, Mapping):
        return fields.checked_table(value, dict.fromkeys(map(fields.text, value), _plain))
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


class CustomProblem(Problem):
    """`simulator(policy, rng, **parameters)` returns one replication's metrics, by name."""

    model: Annotated[Literal["custom"], MODEL] = "custom"
    simulator: Annotated[
        Any, declared(TEXT, "The function that simulates one history, as `file.py:name`.", plugins.check_reference)
    ]
    declared_metrics: Annotated[
        dict[str, dict[str, Any]],
        declared(TABLE, "Each metric that it returns, and which way is better.", _read_metrics, alias="metrics"),
    ]
    parameters: Annotated[dict[str, Any], declared(TABLE, "Further arguments for the simulator.")] = Field(
        default_factory=dict
    )

    plugin_keys = ("simulator",)
    rounds = False

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        return {name: Metric(**keys) for name, keys in self.declared_metrics.items()}

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return tuple(self.metrics)[:2]

    @property
    def total_cost(self) -> str | None:
        return "cost" if "cost" in self.metrics and self.metrics["cost"].better == "lower" else None

    @cached_property
    def accounts(self) -> Accounts:
        return Accounts(prices_failures=self.total_cost is not None)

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
                else:
                    bounded = isinstance(value, Mapping) and "choices" not in value
                    decisions.read((*path, key), value, fields.number if bounded else _plain)

        read((), self.read_policy(table))
        return decisions

    def clauses(self, policy: Policy) -> list[Clause]:
        found = []
        for path, value in policies.leaves(policy):
            policies.put(settings := dict[str, Any](), path, value)
            found.append(Clause(None, policies.label(path), settings))
        return found
