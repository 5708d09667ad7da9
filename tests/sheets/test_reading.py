import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from maintopt.records.failures.spells import read_spells
from maintopt.sheets.layout import Layout
from maintopt.support import limits
from tests.helpers import DATA, cli, cli_json, write

LOG = (DATA / "work-orders.csv").read_text()
ORDERS = [
    (unit, dt.date.fromisoformat(date), event) for unit, date, event in (line.split(",") for line in LOG.split()[1:])
]
LIVES = [(1234.5, 1, 2), (980, 0, 1500), (12_000.25, 1, 1)]


def read(content, **layout):
    if content is not None:
        Path("records").write_bytes(content.encode() if isinstance(content, str) else content)
    spells = read_spells(Path("records"), Layout(**layout), [])
    return sorted(zip(spells.entry.round(6), spells.time.round(6), spells.failed, spells.count))


def log(form):
    return "unit,date,event\n" + "".join(f'{unit},"{date:{form}}",{event}\n' for unit, date, event in ORDERS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1250"])
@pytest.mark.parametrize("delimiter", [";", "\t", " , ", "|"])
def test_a_log_as_people_save_it(encoding, delimiter):
    body = LOG.title().replace("Date", " DATE ").replace("P-", "Süd ").replace("Replaced\n", "Replaced\n,,\n\n")
    text = f"Pumpwerk Süd,,\nDate,2024-07-01\n\n{body}".replace(",", delimiter).replace("\n", "\r\n")
    assert read(text.encode(encoding)) == read(LOG)


@pytest.mark.parametrize(
    "form",
    [
        "%d.%m.%Y",
        "%m/%d/%Y",
        "%d/%m/%y",
        "%Y/%m/%d",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT08:30:00Z",
        "%m/%d/%Y 1:05 PM",
    ],
)
def test_date_spellings(form):
    assert read(log(form)) == read(LOG)


@pytest.mark.parametrize(
    "text",
    [
        "time;event;count\n1.234,5;1;2\n980;0;1.500\n12.000,25;1;1\n",
        'time,event,count\n"1,234.5",yes,2\n980,no,"1,500"\n"12,000.25",YES,1.0\n',
        "sep=;\nTime (h);Event;Count;Remark\n1\u00a0234,5;F;2;\n980;S;1 500;a,b\n1,200025E4;F;1\n",
        "count\ttime\tevent\n2\t1'234.5\tTRUE\n1'500\t980\tFALSE\n1\t12'000.25\tTRUE",
    ],
)
def test_number_spellings(text):
    assert read(text) == sorted((0, time, event, count) for time, event, count in LIVES)


@pytest.mark.parametrize("text", ["time;event\n1,234;1\n", "time,event\n1.234,1\n", "time\n1.234\n"])
def test_where_custom_decides_the_decimal_mark_a_note_says_so(text):
    notes = []
    assert read_spells(write("records", text), Layout(), notes).time.tolist() == [1.234]
    assert "--decimal" in notes[0]


def test_one_column_with_decimal_commas():
    assert [time for _, time, *_ in read("time\n17,88\n33\n")] == [17.88, 33]


def test_a_workbook_with_a_title_sheet_and_real_dates():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Orders")
    for row in [["Log"], [], [None, "Unit", "Date", "Event"], *([None, *order] for order in ORDERS[::-1])]:
        sheet.append(row)
    book.save("records")
    found = read(None)
    book.copy_worksheet(sheet)
    book.save("records")
    with pytest.raises(maintopt.InputError, match="--sheet Orders"):
        read(None)
    assert read(None, sheet="orders") == found == read(LOG)
    sheet["XFD1000000"] = "stray"
    book.save("records")
    with pytest.raises(maintopt.InputError, match="cells in a sheet is past the limit"):
        read(None)


def test_a_repair_is_a_late_entry_and_a_replacement_a_new_life():
    text = "unit,time,event\na,10,installed\na,14,repaired\na,19,replaced\na,21,preventive\na,24,running\n"
    assert read(text) == [(0, 2, False, 1), (0, 3, False, 1), (0, 4, True, 1), (4, 9, True, 1)]


def test_options_map_other_headings_and_words():
    write(
        "log.csv",
        LOG.replace("unit,date", "Anlage,Datum").replace("repaired", "Instand gesetzt") + "P-101,2022-01-01,seen\n",
    )
    options = [
        "--column=unit=anlage",
        "--column=date=Datum",
        "--event=repaired=instand gesetzt",
        "--event=ignored=seen",
    ]
    assert cli_json("fit", "log.csv", "--no-plot", *options)["life"]["scale"] == pytest.approx(438.082, rel=1e-5)


def test_ambiguity_names_the_option_that_settles_it():
    dates, numbers = "unit,date,event\na,03/04/2024,installed\na,05/06/2024,running\n", "time;event\n1.234;1\n950;0\n"
    for text, option in ((dates, "--date-order"), (numbers, "--decimal")):
        with pytest.raises(maintopt.InputError, match=f"row 2: .* is ambiguous.*{option}"):
            read(text)
    assert [read(dates, date_order=order)[0][1] for order in ("dmy", "mdy")] == [63, 63]
    assert [read(numbers, decimal=mark)[0][1] for mark in ("point", "comma")] == [1.234, 950]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("spell\n3\n", "has no header row with a column 'time'"),
        ("time,status\n3,1\n", "row 1: there is no column 'event', but 'status' may be it"),
        ("time,time\n3,4\n", "row 1: two columns"),
        ("time,event\n3,1\n\nn/a,1\n", "row 4: time is 'n/a'"),
        ("time,event\n3,1\n-4,1\n", "row 3: time is '-4'"),
        ("time,event\n3,5,1\n", "row 2: has more cells than the header"),
        ('time,event,note\n3,1,"open\n4,1,x\n5,0,y\n', "row 2: a quotation mark"),
        ("time;event\n3,5;1\n4.25;1\n", "as in the other rows"),
        ("time,event\n3,broken\n", "row 2: event 'broken' is not known"),
        ("time,count\n3,1.5\n", "row 2: count is '1.5'"),
        ("time,entry\n3,4\n", "row 2: entry (4) is after time (3)"),
        ("time\n0\n", "row 2: a failure at age 0"),
        ("unit,date,event\na,2024-01-05,repaired\n", "row 2: a has no 'installed' row"),
        ("unit,date,event\na,2024-02-30,installed\n", "row 2: date '2024-02-30' is not a date"),
        ("unit,date,event\na,March 2024,installed\n", "row 2: date 'March 2024' is not a date"),
        ("unit,time,event\na,0,installed\na,4,installed\n", "row 3: a is installed again"),
        ("PK\x03\x04 nonsense", "is not a workbook"),
    ],
)
def test_a_bad_file_names_the_row_and_the_remedy(text, message):
    failed = cli("fit", write("records.csv", text), code=2).stderr
    assert failed.startswith("Error: records.csv: ")
    assert message in failed


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "RECORD_ROWS", 10)
    with pytest.raises(maintopt.InputError, match="rows is past the limit of 10"):
        read(LOG)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["work-orders", "late-entry", "mostly-survivors"])
def test_damaged_files_end_in_a_fit_or_a_clear_error(name):
    rng, outcomes = np.random.default_rng(0), set()
    pieces = [*(bytes([byte]) for byte in b',;"\n.-0 9e/\x00\xff'), b"1e99", b"1e-99", b"nan", b""]
    for _ in range(100):
        data = (DATA / f"{name}.csv").read_bytes()
        for place in rng.integers(len(data), size=rng.integers(1, 3)):
            data = data[:place] + pieces[rng.integers(len(pieces))] + data[place + rng.integers(3) :]
        Path("records.csv").write_bytes(data)
        try:
            outcomes.add(bool(np.isfinite(maintopt.fit("records.csv", distribution="weibull").chosen.aic)))
        except maintopt.InputError as error:
            outcomes.add(error.file.name)
    assert outcomes == {True, "records.csv"}
