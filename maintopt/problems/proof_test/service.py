"""A protective system in service."""

from maintopt.problems.facets import service
from maintopt.problems.facets.service import Condition, Keys, Service, State, for_each_unit
from maintopt.problems.in_service import for_unit
from maintopt.problems.proof_test.system import ProtectiveSystem
from maintopt.schema import fields
from maintopt.schema.policies import Policy


class ProofTestService(Service):
    def __init__(self, system: ProtectiveSystem) -> None:
        self._system = system

    def state(self, policy: Policy) -> State:
        conditions = []
        for name, group in self._system.groups.items():
            each = range(self._system.rule(policy, name).units)
            prices = {service.INSPECTED: group.test_cost, service.PARTIAL: group.partial_test_cost}
            prices |= {service.REPAIRED: group.repair_cost}
            prices |= dict.fromkeys((service.REPLACED, service.PREVENTIVE), group.replacement_cost)
            condition = Condition(
                name,
                None,
                group.life,
                ages=[group.age_of(unit) for unit in each],
                prices=prices,
                unwatched=[for_unit(group.last_tested, unit) for unit in each],
                is_renewed_as_a_whole=True,
                is_inspected_by_unit=True,
                mending=service.REPAIRED,
            )
            conditions.append(condition)
        return State(conditions)

    def keys_for(self, state: State, policy: Policy, elapsed: float) -> Keys:
        keys: Keys = {}
        for own, group in zip(state.conditions, self._system.groups.values()):
            if own.ages:
                keys[*own.path, "installed"] = None
                keys[*own.path, "initial_age"] = for_each_unit(own.ages, may_grow="units" in policy.get(own.group, ()))
                keys[*own.path, "last_tested"] = for_each_unit(own.unwatched, may_grow=False)
            if own.ages and group.acquisition_cost:
                keys[*own.path, "installed_units"] = max(len(own.ages), group.installed_units)
        return keys

    def past_times(self, group: str | None) -> list[float]:
        groups = self._system.groups
        chosen = [groups[group]] if group else groups.values()
        times = []
        for own in chosen:
            times += fields.as_a_list(own.last_tested)
            times += fields.as_a_list(own.initial_age)
        return times

    @property
    def can_be_overdue(self) -> bool:
        return any(self.past_times(None))
