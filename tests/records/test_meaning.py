"""Failure records and readings are read as their author sees them, and doubts about them are well founded."""

import numpy as np
import openpyxl
import pytest

import maintopt
from tests.helpers import cli, write

LIVES = [(310, 1), (420, 1), (480, 1), (590, 1), (600, 0), (650, 0)]
PADS = {"A": [12.0, 9.1, 6.0, 3.2], "B": [12.0, 8.8, 6.1, 3.0], "C": [12.1, 9.2, 6.3, 3.4]}


def fitted(text, **options):
    return maintopt.fit(write("records.csv", text), **options)


def weibull_of(text, **options):
    return fitted(text, distribution="weibull", **options).chosen.parameters


def lives(form="{},{}", header="hours,event"):
    return "\n".join([header, *(form.format(*life) for life in LIVES)])


def readings(extra="", header="unit,time (years),thickness (mm)"):
    rows = [f"{name},{time},{value}" for name, values in PADS.items() for time, value in enumerate(values)]
    return "\n".join([header, *rows]) + extra


@pytest.mark.parametrize(
    "text",
    [
        lives() + "\nTotal,\n* all on one duty",
        lives() + "\n3050,\n",
        lives(",{},{}", "note,hours,event") + "\nAverage,508.3,",
        lives().replace("480,", "North line,\n480,"),
        lives("{} h,{}", "time,event").replace("480 h", "20 days"),
        lives(header="time,event\n(hours),"),
    ],
)
def test_totals_headings_and_units_in_cells_change_no_fit(text):
    found = fitted(text, distribution="weibull")
    assert found.chosen.parameters == pytest.approx(weibull_of(lives()))
    assert found.time_unit.startswith("hour")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lives("{} h,{}", "time,event").replace("480 h", "480"), "has no unit here.* cell A4"),
        (lives().replace("480", "480 km"), "doesn't go with the rest of its column.* cell A4"),
        (lives(header="time (k$),event"), "doesn't suit.* cell A1"),
        (lives().replace("600,0", "600,#N/A"), "spreadsheet's error.* cell B6"),
    ],
)
def test_a_cell_that_is_not_understood_is_refused_by_its_address(text, message):
    with pytest.raises(maintopt.InputError, match=message):
        fitted(text, events={"running": "*"})


def test_a_workbooks_error_cell_turns_no_failure_into_a_survivor():
    book = openpyxl.Workbook()
    for row in (["lower", "upper"], [100, 200], [150, "#N/A"], [200, 300], [300, None]):
        book.active.append(row)
    book.save("records.xlsx")
    with pytest.raises(maintopt.InputError, match="cell B3"):
        maintopt.fit("records.xlsx")


@pytest.mark.parametrize("heading", ["status", "flag", "censoring"])
def test_a_flag_that_could_be_either_way_round_is_left_blank_in_the_line_for_pasting(heading):
    line = cli("fit", write("records.csv", lives(header=f"hours,{heading}")), code=2).stderr.splitlines()[-1]
    assert line.endswith("--event MEANING=1 --event MEANING=0")


@pytest.mark.slow
def test_like_classes_seldom_bring_a_warning_and_unlike_ones_nearly_always():
    rng = np.random.default_rng(1)

    def warns(ratio):
        rows = [f"{100 * rng.weibull(2.5) * scale:.2f},{make}" for make, scale in (("A", 1), ("B", ratio)) * 10]
        found = fitted("\n".join(["hours,make", *rows]), distribution="weibull", columns={"event": ""})
        return any("differ by 'make'" in note for note in found.notes)

    assert sum(warns(1) for _ in range(40)) <= 1
    assert sum(warns(3.5) for _ in range(20)) >= 19


@pytest.mark.slow
@pytest.mark.parametrize("shape", [1, 2, 4])
def test_complete_logs_are_seldom_asked_when_they_began(shape):
    rng, asked = np.random.default_rng(shape), 0
    for _ in range(30):
        ages = 300 * rng.exponential(size=(4, 8)).cumsum(axis=1) ** (1 / shape)
        end = ages[:, -1].min()
        rows = [f"U{unit},{age:.2f},repaired" for unit in range(4) for age in ages[unit] if age < end]
        try:
            weibull_of("\n".join(["unit,days,event", *rows]), records_ended=f"{end:.2f}")
        except maintopt.InputError as error:
            asked += "silence" in str(error)
    assert asked <= 1


@pytest.mark.parametrize(
    "text",
    [
        "Pad,Year 0,Year 1,Year 2,Year 3\n" + "\n".join(",".join(map(str, [n, *v])) for n, v in PADS.items()),
        "years,A (mm),B (mm),C (cm)\n"
        + "\n".join(f"{t},{a},{b},{c / 10:.2f}" for t, (a, b, c) in enumerate(zip(*PADS.values()))),
        readings("\nAverage,,7.6"),
        readings().replace("B,1,8.8", "B,1,0.88 cm"),
        readings("\nA,4,n/a\nA,5,replaced"),
        readings("\nA,3,12.0"),
    ],
)
def test_readings_written_in_other_ways_give_the_same_rates(text):
    found = fitted(text, wear=True, time_unit="year")
    assert found.parameters == pytest.approx(fitted(readings(), wear=True).parameters)


def test_a_renewal_that_the_numbers_hide_is_taken_from_a_remark():
    text = readings("\nA,4,,replaced\nA,7,3.0,\nA,8,0.2,", "unit,time (years),thickness (mm),remark")
    assert fitted(text, wear=True).parameters["mean_rate"] == pytest.approx((8.8 + 9 + 8.7 + 2.8) / 10)


@pytest.mark.parametrize(
    ("extra", "options", "lost"),
    [
        ("\nA,3,3.0", {"repeats": "mean"}, 26.6 / 9),
        ("\nA,3,3.0", {"repeats": "worst"}, 26.7 / 9),
        ("\nA,4,11.9\nA,5,0.1", {"renewals": "none"}, 29.6 / 11),
        ("\nA,4,11.9\nA,5,0.1", {"renewals": "all"}, 38.3 / 10),
    ],
)
def test_each_refusal_of_readings_has_a_way_past(extra, options, lost):
    with pytest.raises(maintopt.InputError, match=f"--{next(iter(options))} KIND"):
        fitted(readings(extra), wear=True)
    assert fitted(readings(extra), wear=True, **options).parameters["mean_rate"] == pytest.approx(lost)


def test_wear_that_differs_by_a_column_brings_a_warning():
    rng, rows = np.random.default_rng(0), ["unit,time,wear,lining,inspector"]
    for number in range(8):
        lining, wear = ("rubber", "steel")[number % 2], rng.gamma(20, 0.01 * (1 + number % 2), 5).cumsum()
        rows += [f"S{number},{time},{value:.3f},{lining},{'XY'[number // 4]}" for time, value in enumerate(wear)]
    notes = " ".join(fitted("\n".join(rows), wear=True).notes)
    assert "differs by 'lining'" in notes
    assert "differs by 'inspector'" not in notes
