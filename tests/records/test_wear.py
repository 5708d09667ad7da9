import datetime as dt
from pathlib import Path

import numpy as np
import pytest

import maintopt
from tests.helpers import DATA, QUICK, cli, cli_json, example, write

THICKNESS = (DATA / "wall-thickness.csv").read_text()
ROWS = [line.split(",") for line in THICKNESS.split()[1:]]


def readings(rng, assets=5, variance=0.05, pace=lambda asset, time: 1.0, noise=0.0):
    lines = ["asset,time,wear"]
    for asset in range(assets):
        time = wear = 0.0
        for _ in range(7):
            lines.append(f"a{asset},{time},{wear + rng.normal(0, noise)}")
            time += (gap := rng.uniform(1, 3))
            wear += rng.gamma(0.3**2 / variance * gap * pace(asset, time), variance / 0.3)
    return maintopt.fit(write("readings.csv", "\n".join(lines)), wear=True)


def test_wall_thickness_gives_the_separately_computed_rates():
    found = cli_json("fit", DATA / "wall-thickness.csv", "--wear")
    assert found["wear"] == pytest.approx({"mean_rate": 0.278776, "variance_rate": 0.0220018}, rel=1e-5)
    assert not found["notes"]
    assert Path("wall-thickness-fit.png").exists()
    assert "thickness lost" in cli("fit", DATA / "wall-thickness.csv", "--wear", "--no-plot").stdout


@pytest.mark.parametrize(
    "text",
    [
        "Spool;Weeks;Wall (mm)\n" + "\n".join(";".join(row).replace(".", ",") for row in ROWS[::-1]),
        "asset,date,depth\n"
        + "\n".join(f"{a},{dt.date(2020, 1, 13) + dt.timedelta(weeks=int(t))},{5 - float(x):.2f}" for a, t, x in ROWS),
        "pipe,time (days),thickness,remark\n" + "\n".join(f"{a[-1]},{7 * int(t)},{x}," for a, t, x in ROWS),
    ],
)
def test_other_layouts_units_and_a_rising_measure_give_the_same_rates(text):
    found = maintopt.fit(write("readings.csv", text), wear=True, time_unit="week")
    assert found.parameters == pytest.approx({"mean_rate": 0.278776, "variance_rate": 0.0220018}, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("variance", [0.01, 0.15])
def test_intervals_cover_the_truth_and_sound_readings_seldom_bring_a_warning(variance):
    rng = np.random.default_rng(0)
    fits = [readings(rng, 3, variance) for _ in range(200)]
    for name, truth in (("mean_rate", 0.3), ("variance_rate", variance)):
        assert 0.91 <= np.mean([fit.intervals[name][0] < truth < fit.intervals[name][1] for fit in fits]) <= 0.99
    assert np.mean([bool(fit.notes) for fit in fits]) < 0.04


def test_what_the_model_does_not_cover_is_warned_of():
    rng = np.random.default_rng(0)
    (note,) = readings(rng, pace=lambda asset, time: 0.3 * time).notes
    assert "speeds up" in note
    (note,) = readings(rng, pace=lambda asset, time: 1 + asset).notes
    assert "differs between assets" in note
    noisy = readings(rng, 30, noise=0.2)
    assert (noisy.method, "from moments" in noisy.notes[0]) == ("moments", True)
    assert noisy.intervals["mean_rate"][0] < 0.3 < noisy.intervals["mean_rate"][1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,time,wear\na,0,0\na,1,2\nb,0,0\n", "row 4: the readings end after 1 step"),
        (THICKNESS + "spool-1,12,12.0\nspool-1,13,7.9\n", "row 32: thickness jumps away from the readings"),
        (THICKNESS + "spool-1,11,8.3\n", "row 32: is a second reading"),
        (THICKNESS + "spool-1,,8.0\n", "row 32: time is empty"),
        ("unit,time,a,b\nx,0,1,2\n", "which column holds the measure (a and b)?"),
        ("time,wear\n0,0\n2,1\n4,3\n1,0\n3,2\n5,3\n", "row 5: the times start again here"),
        ("time,wear\n0,0\n1,1\n2,2\n3,3\n", "shows no scatter"),
    ],
)
def test_bad_readings_name_the_row_and_the_remedy(text, message):
    assert message in cli("fit", write("readings.csv", text), "--wear", code=2).stderr


@pytest.mark.slow
def test_a_plan_carries_the_fits_uncertainty_and_its_folder_needs_no_readings():
    study = example("corroding-pipe", QUICK | {"policy": {"inspection_interval": 4, "pipe": {"wear_threshold": 3}}})
    assert study.problem.groups["pipe"].wear.mean_rate == pytest.approx(0.25, rel=0.15)
    study.run("run")
    assert "records" not in Path("run/study.toml").read_text()
    plan = maintopt.open_run("run").front[0]
    low, high = plan.parameter_uncertainty["cost"]
    assert low < plan.metrics["cost"].mean < high
    assert high - low > 0.1 * plan.metrics["cost"].mean
