"""Logarithms and exponentials of whole vectors, to within a few units of the last digit.

The system's library takes one number at a time. These are the usual series after range reduction.
"""

import math

import numpy as np

from maintopt.jit.lanes import Vector, binary_exponent, scaled_by_two, spread
from maintopt.jit.subroutines import inlined

_LN2 = math.log(2)
_LN2_HEAD = round(_LN2 * 2**32) / 2**32  # short, so that its products with exponents are exact
_LN2_TAIL = (_LN2 - _LN2_HEAD) + 2.3190468138462996e-17  # the last term is what a float loses of ln 2
_ROUNDER = 1.5 * 2.0**52
_FACTORS = tuple(1 / math.factorial(n) for n in range(14))


@inlined
def log(x: Vector) -> Vector:
    """This holds for normal numbers above 0."""
    exponent = binary_exponent(x * math.sqrt(2))
    mantissa = scaled_by_two(x, 0.0 - exponent)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    # 2 artanh(s), in pairs of terms that don't wait for one another.
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2 / 3 + z * (2 / 5)) + z2 * (2 / 7 + z * (2 / 9))
    high = (2 / 11 + z * (2 / 13)) + z2 * (2 / 15 + z * (2 / 17))
    series = (low + z4 * high) + (z4 * z4) * (2 / 19 + z * (2 / 21))
    return (exponent * _LN2 + (s + s)) + (s * z) * series


@inlined
def _reduced(x: Vector) -> tuple[Vector, Vector]:
    """Return 2^k and e^r - 1, where x = k ln 2 + r."""
    x = np.minimum(np.maximum(x, -700.0), 700.0)
    k = (x * (1 / _LN2) + _ROUNDER) - _ROUNDER
    r = (x - k * _LN2_HEAD) - k * _LN2_TAIL
    f = _FACTORS
    r2 = r * r
    r4 = r2 * r2
    low = (f[2] + r * f[3]) + r2 * (f[4] + r * f[5])
    middle = (f[6] + r * f[7]) + r2 * (f[8] + r * f[9])
    high = (f[10] + r * f[11]) + r2 * (f[12] + r * f[13])
    return scaled_by_two(spread(1.0), k), r + r2 * ((low + r4 * middle) + (r4 * r4) * high)


@inlined
def exp(x: Vector) -> Vector:
    """Held within e^-700 and e^700."""
    power, rest = _reduced(x)
    return power + power * rest


@inlined
def expm1(x: Vector) -> Vector:
    power, rest = _reduced(x)
    return (power - 1.0) + power * rest
