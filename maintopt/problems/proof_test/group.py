"""A group of like protective units, and a policy's rule for it."""

import math
from typing import Annotated, Any, NamedTuple, Self

from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import LIFE, Lifetime
from maintopt.problems.groups import INSTALLED_UNITS, UNITS_IN_A_POLICY, LikeUnits
from maintopt.problems.in_service import (
    AGO,
    INITIAL_AGE,
    INSTALLED,
    PerUnit,
    for_unit,
    one_or_one_each,
    time_unwatched,
    with_age_from_its_date,
)
from maintopt.schema import fields
from maintopt.schema.quantities.kinds import COUNT, FLAG, MONEY, RATE, SHARE, TIME, declared
from maintopt.support import limits

_UNDETECTED = 'life = { distribution = "exponential", rate = … }'
_DATA_SHEET = {
    "lambdadu λdu du ldu rate failurerate": f"λDU is the rate of the life: {_UNDETECTED}",
    "lambdadd λdd dd ldd": "λDD is detected_rate",
    "lambdas λs lambdasu λsu str mttfs": "The rate of safe failures that trip a unit is spurious_rate",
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

    life: Annotated[Lifetime, declared(LIFE, "The time to a dangerous undetected failure. Its rate is λDU.")]
    test_coverage: Annotated[
        float, declared(SHARE, "PTC, the share of undetected failures that a full test finds.")
    ] = 1.0
    partial_coverage: Annotated[
        float, declared(SHARE, "The share of all undetected failures that a partial test finds.")
    ] = 0.0
    repair_time: Annotated[float, declared(TIME, "MRT, the time from a test that finds a failure to its repair.")] = 0.0
    test_time: Annotated[float, declared(TIME, "How long a full test takes a unit out.")] = 0.0
    detected_rate: Annotated[float, declared(RATE, "λDD, the rate of dangerous failures that are seen at once.")] = 0.0
    restore_time: Annotated[float, declared(TIME, "MTTR, the time from a detected failure to its repair.")] = 0.0
    demand_failure: Annotated[float, declared(SHARE, "The chance that a sound unit fails a demand.")] = 0.0
    common_cause: Annotated[float, declared(SHARE, "β, the share of undetected failures that take every unit.")] = 0.0
    detected_common_cause: Annotated[
        float, declared(SHARE, "βD, the share of detected failures that take every unit.")
    ] = 0.0
    acquisition_cost: Annotated[float, declared(MONEY, "What each unit costs to buy at the start.")] = 0.0
    test_cost: Annotated[float, declared(MONEY, "What a full test of one unit costs.")] = 0.0
    partial_test_cost: Annotated[float, declared(MONEY, "What a partial test of one unit costs.")] = 0.0
    repair_cost: Annotated[float, declared(MONEY, "What it costs to repair a failed unit.")] = 0.0
    replacement_cost: Annotated[float, declared(MONEY, "What it costs to renew one unit.")] = 0.0
    needs_shutdown: Annotated[bool, declared(FLAG, "Whether its full test stops the process.")] = False
    spurious_rate: Annotated[float, declared(RATE, "λS, how often one unit calls for a trip that isn't needed.")] = 0.0
    initial_age: Annotated[PerUnit, INITIAL_AGE] = 0.0
    installed_on: Annotated[str | tuple[str, ...] | None, INSTALLED] = None
    last_tested: Annotated[
        PerUnit,
        declared(
            AGO,
            "When it had its last full test, or a list with one for each unit.",
            read=one_or_one_each(AGO.check),
            default="the start",
        ),
    ] = 0.0
    installed_units: Annotated[int, INSTALLED_UNITS] = 0

    optional_keys = ("spurious_rate", "initial_age", "last_tested", "installed_units")
    mtbf_is_its_life = False
    key_hints = {
        word: f"{remedy}. docs/guides/proof-tests.md maps a data sheet to our keys."
        for spellings, remedy in _DATA_SHEET.items()
        for word in spellings.split()
    }

    @model_validator(mode="before")
    @classmethod
    def _age_from_its_date(cls, data: Any) -> Any:
        return with_age_from_its_date(data)

    def unwatched(self, unit: int) -> float:
        """Return how long before the start a unit was last tested, or installed if that was later."""
        return time_unwatched(self.initial_age, for_unit(self.last_tested, unit), unit)

    def age_of(self, unit: int) -> float:
        """Return a unit's age at the start. One that has none was new at its last test."""
        return max(for_unit(self.initial_age, unit), self.unwatched(unit))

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

    units: Annotated[int, UNITS_IN_A_POLICY]
    test_interval: Annotated[float, declared(TIME, "τ, the time between a unit's full tests.", never=True)] = math.inf
    staggered: Annotated[bool, declared(FLAG, "Whether the units' tests are spread over the interval.")] = False
    partial_tests: Annotated[
        int,
        declared(
            COUNT,
            "How many partial tests lie between two full ones.",
            fields.count_within(0, limits.SLOTS, "partial tests"),
        ),
    ] = 0
    replacement_interval: Annotated[
        float, declared(TIME, "The time between renewals of the whole group.", never=True)
    ] = math.inf
