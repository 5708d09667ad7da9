"""A group of like protective units, and a policy's rule for it."""

import math
from typing import NamedTuple, Self

from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.fields import Flag, NonNegative, Share
from maintopt.problems.groups import LikeUnits
from maintopt.problems.lifetimes import Life
from maintopt.problems.times import Rate, Time

_UNDETECTED = 'life = { distribution = "exponential", rate = … }'
_DATA_SHEET = {
    "lambdadu λdu du ldu rate failurerate": f"λDU is the rate of the life: {_UNDETECTED}",
    "lambdadd λdd dd ldd": "λDD is detected_rate",
    "dc diagnosticcoverage lambdad λd lambda λ": f"Give DC × λD as detected_rate, and the rest as {_UNDETECTED}",
    "beta β betafactor ccf": "β is common_cause, and the β of a Weibull is its shape",
    "betad βd": "βD is detected_common_cause",
    "ptc prooftestcoverage coverage cpt": "PTC is test_coverage",
    "pst pstc pstcoverage": "The coverage of a partial stroke test is partial_coverage",
    "mttr": "MTTR, after a detected failure, is restore_time",
    "mrt": "MRT, after a test has found a failure, is repair_time",
    "t1 ti testinterval prooftestinterval": "The proof test interval is test_interval, in [policy]",
    "voting architecture moon": "For 2oo3, write required = 2 and units = 3",
}


class ProtectiveGroup(LikeUnits):
    """`units` like channels, of which `required` must work. `life` is the time to a dangerous undetected failure."""

    life: Life
    test_coverage: Share = 1.0
    partial_coverage: Share = 0.0
    repair_time: Time = 0.0
    test_time: Time = 0.0
    detected_rate: Rate = 0.0
    restore_time: Time = 0.0
    demand_failure: Share = 0.0
    common_cause: Share = 0.0
    detected_common_cause: Share = 0.0
    acquisition_cost: NonNegative = 0.0
    test_cost: NonNegative = 0.0
    partial_test_cost: NonNegative = 0.0
    repair_cost: NonNegative = 0.0
    replacement_cost: NonNegative = 0.0
    needs_shutdown: Flag = False

    key_hints = {
        word: f"{remedy}. docs/proof-tests.md maps a data sheet to our keys."
        for spellings, remedy in _DATA_SHEET.items()
        for word in spellings.split()
    }

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.partial_coverage > self.test_coverage:
            fault = (
                f"is above test_coverage ({self.test_coverage:g}), but a full test finds all that a partial one does."
            )
            raise InputError(f"{fault} Give both as shares of all undetected failures.", "partial_coverage")
        return self


class Rule(NamedTuple):
    """A policy for one group, with its defaults filled in."""

    units: int
    test_interval: float = math.inf
    staggered: bool = False
    partial_tests: int = 0
    replacement_interval: float = math.inf
