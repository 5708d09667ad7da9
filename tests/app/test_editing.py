"""Nothing is lost: not by an edit, a renaming, a newer sheet, or a study from an earlier release."""

import io
import shutil
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from maintopt import examples
from maintopt.app.steps import starts
from tests.app.test_remedies import assert_plain
from tests.helpers import first_quick

DATA = Path(__file__).parents[1] / "data"
STEPS = ("equipment", "today", "limits")
TEXTS = ("", "0", "1", "3", "2.5", "18,000", "6 months", "1 in 20", "5%", "never", "2024", "x", "1 to 2 years", "é <b>")
FOR_ALL = {"problem.group_defaults.required": "0", "problem.group_defaults.hidden": "yes"}


def own_copy(name, line_end=b"\n"):
    (path, *_) = examples.write(name, Path("plant/own.toml"), overwrite=False)
    path.write_bytes(path.read_bytes().replace(b"\n", line_end))
    return path


def values(page):
    return tomllib.loads(page.path.read_text("utf-8"))


EDITED = ("duty-standby", "gas-compression", "motor-list", "safety-loop", "work-orders")


@pytest.mark.parametrize("name", first_quick(EDITED))
def test_random_edits_are_all_undone_byte_for_byte_and_redone(app, name):
    seed = EDITED.index(name)
    rng = np.random.default_rng(seed)
    path = own_copy(name, b"\r\n" if seed % 2 else b"\n")
    versions = [path.read_bytes()]
    page = app.open(study=path.name)
    for _ in range(40 if seed else 15):
        page.go(step=rng.choice(STEPS, p=[0.6, 0.2, 0.2]))
        kind = rng.choice(["field", "choice", "button", "prompt", "tick"])
        controls = [own for own in page.blocks(kind) if own["id"] not in ("Undo", "Redo") and not own.get("waits")]
        if not controls:
            continue
        control = controls[rng.integers(len(controls))]
        choices = [value for value, _ in control.get("options", ())] or (("yes", "no") if kind == "tick" else TEXTS)
        status, body, _ = page.post(control["id"], choices[rng.integers(len(choices))])
        assert status in (200, 400), body
        if path.read_bytes() != versions[-1]:
            versions.append(path.read_bytes())
    assert len(versions) > 5
    while not page.show().control("Undo")["disabled"]:
        page.do("Undo")
    assert path.read_bytes() == versions[0]
    while not page.control("Redo")["disabled"]:
        page.do("Redo")
    assert path.read_bytes() == versions[-1]


def test_undoing_keeps_a_change_that_was_made_elsewhere(app):
    path = own_copy("duty-standby")
    page = app.open(study=path.name).do("problem.currency", "USD")
    path.write_text(elsewhere := f"{path.read_text()}# from an editor\n")
    assert "USD" in page.show().do("Undo").path.read_text()
    assert page.do("Redo").path.read_text() == elsewhere


@pytest.mark.slow
@pytest.mark.parametrize("name", starts.example_titles())
def test_each_example_is_ready_and_typing_back_what_a_field_shows_changes_nothing(app, name):
    page = app.example(name)
    before = maintopt.load_study(page.path).problem.as_dict()
    for step in STEPS:
        assert page.go(step=step).todos == []
        assert_plain(
            "\n".join(
                block["label"] + block.get("help", "")
                for block in page.blocks("field", "choice")
                if " " not in block["id"] and block["id"] != "search.algorithm"
            )
        )
        for control in [
            own for own in page.blocks("field") if own["text"] and not own["id"].startswith(("sheet", "records"))
        ][:12]:
            status, body, _ = page.post(control["id"], control["text"])
            assert status == 200, (control, body)
    after = maintopt.load_study(page.path).problem.as_dict()
    assert numbers_in(after) == pytest.approx(numbers_in(before), rel=1e-9)


def numbers_in(table, path=()):
    found = {}
    for key, value in table.items():
        if isinstance(value, dict) and "stays" in value:
            found[*path, key] = sum(value["stays"])
        elif isinstance(value, dict) and "distribution" in value:
            found[*path, key] = maintopt.problems.ageing.lifetimes.read_lifetime(value).cumulative_hazard(1.0) > 0
        elif isinstance(value, dict):
            found |= numbers_in(value, (*path, key))
        elif isinstance(value, int | float):
            found[*path, key] = float(value)
    return found


def test_a_price_that_matters_is_asked_for_and_a_standby_is_noticed(app):
    page = app.typed().do("add", "pump")
    page.answer({"How many are there?": "2", "How many must run?": "1", "What do the others do?": "yes"})
    page.answer({"How does it fail?": "random", "How long does it last?": "5", "What is done when it fails?": "either"})
    page.answer({"How fast does an idle one age?": "100%", "What does a repair cost?": "400"})
    assert [todo.partition(": ")[2] for todo in page.todos] == [
        "What does it cost to inspect or test?",
        "What does it cost to replace a failed one?",
    ]
    assert "First settle this" in page.do("run").said
    assert not list(Path("plant").glob("*-run*"))
    page.do("It costs nothing").do("replace a failed one", "900")
    pump = maintopt.load_study(page.path).problem.groups["pump"]
    assert (pump.hidden, pump.inspection_cost, pump.life.mean_life) == (False, 0, 60)
    assert len(page.blocks("field", "choice")) < 22


def test_the_values_of_a_life_come_back_with_its_kind(app):
    page = app.typed().do("add", "fan").answer({"How does it fail?": "weibull", "Shape": "2.2", "Scale": "30 months"})
    before = values(page)
    page.do("How does it fail?", "records").do("How does it fail?", "random").do("How does it fail?", "weibull")
    assert values(page) == before


def test_a_machine_keeps_what_was_said_when_it_gets_modes_and_each_has_its_own_rules(app):
    page = app.typed().do("add", "blower").answer({"Does the plant stop": "1", "How does it fail?": "ageing"})
    page.answer(
        {"How long does it last?": "3", "How sharply": "3", "What is done": "replace", "replace a failed": "900"}
    )
    page.go(step="today").do("How often is it renewed", "2").go(step="equipment").do("several ways", "trip")
    trip = "problem.groups.blower.modes.trip"
    page.answer(
        {f"{trip}.stops": "no", f"{trip}.life": "random", f"{trip}.life.mean": "10", f"{trip}.on_failure": "replace"}
    )
    page.answer({f"{trip}.replacement_cost": "50", f"{trip}.inspection_cost": "20", f"{trip}.downtime_cost": "1"})
    page.do("A new name for “first way”", "bearing")
    assert page.todos == []
    study = maintopt.load_study(page.path)
    assert study.search.start == ({"blower": {"bearing": {"preventive_age": "2 years"}}},)
    rules = study.resolved.definition.policy["blower"]
    assert "preventive_age" in rules["bearing"]
    assert "preventive_age" not in rules["trip"]


def test_a_name_is_changed_and_removed_wherever_it_stands_and_the_comments_stay(app):
    path = own_copy("gas-compression")
    path.write_text(f"{path.read_text()}\n# the end\n")
    comments = [line.partition("#")[2] for line in path.read_text().splitlines() if "#" in line]
    before = maintopt.load_study(path)
    page = app.open(study=path.name, asset="train")
    page.do("A new name for “train”", "compressor 1").do("A new name for “seal”", "dry gas seal")
    page.do("A new name for “bearings”", "main store")
    after = maintopt.load_study(path)
    assert list(after.problem.groups) == ["compressor 1", *list(before.problem.groups)[1:]]
    assert after.problem.groups["compressor 1"].whole_modes["bearing"].store == "main store"
    assert after.search.start[0]["compressor 1"].get("dry gas seal") == before.search.start[0]["train"].get("seal")
    assert all(comment in path.read_text() for comment in comments)
    page.do('problem.stores."main store" removed').do("Copy this machine").do("Remove this machine")
    page.go(asset="compressor 1").do("Remove this machine")
    assert page.todos == []
    assert "# the end" in path.read_text()


def test_comments_in_todays_practice_and_after_the_last_group_stay(app):
    text = examples.path_of("duty-standby").read_text().partition("[search]")[0]
    group = next(iter(tomllib.loads(text)["problem"]["groups"]))
    today = f"[[search.start]]  # as agreed\n# since 2020\n[search.start.{group}]\npreventive_age = 3  # the maker's\n"
    text += f"# today's practice\n{today}"
    Path("plant/own.toml").write_text(text)
    page = app.open(study="own.toml", step="today").do("How often is it renewed", "4")
    assert all(comment in page.path.read_text() for comment in ("# as agreed", "# since 2020", "# the maker's"))
    page.go(step="equipment").do("Remove this machine")
    assert "# today's practice" in page.path.read_text()


def test_blocks_are_put_together_from_their_parts_and_the_top_follows(app):
    page = app.open(study=own_copy("booster-station").name)
    page.path.write_text("""
        [problem]
        model = "inspection"
        horizon = 12
        group_defaults = { required = 1, life = { mean = 20 } }
        groups = { a = {}, b = {}, c = {} }
        [policy]
        inspection_interval = 3
    """)
    page.show().do("block", "supply")
    assert page.todos == ["Which are the parts of “supply”?"]
    page.do("problem.blocks.supply part a", "yes").do("problem.blocks.supply part b", "yes").do("add", "d")
    works = maintopt.load_study(page.path).problem.diagram.works
    assert works({"a": False, "b": True, "c": True, "d": True})
    assert not works({"a": True, "b": True, "c": True, "d": False})
    page.go(asset="a").do("Remove this machine").go(asset="b").do("Remove this machine")
    assert "blocks" not in values(page)["problem"]


def test_a_guess_holds_up_the_run_until_it_is_confirmed(app):
    sheet = (
        "No.,Motor,Age,Life (years),Repair cost to date,New price,Common cause\n1,M1,3,9,700,900,1\n2,M2,4,8,0,950,1"
    )
    page = app.from_a_sheet(sheet).answer(FOR_ALL | {"problem.group_defaults.life.shape": "2"})
    (table,) = page.blocks("table")
    assert {column["heading"]: (column["controls"][0]["text"], column["guess"]) for column in table["columns"]} == {
        "No.": ("", False),
        "Motor": ("name", True),
        "Age": ("initial_age", True),
        "Life (years)": ("mean", True),
        "Repair cost to date": ("", False),
        "New price": ("replacement_cost", True),
        "Common cause": ("common_cause", True),
    }
    assert page.do("confirm all").todos == ["In what unit is “Age”?", "In what unit is “Common cause”?"]
    page.do("sheet unit Age", "years").do("sheet unit Common cause", "%")
    motor = maintopt.load_study(page.path).problem.groups["M1"]
    assert (motor.initial_age, motor.common_cause, motor.repair_cost) == (36, 0.01, 0)
    assert motor.life.mean_life == pytest.approx(108)


def test_a_newer_sheet_keeps_the_work_and_says_what_changed(app):
    page = app.from_a_sheet("Tag,MTBF (years),Outlay,Age\na,5,,1\nb,6,2OO,1\nc,7,300,1\nd,8,400,1")
    page.answer(FOR_ALL | {"problem.group_defaults.life.shape": "2", "sheet column Outlay": "replacement_cost"})
    page.answer({"sheet column Age": "", "sheet C2": "100", "sheet C3": "200", "sheet row 5": ""})
    page.go(asset="c").do("renew before it fails", "33").go(asset="b").do("renew before it fails", "22")
    page.give("sheet file", "newer.csv", "A title\nTag,MTBF (years),Spend\ne,9,500\nd,8,400\nb,6.5,2OO\na,5,")
    for said in ("New: e.", "Gone: c.", "6.5", "“Spend” is taken as the replacement price", "said of c was dropped"):
        assert said in page.words
    groups = maintopt.load_study(page.do("confirm all").path).problem.groups
    assert {name: own.replacement_cost for name, own in groups.items()} == {"e": 500, "b": 200, "a": 100}
    assert groups["b"].preventive_cost == 22


def test_a_corrected_name_takes_todays_rules_with_it(app):
    page = app.from_a_sheet("name,MTBF (years),replacement_cost\nP1,5,100\nP2,5,100").answer(FOR_ALL)
    page.go(step="today", asset="P2").do("search.start[0].P2.preventive_age", "2").go(step="equipment", asset="")
    assert values(page.do("sheet A3", "P-2"))["search"]["start"] == [{"P-2": {"preventive_age": "2 years"}}]


def test_a_folder_of_the_released_app_opens_whole_and_its_corrections_then_follow_their_assets(app):
    shutil.copytree(DATA / "format-3-run", "plant/list-run")
    rows = ["M-101;2,9;2,5;489;", "M-102;2,0;1,85;5S3;1844", "M-103;2,4;3;300;"]
    header = "Motor;Form;Lebensdauer (Jahre);Reparaturkosten;Neupreis"
    Path("plant/list.csv").write_text("\n".join([header, *rows]))
    Path("plant/list.toml").write_text("""
        [problem]
        model = "inspection"
        horizon = "4 years"
        time_unit = "month"
        group_defaults = { required = 0 }
        [problem.groups]
        file = "list.csv"
        corrections = { D3 = { was = "5S3", now = "553" }, E4 = { was = "", now = "1500" } }
        [problem.groups.columns]
        name = "Motor"
        shape = "Form"
        scale = "Lebensdauer (Jahre)"
        repair_cost = "Reparaturkosten"
        replacement_cost = "Neupreis"
        [policy]
        inspection_interval = { min = "1 month", max = "12 months", step = "1 month" }
    """)
    page = app.open(study="list.toml")
    assert (page.todos, page.control("sheet D3")["text"]) == ([], "553")
    page.do("sheet B2", "3")
    Path("plant/list.csv").write_text("\n".join([header, *reversed(rows)]))
    groups = maintopt.load_study(page.path).problem.groups
    assert [groups[f"M-10{number}"].replacement_cost for number in (1, 2, 3)] == [0, 1844, 1500]
    assert groups["M-102"].repair_cost == 553
    assert "The recommended plan saves" in app.open(run="list-run").words


def test_the_fit_that_is_shown_is_the_one_that_the_study_uses(app):
    log = (examples.FOLDER / "fan-work-orders.csv").read_text().replace("repaired", "sorted out")
    page = app.open().give("records file", "orders.csv", log)
    page.do("records word sorted out", "repaired").do("Which curve?", "weibull").do("When do they end?", "2027-01-01")
    page.answer(
        {"Does the plant stop": "0", "Would you notice": "yes", "What is done": "replace", "replace a failed": "9"}
    )
    options = {"events": {"repaired": "sorted out"}, "records_ended": "2027-01-01", "time_unit": "month"}
    expected = maintopt.fit("plant/orders.csv", distribution="weibull", **options).life
    life = maintopt.load_study(page.path).problem.groups["machine"].life
    assert (life.distribution, life.shape, life.scale) == ("weibull", expected.shape, expected.scale)
    assert f"shape {expected.shape:.4g}" in page.words
    assert page.blocks("picture")
    assert "Records: orders.csv" in app.open().words


@pytest.mark.parametrize(
    ("subject", "row", "group", "mean"),
    [
        ("inspections", ["fan", 45, 2, 4, 100, 900, 500], "fan", 45 * 12),
        ("renewals", ["main", 45, 3, 41, 9_000, 12_000, 20_000], "main", 45),
        ("safety-loop", ["valve", 2, 1, 1e-6, 10, 90, 500], "valve", 1e6 / 730.5),
    ],
)
def test_an_empty_workbook_means_what_it_says(app, subject, row, group, mean):
    book = openpyxl.load_workbook(io.BytesIO(app.open().download(f"{subject} empty")))
    assert "gamma" not in " ".join(cell.comment.text for cell in book.active[1])
    book.active.append(row)
    book.save(filled := io.BytesIO())
    page = app.from_a_sheet(filled.getvalue(), subject, "mine.xlsx")
    if subject == "inspections":
        page.answer(FOR_ALL)
    assert not page.faults
    assert maintopt.load_study(page.path).problem.groups[group].life.mean_life == pytest.approx(mean)


def test_the_empty_records_take_each_of_their_own_words(app):
    book = openpyxl.load_workbook(io.BytesIO(app.open().download("empty records")))
    words = ["installed", "repaired", "replaced", "preventive", "repaired", "running"]
    assert all(word in book.active["C1"].comment.text for word in words)
    for year, word in zip([2000, 2003, 2005, 2009, 2010, 2015], words):
        book.active.append(["fan", f"{year}-01-01", word])
    book.save(filled := io.BytesIO())
    page = app.open().give("records file", "mine.xlsx", filled.getvalue())
    assert "The records hold 3 failures." in page.words


def test_a_study_is_renamed_copied_and_deleted_with_a_way_back(app):
    name = app.example("safety-loop").where["study"]
    home = app.open().do(f"{name} renamed", "Trip 7").do(f"{name} copied")
    assert "Trip 7, a copy" in home.words
    before = Path("plant", name).read_bytes()
    home.do(f"{name} deleted")
    assert not Path("plant", name).exists()
    home.do("Bring it back")
    assert Path("plant", name).read_bytes() == before


@pytest.mark.parametrize("text", ["[problem", "problem = 5", '[problem]\nmodel = "fleet"\ngroups = 5', "title = 3"])
def test_a_study_that_was_spoilt_by_hand_can_be_mended_in_its_file(app, text):
    Path("plant/own.toml").write_text(text)
    assert "Your studies" in app.open().words
    for step in (*STEPS, "plans", "follow"):
        assert app.open(study="own.toml", step=step).blocks("source", "link")
    page = app.open(study="own.toml", step="file")
    assert page.do("own.toml", examples.path_of("safety-loop").read_text()).todos == []
    app.logged.clear()


REGISTER = "Tag,Installed,replacement_cost,preventive_cost\nP-1,2001,900,300\nP-2,2002,900,300\nP-3,2003,900,300\n"


def test_a_log_and_a_register_are_brought_to_agree_before_a_search(app):
    days = {"P-1": ("2018-03-01", "2021-01-05", "2024-06-07"), "P2": ("2017-02-03", "2020-09-01", "2023-02-11")}
    log = "asset,date,event\n" + "".join(f"{tag},{day},replaced\n" for tag, own in days.items() for day in own)
    page = app.from_a_sheet(REGISTER).answer(FOR_ALL).do("How does it fail?", "records")
    page.give("Add the failure records", "log.csv", log + "P-2,2025-08-09,preventive\n")
    assert "“P2” for “P-2”" in page.words
    page.do("records spellings").do("When did the records begin?", "2016-01-01").do("When do they end?", "2026-01-01")
    assert "from 'P2' to 'P-2'" in page.words
    assert "A8" not in page.words  # it held the right name all along
    assert any("renewed" in todo for todo in page.todos)
    page.do("Count each age from its last renewal")
    assert not any("renewed" in todo for todo in page.todos)
    updates = tomllib.loads(page.path.read_text())["problem"]["group_updates"]
    assert {name: str(own["installed"]) for name, own in updates.items()} == {"P-1": "2024-06-07", "P-2": "2025-08-09"}


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_headings_of_several_words_are_not_parted_at_their_spaces(app, delimiter):
    rows = "Pipe ref,Street,Length (m),Year laid,Replacement cost,Cost per burst\nM1,High St,420,1931,126 000,6500\n"
    page = app.from_a_sheet(rows.replace(",", delimiter), "renewals")
    columns = tomllib.loads(page.path.read_text())["problem"]["groups"]["columns"]
    assert (columns["name"], columns["failure_cost"]) == ("Pipe ref", "Cost per burst")


def test_records_in_miles_become_time_by_a_rate_of_use(app):
    miles = [6_700, 9_120, 12_200, 13_150, 14_300, 17_520, 20_100, 22_700]
    page = app.open().give("records file", "cars.csv", "miles\n" + "".join(f"{own}\n" for own in miles))
    page.do("does one run in a year?", "12,000").do("Which curve?", "exponential")
    page.answer({"Does the plant stop": "0", "Would you notice": "yes", "What is done": "replace", "a failed": "9"})
    life = maintopt.load_study(page.path).problem.groups["machine"].life
    assert life.mean_life == pytest.approx(np.mean(miles) / 1_000)  # in months


def test_the_searchs_time_is_typed_in_seconds_whatever_the_studys_unit(app):
    page = app.example("reacting-pipe").go(step="limits")
    page.do("search detail", "max_seconds")
    assert page.control("seconds of search")["unit"] == "seconds"
    page.do("seconds of search", "20")
    assert maintopt.load_study(page.path).search.max_seconds == 20
    page.do("seconds of search", "2 minutes")
    assert maintopt.load_study(page.path).search.max_seconds == 120
