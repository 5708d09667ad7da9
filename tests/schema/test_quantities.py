"""One reader of quantities serves study files, `--set`, headings and cells."""

import pytest

import maintopt
from maintopt import examples
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.units import read_unit
from tests.helpers import cli_json, example, sets, weibull

MONTH = 30.4375
IN_MONTHS = {"time": "month", "currency": "$", "wear": "mm"}
PUMP = "problem.groups.pump"


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (kinds.SHARE, "5%", 0.05),
        (kinds.SHARE, "7 per cent", 0.07),
        (kinds.SHARE, "1% per demand", 0.01),
        (kinds.TIME, "1,461 hours", 2),
        (kinds.TIME, "2 Jahre", 24),
        (kinds.TIME, "1.461 kh", 2),
        (kinds.TIME, "１２ months", 12),
        (kinds.MONEY, "$1,200", 1200),
        (kinds.MONEY, "1 200 USD", 1200),
        (kinds.MONEY, "US$1.2k", 1200),
        (kinds.MONEY, "$1.2m", 1_200_000),
        (kinds.MONEY, "1.2M", 1_200_000),
        (kinds.MONEY, "3 thousand dollars per repair", 3000),
        (kinds.MONEY_RATE, "20 per hour", 20 * 24 * MONTH),
        (kinds.MONEY_RATE, "$20/h", 20 * 24 * MONTH),
        (kinds.MONEY_RATE, "1.2 k$ a year", 100),
        (kinds.MONEY_RATE, "1200 p.a.", 100),
        (kinds.MONEY_RATE, "$5/unit/day", 5 * MONTH),
        (kinds.RATE, "0.3 per year", 0.025),
        (kinds.RATE, "0.3 1/a", 0.025),
        (kinds.RATE, "6% per year", 0.005),
        (kinds.RATE, "1 per 5 years", 1 / 60),
        (kinds.RATE, "500 FIT", 5e-7 * 24 * MONTH),
        (kinds.RATE, "5 × 10⁻⁷ h⁻¹", 5e-7 * 24 * MONTH),
        (kinds.RATE, "0.5 failures per million hours", 5e-7 * 24 * MONTH),
        (kinds.COUNT, "3 units", 3),
        (kinds.WEAR, "0.1 in", 2.54),
        (kinds.WEAR, "300 µm", 0.3),
        (kinds.WEAR_RATE, "12 mpy", 0.0254),
        (kinds.WEAR_VARIANCE, "0.0012 cm²/year", 0.01),
    ],
)
def test_a_value_is_converted_to_the_studys_units(kind, text, value):
    assert kind.reader(study=StudyUnits(**IN_MONTHS))(text) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "heading", "factor"),
    [
        (kinds.MONEY, "k€", 1e3),
        (kinds.MONEY, "TEUR", 1e3),
        (kinds.MONEY, "Mio. EUR", 1e6),
        (kinds.MONEY, "€'000", 1e3),
        (kinds.MONEY, "in thousands of euros", 1e3),
        (kinds.MONEY, "x 1,000", 1e3),
        (kinds.MONEY, "2024 EUR, excl. VAT", 1),
        (kinds.MONEY_RATE, "EUR per hour", 24),
        (kinds.TIME, "1000 h", 1000 / 24),
        (kinds.TIME, "operating hours", 1 / 24),
        (kinds.RATE, "per 10^6 h", 24e-6),
        (kinds.RATE, "1e-6/h", 24e-6),
        (kinds.SHARE, "0-1", 1),
        (kinds.SHARE, "0-100", 0.01),
        (kinds.NUMBER, "-", 1),
        (kinds.NUMBER, "β", 1),
    ],
)
def test_a_headings_unit_gives_its_factor(kind, heading, factor):
    assert kind.factor(read_unit(heading, in_heading=True), StudyUnits("day", "€")) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        (kinds.MONEY, "€1,200", "is in €, but the study's currency is \\$"),
        (kinds.MONEY, "20 per hour", "It takes money, as in"),
        (kinds.MONEY, "20 kg", "doesn't suit"),
        (kinds.MONEY, "5%", "doesn't suit"),
        (kinds.MONEY, "100-200", "must be a number"),
        (kinds.MONEY, "about 200", "must be a number"),
        (kinds.MONEY, "200¹", "doesn't suit"),
        (kinds.MONEY, "1.200 EUR", "is ambiguous"),
        (kinds.MONEY_RATE, "20 per failure", "doesn't suit"),
        (kinds.MONEY_RATE, "20 per shift", "'shift' can't be converted"),
        (kinds.TIME, "$5", "doesn't suit"),
        (kinds.TIME, "1 h 10", "can't be converted"),
        (kinds.TIME, "5 working days", "can't be converted"),
        (kinds.RATE, "5%", "for what time"),
        (kinds.RATE, "5 years", "doesn't suit"),
        (kinds.SHARE, "5% per year", "doesn't suit"),
        (kinds.SHARE, "150%", "from 0 to 1"),
        (kinds.COUNT, "2oo3", "doesn't suit"),
        (kinds.NUMBER, "2 years", "doesn't suit"),
        (kinds.WEAR, "3 mg", "can't be converted"),
        (kinds.WEAR_VARIANCE, "0.02 mm/year", "doesn't suit"),
    ],
)
def test_what_does_not_suit_a_kind_is_refused(kind, text, message):
    with pytest.raises(maintopt.InputError, match=message):
        kind.reader(study=StudyUnits(**IN_MONTHS))(text)


def test_a_study_may_count_in_thousands_and_in_a_currency_of_its_own():
    assert kinds.MONEY.reader(study=StudyUnits(currency="k€"))("1,500 EUR") == 1.5
    assert kinds.MONEY_RATE.reader(study=StudyUnits("cycle", "credits"))("2 credits per 100 cycles") == 0.02


def test_a_study_with_no_currency_takes_any_but_only_one():
    changes = {"problem.currency": "", "problem.inspection_cost": "£40"}
    assert example("pumping-station", changes).problem.inspection_cost == 40
    with pytest.raises(maintopt.InputError, match="is in €, but another amount is in £"):
        example("pumping-station", changes | {f"{PUMP}.repair_cost": "€40"})


def test_the_command_line_takes_units():
    study = examples.path_of("model-2")
    fixed = sets({"policy": {}, "search": {}, "simulation.replications": 50, "problem.groups.unit.units": 5})
    fixed += ["--set=problem.time_unit=month", "--set=problem.currency=$"]

    def cost(inspection, downtime):
        prices = [
            f"--set=problem.inspection_cost={inspection}",
            f"--set=problem.groups.unit.downtime_cost={downtime}",
        ]
        return cli_json("evaluate", study, *fixed, *prices)["metrics"]["cost"]

    assert cost("$1,200", "2 per day") == cost(1200, 2 * MONTH)


def test_a_group_made_on_its_own_keeps_its_prices_until_its_problem_converts_them():
    group = maintopt.Group(required=1, life=weibull(2, 9), downtime_cost="€2/h", detection="90%")
    assert group.detection == 0.9
    problem = maintopt.InspectionProblem(horizon=9, time_unit="day", currency="EUR", groups={"a": group})
    assert problem.groups["a"].downtime_cost == 48


def test_all_amounts_of_wear_come_to_one_unit():
    wear = {"mean_rate": "300 µm/year", "variance_rate": "0.02 mm2/year", "limit": "3 mm"}
    changes = {
        "problem.time_unit": "month",
        "problem.groups.pipe.wear": wear,
        "problem.groups.pipe.initial_wear": "0.1 cm",
        "policy.pipe.wear_threshold": {"min": "0.05 in", "max": 2.54, "step": "50 mil"},
    }
    study = example("corroding-pipe", changes)
    pipe = study.problem.groups["pipe"]
    assert pipe.wear.parameters == pytest.approx({"mean_rate": 0.025, "variance_rate": 0.02 / 12})
    assert (pipe.wear.limit, pipe.wear.unit, pipe.initial_wear) == (3, "mm", 1)
    assert study.resolved.decisions.extremes(("pipe", "wear_threshold")) == (1.27, 2.54)
    for key, value, message in (
        ("variance_rate", "0.02 mm2", "for what time"),
        ("limit", 3, "could be in μm or in mm"),
    ):
        with pytest.raises(maintopt.InputError, match=f"wear.{key}: .*{message}"):
            example("corroding-pipe", changes | {"problem.groups.pipe.wear": wear | {key: value}})


def test_a_constraints_bound_may_carry_its_unit():
    study = example("pumping-station", {"search.constraints": ["cost <= $30k", "90% <= reliability"]})
    assert [one.bound for one in study.resolved.goals.constraints] == [30_000, 0.9]
    with pytest.raises(maintopt.InputError, match="the study's currency is"):
        example("pumping-station", {"search.constraints": ["cost <= €30k"]})


def test_every_key_of_a_public_table_has_its_kind_and_says_what_it_is_for():
    tables = [found for name in maintopt.__all__ if hasattr(found := getattr(maintopt, name), "model_fields")]
    for table in tables:
        declared = kinds.declarations(table)
        assert len(declared) == len(table.model_fields), table
        assert all(one.description.endswith(".") for one in declared.values()), table


def test_a_missing_key_is_explained():
    with pytest.raises(maintopt.InputError, match=r"required: is missing.*How many of the group's units must work"):
        maintopt.Group(life=weibull(2, 9))
