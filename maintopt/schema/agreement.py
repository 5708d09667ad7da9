"""Whether the failures that happened bear out those that were expected."""

_SURELY = 3.5
"""In standard deviations. Many counts are compared, so one must be far out."""
_MUCH = 1.3


def disagree(happened: float, expected: float, variance: float) -> bool:
    """`variance` is that which the assets' own differences show. A Poisson count's is the least that is allowed for."""
    is_much = happened > _MUCH * expected or expected > _MUCH * happened
    return is_much and expected > 0 and (happened - expected) ** 2 > _SURELY**2 * max(variance, expected, 1.0)
