"""What may be changed in a plant, as it follows from how each part fails.

This is the reasoning of reliability-centred maintenance (Nowlan and Heap, 1978). A part that wears out gets an age of
renewal, a hidden failure a test, a foreseeable one an inspection, and work that needs a shutdown its shutdowns. Nothing
is searched whose price the study doesn't give, since it would come for nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.errors import Key
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.facets.idle_keys import has_own_rule
from maintopt.problems.inspection.mode import PartKeys
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import REPAIR, REPLACE, TIMES_OF_A_RULE, Rule
from maintopt.problems.inspection.schedules import INTERVAL, SHUTDOWN_INTERVAL, SHUTDOWN_TIMES, TIMES
from maintopt.problems.inspection.spellings import Place
from maintopt.problems.offers import Offers
from maintopt.schema import policies, round_times
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions
from maintopt.support import limits

_FURTHER_UNITS = 4
_MOST_CREWS = 8
_MOST_SPARES = 30
_YOUNGEST = 0.003
"""The cumulative hazard from which a part's renewal may fall, if its prices ask for nothing earlier."""
_OLDEST = 3.0
"""The cumulative hazard up to which it may fall."""
_MOST_REPAIRS = 48
_SHARES_OF_THE_LIMIT = np.arange(0.3, 0.99, 0.025)
_SHARES_OF_THE_REMAINING_LIFE = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.75)
_SPELLINGS_OF_A_FAILURE = ("on_failure", "repair_limit")


class _Span(NamedTuple):
    low: float
    high: float


def auto_policy(plant: Plant, given: Decisions, today: Policy | None) -> Policy:
    """Return the keys that a `[policy]` table gains. Those that it has already are `given`, and are left out."""
    return _Planner(plant, given, today).table()


class _Planner:
    def __init__(self, plant: Plant, given: Decisions, today: Policy | None) -> None:
        self._plant = plant
        self._given = given
        self._has_a_today = today is not None
        self._today = today or {}
        self._offers = Offers(plant.time_unit)
        self._ruled = {mode.label for mode in plant.modes if has_own_rule(mode, given)}
        """The modes whose inspections and renewals are left to a rule of the user's own."""
        unruled = [mode for mode in plant.modes if mode.label not in self._ruled]
        self._visits = {mode.label: span for mode in unruled if (span := self._time_between_visits(mode))}

    def table(self) -> Policy:
        self._plan_the_inspections()
        self._plan_the_shutdowns()
        for mode in self._plant.modes:
            self._plan_for_failures(mode)
            if mode.label not in self._ruled:
                self._plan_by_the_remaining_life(mode)
                self._plan_the_renewals(mode)
        self._plan_the_units()
        self._plan_the_crews()
        self._plan_the_spares()
        self._hold_todays_values()
        return self._offers.table()

    def _plan_the_inspections(self) -> None:
        """Modes share the plan's visits if a visit has a price, or if that is how the study or today has it."""
        plant = self._plant
        shares_visits = bool(plant.inspection_cost) or self._gives(INTERVAL, TIMES)
        shares_visits = shares_visits or any(key in self._today for key in (INTERVAL, TIMES))
        followers = []
        for mode in plant.modes:
            if mode.label not in self._visits or mode.keys.needs_shutdown or self._has(mode, "inspection_interval"):
                continue
            has_its_own_today = "inspection_interval" in mode.settings_in(self._today)
            if self._has(mode, "inspect_every") or (shares_visits and not has_its_own_today):
                followers.append(mode)
            else:
                self._offer_times(self._path(mode, "inspection_interval"), self._visits[mode.label])
        if not followers:
            return
        spans = [self._visits[mode.label] for mode in followers]
        shortest = min(span.low for span in spans)
        if not self._gives(INTERVAL, TIMES):
            self._offer_times((INTERVAL,), _Span(shortest, max(span.high for span in spans)))
        for mode, span in zip(followers, spans):
            if mode.keys.price_of_a_visit(1) and len(followers) > 1 and not self._has(mode, "inspect_every"):
                self._offers.offer(self._path(mode, "inspect_every"), round_times.counts_up_to(span.high / shortest))

    def _plan_by_the_remaining_life(self, mode: PlacedMode) -> None:
        """A rhythm that the study fixes stays one, unless the study also gives a share."""
        if not reacting.can_take(mode.keys, reacting.SHARE) or mode.group.whole_modes.keys() & {*reacting.KEYS}:
            return
        if not self._has(mode, reacting.SHARE):
            is_fixed = policies.get(self._given.fixed, mode.key_in(self._given, INTERVAL)) is not None
            if not self._has(mode, INTERVAL):
                is_fixed = INTERVAL in self._given.fixed or self._gives(TIMES)
            if is_fixed:
                return
            self._offers.offer(self._path(mode, reacting.SHARE), [*_SHARES_OF_THE_REMAINING_LIFE, math.inf])
        elif mode.extremes(self._given, reacting.SHARE, math.inf)[0] == math.inf:
            return
        if not self._has(mode, reacting.SHORTEST):
            life = mode.keys.typical_life
            self._offers.offer_finite_times(self._path(mode, reacting.SHORTEST), life / 40, life / 16)
            self._offers.offer(self._path(mode, reacting.SHORTEST), [0])

    def _plan_the_shutdowns(self) -> None:
        spans = []
        for mode in self._plant.modes:
            if mode.keys.needs_shutdown and mode.label in self._visits:
                spans.append(self._visits[mode.label])
            if mode.keys.needs_shutdown and self._is_worth_renewing(mode):
                spans.append(self._ages_of(mode))
        if spans and not self._gives(SHUTDOWN_INTERVAL, SHUTDOWN_TIMES):
            low = max(min(span.low for span in spans), 4 * self._plant.shutdown_time)
            self._offer_times((SHUTDOWN_INTERVAL,), _Span(low, max(low, *(span.high for span in spans))))

    def _plan_for_failures(self, mode: PlacedMode) -> None:
        if mode.keys.wear or self._has(mode, *_SPELLINGS_OF_A_FAILURE) or not mode.is_priced("replacement_cost"):
            return
        if not self._can_be_repaired(mode):
            self._offers.fix(self._path(mode, "on_failure"), REPLACE)
        elif mode.keys.wears_out:
            counts = round_times.counts_up_to(_most_repairs(mode.keys))
            self._offers.offer(self._path(mode, "repair_limit"), [0, *counts, math.inf])
        else:
            self._offers.offer(self._path(mode, "on_failure"), [REPAIR, REPLACE])

    def _plan_the_renewals(self, mode: PlacedMode) -> None:
        plant = self._plant
        keys = mode.keys
        if keys.wear and not self._has(mode, "wear_threshold"):
            thresholds = {float(f"{share * keys.wear.limit:.2g}") for share in _SHARES_OF_THE_LIMIT}
            below = [value for value in thresholds if value < keys.wear.limit]
            self._offers.offer(self._path(mode, "wear_threshold"), [*below, math.inf])
        if not self._is_worth_renewing(mode):
            return
        wanted = []
        is_repaired = self._can_be_repaired(mode) and mode.is_priced("replacement_cost")
        if is_repaired:
            wanted.append("replacement_age")
        today = Rule.read(mode.group, mode.settings_in(self._today))
        if self._keeps_a_rhythm(mode, today):
            wanted.append("preventive_interval")
        elif keys.needs_shutdown:
            wanted += ["shutdown_age", "opportunity_age"]
        elif is_repaired and plant.can_hide(mode, self._most_units(mode)) and not keys.price_of_a_visit(1):
            if not self._has(mode, "preventive"):  # it is visited anyway, so that is when to renew it
                self._offers.offer(self._path(mode, "preventive"), [False, True])
        else:
            wanted.append("preventive_age")
        stopping = [part for part in mode.group.parts if part.stops]
        if keys.stops and keys.job_times["preventive"] and not keys.needs_shutdown:
            if len(stopping) > 1:
                wanted.append("opportunity_age")
            if any(other.keys.needs_shutdown for other in plant.modes) and mode.group.required == mode.group.installed:
                wanted.append("shutdown_age")
        for key in wanted:
            if not self._has(mode, key):
                self._offer_times(self._path(mode, key), self._ages_of(mode))
        if "shutdown_age" in wanted and not self._has(mode, "shutdown_age"):
            self._offers.offer(self._path(mode, "shutdown_age"), [0])

    def _keeps_a_rhythm(self, mode: PlacedMode, today: Rule) -> bool:
        """Say whether its job is to come at fixed times. Only so can tasks that include others fall together."""
        if today.preventive_interval < math.inf or self._has(mode, "preventive_interval"):
            return True
        if today.preventive_age < math.inf or self._has(mode, "preventive_age") or mode.keys.needs_shutdown:
            return False
        return bool(mode.included) or mode.is_included or "preventive_interval" in mode.settings_in(self._today)

    def _plan_the_units(self) -> None:
        for name, group in self._plant.groups.items():
            if group.acquisition_cost and group.required and not self._given.gives((name, "units")):
                most = max(group.installed, group.required + _FURTHER_UNITS)
                self._offers.offer((name, "units"), range(group.required, most + 1))

    def _plan_the_crews(self) -> None:
        plant = self._plant
        if plant.crew_cost and plant.takes_time and not self._gives(CREWS):
            parts = sum(self._most_units(mode) for mode in plant.modes)
            self._offers.offer((CREWS,), range(1, max(min(parts, _MOST_CREWS), 2 * (plant.crews or 1)) + 1))

    def _plan_the_spares(self) -> None:
        """Today's practice must have a stock to be compared with, or its spares would come at once and for nothing."""
        plant = self._plant
        todays = self._plant.shelved_under(self._today)
        users = {mode.label: [] if mode.keys.store else [mode] for mode in plant.modes}
        users |= {name: [mode for mode in plant.modes if mode.keys.store == name] for name in plant.stores or ()}
        for label, shelf in plant.shelves.items():
            path = (*plant.parts_of_a_policy[label], "spares")
            if (
                not (users[label] and shelf.lead_time)
                or self._given.gives(path)
                or self._has(users[label][0], "spares")
            ):
                continue
            if self._has_a_today and todays[label] == math.inf:
                continue
            # Renewal before failure may double what is used while an order is on its way.
            used = (
                2 * _mean(shelf.lead_time) * sum(self._most_units(one) / one.keys.typical_life for one in users[label])
            )
            most = min(math.ceil(used + 3 * math.sqrt(used) + 1), _MOST_SPARES)
            self._offers.offer(path, range(most + 1))

    def _hold_todays_values(self) -> None:
        """Each of today's rules is among the choices, even one that the plant doesn't call for."""
        plant = self._plant
        today = self._today
        for key, rival in plant.rival_keys:
            if key in today and not self._gives(key, rival):
                self._offers.offer((key,), [today[key], math.inf])
        if CREWS in today and not self._gives(CREWS):
            self._offers.offer((CREWS,), [today[CREWS]])
        for name, stock in plant.stocks_under(today).items():
            if stock < math.inf and not self._given.gives((name, "spares")):
                self._offers.offer((name, "spares"), [stock])
        defaults = Rule(units=0).as_policy() | {"inspection_interval": math.inf}
        for mode in plant.modes:
            for key, value in mode.settings_in(today).items():
                path = (mode.group_name, key) if key == "units" else self._path(mode, key)
                if self._has(mode, key) or self._offers.is_fixed(path) or key in reacting.OF_AN_OWN_RULE:
                    continue
                if mode.label in self._ruled and key in (*reacting.RHYTHMS, reacting.SHORTEST):
                    continue
                self._offers.offer(path, [value] if key in ("units", "spares") else [value, defaults[key]])
                if key in TIMES_OF_A_RULE:
                    place = Place(mode.group_name, mode.name, key)
                    self._offers.respell(path, value, plant.spellings.as_written(place, value))

    def _time_between_visits(self, mode: PlacedMode) -> _Span | None:
        """Return how often it may be worth looking at a mode, or None if that can show nothing."""
        keys = mode.keys
        life = mode.keys.typical_life
        spans = []
        if keys.pf_interval:
            spans.append(_Span(_mean(keys.pf_interval) / 10, 2 * _mean(keys.pf_interval)))
        if keys.wear:
            spans.append(_Span(life / 40, life / 2))
        if self._plant.can_hide(mode, self._most_units(mode)):
            shortest = life / 100
            if loss := keys.downtime_cost or mode.group.downtime_cost:
                # A test at the price C pays best every sqrt(2 C life / loss), if the loss is for each time unit down.
                price = keys.price_of_a_visit(self._most_units(mode)) or self._plant.inspection_cost / len(
                    self._plant.modes
                )
                best = math.sqrt(2 * price * life / (loss * self._most_units(mode)))
                shortest = min(max(best / 3, life / 1_000), life / 20) if price else shortest
            if mode.group.required:  # its failure may stop the system, which is worth more tests
                shortest = min(shortest, life / 100)
            spans.append(_Span(shortest, life))
        return _Span(min(span.low for span in spans), max(span.high for span in spans)) if spans else None

    def _ages_of(self, mode: PlacedMode) -> _Span:
        keys = mode.keys
        if not keys.life:
            return _Span(keys.typical_life / 4, 1.5 * keys.typical_life)
        # At the best age, the chance to have failed is about the ratio of the two prices.
        plant = self._plant
        failure = max(keys.repair_cost, keys.replacement_cost) + mode.group.system_failure_cost
        rate = plant.outage_cost + plant.shortfall_cost * (plant.demand or 0) + keys.downtime_cost
        failure += rate * max(_mean(keys.repair_time), _mean(keys.replacement_time))
        youngest = min(max(keys.job_prices["preventive"] / (10 * failure or 1), 1e-5), _YOUNGEST)
        oldest = max(_OLDEST, _most_repairs(keys)) if self._can_be_repaired(mode) else _OLDEST
        low, high = keys.life.age_at([youngest, oldest]).tolist()
        return _Span(max(low, keys.typical_life / 100), high)

    def _offer_times(self, path: Key, span: _Span) -> None:
        """With a horizon, a time that is never reached is the same as never."""
        plant = self._plant
        low = max(span.low, 2 * plant.horizon / limits.SLOTS)
        high = span.high
        if not plant.long_run:
            high = min(high, plant.horizon + max(mode.keys.oldest for mode in plant.modes))
        low, high = min(low, high), max(high, 2 * plant.horizon / limits.SLOTS)
        usage = plant.groups[str(path[0])].meter if len(path) > 1 else None
        if usage:
            self._offers.offer_readings(path, low, high, usage)
        else:
            self._offers.offer_times(path, low, high)

    def _is_worth_renewing(self, mode: PlacedMode) -> bool:
        return mode.keys.wears_out and (mode.is_priced("replacement_cost") or mode.is_priced("preventive_cost"))

    def _can_be_repaired(self, mode: PlacedMode) -> bool:
        """A repair with no price would always win, so it is a choice only if today's practice has it."""
        if mode.keys.wear or mode.extremes(self._given, "on_failure", REPAIR) == (REPLACE, REPLACE):
            return False
        today = mode.settings_in(self._today)
        is_done_today = today.get("on_failure") == REPAIR or today.get("repair_limit", 0) > 0
        return mode.is_priced("repair_cost") or is_done_today or not mode.is_priced("replacement_cost")

    def _most_units(self, mode: PlacedMode) -> int:
        group = mode.group
        usual = max(group.installed, self._today.get(mode.group_name, {}).get("units", 0))
        if group.acquisition_cost and group.required:
            usual = max(usual, group.required + _FURTHER_UNITS)
        return self._given.extremes((mode.group_name, "units"), usual)[1]

    def _gives(self, *keys: str) -> bool:
        return any(key in self._plant.groups or self._given.gives((key,)) for key in keys)

    def _has(self, mode: PlacedMode, *keys: str) -> bool:
        """Say whether the study gives a mode one of some keys, by itself or through its group."""
        return any(self._given.gives(mode.key_in(self._given, key)) for key in keys)

    def _path(self, mode: PlacedMode, key: str) -> Key:
        return *self._plant.parts_of_a_policy[mode.label], key


def _most_repairs(keys: PartKeys) -> float:
    """Return a count of repairs beyond the best, which is the ratio of the prices over the shape less 1."""
    growth = max(keys.life.parameters.get("shape", 2.0) - 1, 0.1) if keys.life else 1.0
    best = keys.replacement_cost / (keys.repair_cost * growth) if keys.repair_cost else _MOST_REPAIRS
    return min(2 * best + 1, _MOST_REPAIRS)


def _mean(duration: float | Lifetime) -> float:
    return duration.mean_life if isinstance(duration, Lifetime) else duration
