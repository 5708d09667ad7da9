"""Registers as utilities keep them: each is read as its author sees it, or is asked about."""

import zipfile
from datetime import date

import pytest
import xlsxwriter

import maintopt
from tests.helpers import write

STUDY = """[problem]
    model = "fleet"
    horizon = 3
    discount_rate = 0.05
    start_date = 2027-01-01
    currency = "€"
    group_defaults = { life = { shape = 3, scale = 40 }, preventive_cost = 100, failure_cost = 1000 }
"""


def assets(file):
    return maintopt.load_study(write("study.toml", STUDY), {"problem.groups": str(file)}).problem.groups


def workbook(heading, cells, options=None):
    """Each cell is its column, its value and its number format."""
    with xlsxwriter.Workbook("list.xlsx", options or {}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", heading])
        for row, (column, value, code) in enumerate(cells, 1):
            sheet.write_row(row, 0, [f"A{row}", 5])
            if code == "struck":
                struck = book.add_format({"font_strikeout": True})
                sheet.write_rich_string(row, column, struck, value[0], struck, value[1:])
            else:
                sheet.write(row, column, value, book.add_format({"num_format": code}))
    return "list.xlsx"


def test_a_month_is_a_date_of_installation():
    found = assets(write("list.csv", "name,installed\nA,1978-01\nB,Jan 1998\nC,01/2007"))
    assert [own.initial_age for own in found.values()] == pytest.approx([49, 29, 20])


def test_a_row_of_units_counts():
    found = assets(write("list.csv", "name,preventive_cost,scale\n,€000,months\nA,125,480\nB,48,30"))
    assert (found["A"].preventive_cost, found["A"].life.scale) == (125_000, 40)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,installed\nA,1990s\nB,1980s", "'1990s' is not a date"),
        ("name,preventive_cost (€)\nA1,100\nTransformers (k€):,\nA2,200", "may give the unit"),
        ("name,preventive_cost,initial_age\nP1,100,4\nP2,150,5\nNorth,250,\nP4,70,2\nP5,30,2\nSouth,100,", "'North'"),
        ("name,preventive_cost,initial_age\nP1,100,4\nP2,150,5\nP3,60,1\nAll assets,250,", "may be their total"),
        ("name,preventive_cost,initial_age\nP1,9,4\nP2,5,5\nTotal chlorine analyser,90,\nP4,7,2", "could be a record"),
    ],
)
def test_what_is_open_is_asked_about(text, message):
    with pytest.raises(maintopt.InputError, match=message):
        assets(write("list.csv", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,initial_age\nA,1985\nB,1990", "look like years of the calendar"),
        ("name,initial_age (2020)\nA,10\nB,20", "seems to hold ages in 2020"),
        ("name,installed\nA,1900-01-01\nB,2010-01-01", "often stands for an unknown date"),
    ],
)
def test_an_odd_age_brings_a_warning(text, message, caplog):
    assets(write("list.csv", text))
    assert message in caplog.text


def test_a_workbook_is_read_as_it_shows():
    cells = [(0, 1.25, "0.0#"), (0, 7, '[<100]"P-"000;"M-"0000'), (0, 1234, '[<100]"P-"000;"M-"0000')]
    assert list(assets(workbook("initial_age", cells))) == ["1.25", "P-007", "M-1234"]
    assert assets(workbook("preventive_cost", [(1, 2500, 44)]))["A1"].preventive_cost == 2500
    from_1904 = workbook("installed", [(1, (date(2025, 1, 1) - date(1904, 1, 1)).days, "0")], {"date_1904": True})
    assert assets(from_1904)["A1"].initial_age == pytest.approx(2)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ((0, "B-old", "struck"), "struck through"),
        ((1, 0, "dd/mm/yyyy"), "no day"),
        ((1, 1985, "dd/mm/yyyy"), "year 1985"),
    ],
)
def test_a_cell_that_misleads_is_refused_in_plain_words(cell, message):
    with pytest.raises(maintopt.InputError, match=message):
        assets(
            workbook(
                "installed" if cell[0] else "initial_age",
                [cell, (1, 33_055 if cell[0] else 4, "dd/mm/yyyy" if cell[0] else "0")],
            )
        )


def test_a_module_of_macros_is_no_sheet():
    with zipfile.ZipFile(workbook("initial_age", [(1, 4, "0")])) as old, zipfile.ZipFile("macros.xlsx", "w") as new:
        for name in old.namelist():
            module = b'<sheet name="Module1" sheetId="9" state="veryHidden" r:id=""/></sheets>'
            new.writestr(name, old.read(name).replace(b"</sheets>", module))
    assert assets("macros.xlsx")["A1"].initial_age == 4
