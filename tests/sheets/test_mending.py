"""Sheets that are mended as they are read, and remedies that are data."""

import logging

import numpy as np
import pytest

import maintopt
from maintopt.errors import InputError
from maintopt.support import remedies
from maintopt.support.remedies import Blank
from tests.helpers import cli, cli_json, write

STUDY = """
[problem]
model = "inspection"
horizon = 48
time_unit = "month"
currency = "$"
start_date = 2027-01-01
groups = {{ file = "list.csv", {options} }}
group_defaults = {{ required = 0, life = {life} }}
[policy]
inspection_interval = 12
"""
WEIBULL = '{ distribution = "weibull", shape = 2, scale = 30 }'


def groups(sheet, options="hidden_rows = 'skip'", life=WEIBULL):
    write("list.csv", sheet)
    return maintopt.load_study(write("study.toml", STUDY.format(options=options, life=life))).problem.groups


def refusal(sheet, options="hidden_rows = 'skip'"):
    with pytest.raises(InputError) as caught:
        groups(sheet, options)
    return caught.value


@pytest.mark.parametrize("seed", range(5))
def test_corrections_and_rows_left_out_follow_their_assets_through_any_order(seed):
    rows = ["a,100", "b,", "c,", "d,5O0", "scrap,oops"]
    shuffled = np.random.default_rng(seed).permutation(rows)
    options = """leave_out = [{ name = "scrap" }], corrections = [
        { row = { name = "c" }, column = "repair_cost", was = "", now = "7" },
        { row = { name = "d" }, column = "repair_cost", was = "5O0", now = "500" }]"""
    found = groups("\n".join(["name,repair_cost", *shuffled]), options)
    assert {name: group.repair_cost for name, group in found.items()} == {"a": 100, "b": 0, "c": 7, "d": 500}


def test_a_correction_gives_way_to_a_sheet_that_has_changed_and_says_so(caplog):
    options = 'corrections = [{ row = { name = "a" }, column = "repair_cost", was = "5O0", now = "500" }]'
    with caplog.at_level(logging.WARNING):
        assert groups("name,repair_cost\na,650", options)["a"].repair_cost == 650
    assert "The correction of repair_cost of a was not used" in caplog.text


def test_one_of_two_like_rows_is_named_by_its_count():
    options = 'corrections = [{ row = { name = "a", nth = 2 }, column = "name", was = "a", now = "b" }]'
    assert groups("name,repair_cost\na,1\na,2", options)["b"].repair_cost == 2


def test_the_second_of_two_like_headings_can_be_matched():
    found = groups("name,Cost,Cost\na,1,2", 'columns = { repair_cost = "Cost #2", replacement_cost = "Cost" }')
    assert (found["a"].replacement_cost, found["a"].repair_cost) == (1, 2)


def test_a_heading_gets_its_unit_and_the_header_its_row():
    sheet = "Name,Site,Repair cost\nTag,Age,Note\na,3,x\nb,4,y"
    options = 'header_row = 2, columns = { initial_age = "Age" }, headings = { Age = "Age (years)" }'
    assert [group.initial_age for group in groups(sheet, options).values()] == [36, 48]


def test_a_column_that_was_left_out_may_go():
    assert list(groups("name,repair_cost\na,1", 'ignore = ["age"]')) == ["a"]


def test_a_guess_that_is_not_confirmed_is_refused():
    assert "only guessed" in str(refusal("name,Age\na,1", 'columns = { initial_age = "Age" }, unconfirmed = ["Age"]'))


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        ("name,repair_cost,units\na,x,1\nb,-3,1.5\na,#REF!,1", [(2, 1), (3, 1), (3, 2), (4, 0), (4, 1)]),
        ("name,repair_cost,units\na,-1,1\nb,3,0.5", [(2, 1), (3, 2)]),
    ],
)
def test_all_bad_cells_are_told_at_once(sheet, cells):
    error = refusal(sheet)
    assert [part.cell[:2] for part in error.parts] == cells
    assert len(str(error).splitlines()) == len(cells)


def test_each_remedy_of_an_error_mends_the_sheet():
    sheet = "name,Price per pump\na,900"
    matched = 'columns = { replacement_cost = "Price per pump" }'
    first, second = remedies.remedies_in(refusal(sheet, matched).message)
    assert isinstance(second.value, Blank)
    assert groups(sheet, f"{matched}, {remedies.as_keys([first])}")["a"].replacement_cost == 900
    reworded = remedies.as_keys([second._replace(value="Price (k$)")])
    assert groups(sheet, f"{matched}, {reworded}")["a"].replacement_cost == 900_000


def test_the_commands_mend_records_with_flags():
    clean = cli_json("fit", write("clean.csv", "time (hours)\n120\n500\n340\n610"), "--no-plot")
    untidy = write("untidy.csv", "Life,Time\nRan,Status of test\n120,ok\n5O0,ok\n340,ok\n9,void\n610,ok")
    flags = ["--header-row", "2", "--heading", "Ran=time (hours)", "--correction", "Ran=5O0=500"]
    flags += ["--leave-out", "Status of test=void", "--ignore", "Status of test"]
    assert cli_json("fit", untidy, *flags, "--no-plot")["life"] == clean["life"]
    assert "write two names" in cli("fit", untidy, "--correction", "Ran=5", code=2).stderr


def test_a_list_of_breaks_needs_no_events_and_the_asset_list_is_its_register():
    days = ["2019-03-01", "2021-07-09", "2023-02-11", "2024-05-30", "2025-01-15", "2026-04-02"]
    breaks = [f"{pipe},{day}" for pipe, day in zip("aabbca", days)]
    write("breaks.csv", "\n".join(["unit,date", *breaks]))
    write("worded.csv", "\n".join(["unit,date,event", *(f"{row},repaired" for row in breaks)]))
    write("plain.csv", "name,installed\na,1990\nb,1985\nc,2001\nd,2010")
    watched = {"records_began": "2018-01-01", "records_ended": "2026-12-01"}
    expected = maintopt.fit("worded.csv", register="plain.csv", distribution="weibull", time_unit="month", **watched)
    life = (
        '{ records = "breaks.csv", register = "list.csv", events = { repaired = "*" }, distribution = "weibull", '
        "records_began = 2018-01-01, records_ended = 2026-12-01 }"
    )
    sheet = "Pipe ID,Laid\na,1990\nb,1985\nc,2001\nd,2010"
    found = groups(sheet, 'columns = { name = "Pipe ID", installed = "Laid" }', life)
    assert found["d"].life.shape == pytest.approx(expected.life.shape)
