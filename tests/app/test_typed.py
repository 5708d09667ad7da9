"""What a planner types means what it says, and is saved with its unit."""

import math
from datetime import date

import pytest

from maintopt.app.asking import limits
from maintopt.app.typed import Reader
from maintopt.errors import InputError
from maintopt.problems.in_service import AGO
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import Declaration

UNITS = StudyUnits("month", "€", start_date="2027-01-01")
TIME = Declaration(kinds.TIME, "", never=True)


def reader(kind, usual="", **more):
    return Reader(kind if isinstance(kind, Declaration) else Declaration(kind, ""), UNITS, usual, **more)


@pytest.mark.parametrize(
    ("kind", "usual", "text", "value"),
    [
        (kinds.MONEY, "", "18,000", 18_000),
        (kinds.MONEY, "", "18 000", 18_000),
        (kinds.MONEY, "", "€1.2k", 1_200),
        (kinds.MONEY, "", "12,5", 12.5),
        (kinds.MONEY_RATE, "hour", "2,500", "2500 per hour"),
        (kinds.MONEY_RATE, "hour", "300 a day", "300 a day"),
        (kinds.YEARLY_MONEY, "", "600k", "600k per year"),
        (TIME, "year", "24", "24 years"),
        (TIME, "year", "24 months", "24 months"),
        (TIME, "year", "every 3 months", "3 months"),
        (TIME, "year", "Quarterly", "3 months"),
        (TIME, "year", "6 monthly", "6 months"),
        (TIME, "year", "6M", "6 months"),
        (TIME, "year", "RTF", math.inf),
        (TIME, "year", "once a week", "1 week"),
        (TIME, "year", "20,000 hours", "20000 hours"),
        (TIME, "year", "never", math.inf),
        (Declaration(kinds.TIME, "", listed=True), "month", "6, 12, 18", ["6 months", "12 months", "18 months"]),
        (Declaration(kinds.TIME, "", listed=True), "month", "1,2,3 years", ["1 years", "2 years", "3 years"]),
        (kinds.SHARE, "", "1 in 20", "5%"),
        (kinds.SHARE, "", "5", "5%"),
        (kinds.SHARE, "", "0.5 %", "0.5 %"),
        (kinds.RATE, "hour", "5e-7", "5e-07 per hour"),
        (kinds.RATE, "hour", "500 FIT", "500 FIT"),
        (kinds.RATE, "year", "1 in 10 years", "0.1 per year"),
        (kinds.DATE, "", "1 March 2024", date(2024, 3, 1)),
        (kinds.DATE, "", "25/03/2024", date(2024, 3, 25)),
        (AGO, "month", "3 weeks ago", "3 weeks"),
        (AGO, "month", "2026-06-01", date(2026, 6, 1)),
    ],
)
def test_a_text_and_its_value(kind, usual, text, value):
    own = reader(kind, usual)
    assert own.read(text) == value
    assert own.read(own.text_of(value)) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 or 4 or 8 weeks", {"choices": ["2 weeks", "4 weeks", "8 weeks"]}),
        ("3, 6 or 12", {"choices": ["3 months", "6 months", "12 months"]}),
        ("1 to 2 years", {"min": "1 years", "max": "2 years"}),
        ("1-2 years", {"min": "1 years", "max": "2 years"}),
        ("2 weeks to 1 year", {"min": "2 weeks", "max": "1 year"}),
        ("3 to 12 step 3", {"min": "3 months", "max": "12 months", "step": "3 months"}),
        ("6 or never", {"choices": ["6 months", math.inf]}),
        ("6 to 12 step 3 or never", {"choices": ["6 months", "9 months", "12 months", math.inf]}),
    ],
)
def test_one_unit_holds_for_a_whole_range(text, value):
    own = reader(TIME, "month", ranged=True)
    assert own.read(text) == value
    assert own.read(own.text_of(value)) == value


def test_a_range_with_never_holds_round_times_between_its_ends():
    choices = reader(TIME, "month", ranged=True).read("1 to 2 years or never")["choices"]
    assert list(map(TIME.reader(UNITS), choices)) == [12, 14, 16, 18, 21, 24, math.inf]


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        (kinds.SHARE, "1", "could be 100% or 1%"),
        (kinds.SHARE, "0.1", "could be 10% or 0.1%"),
        (kinds.MONEY, "18.000", "Type 18000"),
        (kinds.MONEY, "$5", "the study's currency is €"),
        (kinds.MONEY, "-5", "can't be negative"),
        (kinds.MONEY, "a lot", "takes one number"),
        (kinds.COUNT, "1.5", "whole number"),
        (TIME, "5 kg", "can't be"),
        (kinds.DATE, "03/04/2024", "which part is the day"),
    ],
)
def test_what_could_be_misread_is_refused(kind, text, said):
    with pytest.raises(InputError, match=said):
        reader(kind, "year").read(text)


def test_a_plain_number_of_a_file_is_shown_with_the_studys_unit():
    assert reader(TIME, "year").text_of(24) == "24 months"
    assert reader(kinds.MONEY_RATE, "hour").text_of(1500.0) == "1,500 per month"


@pytest.mark.parametrize(
    ("limit", "text", "constraint"),
    [
        (limits.SIL, "SIL 2", "pfd <= 0.01"),
        (limits.SIL, "1 in 200", "pfd <= 0.5%"),
        (limits.SIL, "0.005", "pfd <= 0.005"),
        (limits.RATE_OF_STOPS, "1 in 20", "failure_rate <= 0.05 per year"),
        (limits.CHANCE_OF_A_STOP, "1 in 20", "unreliability <= 5%"),
        (limits.PLANT_AVAILABILITY, "at least 99.5", "system_availability >= 99.5%"),
        (limits.PLANT_AVAILABILITY, "0.995", "system_availability >= 99.5%"),
    ],
)
def test_a_limit_as_it_is_said(limit, text, constraint):
    assert limit.constraint(text, UNITS) == constraint
    assert limit.constraint(limit.bound_in(constraint), UNITS) == constraint


@pytest.mark.parametrize(
    ("months", "text"), [(42 / 30.4375, "6 weeks"), (3.174193548, "3.174 months"), (2.5, "2.5 months")]
)
def test_a_time_that_was_worked_out_is_shown_as_a_person_would_write_it(months, text):
    assert reader(TIME).text_of(months) == text
