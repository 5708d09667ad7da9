import numpy as np
import pandas
import pytest

import maintopt
from tests.helpers import DATA

TIMES = [1.0, 2.0, 3.0, 5.0]


@pytest.mark.parametrize(
    "given",
    [
        TIMES,
        np.array(TIMES, "int32"),
        pandas.Series(TIMES),
        pandas.DataFrame({"time": TIMES}),
        {"time": iter(TIMES)},
        [{"time": time} for time in TIMES],
        np.array([(time,) for time in TIMES], [("time", float)]),
    ],
)
def test_times_in_any_container_give_the_closed_form(given):
    assert maintopt.fit(given, distribution="exponential").life.cumulative_hazard(1) == pytest.approx(4 / 11)


def test_truth_values_say_which_lives_ended_and_lengths_of_time_have_their_unit():
    frame = pandas.DataFrame({"time": pandas.to_timedelta(TIMES, "D"), "failed": [True, True, False, True]})
    found = maintopt.fit(frame, distribution="exponential", time_unit="day")
    assert found.life.cumulative_hazard(1) == pytest.approx(3 / 11)


@pytest.mark.parametrize(("name", "options"), [("late-entry.csv", {}), ("wall-thickness.csv", {"wear": True})])
def test_a_data_frame_gives_what_its_file_does(name, options):
    frame = pandas.read_csv(DATA / name)
    ours, files = (maintopt.fit(given, **options) for given in (frame, DATA / name))
    assert ours.as_dict() | {"source": ""} == files.as_dict() | {"source": ""}


def test_a_log_with_timestamps_and_its_assets_as_the_index():
    days = pandas.to_datetime(["2020-01-01", "2020-01-11", "2020-01-31", "2020-01-01", "2020-01-31"])
    events = ["installed", "replaced", "replaced", "installed", "replaced"]
    log = pandas.DataFrame({"asset": list("aaabb"), "date": days, "event": events}).set_index("asset")
    found = maintopt.fit(log, distribution="exponential", records_ended="2020-01-31")
    assert found.life.cumulative_hazard(1) == pytest.approx(3 / 60)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ([], "holds no record"),
        (3, "a list of times"),
        ([(1, 0), (2, 1)], "no headings"),
        (np.ones((3, 2)), "columns by their headings"),
        ({"time": [1, 2], "failed": [1]}, "'time' has 2, 'failed' has 1"),
        ([1, -2, 3], "first record counts as row 2.*row 3: time is -2"),
        ({"time": [1, np.nan, 3], "failed": [1, 1, 1]}, "row 3: time is empty"),
    ],
)
def test_what_cannot_be_read_is_refused(given, said):
    with pytest.raises(maintopt.InputError, match=said):
        maintopt.fit(given)
