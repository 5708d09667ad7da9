"""Long-run costs from renewal theory, which share no code with the simulator."""

import math

import numpy as np
from scipy import integrate


def age_replacement(shape, scale, age, preventive, failure):
    """Return the cost rate of a Weibull part that is replaced at an age, or when it fails."""
    survival = math.exp(-((age / scale) ** shape))
    length = integrate.quad(lambda time: math.exp(-((time / scale) ** shape)), 0, min(age, 50 * scale))[0]
    return (preventive * survival + failure * (1 - survival)) / length


def best_age_replacement(shape, scale, preventive, failure):
    return min(age_replacement(shape, scale, age, preventive, failure) for age in scale * np.geomspace(0.05, 3, 200))


def block_replacement(shape, scale, interval, preventive, failure):
    """Return the cost rate of a Weibull part that is replaced at even times, and whenever it fails."""
    steps = 400
    failed = -np.expm1(-(((np.arange(steps + 1) + 0.5) * interval / steps / scale) ** shape))
    chances, renewals = np.diff(failed, prepend=0), np.zeros(steps + 1)
    for step in range(1, steps + 1):
        renewals[step] = chances[step] + renewals[1:step] @ chances[step - 1 : 0 : -1]
    return (preventive + failure * (renewals.sum() - renewals[-1] / 2)) / interval
