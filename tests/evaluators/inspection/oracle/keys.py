"""Counter-based random draws: each is a hash of what it is for, so no order of use can change it.

The hash is the SplitMix64 generator of Steele, Lea and Flood (2014), applied once for each level.
"""

import math

GOLDEN = 0x9E3779B97F4A7C15
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
_WORD = 2**64 - 1

REPAIR_TIME, RENEWAL_TIME, LEAD_TIME, DETECTION, START, PF_INTERVAL, WEAR_STEP, WEAR_SPLIT = range(8)
"""What a draw is for."""


def subkey(key: int, index: int) -> int:
    """Output number `index` of the SplitMix64 sequence that starts at `key`."""
    key = (key + GOLDEN * (index + 1)) & _WORD
    key = ((key ^ (key >> 30)) * MIXERS[0]) & _WORD
    key = ((key ^ (key >> 27)) * MIXERS[1]) & _WORD
    return key ^ (key >> 31)


def place_key(unit_key: int, life: int, failure: int) -> int:
    """The key of one failure in one life of a unit. The draws for all that follows from it descend from this."""
    return subkey(unit_key, life << 32 | failure)


def purpose_key(place_key: int, purpose: int, attempt: int = 0) -> int:
    return subkey(place_key, purpose << 32 | attempt)


def uniform(key: int) -> float:
    """The top 52 bits, as the middle of their step in (0, 1)."""
    return ((key >> 12) + 0.5) * 2.0**-52


def exponential(key: int) -> float:
    return -math.log(uniform(key))
