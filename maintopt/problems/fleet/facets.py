"""A fleet's plan in plain words."""

import math
from collections import defaultdict
from collections.abc import Iterable

from maintopt.problems.clauses import Clause
from maintopt.problems.facets.wording import Wording
from maintopt.problems.fleet.fleet import YEAR, Fleet
from maintopt.schema import words
from maintopt.schema.policies import Policy

_MOST_NAMED = 5


class FleetWording(Wording):
    system: Fleet
    sums_up_rules = True

    @property
    def costs_cover_the_period(self) -> bool:
        return False

    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        year = clause.settings[YEAR]
        if year == math.inf:
            return ["do not renew it in this plan"]
        after = ", after this plan" if year > self.system.years else ""
        return [f"renew it in {self.system.plan_years.year_in_words(year - 1)}{after}"]

    def sentences(self, clauses: Iterable[Clause], policy: Policy) -> list[str]:
        """Return a sentence for each year, which names its dearest renewals."""
        assets = self.system.groups
        by_year = defaultdict[float, list[str]](list)
        for clause in clauses:
            by_year[clause.settings[YEAR]].append(str(clause.group))
        left = by_year.pop(math.inf, [])
        said = []
        for year, names in sorted(by_year.items()):
            names.sort(key=lambda name: -assets[name].units * assets[name].preventive_cost)
            if len(names) > _MOST_NAMED + 1:
                names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
            said.append(f"In {self.system.plan_years.year_in_words(int(year) - 1)}, renew {words.series(names)}.")
        if left:
            which = words.series(left) if len(left) <= _MOST_NAMED else f"{len(left):,} assets"
            said.append(f"Do not renew {which} in this plan.")
        return said

    def gist(self, policy: Policy) -> str:
        years = [policy[name][YEAR] for name in self.system.groups]
        renewed = f"{sum(year < math.inf for year in years):,} of {words.counted(len(years), 'asset')}"
        return f"renews {renewed}, {years.count(1):,} in the first year"
