"""A log's columns are judged by their cells: its assets, its statuses and the numbers of its orders."""

from datetime import date, timedelta

import numpy as np
import pytest

import maintopt
from tests.helpers import weibull, write

OPTIONS = {"installed": "2020-01-01", "records_began": "2020-01-01", "records_ended": "2023-01-01"}
HEADINGS = [
    "Turbine_ID",
    "Pumpe",
    "設備",
    "x1",
    "Location",
    "Line",
    "Model",
    "Name",
    "Code",
    "Ref",
    "Équipement",
    "Info",
    "No",
]


def jobs(rng):
    days = rng.choice(1_090, 30, replace=False) + 1
    return [(f"T{number % 5}", date(2020, 1, 1) + timedelta(int(day)), "repaired") for number, day in enumerate(days)]


def fit(headings, rows, **options):
    text = "\n".join(",".join(map(str, row)) for row in [headings, *rows])
    return maintopt.fit(write("log.csv", text), distribution="exponential", **OPTIONS | options)


@pytest.mark.parametrize("seed", range(40))
def test_any_headings_give_the_clean_fit_or_a_question(seed):
    rng = np.random.default_rng(seed)
    rows = [(*job, "closed", f"W{number:03d}") for number, job in enumerate(jobs(rng))]
    rows += [rows[3], ("T1", "2021-01-05", "repaired", "cancelled", "W900")]
    headings = ["asset", "date", "event", "status", "order"]
    for column, heading in enumerate(rng.choice(HEADINGS, 5, replace=False)):
        if rng.random() < (0.25 if column in (1, 2) else 0.8):
            headings[column] = heading
    order = rng.permutation(5)
    try:
        found = fit([headings[column] for column in order], [[row[column] for column in order] for row in rows])
    except maintopt.InputError as error:
        asked = str(error)
    else:
        asked = ""
        assert (found.failures, found.life.mean) == (30, pytest.approx(5 * 1_096 / 30))
    assert not asked or "--" in asked


def test_a_heading_that_ends_in_id_names_the_assets_and_another_is_asked_about():
    rows = jobs(np.random.default_rng(1))
    assert fit(["Turbine_ID", "date", "event"], rows).life.mean == pytest.approx(5 * 1_096 / 30)
    with pytest.raises(maintopt.InputError, match="--column unit=Pumpe"):
        fit(["Pumpe", "date", "event"], rows)
    assert fit(["Pumpe", "date", "event"], rows, columns={"unit": ""}).life.mean == pytest.approx(1_096 / 30)
    with pytest.raises(maintopt.InputError, match="'System' and 'Turbine_ID' could each name the assets"):
        fit(["System", "Turbine_ID", "date", "event"], [("ab"[row[1].day % 2], *row) for row in rows])


def test_numbers_that_each_have_one_history_are_assets():
    rows = [(unit, time, "failed") for unit in range(1, 7) for time in (100 * unit, 700 + unit, 900 + 9 * unit)]
    rows = sorted([*rows, *((unit, 1_500, "running") for unit in range(1, 7))])
    records = dict(zip(("Trafo", "time", "event"), map(list, zip(*rows))))
    with pytest.raises(maintopt.InputError, match="each asset's times only rise"):
        maintopt.fit(records)
    found = maintopt.fit(records, times="clock", events={"repaired": "failed"}, distribution="exponential")
    assert found.life.mean == pytest.approx(500)


def test_all_columns_are_asked_about_at_once_and_no_option_is_offered_that_cannot_work():
    rng = np.random.default_rng(2)
    records = {"time": rng.uniform(90, 99, 30)} | {name: rng.integers(1, 6, 30) for name in ("rack", "shelf", "bay")}
    with pytest.raises(maintopt.InputError, match=r"(?s)'rack'.*'shelf'.*'bay'"):
        maintopt.fit(records)
    with pytest.raises(maintopt.InputError, match="--installed DATE") as refusal:
        fit(["asset", "date", "event"], jobs(rng), installed=None)
    assert "first-renewal" not in str(refusal.value)


def test_an_open_order_is_asked_about():
    rows = [(*job, "Closed") for job in jobs(np.random.default_rng(3))] + [("T1", "2022-12-01", "repaired", "Open")]
    with pytest.raises(maintopt.InputError, match="--leave-out Stage=Open"):
        fit(["asset", "date", "event", "Stage"], rows)
    assert fit(["asset", "date", "event", "Stage"], rows, leave_out=[{"Stage": "Open"}]).failures == 30


def test_readings_of_a_meter_are_no_survivors():
    rows = [(f"V{unit}", time, "running") for unit in range(4) for time in range(10, 100, 10)]
    rows += [(f"V{unit}", 21 + 12 * unit, "repaired") for unit in range(4)]
    found = maintopt.fit(dict(zip(("asset", "time", "event"), map(list, zip(*rows)))), times="clock", records_began="0")
    assert found.reading[-1].endswith("and 4 survived.")


@pytest.fixture
def update():
    defaults = {"life": weibull(3, 40), "initial_age": 40, "preventive_cost": 100, "failure_cost": 1_000}
    groups = {"P-1-12": {}, "P-11-2": {}, "T2": {}}
    problem = {"model": "fleet", "horizon": 3, "discount_rate": 0.05, "start_date": "2027-01-01", "currency": "$"}
    study = maintopt.Study(
        problem=problem | {"group_defaults": defaults, "groups": groups}, search={"objectives": ["cost"]}
    )
    result = study.run(jobs=1)
    return lambda log, today="2028-01-01": maintopt.update(
        result, write("log.csv", log), today=today, skip_unknown=True
    )


@pytest.mark.parametrize(
    ("log", "failures", "spent"),
    [
        ("asset,date,event,status\nT2,2027-12-01,replaced,Cancelled", 0, 0),
        ("WO,asset,date,event,cost\n77,T2,2027-12-01,replaced,2000\n77,T2,2027-12-02,replaced,7000", 1, 9_000),
        ("WO,asset,date,event,cost\n77,T2,2027-12-01,replaced,2000\n78,T2,2027-12-02,replaced,7000", 2, 9_000),
        ("Costs in k$,,,\nasset,date,event,cost\nT2,2027-12-01,replaced,9", 1, 9_000),
        ("asset,date,event,count\nT2,2027-12-01,replaced,0", 0, 0),
    ],
)
def test_an_update_counts_each_job_that_was_done_once(update, log, failures, spent):
    found = update(log).as_dict()
    assert (found["failures"]["actual"], found["spending"]["actual"]) == (failures, spent)


def test_an_update_asks_about_a_name_that_fits_two_and_tells_of_a_loose_one(update):
    with pytest.raises(maintopt.InputError, match="could be 'P-1-12' or 'P-11-2'"):
        update("asset,date,event\nP1-12,2027-12-01,preventive")
    updated = update("asset,date,event\nT2A,2027-12-01,replaced")
    assert "'T2A' for T2" in " ".join(updated.notes)
    statuses = {task["label"]: task["status"] for task in updated.as_dict()["tasks"]}
    assert statuses["T2"] == "not needed" != statuses["P-1-12"]
    with pytest.raises(maintopt.InputError, match="Correct the year"):
        update("asset,date,event\nT2,2027-12-01,replaced", "9999-12-31")


def test_a_failure_is_a_replacement_if_the_plan_says_so_and_spares_only_its_own_units_renewal():
    pump = {"units": 2, "required": 0, "hidden": False, "life": weibull(3, 40), "initial_age": [24, 3]}
    pump |= {"preventive_cost": 100, "replacement_cost": 900}
    problem = {"model": "inspection", "horizon": 24, "time_unit": "month", "start_date": "2027-01-01"}
    policy = {"pump": {"on_failure": "replace", "preventive_age": {"choices": [30, 31]}}}
    study = maintopt.Study(problem=problem | {"groups": {"pump": pump}}, policy=policy, search={"objectives": ["cost"]})
    result = study.run(jobs=1)
    for unit, status in ((1, "not needed"), (2, "missed")):
        log = write("log.csv", f"asset,date,event\npump {unit},2027-02-01,failed")
        found = maintopt.update(result, log, today="2028-01-01").as_dict()
        assert (found["spending"]["actual"], [task["status"] for task in found["tasks"]]) == (900, [status])
