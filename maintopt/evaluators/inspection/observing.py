"""Run the general kernel with its log on. Calendars, years, history plots and events' sizes come from here."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from maintopt.evaluators.base import Forecast
from maintopt.evaluators.inspection import packing
from maintopt.evaluators.inspection.general import log
from maintopt.evaluators.inspection.general.layout import SideTrips, System, owners_of_accounts
from maintopt.evaluators.inspection.general.log import KINDS, NO_ONE, Watch
from maintopt.evaluators.inspection.own_rules.calling import Loader, OwnRules
from maintopt.evaluators.inspection.packing import TOO_MANY_EVENTS, Batch
from maintopt.evaluators.inspection.samplers import run_general, runaway
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.inspection.facets.accounts import hours_of
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.outlines import CostItem
from maintopt.schema.policies import Policy

_STRESSES = ((1, 8), (4, 4), (16, 2), (64, 1))
"""How often each unit is made to fail within the horizon, and in how many histories."""
_MOST_STRESSED_FAILURES = 20_000
_STRESS_STREAM = 1
_BY_CHANCE = ("repair", "replacement", "downtime", "system_failure", "opportunistic_inspection", "outage", "shortfall")
_MENDING = (log.REPAIR, log.REPLACEMENT)
_PLANNED = (log.INSPECTION, log.GROUP_INSPECTION, log.UNIT_INSPECTION, log.SHUTDOWN)
_AT_ONCE = 100
"""Histories. A large plant's log of many more would fill the memory."""


class Observer:
    """Watches the histories of one plant."""

    def __init__(self, plant: Plant, accounts: Accounts, system: System, loader: Loader) -> None:
        self.plant = plant
        self._loader = loader
        self.system = system
        self.items = accounts.cost_items
        self.owners = owners_of_accounts(plant)
        self.prices = np.zeros((len(self.owners) + 1, len(KINDS)))
        """[account or NO_ONE, kind]."""
        self.spent = self.prices.copy()
        """The same without the penalties."""
        self.accounts = {owner: number for number, owner in enumerate(self.owners)}
        for item in self.items:
            self.prices[self.cells_of(item)] = item.price
            self.spent[self.cells_of(item)] = 0.0 if item.penalty else item.price

    @cached_property
    def hours(self) -> np.ndarray:
        """People's hours, in the places of the prices."""
        table = np.zeros_like(self.prices)
        for item, hours in zip(self.items, hours_of(self.plant, self.items)):
            table[self.cells_of(item)] = hours
        return table

    def cells_of(self, item: CostItem) -> tuple[int | slice, int]:
        """Return the accounts and the kind of the entries that a cost is charged for."""
        if item.group is None:
            return slice(None) if item.kind == "outage" else NO_ONE, KINDS.index(item.kind)
        kind = "group_inspection" if item.kind == "inspection" else item.kind
        return self.accounts[item.group, item.mode], KINDS.index(kind)

    def without_failures(self, policy: Policy, kinds: Sequence[int]) -> np.ndarray:
        """Return the entries of some kinds in the one history in which nothing fails by chance.

        Only the modes that react wear in it, at their mean rates, since their work follows from their wear.
        """
        reacting = [number for number, rule in enumerate(self.plant.rules(policy)) if rule.reacts]
        return self.watch([policy], 0, range(1), kinds, system=self.system.wearing_steadily(reacting)).entries

    def stresses(self) -> list[tuple[System, range]]:
        """Return the plant with ever shorter lives, each with its histories. They show what failures can bring."""
        groups = [mode.group for mode in self.plant.modes]
        units = sum(max(group.installed, group.required) for group in groups)
        return [
            (self.system.failing_every(self.plant.horizon / failures), range(histories))
            for failures, histories in _STRESSES
            if failures == 1 or units * failures <= _MOST_STRESSED_FAILURES
        ]

    def event_sizes(self, policies: Sequence[Policy]) -> list[dict[str, float]]:
        """Return, for each policy and each cost's quantity, the most that one failure adds to it.

        Each size is from the gentlest stress under which the event happened, so that queues don't inflate it.
        """
        sizes = np.zeros((len(policies), *self.prices.shape))
        packed = self._packed(policies)
        watch = Watch.nothing()._replace(largest=sizes)
        for system, histories in self.stresses():
            _, seen = _run(system, *packed, watch, _STRESS_STREAM, histories)
            sizes = np.where(sizes > 0, sizes, seen.largest)
        items = [item for item in self.items if item.price and item.kind in _BY_CHANCE]
        columns = [sizes[(slice(None), *self.cells_of(item))].reshape(len(policies), -1).max(axis=1) for item in items]
        rows = np.transpose(columns).tolist() if items else [[] for _ in policies]
        return [{item.quantity: size for item, size in zip(items, row) if size} for row in rows]

    def watch(
        self,
        policies: Sequence[Policy],
        stream: int,
        histories: range,
        kinds: Sequence[int] = (),
        *,
        system: System | None = None,
        edges: np.ndarray | None = None,
        summed: np.ndarray | None = None,
        may_run_away: bool = False,
    ) -> Watch:
        """Run some histories, and keep the entries of some `kinds`.

        With `edges`, also sum the spending between them, or whatever else is to be `summed` in place of the prices.
        """
        watch = Watch.nothing()._replace(kept_kinds=np.isin(range(len(KINDS)), kinds))
        if edges is not None:
            watch = watch.with_years(self.spent if summed is None else summed, edges, len(histories))
        status, seen = _run(
            self.system if system is None else system, *self._packed(policies), watch, stream, histories
        )
        if status == TOO_MANY_EVENTS and not may_run_away:
            raise runaway()
        return seen

    def _packed(self, policies: Sequence[Policy]) -> tuple[Batch, OwnRules]:
        batch, _ = packing.pack_policies(self.plant, policies, [self.plant.rules(policy) for policy in policies])
        return batch, OwnRules.of(self.plant, policies, batch, self._loader)


def _run(
    system: System, batch: Batch, own_rules: OwnRules, watch: Watch, stream: int, histories: range
) -> tuple[int, Watch]:
    policies = len(batch.rules)
    task = np.uint64(stream), histories.start, histories.stop, len(histories), np.zeros((1, 2, policies, 0))
    draws = 16 * int(batch.first_unit[-1])
    kept = len(histories) if watch.kept_kinds.any() else 0
    return run_general(
        system, batch, own_rules, np.zeros(0, np.int64), draws, watch, task, SideTrips.none(policies), kept
    )


def forecast(observer: Observer, policy: Policy, until: float, stream: int, histories: int) -> Forecast:
    indices = {name: index for index, name in enumerate(observer.plant.groups)}
    place_of = np.array([*(indices.get(name, -1) for name, _ in observer.owners), -1])
    failures, spending = np.zeros((2, histories, len(indices) + 1))
    kinds: tuple[int, ...] = (*_MENDING, log.PREVENTIVE)
    if any(rule.reacts for rule in observer.plant.rules(policy)):  # each future then has its own inspections
        kinds += _PLANNED
    else:
        certain = observer.without_failures(policy, _PLANNED)
        certain = certain[certain["time"] < until]
        paid = observer.spent[certain["account"], certain["kind"]] * certain["amount"]
        np.add.at(spending[0], place_of[certain["account"]], paid)
        spending[1:] = spending[0]
    for first in range(0, histories, _AT_ONCE):
        some = range(first, min(first + _AT_ONCE, histories))
        work = observer.watch([policy], stream, some, kinds).entries
        work = work[work["time"] < until]
        cells = first + work["history"], place_of[work["account"]]
        np.add.at(failures, cells, np.isin(work["kind"], _MENDING))
        np.add.at(spending, cells, observer.spent[work["account"], work["kind"]] * work["amount"])
    return Forecast(failures[:, :-1], spending)
