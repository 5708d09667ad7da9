"""A fleet in service."""

import math
from collections.abc import Mapping
from statistics import median, median_high

from maintopt.problems.ageing.grades import Grades
from maintopt.problems.facets import service
from maintopt.problems.facets.service import Condition, Keys, Service, State, Usual, rounded
from maintopt.problems.fleet.asset import LAST_YEAR
from maintopt.problems.fleet.fleet import YEAR, Fleet
from maintopt.schema import words
from maintopt.schema.dates import nearest_years
from maintopt.schema.policies import Policy


class FleetService(Service):
    days_of_grace = 365  # a renewal has its whole year

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet

    def state(self, policy: Policy) -> State:
        conditions = []
        for name, asset in self._fleet.groups.items():
            replacing = asset.preventive_cost if asset.replacement_cost is None else asset.replacement_cost
            prices = {service.REPAIRED: asset.repair_cost, service.REPLACED: replacing}
            prices[service.PREVENTIVE] = asset.preventive_cost
            mending = service.REPAIRED if asset.repairable else service.REPLACED
            ages = [asset.initial_age] * asset.units
            own = Condition(name, None, asset.present_life, ages, prices, is_renewed_as_a_whole=True, mending=mending)
            if isinstance(asset.life, Grades):
                own.grades = asset.life
                own.running_ages = [0.0] * asset.units
                own.worn = [asset.place_in_its_grades] * asset.units
            conditions.append(own)
        return State(conditions)

    def keys_for(self, state: State, policy: Policy, elapsed: float) -> Keys:
        """Like assets that go together have one age, which is the median of theirs."""
        keys: Keys = {}
        for own, asset in zip(state.conditions, self._fleet.groups.values()):
            keys[*own.path, "installed"] = None
            keys[*own.path, "initial_age"] = rounded(median(own.ages))
            is_renewed = _is_renewed(own, asset.initial_age, elapsed)
            life = asset.when_renewed.life if is_renewed else asset.life
            place = median_high(own.worn)
            if isinstance(life, Grades) and (is_renewed or place != asset.place_in_its_grades):
                keys[*own.path, "grade"] = life.grade_at(int(place))
            if is_renewed and asset.successor:
                keys |= {(*own.path, key): value for key, value in asset.successor.as_dict().items()}
            for key, year in (("earliest", asset.earliest), ("latest", asset.latest)):
                if year and is_renewed:  # the successor is free of them
                    keys[*own.path, key] = Usual(1 if key == "earliest" else LAST_YEAR)
                elif year:
                    keys[*own.path, key] = self._year_from(year, elapsed)
        return keys

    def lost_in_its_keys(self, state: State, policy: Policy) -> list[str]:
        graded = [(own, asset) for own, asset in zip(state.conditions, self._fleet.groups.values()) if own.grades]
        if not graded:
            return []
        worse = [own for own, asset in graded if max(own.worn) > asset.place_in_its_grades]
        notes = [
            f"A worse grade was found for {words.counted(len(worse), 'asset')}. Those with no new one keep theirs."
        ]
        if failed := [own.group for own in worse if own.grades and max(own.worn) == len(own.grades.grades)]:
            notes.append(
                f"By the new grades, {words.some_of(failed)} failed. That counts below once the log has a job."
            )
        return notes

    def carried_on(self, policy: Policy, elapsed: float, state: State, best_ages: Mapping[str, float]) -> Policy:
        """A renewal that was missed is due in the first year. A successor is renewed at its best age."""
        fleet = self._fleet
        carried = dict(policy)
        for own, asset in zip(state.conditions, fleet.groups.values()):
            year = policy.get(own.group, {}).get(YEAR)
            if isinstance(year, int | float):
                if _is_renewed(own, asset.initial_age, elapsed):
                    wait = (best_ages.get(own.group, math.inf) - median(own.ages)) / fleet.year
                    year = max(round(wait), 0) + 1 if wait < fleet.years - 0.5 else math.inf
                else:
                    year = self._year_from(year, elapsed)
                    year = min(year, self._year_from(asset.window[1], elapsed))
                carried[own.group] = {YEAR: year if year <= fleet.years else math.inf}
        return carried

    def past_times(self, group: str | None) -> list[float]:
        return []

    @property
    def can_be_overdue(self) -> bool:
        return True

    def _year_from(self, year: float, elapsed: float) -> float:
        return max(year - nearest_years(elapsed, self._fleet.time_unit), 1)


def _is_renewed(own: Condition, first_age: float, elapsed: float) -> bool:
    return median(own.ages) < (first_age + elapsed) * (1 - 1e-9)
