"""How often a protective system trips the plant when nothing calls for it.

A vote of k needs k − 1 others to be tripped already when one more trips. The formulas are first-order ones, as in
ISA-TR84.00.02, which hold while a unit is seldom tripped.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from maintopt.problems.proof_test.group import ProtectiveGroup
from maintopt.problems.proof_test.system import ProtectiveSystem


class Trips(NamedTuple):
    rate: float
    tripped: float
    """The share of the time for which it is calling for a trip."""


def trips_of_a_group(group: ProtectiveGroup, units: int) -> Trips:
    if not group.required or not group.spurious_rate:
        return Trips(0.0, 0.0)
    own = (1 - group.common_cause) * group.spurious_rate
    others = group.required - 1
    by_vote = units * own * math.comb(units - 1, others) * (own * group.restore_time) ** others
    rate = group.common_cause * group.spurious_rate + by_vote
    return Trips(rate, rate * group.restore_time)


def trip_rate(system: ProtectiveSystem, groups: Mapping[str, Trips]) -> float:
    """Return the whole system's rate. Whatever can trip it alone counts once, however often the diagram names it."""
    sources = {name: {name: trips} for name, trips in groups.items()}
    for name, gate in system.diagram.gates.items():
        if system.blocks and (system.blocks[name].at_least or 1) > 1:
            voters = [_together(sources[part]) for part in dict.fromkeys(gate.parts)]
            sources[name] = {name: _by_vote(voters, gate.needed)}
        else:
            sources[name] = {source: trips for part in gate.parts for source, trips in sources[part].items()}
    return _together(sources[system.diagram.top]).rate


def _together(sources: Mapping[str, Trips]) -> Trips:
    return Trips(sum(one.rate for one in sources.values()), sum(one.tripped for one in sources.values()))


def _by_vote(voters: list[Trips], needed: int) -> Trips:
    # For each count: the share of time for which so many of the voters so far are tripped, and how often they get so.
    tripped = np.zeros(needed + 1)
    rates = np.zeros(needed + 1)
    tripped[0] = 1.0
    for voter in voters:
        rates[1:] += voter.rate * tripped[:-1] + voter.tripped * rates[:-1]
        tripped[1:] += voter.tripped * tripped[:-1]
    return Trips(float(rates[needed]), float(tripped[needed]))
