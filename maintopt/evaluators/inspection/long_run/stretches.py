"""How far the long run is simulated. That follows from the lives and the plans of a study, and not from its horizon.

Groups that don't bear on one another are simulated apart, each only as far as its own life needs. So a list whose
lives differ a hundredfold costs no more than one whose lives are alike.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.window import FADED
from maintopt.problems.inspection import cycles
from maintopt.problems.inspection.mode import PartKeys
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.schema.policies import Policy

CYCLES = 8
"""Over so many of its longest cycles, the window leaves a rate within 0.25% of the exact one."""
_LIVES_UNWATCHED = 20
"""A failure that is never found is no cycle, and takes longer to settle."""
_USUAL_EVENTS = 600
"""In one history."""
_MOST_EVENTS = 20_000
_MOST_FOR_A_PART = 60
"""This limit holds where it allows a history more events than the one above, as in a long list."""
_LOOKS_IN_AN_EVENT = 8
"""Looking at so many parts takes as long as one failure does."""
_WORK_OF_WEAR = 6
"""Drawing a path of wear takes as long as so many failures do."""
_STEP = 4
"""Each stretch is so many times as long as the next."""
_MOST_REPAIRS = 40_000
"""Of all parts in one history. See `oldest_ages`."""
FEWEST_REPAIRS = 30
"""Of one part."""


class Stretch(NamedTuple):
    """Some modes, by their numbers, that are simulated together from the start to `end`."""

    modes: tuple[int, ...]
    end: float
    furthest: float
    """Where the same modes end if their costs never settle. Only discounting gives that a true answer."""


class _Needs:
    """What one policy asks of the simulation of each mode."""

    def __init__(self, plant: Plant, policy: Policy) -> None:
        self.rules = plant.rules(policy)
        visits = cycles.visits(plant, policy, self.rules)
        shutdowns = cycles.rhythm_of(plant.shutdown_calendar, plant.shutdown_keys(policy))
        self.least, self.ample, self.events = np.zeros((3, len(plant.modes)))
        """The time that its figures need, the time beyond which they gain nothing, and its events in a time unit."""
        for number, (mode, rule, visit) in enumerate(zip(plant.modes, self.rules, visits)):
            if not rule.units:
                continue
            is_unwatched = not visit.period
            lives = _LIVES_UNWATCHED if is_unwatched and plant.can_hide(mode, rule.units) else CYCLES
            self.least[number] = CYCLES * max(cycles.renewal_cycle(mode, rule), visit.period, shutdowns.period)
            self.ample[number] = lives * mode.keys.typical_life
            looks = (1 + rule.units) / visit.gap / _LOOKS_IN_AN_EVENT
            self.events[number] = rule.units * (_jobs(mode, rule) + 1 / shutdowns.gap) + looks


def stretches_for(plant: Plant, policies: Sequence[Policy]) -> list[Stretch]:
    """Return stretches that hold every mode once and suit all the policies, with the longest first."""
    needs = [_Needs(plant, policy) for policy in policies]
    least = np.max([one.least for one in needs], axis=0)
    ample = np.max([one.ample for one in needs], axis=0)
    events = np.max([one.events for one in needs], axis=0)
    parts = np.max([[rule.units for rule in one.rules] for one in needs], axis=0)

    def affordable(modes: list[int], most: float) -> float:
        return max(most, _MOST_FOR_A_PART * parts[modes].sum()) / max(events[modes].sum(), 1e-100)

    def end_of(modes: list[int]) -> float:
        end = min(least[modes].max(), affordable(modes, _MOST_EVENTS))
        end = max(end, min(ample[modes].max(), _USUAL_EVENTS / max(events[modes].sum(), 1e-100)))
        return float(min(end or plant.horizon, _until_all_has_faded(plant)))

    together = [list(range(len(plant.modes)))]
    if all(cycles.are_independent(plant, policy, one.rules) for policy, one in zip(policies, needs)):
        together = [list(modes) for modes in plant.modes_of.values()]
    ends = list(map(end_of, together))
    longest = max(ends)
    by_step: dict[int, list[int]] = defaultdict(list)
    for modes, end in zip(together, ends):
        by_step[math.floor(math.log(longest / end, _STEP))] += modes
    found = []
    for step, modes in sorted(by_step.items()):
        end = longest / _STEP**step
        can_go_on = _until_all_has_faded(plant) <= affordable(modes, _MOST_EVENTS)
        found.append(Stretch(tuple(modes), end, _until_all_has_faded(plant) if can_go_on else end))
    return found


def events_in_a_history(plant: Plant, stretches: Sequence[Stretch], policy: Policy) -> float:
    """Return roughly how much work one history of a policy is, in failures and jobs."""
    needs = _Needs(plant, policy)
    never_renewed = {mode.label for mode in cycles.never_renewed(plant, policy, needs.rules)}
    events = 0.0
    for stretch in stretches:
        for number in stretch.modes:
            mode = plant.modes[number]
            units = needs.rules[number].units
            events += units + needs.events[number] * stretch.end
            if mode.label in never_renewed:
                events += units * min(mode.keys.failures_within(stretch.furthest, 0), most_repairs(plant))
    return events


def cut_short(plant: Plant, stretches: Sequence[Stretch], policy: Policy) -> list[tuple[PlacedMode, float]]:
    """Return the modes whose cycles under a policy are too long to be followed, each with how far it is."""
    least = _Needs(plant, policy).least
    found = []
    for stretch in stretches:
        if stretch.end < _until_all_has_faded(plant):
            found += [(plant.modes[number], stretch.end) for number in stretch.modes if least[number] > 2 * stretch.end]
    return found


def most_repairs(plant: Plant) -> float:
    """Return how many repairs of one part a history may hold before the part stops ageing."""
    parts = sum(max(mode.group.installed, mode.group.required) for mode in plant.modes)
    return max(_MOST_REPAIRS / max(parts, 1), FEWEST_REPAIRS)


def oldest_ages(plant: Plant, end: float) -> np.ndarray:
    """Return, for each mode, the age past which a repaired part's failure rate is held as it is.

    A part that wears and is never renewed would fail without bound. A search meets such plans, and must only find
    them poor.
    """
    most = most_repairs(plant)
    return np.array([_oldest_age(mode.keys, end, most) for mode in plant.modes])


def _oldest_age(keys: PartKeys, end: float, most: float) -> float:
    if not (keys.life and keys.wears_out) or keys.failures_within(end, keys.oldest) <= most:
        return math.inf
    ages = keys.oldest + np.geomspace(end / 1e4, end, 80)
    so_far = keys.life.cumulative_hazard(ages) - keys.life.cumulative_hazard(keys.oldest)
    with np.errstate(over="ignore", invalid="ignore"):
        in_all = so_far + keys.life.hazard(ages) * (keys.oldest + end - ages)
    allowed = ages[(in_all <= most) | (so_far <= FEWEST_REPAIRS)]
    return float(allowed.max(initial=ages[0]))


def _jobs(mode: PlacedMode, rule: Rule) -> float:
    """Return about how many jobs a part has in a time unit."""
    life = mode.keys.typical_life
    jobs = (_WORK_OF_WEAR if mode.keys.wear else 1) / life + 1 / rule.time_to_renewal
    if mode.keys.life and cycles.is_repaired(mode, rule) and rule.repair_limit < math.inf:
        jobs += rule.repair_limit / max(float(mode.keys.life.age_at(rule.repair_limit + 1)), life)
    return jobs


def _until_all_has_faded(plant: Plant) -> float:
    return FADED / plant.discount_rate if plant.discount_rate else math.inf
