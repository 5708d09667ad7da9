"""The name under which a plant's calendar events have their UIDs."""

import json
import uuid
from typing import Any

from maintopt.problems.budgeted import BUDGET_KEYS
from maintopt.schema.fields import Table
from maintopt.schema.quantities.kinds import declarations
from maintopt.studies.resolved import ResolvedStudy

_NOT_OF_THE_PLANT = ("currency", "discount_rate", "horizon", "long_run", "start_date", "tails", *BUDGET_KEYS)


def identity(study: ResolvedStudy) -> uuid.UUID:
    """A plant that has been carried forward is still the one that it was."""
    problem = study.problem
    if problem.earlier_calendar is None:
        return uuid.uuid5(uuid.NAMESPACE_OID, json.dumps([study.title, _without_prices(problem)], sort_keys=True))
    try:
        return uuid.UUID(problem.earlier_calendar)
    except ValueError:  # a name of the user's own
        return uuid.uuid5(uuid.NAMESPACE_OID, problem.earlier_calendar)


def _without_prices(value: Any) -> Any:
    """Return what tells one plant from another: all that its study says of it, but for money and the period."""
    if isinstance(value, Table):
        money = {key for key, declaration in declarations(type(value)).items() if declaration.is_money}
        own = {key: item for key, item in value if key not in money and key not in _NOT_OF_THE_PLANT}
        if modes := own.get("modes"):
            own["modes"] = {name: {key: mode[key] for key in mode.keys() - money} for name, mode in modes.items()}
        # A key at its default is left out, so that a later release's new keys change no UID.
        keys = type(value).model_fields
        return {key: _without_prices(item) for key, item in own.items() if item != keys[key].default}
    if isinstance(value, dict):
        return {key: _without_prices(item) for key, item in value.items()}
    return list(map(_without_prices, value)) if isinstance(value, tuple) else value
