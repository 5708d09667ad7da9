"""What is typed into a form is what the study's file then says."""

import io
import json
import math
import tomllib
from pathlib import Path

import openpyxl
import pytest

import maintopt
from maintopt import examples
from maintopt.app import forms, starts, typed
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("1 to 12 step 3", kinds.TIME, {"min": 1, "max": 12, "step": 3}),
        ("2 weeks to 1 year", kinds.TIME, {"min": "2 weeks", "max": "1 year"}),
        ("6 or never", kinds.TIME, {"choices": [6, math.inf]}),
        ("yes or no", kinds.FLAG, {"choices": [True, False]}),
        ("repair or replace", kinds.WORD, {"choices": ["repair", "replace"]}),
        ("1,200", kinds.MONEY, "1,200"),
        ("3; 7.5", kinds.TIME, [3, 7.5]),
    ],
)
def test_typed_text_and_its_value(text, kind, value):
    assert typed.value_of(text, "key", Declaration(kind, ""), ranged=True) == value
    assert typed.text_of(value) == text


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, _ in starts.ways_to_start()["examples"]])
def test_each_example_opens_and_each_field_reads_back_what_it_shows(app, name):
    study = app.ask("study", name=app.ask("example", example=name)["study"])
    assert study["error"] is None
    sections = [one for top in forms.StudyForm(tomllib.loads(study["text"]), []).sections() for one in top.walk()]
    filled = [one for section in sections for one in section.fields if one.value is not None]
    assert len(filled) > 3
    for field in filled:
        read = field.read(typed.text_of(field.value))
        assert read == json.loads(json.dumps(field.value, default=str)), field.key


def test_changes_keep_comments_and_line_ends_and_leave_no_empty_table(app):
    before = examples.path_of("booster-station").read_bytes().replace(b"\n", b"\r\n")
    Path("plant/own.toml").write_bytes(before)
    study = app.ask("study", name="own.toml")
    study = app.change(study, set=["simulation", "replications"], text="many")
    assert study["error"]["key"] == ["simulation", "replications"]
    study = app.change(study, set=["simulation", "replications"], text="")
    assert Path("plant/own.toml").read_bytes().strip() == before.strip()
    study = app.change(study, add=["problem", "groups"], text="fan.1")
    assert study["error"]["key"][:4] == ["problem", "groups", "fan.1", "life"]
    study = app.change(study, remove=["problem", "groups", "fan.1"])
    study = app.change(study, remove=["problem", "groups", "pump"])
    assert study["error"] is None
    assert maintopt.load_study("plant/own.toml").search.start == ({"inspection_interval": 12},)
    assert "# the risk of a month without it" in study["text"]


def test_a_life_can_be_fitted_to_uploaded_records(app):
    sheet = app.upload("orders.csv", (examples.FOLDER / "fan-work-orders.csv").read_bytes())["sheet"]
    study = app.ask("study", name=app.ask("example", example="booster-station")["study"])
    life = ["problem", "groups", "pump", "life"]
    study = app.change(study, set=[*life, "distribution"], text="records")
    assert study["error"]
    assert app.change(study, set=[*life, "records"], text=sheet)["error"] is None
    assert maintopt.load_study("plant/booster-station.toml").problem.groups["pump"].life.fit


@pytest.mark.parametrize(
    ("question", "row"),
    [
        ("inspections", ["fan", 2, 30, 4, 100, 900, 500, 80]),
        ("renewals", ["main", 3, 50, 41, 9_000, 12_000, 20_000]),
        ("safety-loop", ["valve", 2, 1, 1e-6, 0.1, 0.9, 500]),
    ],
)
def test_an_empty_workbook_that_is_filled_in_is_a_valid_study(app, question, row):
    _, content, _ = app.request("POST", "/api/empty-workbook", json.dumps({"question": question}))
    book = openpyxl.load_workbook(io.BytesIO(content))
    book.active.append(row)
    book.save(filled := io.BytesIO())
    name = app.ask("begin", question=question, **app.upload("mine.xlsx", filled.getvalue()))["study"]
    study = app.ask("study", name=name)
    assert study["error"] is None
    assert all(cell["meaning"] for cell in study["sheet"]["rows"][0]["cells"][1:])


@pytest.mark.slow
def test_columns_are_matched_by_hand_and_a_long_list_comes_in_pages(app):
    rows = [f"a{number},2,30,{'?' if number == 700 else 100},x" for number in range(1_000)]
    sheet = app.upload("list.csv", "\n".join(["Object,k,Scale (years),Outlay,Ages", *rows]).encode())["sheet"]
    study = app.ask("study", name=app.ask("begin", question="renewals", sheet=sheet)["study"])
    for place, key in ((1, "shape"), (3, "preventive_cost"), (4, "")):
        study = app.change(study, match=place, text=key)
    assert [one["key"] for one in study["sheet"]["columns"]] == ["name", "shape", "scale", "preventive_cost", ""]
    assert study["error"]["cell"][:2] == [702, 3]
    assert [row["row"] for row in study["sheet"]["rows"]] == list(range(702, 727))
    assert app.change(study, correct=[702, 3], text="120")["error"] is None
    assert app.ask("rows", name=study["name"], first=700)["sheet"]["rows"][0]["cells"][3]["meaning"] == "120"

    Path("plant/list.csv").write_text(Path("plant/list.csv").read_text().replace(",?,", ",90,"))
    with pytest.raises(maintopt.InputError, match="but the cell now holds '90'"):
        maintopt.load_study("plant/list.toml")
