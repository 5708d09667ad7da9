"""The system of the `inspection` model: its groups, their diagram, and the crews and stores that they share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Annotated, Literal, Self

from pydantic import model_validator

from maintopt.errors import InputError, Key
from maintopt.problems.budgeted import BUDGET_KEYS
from maintopt.problems.diagram import BLOCKS, Block, Diagram, read_diagram
from maintopt.problems.features import Features
from maintopt.problems.in_service import AGO, for_unit, time_unwatched
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.group import PAPER_KEYS, Group
from maintopt.problems.inspection.metrics import METRICS, OF_THE_HORIZON, RATE_OF, in_the_long_run
from maintopt.problems.inspection.mode import KEYS_OF_HOURS, Mode, PartKeys
from maintopt.problems.inspection.placed_mode import PlacedMode, placed_modes
from maintopt.problems.inspection.refusals import check_mode, check_names, refuse_boundless_costs, refuse_repeated_parts
from maintopt.problems.inspection.rule import NO_RHYTHM, Rule
from maintopt.problems.inspection.schedules import (
    INTERVAL,
    SHUTDOWN_INTERVAL,
    SHUTDOWN_TIMES,
    TIMES,
    Calendar,
)
from maintopt.problems.inspection.spellings import Spellings
from maintopt.problems.inspection.store import Store
from maintopt.problems.metrics import LABOUR_HOURS, Metric
from maintopt.problems.ongoing import Ongoing
from maintopt.problems.system import MODEL
from maintopt.problems.tails import TAILS, with_tails
from maintopt.schema import fields, words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.converting import time_factor
from maintopt.schema.quantities.kinds import (
    COUNT,
    DATE,
    FLAG,
    MONEY,
    MONEY_RATE,
    OUTPUT_PRICE,
    OUTPUT_RATE,
    RATE,
    TABLE,
    TEXT,
    TIME,
    Declaration,
    declarations,
    declared,
)
from maintopt.schema.working_days import WEEKDAYS, WorkingDays, read_weekdays
from maintopt.support import limits

CREWS = "crews"
BEYOND_THE_BASIC_MODEL = (
    "inspect_every",
    "preventive_age",
    "preventive_interval",
    "inspection_interval",
    "opportunity_age",
)
"""The policy keys that only the general kernel runs, whatever the others say."""
_BEYOND_A_BASIC_PLANT = ("blocks", "shutdown_cost", "shutdown_time", "demand", "stores", "last_inspected")


def crew_count(value: object) -> int:
    if fields.count(value) == 0:
        raise InputError("is 0, so no job would ever be done. Use 1 or more; or leave it out, for no limit.")
    return fields.count_within(1, limits.UNITS, "crews")(value)


class Plant(Ongoing):
    model: Annotated[Literal["inspection"], MODEL] = "inspection"
    horizon: Annotated[float, declared(TIME, "The length of the plan.", fields.positive)]
    long_run: Annotated[
        bool | None,
        declared(
            FLAG,
            "Whether the plant goes on for ever under the plan's rules, or all ends at the horizon.",
            default="as `false`, with a warning if the advice doesn't hold in the long run",
        ),
    ] = None
    tails: Annotated[tuple[str, ...], TAILS] = ()
    inspection_cost: Annotated[float, declared(MONEY, "What each scheduled inspection costs.")] = 0.0
    opportunistic_inspection_cost: Annotated[
        float, declared(MONEY, "What the inspection at each system failure costs.")
    ] = 0.0
    discount_rate: Annotated[float, declared(RATE, "The rate at which later costs are discounted, continuously.")] = 0.0
    outage_cost: Annotated[float, declared(MONEY_RATE, "The penalty while the system is down.")] = 0.0
    crews: Annotated[
        int | None, declared(COUNT, "How many jobs can be in hand at once.", crew_count, default="no limit")
    ] = None
    crew_cost: Annotated[float, declared(MONEY_RATE, "What each crew costs, at work or not.")] = 0.0
    shutdown_cost: Annotated[float, declared(MONEY, "What each shutdown costs, beside its jobs.")] = 0.0
    shutdown_time: Annotated[float, declared(TIME, "The least time that a shutdown takes.")] = 0.0
    last_inspected: Annotated[
        float | None, declared(AGO, "When the last scheduled inspection was.", default="the start")
    ] = None
    last_shutdown: Annotated[float | None, declared(AGO, "When the last shutdown began.", default="the start")] = None
    demand: Annotated[float | None, declared(OUTPUT_RATE, "The output that is wanted in a time unit.")] = None
    shortfall_cost: Annotated[float, declared(OUTPUT_PRICE, "The penalty for each unit of output that is lost.")] = 0.0
    working_days: Annotated[
        tuple[str, ...],
        declared(TEXT, "The weekdays on which the calendar has tasks.", read=read_weekdays, listed=True, default="all"),
    ] = WEEKDAYS
    holidays: Annotated[
        tuple[str, ...],
        declared(DATE, "The dates on which it has none.", read=fields.one_or_more(fields.iso_date), listed=True),
    ] = ()
    stores: Annotated[
        dict[str, Store] | None, declared(TABLE, "A table for each store of spares that is shared, by its name.")
    ] = None
    blocks: Annotated[dict[str, Block] | None, BLOCKS] = None
    groups: Annotated[dict[str, Group], declared(TABLE, "A table for each group by its name, or an asset list.")]

    plan_keys = {
        INTERVAL: Declaration(TIME, "The time between scheduled inspections.", default="the horizon alone"),
        TIMES: Declaration(TIME, "The scheduled inspections, in place of an interval.", default="none", listed=True),
        CREWS: Declaration(COUNT, "How many crews the plan keeps.", crew_count, default="the problem's"),
        SHUTDOWN_INTERVAL: Declaration(TIME, "The time between shutdowns.", default="none"),
        SHUTDOWN_TIMES: Declaration(TIME, "The shutdowns, in place of an interval.", default="none", listed=True),
    }
    rule_keys = declarations(Rule) | {reacting.GENES: reacting.GENES_KEY}
    keys_of_own_code = reacting.OF_AN_OWN_RULE
    todays_keys = {"inspection_interval": None} | Rule(units=0).as_policy()
    del todays_keys["units"]  # a group has its own
    optional_keys = (
        *("outage_cost", "crews", "crew_cost", "blocks"),
        *("shutdown_cost", "shutdown_time", "demand", "shortfall_cost", "stores"),
        *BUDGET_KEYS,
        *("last_inspected", "last_shutdown", "tails", "working_days", "holidays"),
    )
    members_key = "groups"
    inner_tables = {"modes": Mode, "stores": Store, "blocks": Block}
    rival_keys = ((INTERVAL, TIMES), (SHUTDOWN_INTERVAL, SHUTDOWN_TIMES))

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if not self.groups:
            raise InputError("is empty. Describe at least one group.", "groups")
        self.check_size({name: group.installed for name, group in self.groups.items()}, "groups")
        # Released studies may have a mode with the name of a key that reacts. There, the name means the mode.
        check_names(self.groups, self.stores or {}, self.plan_keys, self.rule_keys.keys() - {*reacting.KEYS})
        for mode in self.modes:
            check_mode(mode, self.horizon, self.stores or {})
        refuse_boundless_costs(self.horizon, self._prices_of_time())
        if self.counts_hours and not words.days_in(self.time_unit):
            units = ", ".join(words.CALENDAR_UNITS)
            raise InputError(f"must be one of: {units}. Hours of work are counted for a year.", "time_unit")
        if self.has_capacities:
            refuse_repeated_parts(self.diagram)
        _ = self.diagram
        return self

    def _prices_of_time(self) -> dict[Key, float]:
        """Return what each thing that lasts adds up to in a time unit, by its key."""
        found: dict[Key, float] = {("outage_cost",): self.outage_cost, ("crew_cost",): self.crew_cost}
        found["demand",] = self.demand or 0.0
        found["shortfall_cost",] = self.shortfall_cost * (self.demand or 0.0)
        for name, group in self.groups.items():
            found["groups", name, "downtime_cost"] = group.downtime_cost
        for mode in self.modes:
            for key in ("downtime_cost", "holding_cost"):
                found[mode.key_in_the_problem(key)] = getattr(mode.keys, key)
        return found | {("stores", name, "holding_cost"): one.holding_cost for name, one in (self.stores or {}).items()}

    def check_size(self, units: Mapping[str, int], *key: str) -> None:
        """Refuse more parts than can be simulated. `units` are those of each group."""
        what = "parts (a unit has one for each mode)" if self.has_modes else "units"
        limits.refuse_above(sum(units[mode.group_name] for mode in self.modes), limits.UNITS, what, "Use fewer.", *key)

    @cached_property
    def modes(self) -> list[PlacedMode]:
        """The modes of all groups. A group without modes has one."""
        return placed_modes(self.groups)

    @cached_property
    def first_modes(self) -> list[int]:
        """Where each group's modes begin among `modes`."""
        sizes = [max(len(group.whole_modes), 1) for group in self.groups.values()]
        return list(accumulate(sizes[:-1], initial=0))

    @cached_property
    def modes_of(self) -> dict[str, range]:
        """The numbers of each group's modes."""
        return {name: range(*ends) for name, ends in zip(self.groups, pairwise([*self.first_modes, len(self.modes)]))}

    @cached_property
    def shelves(self) -> dict[str, PartKeys | Store]:
        """Where spares are kept, by its label: first each mode's own shelf, and then the shared stores."""
        return {mode.label: mode.keys for mode in self.modes} | (self.stores or {})

    @cached_property
    def has_modes(self) -> bool:
        return any(group.modes for group in self.groups.values())

    @cached_property
    def counts_hours(self) -> bool:
        return any(getattr(mode.keys, key) for mode in self.modes for key in KEYS_OF_HOURS)

    @property
    def year(self) -> float:
        """A year in the study's time unit, or one of those units if they have no years."""
        return time_factor("year", self.time_unit) if words.days_in(self.time_unit) else 1.0

    @property
    def shortest_gap(self) -> float:
        """The least time between two inspections by the remaining life, which keeps their number finite."""
        return self.horizon / limits.SLOTS

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings(self.units, self.groups)

    @property
    def days_of_work(self) -> WorkingDays | None:
        if self.working_days == WEEKDAYS and not self.holidays:
            return None
        return WorkingDays.of(self.working_days, self.holidays)

    @cached_property
    def has_capacities(self) -> bool:
        return any(group.capacity for group in self.groups.values())

    @cached_property
    def parts_of_a_policy(self) -> dict[str, Key]:
        found: dict[str, Key] = {}
        for mode in self.modes:
            found[mode.group_name] = (mode.group_name,)
            if mode.name is not None:
                found[mode.label] = mode.group_name, mode.name
        return found | {name: (name,) for name in self.stores or ()}

    def labels_of(self, member: str | None, mode: str | None = None) -> Mapping[str, str]:
        if self.stores and member in self.stores:
            return self.stores[member].labels or {}
        if member is None or mode is None:
            return super().labels_of(member)
        return {**super().labels_of(member), **(self.groups[member].whole_modes[mode].labels or {})}

    @cached_property
    def diagram(self) -> Diagram:
        return read_diagram(self.blocks, self.required)

    @cached_property
    def required(self) -> dict[str, int]:
        return {name: group.required for name, group in self.groups.items()}

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.horizon, self.time_unit, self.last_inspected or 0.0, goes_on=bool(self.long_run))

    @cached_property
    def shutdown_calendar(self) -> Calendar:
        return replace(
            self.calendar,
            since=self.last_shutdown or 0.0,
            interval_key=SHUTDOWN_INTERVAL,
            times_key=SHUTDOWN_TIMES,
            events="shutdowns",
            may_fall_at_the_start=bool(self.last_shutdown),
        )

    def time_since_inspected(self, mode: PlacedMode) -> float:
        """Return how long before the start a mode was last inspected."""
        if mode.keys.last_inspected is not None:
            return mode.keys.last_inspected
        return (self.shutdown_calendar if mode.keys.needs_shutdown else self.calendar).since

    def time_since_read(self, mode: PlacedMode, unit: int) -> float:
        """Return how long before the start a unit was last seen. One that was renewed since then was seen as new."""
        since = self.time_since_inspected(mode)
        if for_unit(mode.keys.known_wear, unit):
            return since
        return time_unwatched(mode.keys.initial_age, since, unit)

    @cached_property
    def modes_out_of_step(self) -> list[int]:
        """The numbers of the modes that were last inspected at another time than the plant."""
        own = [(number, mode) for number, mode in enumerate(self.modes) if not mode.keys.needs_shutdown]
        return [number for number, mode in own if self.time_since_inspected(mode) != self.calendar.since]

    def own_interval(self, number: int, rule: Rule, policy: Policy) -> float:
        """Return the time between a mode's inspections, or NO_RHYTHM if it takes part in the plan's.

        A mode that is out of step keeps to the plan's interval, but counts it from its own last inspection.
        """
        mode = self.modes[number]
        is_in_step = mode.keys.needs_shutdown or self.time_since_inspected(mode) == self.calendar.since
        if rule.inspection_interval != NO_RHYTHM or is_in_step or INTERVAL not in policy:
            return rule.inspection_interval
        return rule.inspect_every * policy[INTERVAL]

    @cached_property
    def takes_time(self) -> bool:
        """Whether any job, delivery or shutdown does, so that the system can stay down."""
        deliveries_do = any(store.lead_time for store in (self.stores or {}).values())
        return bool(self.shutdown_time) or deliveries_do or any(mode.keys.takes_time for mode in self.modes)

    @cached_property
    def plant_keys(self) -> list[tuple[str, ...]]:
        """The keys that take the system beyond groups in series with instant, perfect inspection and repair."""
        paths: list[tuple[str, ...]] = [(key,) for key in _BEYOND_A_BASIC_PLANT if getattr(self, key)]
        if self.counts_years:
            paths.append(("budget",))
        for name, group in self.groups.items():
            paths += [("groups", name, key) for key in group.keys_in_use if key not in PAPER_KEYS]
            if isinstance(group.initial_age, tuple):
                paths.append(("groups", name, "initial_age"))
        return paths

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        metrics = in_the_long_run() if self.long_run else METRICS
        own = {name: metric for name, metric in metrics.items() if fields.plain_word(name) not in self.absent_metrics}
        return with_tails(own | self.budget_metrics, self.tails, self.why_not_in_a_history)

    def with_tails(self, names: Iterable[str]) -> Self:
        return self.model_copy(update={"tails": (*self.tails, *names)})

    def why_not_in_a_history(self, metric: str) -> str:
        if metric in self.budget_metrics:
            return f"{metric} is the highest of the years' means. For a bad year, use p95(cost) with a year's horizon."
        if self.long_run and metric not in OF_THE_HORIZON:
            return (
                f"{metric} is an average over all the future, and has no spread. Use cost, which ends at the horizon."
            )
        return ""

    @property
    def absent_metrics(self) -> dict[str, str]:
        absent = super().absent_metrics
        if not self.takes_time:
            why = "system_availability would be 1, since no job takes time. Give a group a repair_time."
            absent["systemavailability"] = why
        if not self.demand:
            absent["productionavailability"] = "production_availability is a share of the demand. Give problem.demand."
        if not self.counts_hours:
            why = "labour_hours would be 0, since no job has its hours. Give preventive_hours and replacement_hours."
            absent[fields.plain_word(LABOUR_HOURS)] = why
        if not self.long_run:
            for rate in RATE_OF.values():
                absent[fields.plain_word(rate)] = f"{rate} is a figure of the long run. Set problem.long_run = true."
        return absent

    @property
    def default_objectives(self) -> tuple[str, ...]:
        if self.counts_hours and not any(self.required.values()):  # no system can fail, so hands are what is short
            return self.total_cost, LABOUR_HOURS
        risk = "failure_rate" if self.long_run else "reliability"
        return self.money_spent, "production_availability" if self.demand else risk

    @cached_property
    def features(self) -> Features:
        return Features(has_tasks=True, goes_on_for_ever=bool(self.long_run), counts_hours=self.counts_hours)

    @property
    def rates_in_place_of(self) -> dict[str, str]:
        return {name: RATE_OF[name] for name in ("cost", "maintenance_cost")} if self.long_run else {}

    @property
    def total_cost(self) -> str:
        return "cost_rate" if self.long_run else "cost"

    @property
    def money_spent(self) -> str:
        return "maintenance_cost_rate" if self.long_run else "maintenance_cost"

    def schedule(self, policy: Policy) -> list[float]:
        """Return the times of the plan's inspections, and last the horizon. In the long run that is no inspection."""
        return [*self.calendar.times(policy), self.horizon]

    def shutdowns(self, policy: Policy) -> list[float]:
        """Return the times before the horizon at which a plan's shutdowns begin."""
        return self.shutdown_calendar.times(self.shutdown_keys(policy))

    def has_shutdowns(self, policy: Policy) -> bool:
        return self.shutdown_calendar.has_any(self.shutdown_keys(policy))

    def shutdown_keys(self, policy: Policy) -> Policy:
        """Return the keys that plan shutdowns. A group may have the name of one."""
        return {
            key: policy[key] for key in (SHUTDOWN_INTERVAL, SHUTDOWN_TIMES) if key in policy and key not in self.groups
        }

    def rules(self, policy: Policy) -> list[Rule]:
        """Return a rule for each of `modes`."""
        rules = [Rule.read(mode.group, mode.settings_in(policy)) for mode in self.modes]
        for number in self.wearing_modes:
            rule = rules[number]
            if rule.reacts and rule.inspection_interval == NO_RHYTHM:  # the plan's interval is then its longest
                longest = rule.inspect_every * policy.get(INTERVAL, math.inf)
                rules[number] = rule._replace(inspect_every=1, inspection_interval=longest)
        return rules

    @cached_property
    def wearing_modes(self) -> list[int]:
        return [number for number, mode in enumerate(self.modes) if mode.keys.wear]

    def units_under(self, policy: Policy) -> dict[str, int]:
        return {name: policy.get(name, {}).get("units", group.installed) for name, group in self.groups.items()}

    def stocks_under(self, policy: Policy) -> dict[str, float]:
        """Return each shared store's stock at the start."""
        return {name: policy.get(name, {}).get("spares", math.inf) for name in self.stores or ()}

    def shelved_under(self, policy: Policy) -> dict[str, float]:
        """Return the stock at the start on each of `shelves`."""
        own = {}
        for mode, rule in zip(self.modes, self.rules(policy)):
            own[mode.label] = math.inf if mode.keys.store else rule.spares
        return own | self.stocks_under(policy)

    def crews_under(self, policy: Policy) -> float:
        """Return how many jobs can be in hand at once."""
        return (None if CREWS in self.groups else policy.get(CREWS)) or self.crews or math.inf

    def is_basic(self, policy: Policy, rules: list[Rule]) -> bool:
        """Say whether a plan's groups meet only at inspections, each of which leaves every unit working."""
        if self.plant_keys or self.shutdowns(policy):
            return False
        return all(
            rule.inspect_every == 1
            and rule.inspection_interval == NO_RHYTHM
            and rule.time_to_renewal == rule.opportunity_age == math.inf
            and not rule.replace_on_failure
            for rule in rules
        )

    def inspection_matters(self, mode: PlacedMode, rule: Rule) -> bool:
        """Say whether inspecting a mode is work that a calendar lists."""
        keys = mode.keys
        is_work = keys.inspection_cost or keys.inspection_task or keys.counts_inspected_units
        return bool(is_work) or rule.reacts or self.inspection_can_show(mode, rule)

    def inspection_can_show(self, mode: PlacedMode, rule: Rule) -> bool:
        """Say whether inspecting a mode can ever lead to a job."""
        can_be_foreseen = mode.keys.pf_interval or rule.wear_threshold < math.inf
        may_renew = rule.preventive or rule.has_own_rule
        return bool(rule.units and (self.can_hide(mode, rule.units) or can_be_foreseen or may_renew))

    def can_hide(self, mode: PlacedMode, units: int) -> bool:
        """Say whether a mode's failure can go unnoticed, in a group of so many units."""
        # In series, the failure of a unit that can't be spared stops the system, and so is found at once.
        can_be_spared = units > mode.group.required or self.blocks is not None or not mode.keys.stops
        return (mode.keys.hidden or mode.group.standby) and can_be_spared
