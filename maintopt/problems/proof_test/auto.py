"""What may be changed in a protective system, as it follows from its groups."""

from maintopt.problems.offers import Offers
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule
from maintopt.problems.proof_test.system import ProtectiveSystem
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions
from maintopt.support import limits

_FURTHER_UNITS = 2
_PARTIAL_TESTS = (0, 1, 2, 3, 5, 7, 11, 23)
"""Between two full tests. Each count divides the interval evenly into 1, 2, 3, 4, 6, 8, 12 or 24."""
_MOST_TESTS = 120


def auto_policy(system: ProtectiveSystem, given: Decisions, today: Policy | None) -> Policy:
    """Return the keys that a `[policy]` table gains. Those that it has already are `given`, and are left out."""
    offers = Offers(system.time_unit)
    defaults = Rule(units=0)._asdict()
    for name, group in system.groups.items():
        open_keys = {key for key in defaults if not given.gives((name, key))}
        _offer_for_a_group(offers, system, name, group, open_keys)
        for key, value in (today or {}).get(name, {}).items():
            if key in open_keys:
                offers.offer((name, key), [value] if key == "units" else [value, defaults[key]])
    return offers.table()


def _offer_for_a_group(
    offers: Offers, system: ProtectiveSystem, name: str, group: ProtectiveGroup, open_keys: set[str]
) -> None:
    most_units = group.installed
    if "units" in open_keys and group.acquisition_cost and group.required:
        most_units = max(group.installed, group.required + _FURTHER_UNITS)
        offers.offer((name, "units"), range(group.required, most_units + 1))
    if "test_interval" in open_keys:
        shortest = max(min(group.life.typical / 100, system.horizon / 20), system.horizon / _MOST_TESTS)
        shortest = max(shortest, 4 * most_units * group.test_time, 2 * system.horizon / limits.SLOTS)
        offers.offer_times((name, "test_interval"), shortest, max(shortest, system.horizon / 2), by_the_calendar=True)
    if "staggered" in open_keys and most_units > 1:
        offers.offer((name, "staggered"), [False, True])
    if "partial_tests" in open_keys and group.partial_coverage:
        offers.offer((name, "partial_tests"), _PARTIAL_TESTS)
    # Renewal undoes wear, and clears the failures that no test finds.
    can_gain = group.life.wears_out or group.test_coverage < 1
    if "replacement_interval" in open_keys and can_gain and group.replacement_cost:
        soonest = max(min(group.life.typical, system.horizon) / 6, system.horizon / _MOST_TESTS)
        offers.offer_times((name, "replacement_interval"), soonest, system.horizon / 2, by_the_calendar=True)
