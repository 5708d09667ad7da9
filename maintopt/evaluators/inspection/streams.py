"""Counter-based random draws: each is a hash of what it is for, so no order of use can change it.

The hash is the SplitMix64 generator of Steele, Lea and Flood (2014), applied once for each level.
"""

GOLDEN = 0x9E3779B97F4A7C15
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)

REPAIR_TIME, RENEWAL_TIME, LEAD_TIME, DETECTION, START, PF_INTERVAL, WEAR_STEP, WEAR_SPLIT = range(8)
"""What a draw is for."""
BEFORE_THE_START = 8
SIDE_TRIP = 9
READING = 10
SHOCKS = 2**30
"""It stands in place of a unit's number in the key of a mode's shocks."""
