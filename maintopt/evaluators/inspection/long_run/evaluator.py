"""Score the policies of a plant that goes on for ever.

Each history is run once up to the horizon, for the figures that end there, and once through a window for the rates.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from maintopt.evaluators.base import Replications, Sampler, Simulator
from maintopt.evaluators.inspection import packing, pilot
from maintopt.evaluators.inspection.evaluator import Basis, InspectionEvaluator
from maintopt.evaluators.inspection.general import layout as general
from maintopt.evaluators.inspection.general.log import Watch
from maintopt.evaluators.inspection.general.tables import pack_system
from maintopt.evaluators.inspection.long_run import stretches
from maintopt.evaluators.inspection.long_run.stretches import Stretch
from maintopt.evaluators.inspection.samplers import VectorSampler, joined
from maintopt.evaluators.inspection.vector import layout as vector
from maintopt.evaluators.inspection.window import Window
from maintopt.problems.base import Problem
from maintopt.problems.budget import BUDGET_METRICS
from maintopt.problems.inspection import cycles
from maintopt.problems.inspection.facets.readings import column, year_columns
from maintopt.problems.inspection.metrics import OF_THE_HORIZON, RATE_OF
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.problem import InspectionProblem
from maintopt.problems.inspection.rule import Rule
from maintopt.schema import words
from maintopt.schema.policies import Policy

_EVENTS_FOR_A_PLAN = 40_000
"""In the search. So the longer a history is, the fewer are run."""
_EVENTS_IF_ALL_REACT = 200_000
"""A good plan that reacts fails seldom, and with fewer a search drifts to plans that were only spared by luck."""
_FEWEST_HISTORIES = 48
_MOST_HISTORIES = 4_096
_SECONDS_FOR_AN_EVENT = 6e-8
_FEWEST_RENEWALS = 3
"""Of each unit in one history, for its rate to have settled."""
_AVERAGED = ("availability", "system_availability")


@dataclass
class Reach:
    """How far a study is simulated. It stays the same when an input is varied, so that the luck does too."""

    plant: InspectionProblem
    searched: list[Policy]
    """The extremes of the search."""
    others: list[Policy]

    @cached_property
    def stretches(self) -> list[Stretch]:
        return stretches.stretches_for(self.plant, [*self.searched, *self.others])

    @cached_property
    def events(self) -> float:
        """About how many a history of the search has."""
        return statistics.median(
            stretches.events_in_a_history(self.plant, self.stretches, one) for one in self.searched
        )

    @cached_property
    def calendar_end(self) -> float:
        """How far the planned work is counted if the modes are simulated apart, since some of it is shared."""
        periods = [
            rhythm.period
            for policy in (*self.searched, *self.others)
            for rhythm in cycles.visits(self.plant, policy, self.plant.rules(policy))
        ]
        return min(2 * stretches.CYCLES * max(periods) or math.inf, self.stretches[0].end)


class LongRunEvaluator(InspectionEvaluator):
    def __init__(
        self, problem: Problem, *, counting: bool = False, basis: Basis | None = None, reach: Reach | None = None
    ) -> None:
        super().__init__(problem, counting=counting, basis=basis)
        self._reach = reach or Reach(self.problem, [{}], [])
        self._systems: dict[Window, general.System] = {}

    def for_search(self, extremes: Sequence[Policy]) -> Self:
        return type(self)(
            self.problem, counting=self.counting, basis=self._basis, reach=Reach(self.problem, list(extremes), [])
        )

    def also_for(self, policies: Sequence[Policy]) -> Self:
        reach = Reach(self._reach.plant, self._reach.searched, [*self._reach.others, *policies])
        return type(self)(self.problem, counting=self.counting, basis=self._basis, reach=reach)

    def varied(self, problem: Problem) -> Self:
        return type(self)(problem, counting=self.counting, basis=self._basis, reach=self._reach)

    @cached_property
    def plain(self) -> Simulator:
        return self if self.counting else type(self)(self.problem, counting=True, basis=self._basis, reach=self._reach)

    @property
    def default_replications(self) -> Replications:
        usual = self._histories_for(_EVENTS_FOR_A_PLAN)
        all_react = any(all(rule.reacts for rule in self.problem.rules(one)) for one in self._reach.searched)
        return Replications(
            search=self._histories_for(_EVENTS_IF_ALL_REACT) if all_react else usual,
            evaluation=20 * usual,
            validation=20 * usual,
            trials=2 * usual,
            enumeration=3 * usual,
            fits=usual // 4,
        )

    def _histories_for(self, events: float) -> int:
        histories = min(max(events / self._reach.events, _FEWEST_HISTORIES), _MOST_HISTORIES)
        return self.block_multiple * round(histories / self.block_multiple)

    @cached_property
    def event_weight(self) -> float:
        return Window(self._reach.stretches[0].end, self.problem.discount_rate).usual_weight

    def seconds_per_history(self, policies: Sequence[Policy]) -> float:
        return super().seconds_per_history(policies) + _SECONDS_FOR_AN_EVENT * self._reach.events

    def caveats(self, policy: Policy) -> list[str]:
        plant = self.problem
        found = []
        ends = {plant.modes[number].label: one for one in self._reach.stretches for number in one.modes}
        unsettled = [
            mode
            for mode in cycles.never_renewed(plant, policy, plant.rules(policy))
            if not self._is_followed_to_the_end(mode, ends[mode.label])
        ]
        if ruled := [mode for mode in unsettled if mode.own_rule_in(policy)]:
            unsettled = [mode for mode in unsettled if not mode.own_rule_in(policy)]
            found += self._of_rules_that_seldom_renew(policy, ruled, ends)
        if unsettled:
            end = max(ends[mode.label].furthest for mode in unsettled)
            found.append(
                f"{words.some_of([mode.label for mode in unsettled])} would be repaired for ever and never renewed, so "
                f"the costs never settle. The rates are those of the {self._in_years(end)} that were simulated. "
                "Give the plan a repair_limit or an age of renewal."
            )
        if short := stretches.cut_short(plant, self._reach.stretches, policy):
            found.append(
                f"{words.some_of([mode.label for mode, _ in short])} would take too long to follow through several "
                f"lives. The rates are those of the {self._in_years(short[0][1])} that were simulated."
            )
        return found

    def _of_rules_that_seldom_renew(
        self, policy: Policy, modes: list[PlacedMode], ends: dict[str, Stretch]
    ) -> list[str]:
        """Only histories show whether a user's rule renews a part that would else be repaired for ever."""
        plant = self.problem
        rules = plant.rules(policy)
        end = max(ends[mode.label].furthest for mode in modes)
        histories = self.block_multiple
        means = self.sampler([policy])(int(pilot.STREAM), 0, histories, histories)[0, 0, 0] / histories
        seldom = []
        for mode in modes:
            tallies = (column(mode.label, name) for name in ("replacements", "preventive_replacements"))
            renewals = end * sum(means[self.columns.index(name)] for name in tallies)
            if renewals < _FEWEST_RENEWALS * rules[plant.modes.index(mode)].units:
                seldom.append(mode.label)
        if not seldom:
            return []
        return [
            f"the rule seldom or never renews {words.some_of(seldom)}, so the costs may not settle. The rates are "
            f"those of the {self._in_years(end)} that were simulated."
        ]

    def _is_followed_to_the_end(self, mode: PlacedMode, stretch: Stretch) -> bool:
        """Say whether the discounted costs of a part that is never renewed are known all the same."""
        if not Window(stretch.furthest, self.problem.discount_rate).has_faded:
            return False
        return mode.keys.failures_within(stretch.furthest, 0) <= stretches.most_repairs(self.problem)

    def _in_years(self, time: float) -> str:
        if days := words.days_in(self.problem.time_unit):
            return words.short_duration(time * days / 365.25, "year")
        return words.short_duration(time, self.problem.time_unit)

    def sampler(self, policies: Sequence[Policy]) -> Sampler:
        rules = [self.problem.rules(policy) for policy in policies]
        windows = list(map(self._windows, policies, rules))

        def sampler_of(way: tuple[tuple[Window, ...], bool], rows: list[int]) -> Sampler:
            return self._sampler_of_rates(*way, [policies[row] for row in rows], [rules[row] for row in rows])

        order = self._side_by_side(policies, rules)
        are_quick = [self._is_quick(*one) for one in zip(policies, rules, windows)]
        if any(are_quick) and self._side_trips_can_help:
            rare = self._rare_among(policies, rules, windows, np.flatnonzero(are_quick).tolist())
            are_quick = [is_quick and row not in rare for row, is_quick in enumerate(are_quick)]
        rates = joined(list(zip(windows, are_quick)), order, sampler_of)
        indices = np.array([self.columns.index(name) for name in self._horizon_columns])
        return LongRunSampler(rates, super().sampler(policies), indices)

    def _way_to_run(self, policy: Policy, rules: list[Rule]) -> str:
        way = super()._way_to_run(policy, rules)
        if way == "vector" and self._may_stop_ageing(self._system, rules):
            return "general"
        return way

    def _is_quick(self, policy: Policy, rules: list[Rule], windows: tuple[Window, ...]) -> bool:
        """Say whether the vector kernel can run a policy's long run, if its failures can be counted."""
        if not self.problem.is_basic(policy, rules):
            return False
        return not any(
            self._may_stop_ageing(self._system_for(window), rules, stretch.modes)
            for window, stretch in zip(windows, self._reach.stretches)
        )

    def _may_stop_ageing(self, system: general.System, rules: list[Rule], modes: Sequence[int] | None = None) -> bool:
        """Only the general kernel holds a part's failure rate at the age that `stretches.oldest_ages` gives."""
        oldest = system.modes["oldest"].tolist()
        numbers = range(len(rules)) if modes is None else modes
        for number in numbers:
            rule = rules[number]
            if rule.repair_limit > stretches.FEWEST_REPAIRS and rule.replacement_age >= oldest[number] < math.inf:
                return True
        return False

    def _rare_among(
        self, policies: Sequence[Policy], rules: list[list[Rule]], windows: list[tuple[Window, ...]], rows: list[int]
    ) -> set[int]:
        """Return those of some rows whose system fails so seldom, in a few quick histories, that it needs trips."""

        def sampler_of(way: tuple[Window, ...], own: list[int]) -> Sampler:
            return self._sampler_of_rates(way, True, [policies[row] for row in own], [rules[row] for row in own])

        histories = self.block_multiple
        totals = joined(windows, rows, sampler_of)(int(pilot.STREAM), 0, histories, histories)[0, 0]
        means = totals / histories / self.event_weight / self._worth_of_a_history
        stopping = {name: group for name, group in self.problem.groups.items() if group.required}
        failures = means[:, [self.columns.index(column(name, "system_failures")) for name in stopping]]
        penalties = np.array([group.system_failure_cost for group in stopping.values()])
        is_rare = pilot.may_be_rare(means[:, 0], failures, penalties + self.problem.opportunistic_inspection_cost)
        return set(np.compress(is_rare, rows).tolist())

    def _windows(self, policy: Policy, rules: list[Rule]) -> tuple[Window, ...]:
        """Return the window of each stretch."""
        plant = self.problem
        never_renewed = set()
        if plant.discount_rate:
            never_renewed = {mode.label for mode in cycles.never_renewed(plant, policy, rules)}
        found = []
        for stretch in self._reach.stretches:
            is_unsettled = any(plant.modes[number].label in never_renewed for number in stretch.modes)
            found.append(Window(stretch.furthest if is_unsettled else stretch.end, plant.discount_rate))
        return tuple(found)

    def _sampler_of_rates(
        self, windows: tuple[Window, ...], is_quick: bool, policies: list[Policy], rules: list[list[Rule]]
    ) -> Sampler:
        packed = self._packed_stretches(windows, policies, rules)
        simulated = len(self._simulated)
        samplers: list[Sampler] = []
        for window, (batch, certain) in zip(windows, packed):
            if is_quick:
                quick_system = self._vector_system.weighted_by(window)
                samplers.append(VectorSampler(batch, certain, simulated, quick_system, self._rates_in_the_vectors))
                continue
            system = self._system_for(window)
            draws = 4 * self._reach.events + self._draws_under(rules[0])
            samplers.append(
                self._general_sampler(system, policies, batch, certain, self._rates, draws, Watch.nothing())
            )
        if len(samplers) == 1:
            return samplers[0]
        averaged = [self.columns.index(name) for name in _AVERAGED if name in self.columns]
        return StretchesSampler(samplers, self._shares_of_the_units([batch for batch, _ in packed]), np.array(averaged))

    def _packed_stretches(
        self, windows: Sequence[Window], policies: list[Policy], rules: list[list[Rule]]
    ) -> list[tuple[packing.Batch, np.ndarray]]:
        """Return each stretch's batch, and what is certain in it. The first one bears all that the modes share."""
        plant = self.problem
        if len(windows) == 1:
            return [packing.pack_policies(plant, policies, rules, windows[0])]
        calendar = Window(self._reach.calendar_end, plant.discount_rate)
        whole, certain = packing.pack_policies(plant, policies, rules, calendar)
        packed: list[tuple[packing.Batch, np.ndarray]] = []
        for stretch, window in zip(self._reach.stretches, windows):
            is_in_it = np.isin(range(len(plant.modes)), stretch.modes)
            batch, _ = packing.pack_policies(plant, policies, rules, window, is_in_it)
            bears = 0.0 if packed else 1.0
            batch = batch._replace(
                fixed_cost=bears * whole.fixed_cost,
                fixed_hours=bears * whole.fixed_hours,
                inspection_costs=is_in_it * whole.inspection_costs,
            )
            packed.append((batch, bears * certain))
        return packed

    def _shares_of_the_units(self, batches: list[packing.Batch]) -> np.ndarray:
        """Return, as [stretch, policy], each one's share of the units whose availability counts."""
        units = np.array([batch.rules["units"][:, self.problem.first_modes] for batch in batches])
        counted = np.where(units > list(self.problem.required.values()), units, 0).sum(axis=2)
        counted[0, counted.sum(axis=0) == 0] = 1
        return counted / counted.sum(axis=0)

    def _system_for(self, window: Window) -> general.System:
        if window not in self._systems:
            system = pack_system(self.problem, self.problem.accounts.cost_items, self._basis.plant).weighted_by(window)
            self._systems[window] = system.ageing_until(stretches.oldest_ages(self.problem, window.end))
        return self._systems[window]

    @cached_property
    def _system(self) -> general.System:
        system = pack_system(self.problem, self.problem.accounts.cost_items, self._basis.plant)
        return system.ageing_until(stretches.oldest_ages(self.problem, self.problem.horizon))

    @property
    def _worth_of_a_history(self) -> float:
        return max(super().default_replications.search / self._histories_for(_EVENTS_FOR_A_PLAN), 1.0)

    @cached_property
    def _horizon_columns(self) -> list[str]:
        spend, planned = year_columns(self.problem)
        names = (*OF_THE_HORIZON, *BUDGET_METRICS, *self.problem.tail_metrics, *spend, *planned)
        return [name for name in names if name in self.columns]

    @cached_property
    def _rates(self) -> np.ndarray:
        """Where each simulated column stands in a weighted history of the general kernel."""
        return self._places_of_the_rates(self._places)

    @cached_property
    def _rates_in_the_vectors(self) -> np.ndarray:
        own = {name: index for index, name in enumerate(vector.all_columns(self.problem, discounted=False))}
        return self._places_of_the_rates({f"{name}, discounted": index for name, index in own.items()} | own)

    def _places_of_the_rates(self, indices: dict[str, int]) -> np.ndarray:
        """A weighted history's totals are the rates. The columns of the horizon are filled in later."""
        rates = {rate: indices[total] for total, rate in RATE_OF.items()}
        found = indices | rates | dict.fromkeys(self._horizon_columns, 0)
        return np.array([found[name] for name in self._simulated])


@dataclass
class LongRunSampler:
    rates: Sampler
    """It gives all the columns, of which those of the horizon are then replaced."""
    horizon: Sampler
    of_the_horizon: np.ndarray
    """Where that one's first columns stand among all."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        blocks = self.rates(stream, first, last, block)
        blocks[..., self.of_the_horizon] = self.horizon(stream, first, last, block)[..., : len(self.of_the_horizon)]
        return blocks


@dataclass
class StretchesSampler:
    stretches: list[Sampler]
    """They are independent, so their totals add up, and so do their variances."""
    shares: np.ndarray
    """[stretch, policy]: its part in a mean over the units, such as their availability."""
    averaged: np.ndarray
    """The columns that are such means."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        blocks = [stretch(stream, first, last, block) for stretch in self.stretches]
        for own, share in zip(blocks, self.shares):
            own[..., self.averaged] *= np.stack([share, share**2])[..., None]
        return np.sum(blocks, axis=0)
