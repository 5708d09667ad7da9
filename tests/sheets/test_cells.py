"""Every cell of an asset list means what its author meant, or is refused by its address."""

import csv
import datetime as dt
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

import maintopt
from maintopt.sheets.workbooks.number_formats import read_format
from maintopt.support import limits
from tests.helpers import QUICK, cli, example, write
from tests.studies import sites

STUDY = """
[problem]
model = "inspection"
horizon = 48
time_unit = "month"
currency = "$"
start_date = 2027-01-01
group_defaults = { required = 0, life = { distribution = "weibull", shape = 2, scale = 30 } }
[policy]
inspection_interval = 12
"""
DAMAGE = ["#REF!", "n/a", "tbd", "12 kg", "5-10", "about 12", "$12", "-3", "12 per shift", "1.2.3", "12¹", "(40)"]
DAMAGE_IN_A_WORKBOOK = [("=1/0", "#DIV/0!"), ("=B2*2", ""), ("=B2*2", 0), dt.date(2024, 2, 5), True]


def assert_same(found, clean):
    assert found.keys() == clean.keys()
    for name, values in clean.items():
        assert found[name] == pytest.approx(values, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_one_site_written_in_many_ways_gives_the_clean_values(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        clean = sites.site(rng)
        assert_same(sites.read(sites.written(clean, rng)), clean)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_one_damaged_cell_is_refused_by_its_address(seed):
    rng = np.random.default_rng(100 + seed)
    for _ in range(40):
        sheet = sites.written(sites.site(rng), rng)
        row, place = sheet.data[rng.integers(len(sheet.data))]
        kinds = DAMAGE if sheet.delimiter else DAMAGE + DAMAGE_IN_A_WORKBOOK
        sheet.rows[row][place] = kinds[rng.integers(len(kinds))], ""
        with pytest.raises(maintopt.InputError, match=rf"cell {get_column_letter(place + 1)}{row + 1}\b"):
            sites.read(sheet)


def load(sheet, changes=None, **options):
    name = "assets.csv" if isinstance(sheet, str) else "assets.xlsx"
    write(name, sheet) if isinstance(sheet, str) else sheet.save(name)
    return maintopt.load_study(
        write("study.toml", STUDY), {"problem.groups": {"file": name, **options}} | (changes or {})
    )


def groups(sheet, changes=None, **options):
    return load(sheet, changes, **options).problem.groups


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("name,repair_cost (€)\na,1", r"the heading 'repair_cost \(€\)' is in €, but .* cell B1"),
        ("name,repair_cost (per hour)\na,1", "It takes money, .* cell B1"),
        ("name,shape (years)\na,1", "It takes a number, .* cell B1"),
        ("name,scale (km)\na,1", "'km' can't be converted.* usage.* cell B2"),
        ("name,hidden (%)\na,yes", "It takes true or false.* cell B1"),
        ("name,downtime cost per shift\na,1", "'shift' can't be converted.* cell B1"),
        ("name,repair_cost,currency\na,1,USD\nb,2,GBP", "currency 'GBP' is in GBP.* cell C3"),
        ("name,repair_cost (k$)\na,1.5\nb,$2400", r"may or may not count in the heading's 1,000s.* cell B3"),
        ("All costs in k$\nname,repair_cost\na,1.5", r"may give the unit of 'repair_cost'.* cell A1"),
        ("name,scale\nM-1,2\n* lives are in years", r"may give the unit of 'scale'.* cell A3"),
        ("name,repair_cost\nM-1,5\nM-2,6\nTotal,99", "looks like a total.* cell A4"),
        ("name,repair_cost\nM-1,5\nArea 2,\nM-2,6", "could be a record, a section heading or a footnote.* cell A3"),
        ("name,installed\na,2031-01-01", "after the plan's start.* cell B2"),
        ("name,installed\na,2001-01-01\nb,2002-01-01\nc,long ago", "is not a date.* cell B4"),
        ("name,repair_cost\n#N/A,5", "spreadsheet's error.* cell A2"),
        ("name,age\na,5", r'cell B1.*columns = \{ initial_age = "age" \}.*ignore = \["age"\]'),
    ],
)
def test_what_is_not_understood_is_refused_with_its_cell(sheet, message):
    with pytest.raises(maintopt.InputError, match=message):
        load(sheet)


def test_a_list_keeps_its_own_headings(caplog):
    sheet = "Tag no,New price (k$),Life (years),age,Notes,Location,replacement_cost\nP-1,2.5,3,old,see file,roof,9"
    columns = {"name": "Tag no", "replacement_cost": "New price", "life": {"scale": "life (years)"}}
    pump = groups(sheet, columns=columns, ignore=["Notes", "age"])["P-1"]
    assert (pump.replacement_cost, pump.life.scale) == (2500, 36)
    assert pump.labels == {"Location": "roof", "replacement_cost": "9"}
    assert "were not used: Location, replacement_cost." in caplog.text
    with pytest.raises(maintopt.InputError, match="has no column 'Price'"):
        load(sheet, columns=columns | {"repair_cost": "Price"})
    with pytest.raises(maintopt.InputError, match=r"problem.groups.columns.repair_cots: .*'repair_cost'"):
        load(sheet, columns={"repair_cots": "New price"})


@pytest.mark.parametrize(
    ("heading", "cell"), [("installed", "2017-01-01"), ("Year built", "2017"), ("In service", "1.1.17")]
)
def test_a_date_of_installation_gives_the_age(heading, cell):
    assert groups(f"name,{heading}\na,{cell}")["a"].initial_age == 120
    assert groups(f"name,{heading}\na,{cell}", {"problem.time_unit": "day"})["a"].initial_age == 3652


def test_a_date_needs_the_plans_start_and_yields_to_a_given_age(caplog):
    sheet = "name,installed,initial_age\na,2026-01-01,5\nb,31/12/55,\nc,,"
    found = groups(sheet)
    assert [group.initial_age for group in found.values()] == [5, pytest.approx(71 * 12 + 1 / 31), 0]
    assert "gave no age in the rows that have an initial_age" in caplog.text
    assert "An empty installed was taken as new: row 4" in caplog.text
    with pytest.raises(maintopt.InputError, match=r"row 3 \(b\): installed .*Set problem.start_date"):
        load(sheet, {"problem.start_date": None})
    group = maintopt.Group(required=1, life=found["a"].life, installed=dt.date(2026, 7, 1))
    problem = maintopt.InspectionProblem(horizon=9, time_unit="year", start_date="2027-01-01", groups={"a": group})
    assert problem.groups["a"].initial_age == 0.5


def test_assets_may_be_called_as_totals_are_and_may_have_only_a_name():
    sheet = "name,units,repair_cost\nMax,1,5\nTotal pump,1,70\nSump,1,6\nMean,1,9\nFan,,"
    assert list(groups(sheet)) == ["Max", "Total pump", "Sump", "Mean", "Fan"]
    assert list(groups("maker,name,repair_cost\nTotal,P-1,5\nShell,P-2,\nShell,P-3,7")) == ["P-1", "P-2", "P-3"]


def test_hidden_rows_are_left_out_with_a_note_unless_they_are_asked_for(caplog):
    book = workbook(["name", "repair_cost"], ["a", 1], ["b", 2])
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["B"].hidden = True
    assert list(groups(book)) == ["a"]
    assert "Left out, as they are hidden: row 3" in caplog.text
    assert "hidden, and were read like the others: repair_cost" in caplog.text
    assert groups(book, hidden_rows="read")["b"].repair_cost == 2


def test_bold_headings_summing_formulas_and_lines_through_cells_are_seen():
    book = workbook(["name", "repair_cost"], ["fans"], ["east", 1], ["west", 2], ["whole site", "=SUM(B3:B4)"])
    book.active["A2"].font = Font(bold=True)
    assert {name: group.labels["section"] for name, group in groups(book).items()} == {"east": "fans", "west": "fans"}
    book.active["A4"].font = Font(strike=True)
    with pytest.raises(maintopt.InputError, match=r"struck through.* cell A4"):
        load(book)


def test_a_formula_counts_by_its_stored_value_which_may_be_empty_text():
    with xlsxwriter.Workbook("assets.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["name", "repair_cost", "repair_time"])
        page.write_row(1, 0, ["a"])
        page.write_formula(1, 1, "=2*6", None, 12)
        page.write_number(1, 2, 1.5, book.add_format({"num_format": "[h]:mm"}))
    changes = {"problem.groups": "assets.xlsx", "problem.time_unit": "hour"}
    (group,) = maintopt.load_study(write("study.toml", STUDY), changes).problem.groups.values()
    assert (group.repair_cost, group.repair_time) == (12, 36)


@pytest.mark.parametrize(
    ("code", "value", "text", "number"),
    [
        ("0000", 7, "0007", 7),
        ('"P-"000', 12, "P-012", 12),
        ("00\\-000", 12345, "12-345", 12345),
        ("0.00", 1.1, "1.10", 1.1),
        ("0.0%", 0.125, "12.5%", 12.5),
        ('0"%"', 10, "10%", 10),
        ('#,##0.0,"k"', 2400, "2.4k", 2.4),
        ('_("$"* #,##0_);_("$"* \\(#,##0\\)', 950, "$950", 950),
    ],
)
def test_a_number_format_gives_what_the_cell_shows(code, value, text, number):
    cell = read_format(code).applied_to(value)
    assert (str(cell), cell.shown, float(cell)) == (text, number, value)


def test_the_users_own_columns_reach_the_exports_of_a_stored_run():
    changes = QUICK | {"policy.a.preventive_age": 20, "policy.inspection_interval": {"choices": [6, 12]}}
    load("name,repair_cost,Location,cost\na,5,=roof,high", changes).run("run")
    Path("assets.csv").unlink()
    for kind in ("csv", "xlsx", "ics"):
        cli("export", "run", "--out", f"plan.{kind}")
    rows = [row for row in csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()) if row["group"]]
    assert {(row["Location"], row["cost (own)"]) for row in rows} == {("'=roof", "high")}
    assert "=roof" in [cell.value for row in openpyxl.load_workbook("plan.xlsx")["Tasks"] for cell in row]
    assert "Location: =roof" in re.sub(r"\r?\n ", "", Path("plan.ics").read_text())


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_list_past_a_limit_is_refused_before_its_cells_are_read(kind, monkeypatch):
    rows = [["name", "repair_cost"], *([f"M-{number}", "#N/A"] for number in range(30))]
    sheet = "\n".join(map(",".join, rows)) if kind == "csv" else workbook(*rows)
    of_the_model = maintopt.InspectionProblem, "most_members", "30 assets is past"
    for owner, limit, what in (of_the_model, (limits, "ASSET_ROWS", "rows is past")):
        monkeypatch.setattr(owner, limit, 20)
        with pytest.raises(maintopt.InputError, match=f"{what} the limit of 20"):
            load(sheet)


@pytest.mark.parametrize(
    ("key", "answer"),
    [
        ("problem.groups.pump.fmea", "see docs/guides/machines.md"),
        ("problem.groups.pump.mtbf", 'distribution = "exponential"'),
        ("problem.groups.pump.repair_limit", r"repair_limit belongs in \[policy\], under a group's name"),
        ("policy.pump.repair_cost", "repair_cost belongs in a group's table"),
        ("problem.groups.pump.age", "Did you mean 'initial_age'\\? The age of the first units"),
        ("problem.interest", "Did you mean 'discount_rate'"),
        ("problem.groups.pump.colour", "docs/guides/plugins.md"),
    ],
)
def test_a_key_that_is_not_supported_gets_an_answer(key, answer):
    with pytest.raises(maintopt.InputError, match=answer):
        example("pumping-station", {key: 1})
