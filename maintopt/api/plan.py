"""A plan as users get it."""

from dataclasses import fields

from maintopt.results import plans
from maintopt.views import text
from maintopt.views.blocks import as_html


class Plan(plans.Plan):
    """A policy with its metrics, and how sure each of them is. It shows as a table in a notebook."""

    def _repr_html_(self) -> str:
        return as_html(text.plan_view(self))


def public(plan: plans.Plan) -> Plan:
    return Plan(**{field.name: getattr(plan, field.name) for field in fields(plan)})
