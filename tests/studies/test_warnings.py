"""Slips that would pass for valid input get a warning or an error, with their likely meaning."""

import pytest

import maintopt
from maintopt import examples
from tests.helpers import cli, example, weibull, write

PUMP = "problem.groups.pump"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"problem.discount_rate": 8}, "For 8% a year, write 0.00641."),
        ({"problem.discount_rate": 0.08}, "is 8% for each month"),
        ({"policy.inspection_times": [6, 48, 60]}, "beyond the horizon of 36 months (48, 60)"),
        ({"policy.inspection_interval": 4380}, "policy.inspection_interval is beyond the horizon"),
        (
            {"search.start": [{"inspection_times": [4380], "pump": {"units": 3}}]},
            "In search.start, inspection_times has times beyond",
        ),
        ({f"{PUMP}.life.scale": 14_600}, "pump.life is about 406 times the horizon"),
        ({"search.constraints": ["reliability >= 90"]}, 'Did you mean "reliability >= 0.9"'),
        (
            {
                "problem.groups": {"motor": {"required": 1, "life": weibull(2, 30)}},
                "policy": {"inspection_interval": {"min": 1, "max": 12}},
                "search.start": [],
            },
            "Inspections can change nothing",
        ),
    ],
)
def test_a_likely_slip_brings_a_warning(changes, words, caplog):
    example("pumping-station", changes)
    assert words in caplog.text


@pytest.mark.parametrize("name", examples.titles())
def test_no_example_brings_one(name):
    assert not [caution for caution in example(name).resolved.warnings if ".csv" not in caution]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("horizon=24", "Did you mean --set problem.horizon="),
        ("generations=5", "--set search.generations="),
        ("pump.repair_cost=5", f"--set {PUMP}.repair_cost="),
        (f"{PUMP}.system_failure_cost=12,000", "Write 12,000 without the comma, as 12000."),
        ("problem.horizon=2,5", "Write 2,5 with a point, as 2.5."),
        ("search.constraints=cost <= 30,000", "as 30000."),
        (f"{PUMP}.life={{ distribution = 'weibull', beta = 2, eta = 20 }}", "β is its shape"),
        (f"{PUMP}.life={{ beta = 2, eta = 20 }}", "Its beta is the shape"),
    ],
)
def test_a_slip_that_cannot_run_is_refused_with_its_meaning(setting, words):
    assert words in cli("run", examples.path_of("pumping-station"), "--set", setting, code=2).stderr


def test_a_thousands_separator_in_a_file_is_named():
    text = examples.path_of("pumping-station").read_text().replace("12000", "12,000")
    with pytest.raises(maintopt.InputError, match="without the comma, as 12000"):
        maintopt.load_study(write("study.toml", text))


def test_a_percentage_without_its_sign_is_no_bound(station_run):
    assert '"reliability >= 90%"' in cli("pick", station_run.folder, "--where=reliability >= 90", code=2).stderr
    assert "always met" in cli("pick", station_run.folder, "--where=unreliability <= 5").stderr
