"""The `fleet` model: which asset to renew in which year."""

import math
from array import array
from collections.abc import Hashable
from functools import cached_property
from hashlib import blake2b
from typing import Any

from maintopt.errors import InputError, Key
from maintopt.problems.clauses import Clause
from maintopt.problems.fleet.asset import year_of_the_plan
from maintopt.problems.fleet.facets import FleetWording
from maintopt.problems.fleet.fleet import YEAR, Fleet
from maintopt.problems.fleet.service import FleetService
from maintopt.problems.fleet.warnings import FleetWarnings
from maintopt.schema import fields, policies, ranges
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import COUNT
from maintopt.schema.ranges import Choices, Decisions


class FleetProblem(Fleet):
    """Many independent assets, each of which is renewed in some year of the plan or left until after it."""

    @cached_property
    def wording(self) -> FleetWording:
        return FleetWording(self)

    @cached_property
    def warnings(self) -> FleetWarnings:
        return FleetWarnings(self)

    @cached_property
    def service(self) -> FleetService:
        return FleetService(self)

    def read_policy(self, policy: Any) -> Policy:
        """An asset that the policy leaves out is renewed as late as it may be."""
        checks = dict.fromkeys(self.groups, self._check_rule)
        given = fields.checked_table(self.spread(policy), checks, "asset")
        return {name: given.get(name) or {YEAR: years[-1]} for name, years in self._open_years.items()}

    def read_decisions(self, table: Any) -> Decisions:
        given = Decisions()
        decisions = Decisions(separable=True)
        for name, own in fields.table(table, self.groups, "asset").items():
            for key, value in fields.checked_table({name: own}, {name: self._only_the_year}).get(name, {}).items():
                given.read((name, key), value, self._check_year, whole=True)
        for name, allowed in self._open_years.items():
            path = name, YEAR
            year = policies.get(given.fixed, path)
            if year is not None:
                wanted = [year]
            else:
                wanted = ranges.options(given.ranges.get(path, Choices(allowed))) or []
            years = tuple(year for year in wanted if year in allowed)
            if not years:
                raise InputError(f"is outside the asset's earliest and latest. {_which_years(allowed)}", *path)
            if len(years) > 1:
                decisions.ranges[path] = Choices(years)
            else:
                policies.put(decisions.fixed, path, years[0])
        return decisions

    def ranges_written(self, decisions: Decisions) -> list[Key]:
        """An asset that may take any of its years has only been left out."""
        ranges = decisions.ranges.items()
        return [path for path, years in ranges if years != Choices(self._open_years[str(path[0])])]

    def auto_policy(self, given: Decisions, today: Policy | None) -> Policy:
        """Every asset's year is open already."""
        return {}

    def years_under(self, policy: Policy) -> list[float]:
        return [policy[name][YEAR] for name in self.groups]

    def clauses(self, policy: Policy) -> list[Clause]:
        years = zip(self.groups, self.years_under(policy))
        return [Clause(name, YEAR, {YEAR: year}, year < math.inf) for name, year in years]

    def fingerprint(self, policy: Policy) -> Hashable:
        return blake2b(array("d", self.years_under(policy)), digest_size=16).digest()

    def breach(self, policy: Policy) -> tuple[float, str]:
        outside = [name for name in self._with_a_window if policy[name][YEAR] not in self._open_years[name]]
        if not outside:
            return 0.0, ""
        return float(len(outside)), f"{outside[0]} is not renewed between its earliest and latest years"

    @cached_property
    def _open_years(self) -> dict[str, tuple[float, ...]]:
        return {name: self.open_years(asset) for name, asset in self.groups.items()}

    @cached_property
    def _with_a_window(self) -> list[str]:
        return [name for name, asset in self.groups.items() if asset.earliest or asset.latest]

    def _only_the_year(self, rule: Any) -> Any:
        return fields.table(rule, self.rule_keys)

    def _check_rule(self, rule: Any) -> dict[str, float]:
        return fields.checked_table(rule, {YEAR: self._check_year})

    def _check_year(self, value: Any) -> float:
        year = _year_or_never(value)
        if self.years < year < math.inf:
            raise InputError(f"is {year}, but the plan has {self.years} years. For a later one, write inf.")
        return year


_year_or_never = fields.or_never(COUNT.reader(year_of_the_plan))


def _which_years(allowed: tuple[float, ...]) -> str:
    return f"Use one of: {', '.join(map(str, allowed))}."
