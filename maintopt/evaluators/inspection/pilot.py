"""Decide from a few histories whether a plan's outages are rare, and how often its side trips should then set out.

These histories are not among those that give the figures, so what is decided here brings no bias.
"""

import math

import numpy as np

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.layout import SideTrips, System
from maintopt.evaluators.inspection.general.log import Watch
from maintopt.evaluators.inspection.own_rules.calling import OwnRules
from maintopt.evaluators.inspection.packing import DONE, Batch
from maintopt.evaluators.inspection.samplers import run_general, runaway

STREAM = np.uint64(0x9107)
_PLAIN = 16
"""The histories that are only counted."""
_ROUNDS = (4, 4, 4, 12)
"""The histories of each round of tuning."""
_OFTEN = 0.15
"""With so many failures in a history, counting them is as good for its time."""
_EFFORT = 8.0
"""How often a history is to reach each level of its riskiest section."""
_EFFORT_IN_ALL = 32.0
"""How often it may reach those of all sections together."""
_LEAST_EFFORT = 0.15
_NEGLIGIBLE = 0.02
_MOST_LEVELS = 32


def tuned_side_trips(system: System, batch: Batch, own_rules: OwnRules, draws: float, worth: float) -> SideTrips:
    """A policy's result doesn't depend on the others of its batch.

    In the long run fewer histories are run, and a weighted one is `worth` so many usual ones.
    """
    policies = len(batch.rules)
    sections = len(system.first_of_section) - 1
    if not sections:
        return SideTrips.none(policies)
    pilot = _Pilot(system, batch, own_rules, draws, worth)
    cost, failures, _, lost = pilot.run(np.ones(policies, bool), _PLAIN)
    is_open = may_be_rare(cost, failures, pilot.penalties)
    if len(system.flows):  # and so may a loss of some of the output
        is_open |= (lost == 0).any(axis=1)
    if not is_open.any():
        return SideTrips.none(policies)
    effort = np.full((policies, sections), min(_EFFORT, _EFFORT_IN_ALL / sections))
    for histories in _ROUNDS:
        pilot.aim_at(effort)
        _, failures, outage, lost = pilot.run(is_open, histories)
    is_rare = is_open & (failures.sum(axis=1) < _OFTEN)
    losses = failures * pilot.penalties + outage * system.outage_cost + lost * system.shortfall_cost
    matters = losses > _NEGLIGIBLE * cost[:, None]
    if len(system.flows):
        matters |= _of_the_greatest(lost) > _NEGLIGIBLE
    is_dear = is_open[:, None] & (failures < _OFTEN) & matters
    shares = np.maximum.reduce([_of_the_greatest(one) for one in (failures, outage, lost, losses)])
    shares = np.where(failures + lost > 0, np.maximum(np.sqrt(shares), _LEAST_EFFORT), 0.5)
    need = np.clip(np.log10(_OFTEN / np.maximum(failures.sum(axis=1), 1e-9)) / 2, 0.25, 1)
    effort = _EFFORT * np.where(is_rare[:, None], shares * need[:, None], 0.5 * is_dear)
    pilot.aim_at(effort / np.maximum(effort.sum(axis=1, keepdims=True) / _EFFORT_IN_ALL, 1))
    uses = np.where(is_rare, at.FOR_ALL, np.where(is_dear.any(axis=1), at.FOR_COSTS, at.COUNTING))
    return SideTrips(uses, pilot.rates, SideTrips.none(0).seen)


def may_be_rare(cost: np.ndarray, failures: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Say for each policy whether counting may miss failures that matter. They are [policy, section] in a history."""
    is_often = failures.sum(axis=1) >= 1.5 * _OFTEN
    # A failure that wasn't seen may still matter, if it costs more than a whole history does.
    return ~is_often | ((failures == 0) & (penalties > cost[:, None])).any(axis=1)


def _of_the_greatest(values: np.ndarray) -> np.ndarray:
    return values / np.maximum(values.max(axis=1, keepdims=True), 1e-300)


class _Pilot:
    def __init__(self, system: System, batch: Batch, own_rules: OwnRules, draws: float, worth: float) -> None:
        self._histories_share = 1 / worth
        self._worth = worth if len(system.window) else 1.0
        self._system = system
        self._batch = batch
        self._own_rules = own_rules
        self._draws = draws
        self._done = 0
        groups = system.groups[system.sections]
        self._firsts = system.first_of_section[:-1]
        units = np.add.reduceat(batch.rules["units"][:, groups["first_mode"]], self._firsts, axis=1)
        self.rates = np.zeros((*units.shape, min(units.max(), _MOST_LEVELS) + 1))
        self._can_go_on = np.arange(self.rates.shape[2]) < np.minimum(units, _MOST_LEVELS)[..., None]
        self._seen = np.zeros((*self.rates.shape, 3))
        self._histories = np.zeros((len(units), 1))
        columns = at.FIRST_ACCOUNT + groups["account"] * at.ACCOUNT_COLUMNS
        modes = np.concatenate([first + np.arange(count) for first, count in groups[["first_mode", "modes"]].tolist()])
        lost = at.FIRST_ACCOUNT + modes * at.ACCOUNT_COLUMNS + at.LOST_OUTPUT
        self._kept = np.concatenate([[at.COST], columns + at.GROUP_FAILURES, columns + at.GROUP_OUTAGE, lost])
        self._first_modes = np.cumsum([0, *groups["modes"]])[self._firsts]
        prices = system.prices[groups["account"], at.GROUP_FAILURES] + system.opportunistic_cost
        self.penalties = np.maximum.reduceat(prices, self._firsts)

    def run(self, chosen: np.ndarray, histories: int) -> tuple[np.ndarray, ...]:
        """Return each policy's cost, and its failures, its time down and its lost output in each section."""
        histories = math.ceil(histories * self._histories_share)
        side_trips = SideTrips(np.where(chosen, at.FOR_ALL, at.SKIPPED), self.rates, self._seen)
        out = np.zeros((1, 2, len(chosen), len(self._kept)))
        task = STREAM, self._done, self._done + histories, histories, out
        status, _ = run_general(
            self._system, self._batch, self._own_rules, self._kept, self._draws, Watch.nothing(), task, side_trips
        )
        if status != DONE:
            raise runaway()
        self._done += histories
        self._histories[chosen] += histories
        # A weighted history gives rates.
        means = out[0, 0] / histories * self._system.horizon / self._system.duration / self._worth
        groups = len(self._system.sections)
        cost, failures, outage, lost = np.split(means, [1, 1 + groups, 1 + 2 * groups], axis=1)
        return (
            cost[:, 0],
            np.add.reduceat(failures, self._firsts, axis=1),
            np.add.reduceat(outage, self._firsts, axis=1),
            np.add.reduceat(lost, self._first_modes, axis=1),
        )

    def aim_at(self, effort: np.ndarray) -> None:
        """Set the rates such that trips make up what a section's own failures lack of `effort`, at each level.

        Frequent failures may hide a rare kind, such as a common cause. So there are always some trips, unless they
        would be long ones, as where it is usual for more units to be down.
        """
        effort = effort * self._worth
        count = self._seen[..., at.ARRIVALS].copy()
        count[..., 0] = self._histories
        stays, climbing = (self._seen[..., what] / np.maximum(count, 1) for what in (at.TIME_SPENT, at.OWN_FAILURES))
        leads_back = np.append(climbing[..., 1:], np.zeros_like(climbing[..., :1]), axis=2) < 0.5
        arrivals = np.ones_like(effort)
        stay = np.ones_like(effort)
        for level in range(self.rates.shape[2]):
            # A level that no trip has reached yet is taken to be much like the one before.
            guess = np.where(count[..., level] > 0, np.inf, 0.7 * stay) if level > 1 else np.inf
            stay = np.where(stays[..., level] > 0, stays[..., level], guess)
            climbs = arrivals * climbing[..., level]
            fewest = effort / 2 * leads_back[..., level]
            side_trips = np.maximum(effort - climbs, fewest) * self._can_go_on[..., level]
            self.rates[..., level] = side_trips / (np.maximum(arrivals, 1e-3) * stay)
            arrivals = climbs + side_trips
