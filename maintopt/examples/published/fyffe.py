from pathlib import Path

import numpy as np

SUBSYSTEM, RELIABILITY, COST, WEIGHT = np.loadtxt(Path(__file__).with_name("fyffe.csv"), delimiter=",", skiprows=1).T
FIRSTS = np.unique(SUBSYSTEM, return_index=True)[1]


def system(policy: dict) -> dict:
    units = policy["units"]  # 14 subsystems in series, each of units in parallel
    reliability = (1 - np.multiply.reduceat((1 - RELIABILITY) ** units, FIRSTS, axis=1)).prod(axis=1)
    most_units = np.add.reduceat(units, FIRSTS, axis=1).max(axis=1)
    return {"reliability": reliability, "cost": units @ COST, "weight": units @ WEIGHT, "most_units": most_units}
