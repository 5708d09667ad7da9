"""The general kernel's random draws. They are remembered, so that a batch of policies computes each once."""

import math

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.distributions import age_at, cumulative_hazard
from maintopt.evaluators.inspection.general.state import Draw, Work
from maintopt.evaluators.inspection.packing import FIXED, LawRow
from maintopt.evaluators.inspection.streams import GOLDEN, MIXERS
from maintopt.jit.subroutines import inlined


@inlined
def subkey(key: np.uint64, high: int, low: int) -> np.uint64:
    """Return one output of the SplitMix64 sequence that starts at `key`. Its number has these two halves."""
    key = key + uint64((high << 32 | low) + 1) * uint64(GOLDEN)
    key = (key ^ (key >> uint64(30))) * uint64(MIXERS[0])
    key = (key ^ (key >> uint64(27))) * uint64(MIXERS[1])
    return key ^ (key >> uint64(31))


@inlined
def uniform(key: np.uint64) -> float:
    return (float(np.int64(key >> uint64(12))) + 0.5) * 2.0**-52


@inlined
def remembered(work: Work, key: np.uint64) -> Draw:
    """Return the place where the draw of a key is kept. It may hold another's."""
    return work.draws[key & uint64(len(work.draws) - 1)]


@inlined
def next_age(work: Work, law: LawRow, key: np.uint64, age: float, share: float) -> float:
    """Return the age at which something of this age comes to its end, if it has that `share` of the law's hazard."""
    draw = remembered(work, key)
    if draw.key != key or draw.given != age:
        hazard = cumulative_hazard(law.distribution, law.first, law.second, age) if age > 0 else 0.0
        value = age_at(law.distribution, law.first, law.second, hazard - math.log(uniform(key)) / share)
        draw.key = key
        draw.given = age
        draw.value = max(value, age)
    return draw.value


@inlined
def duration(work: Work, law: LawRow, draw_key: np.uint64, purpose: int, variant: int) -> float:
    """`variant` keeps apart, among the remembered draws, the laws that share a key."""
    if law.distribution == FIXED:
        return law.first
    return next_age(work, law, subkey(draw_key, purpose, 0), -float(variant), 1.0)
