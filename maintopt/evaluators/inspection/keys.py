"""Counter-based random draws: each is a hash of what it is for, so no order of use can change it.

The hash is the SplitMix64 generator of Steele, Lea and Flood (2014), applied once for each level.
"""

import math

GOLDEN = 0x9E3779B97F4A7C15
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
_WORD = 2**64 - 1


def subkey(key: int, index: int) -> int:
    """Output number `index` of the SplitMix64 sequence that starts at `key`."""
    key = (key + GOLDEN * (index + 1)) & _WORD
    key = ((key ^ (key >> 30)) * MIXERS[0]) & _WORD
    key = ((key ^ (key >> 27)) * MIXERS[1]) & _WORD
    return key ^ (key >> 31)


def unit_key(stream: int, replication: int, group: int, unit: int) -> int:
    return subkey(subkey(stream, replication), group << 32 | unit)


def exponential(unit_key: int, life: int, failure: int) -> float:
    """The standard exponential draw that leads to one failure in one life of a unit."""
    return -math.log(((subkey(unit_key, life << 32 | failure) >> 12) + 0.5) * 2.0**-52)
