"""The warnings about a `proof_test` study."""

import math
from collections.abc import Iterator

from maintopt.errors import Key, spell_key
from maintopt.problems.diagram import diagram_warnings
from maintopt.problems.facets.warnings import Warnings
from maintopt.problems.proof_test.system import RATE_UNITS, ProtectiveSystem
from maintopt.schema import words
from maintopt.schema.ranges import Decisions

Doubts = Iterator[tuple[Key, str]]
_SUSPECT = {"life": 10, "detected_rate": 100}
"""Failures of one unit within the horizon."""
_OFTEN_TRIPPED = 0.1
"""The share of the time."""
_LOW_DEMAND = 1.01
"""The most demands in a year, with room for rounding."""


class ProofTestWarnings(Warnings):
    system: ProtectiveSystem

    def of_the_study(self, decisions: Decisions | None) -> list[str]:
        system = self.system
        doubts = list(_of_demands(system))
        for name in system.groups:
            doubts += _of_rates(system, name)
            if decisions:
                doubts += _of_rule(system, name, decisions)
        found = super().of_the_study(decisions)
        found += diagram_warnings(system.diagram, system.blocks, system.required)
        found += [f"{spell_key(key)} {why}" for key, why in doubts]
        return found


def _of_demands(system: ProtectiveSystem) -> Doubts:
    if system.hazard_cost and not system.demand_rate:
        yield ("problem", "hazard_cost"), "has no effect: there are no demands. Give a demand_rate."
    if system.trip_cost and not system.trips_spuriously:
        yield ("problem", "trip_cost"), "has no effect: nothing trips needlessly. Give a group a spurious_rate."
    days = words.days_in(system.time_unit)
    if days and (yearly := system.demand_rate * 365.25 / days) > _LOW_DEMAND:
        why = f"is {words.figure(yearly, 3)} demands a year, but PFDavg is a measure for one a year at most."
        yield ("problem", "demand_rate"), f'{why} If it is for a year, write "{system.demand_rate:g} per year".'


def _of_rates(system: ProtectiveSystem, name: str) -> Doubts:
    group = system.groups[name]
    own = ("problem", "groups", name)
    for key, failures in system.failures(name).items():
        if failures > _SUSPECT[key]:
            yield (*own, key), f"{system.failing_so_often(failures)} {RATE_UNITS}"
    hours = 24 * (words.days_in(system.time_unit) or 0)
    rate = 1 / group.life.typical
    # Data sheets give rates for an hour. Taken for a longer unit, they make a system look far too safe.
    if hours > 1 and not group.life.time_unit and rate < min(2e-5, 1e-7 * hours):
        why = f"fails once in {words.duration(1 / rate, system.time_unit)}, which looks like a figure in hours."
        yield (*own, "life"), f'{why} Add time_unit = "hour" to it; or if it is right, "{system.time_unit}".'
    if group.detected_rate and not group.restore_time:
        yield (*own, "detected_rate"), "adds nothing to the PFD, since restoring takes no time. Give a restore_time."
    if group.spurious_rate and not group.required:
        yield (*own, "spurious_rate"), "has no effect: with required = 0 the group has no vote. Raise that to 1."
    if group.spurious_rate and group.required > 1 and not group.restore_time:
        why = "trips the plant only by a common cause, since a tripped unit is back at once. Give a restore_time."
        yield (*own, "spurious_rate"), why
    if group.spurious_rate * group.restore_time > _OFTEN_TRIPPED:
        yield (*own, "spurious_rate"), f"has each unit tripped over a tenth of the time. {RATE_UNITS}"
    if group.needs_shutdown and not system.shutdown_cost:
        yield (*own, "needs_shutdown"), "has no effect: a shutdown is free. Give problem.shutdown_cost."


def _of_rule(system: ProtectiveSystem, name: str, decisions: Decisions) -> Doubts:
    shortest = decisions.extremes((name, "test_interval"), math.inf)[0]
    if system.horizon < shortest < math.inf:
        yield ("policy", name, "test_interval"), f"is beyond the horizon of {system.horizon:g}. Check its time unit."
    if decisions.extremes((name, "partial_tests"), 0)[1]:
        if shortest == math.inf:
            yield ("policy", name, "partial_tests"), "has no effect: they lie between full tests. Give a test_interval."
        elif not system.groups[name].partial_coverage:
            yield ("policy", name, "partial_tests"), "find nothing. Give the group a partial_coverage."
