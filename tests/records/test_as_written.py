"""Small made-up files, each of a kind that is easy to misread. Their right values were worked out separately."""

import math

import pytest

import maintopt
from tests.helpers import DATA, cli, cli_json

FILES = DATA / "as-written"


def evaluated(name, changes=None):
    return maintopt.load_study(FILES / f"{name}.toml", changes).evaluate()[0]


def fitted(name, *options):
    return cli_json("fit", FILES / f"{name}.csv", "--no-plot", *options)


def refusal(name, *options):
    return cli("fit", FILES / f"{name}.csv", "--no-plot", *options, code=2).stderr


def test_a_cell_that_shows_ten_percent_is_a_tenth():
    plan = evaluated("percent-cell")
    assert plan.metrics["pfd"].mean == pytest.approx(1.4957e-3, rel=1e-4)
    assert plan.details["protection"][0]["sil"] == 2


@pytest.mark.parametrize(
    "way", ["", "-merged-cell", "-per-day", "-thousands", "-unit-column", "-total-row", "-padded-tags", "-dollar-signs"]
)
def test_one_site_saved_in_several_ways_has_one_cost(way, caplog):
    plan = evaluated(f"motors{way}")
    assert plan.metrics["cost"].mean == pytest.approx(13_671.5, abs=0.1)
    names = ["0007", "0012", "0130"] if way == "-padded-tags" else ["M-101", "M-102", "M-103"]
    assert list(plan.problem.groups) == names
    assert ("Skipped as totals: row 5" in caplog.text) == (way == "-total-row")


def test_an_error_cell_is_refused_by_its_address():
    assert "'#N/A'" in (error := cli("evaluate", FILES / "motors-error-cell.toml", code=2).stderr)
    assert "cell F2" in error


@pytest.mark.parametrize(("name", "exact"), [("heading-cost-unit", 11_220), ("register-install-date", 14_694)])
def test_a_price_for_an_hour_and_a_date_of_installation_count(name, exact):
    cost = evaluated(name, {"simulation.replications": 100_000}).metrics["cost"]
    assert abs(cost.mean - exact) < 4 * cost.stderr < 0.03 * exact


def test_dates_of_installation_give_whole_years():
    groups = maintopt.load_study(FILES / "register-install-date.toml").problem.groups.values()
    assert [(group.initial_age, group.labels["material"]) for group in groups] == [(70, "CI"), (50, "DI"), (10, "PVC")]


def test_wear_for_a_year_is_a_twelfth_in_a_month():
    plan = evaluated("heading-wear-unit")
    assert plan.problem.groups["S-1"].wear.parameters == pytest.approx({"mean_rate": 0.025, "variance_rate": 0.02 / 12})
    assert plan.metrics["unreliability"].low <= 1.6e-15 < plan.metrics["unreliability"].high < 1e-3


@pytest.mark.slow
def test_a_worn_pipe_is_not_planned_as_a_new_one_without_a_word():
    quick = {"policy.inspection_interval": 5, "simulation.replications": 50, "simulation.validation_replications": 50}
    warnings = maintopt.load_study(FILES / "worn-pipe.toml", quick).run().warnings
    assert any("about 2.9 mm gone already" in warning for warning in warnings)
    told = maintopt.load_study(FILES / "worn-pipe.toml", {"problem.groups.line.initial_wear": "2.89 mm"})
    assert not any("gone already" in caution for caution in told.resolved.warnings)


def test_assets_that_never_failed_have_run_too():
    options = ["--event=repaired=breakdown", "--event=ignored=service", "--installed=2020-01-01"]
    found = fitted("service-only-assets", *options, "--records-ended=2024-01-01", "--distribution=exponential")
    assert found["life"]["mean"] == pytest.approx(10 * 1461 / 6)
    assert refusal("service-only-assets", *options).splitlines()[-1] == "--records-ended DATE"


@pytest.mark.parametrize(
    ("name", "options", "shape", "scale"),
    [
        ("preventive-flag", [], 3.18673, 975.989),
        ("entry-offered-as-count", ["--column=entry=T"], 4.70990, 75.6642),
        ("timestamp-heading", [], 8.44044, 211.215),
    ],
)
def test_the_right_weibull(name, options, shape, scale):
    life = fitted(name, *options)["life"]
    assert (life["shape"], life["scale"]) == pytest.approx((shape, scale), rel=1e-5)


def test_the_line_for_pasting_holds_no_guess():
    assert refusal("entry-offered-as-count").splitlines()[-1] == "--column ROLE=T"
    assert "ROLE is a blank" in refusal("entry-offered-as-count", "--column", "ROLE=T")


def test_a_record_is_no_header_whatever_words_it_holds():
    assert ": row 1: a work-order log needs a column 'event'" in refusal("cause-cell-as-header")


def test_a_quiet_start_brings_the_question_of_when_records_began():
    assert refusal("steady-log-quiet-start").splitlines()[-1] == "--records-began DATE"
    life = fitted("steady-log-quiet-start", "--records-began=240")["life"]
    assert (life["distribution"], life["mean"]) == ("exponential", pytest.approx(72.03, abs=0.01))


def test_lives_that_differ_by_a_column_bring_a_warning():
    notes = " ".join(fitted("two-duties")["notes"])
    assert "differ by 'duty': slurry has the shape 3.27 and the scale 298.9 hours; clean water" in notes
    assert "5,977" in notes
    assert "can't show wear-out" not in notes


@pytest.mark.parametrize(
    ("name", "mean", "variance", "note"),
    [
        ("wide-assets", 0.2875, 0.0063683, "read as an asset: spool A, spool B, spool C"),
        ("wide-dates", 0.2875, 0.0063683, "each column as the day"),
        ("blank-readings", 0.281818, 0.0070142, "rows 4, 10, 16"),
        ("renewed-pads", 2.94545, 0.027663, "A at 3 (row 5), B at 3 (row 11)"),
        ("noisy-depths", 0.330357, 1.55655, "Taken as noise, though far from the reading before: J3 at 14"),
    ],
)
def test_the_right_rates_of_wear(name, mean, variance, note):
    found = fitted(name, "--wear", "--time-unit=year")
    within = 0.01 if name == "wide-dates" else 2e-5  # its years have 365 or 366 days
    assert math.isclose(found["wear"]["mean_rate"], mean, rel_tol=within)
    assert math.isclose(found["wear"]["variance_rate"], variance, rel_tol=within)
    assert found["assets"] == (8 if name == "noisy-depths" else 3)
    assert note in " ".join(found["notes"])


def test_rates_that_differ_are_seen_through_the_noise_of_surveys():
    notes = " ".join(fitted("belt-profile", "--wear")["notes"])
    assert "differs between assets (from 0.107 to 1.1)" in notes
    assert "Each survey shifts all its readings together" in notes
