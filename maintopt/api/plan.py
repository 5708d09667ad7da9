"""A plan as users get it."""

from collections.abc import Iterable
from dataclasses import fields
from typing import SupportsIndex, overload

from maintopt.results import plans
from maintopt.views import notebook, text
from maintopt.views.blocks import as_html


class Plan(plans.Plan):
    """A policy with its metrics, and how sure each of them is. It shows as a table in a notebook."""

    def _repr_html_(self) -> str:
        return as_html(text.plan_view(self))


def public(plan: plans.Plan) -> Plan:
    return Plan(**{field.name: getattr(plan, field.name) for field in fields(plan)})


class Plans(list[Plan]):
    """A list of plans, which shows as a table in a notebook."""

    def _repr_html_(self) -> str:
        return as_html(notebook.plans_view(self))

    @overload
    def __getitem__(self, index: SupportsIndex) -> Plan: ...
    @overload
    def __getitem__(self, index: slice) -> "Plans": ...
    def __getitem__(self, index: SupportsIndex | slice) -> "Plan | Plans":
        return Plans(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)


def public_plans(found: Iterable[plans.Plan]) -> Plans:
    return Plans(map(public, found))
