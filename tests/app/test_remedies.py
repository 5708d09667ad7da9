"""Every error of the readers is in a planner's words in the app, and has a way on."""

import ast
import io
import json
import re
from pathlib import Path

import openpyxl
import pytest

from maintopt.app import messages
from tests.app.client import CONTROLS
from tests.helpers import ROOT, first_quick

DATA = Path(__file__).parents[1] / "data"
READERS = ("sheets", "records", "updating/entries.py", "updating/naming.py", "studies/asset_lists.py")
FOR_OTHER_EYES = {"questions.py": "the line to paste", "layout.py": "the options' own checks"}
A_FLAG = r"(?<![\w-])--[a-z]"
A_KEY = r"\b(problem|policy|search|simulation|life|wear)\.[a-z_]+\b(?<!\.csv)|\b[a-z]+(_[a-z]+)+\b(?!\.)"
A_PATH = r"(?<![\w:])/(tmp|home|root|work)\b|[A-Z]:\\"
TOML = r"\w = [\"\[{]|\[policy"


def assert_plain(words):
    """What is quoted is the user's own."""
    ours = re.sub(r"“[^”]*”|(?<!\w)'[^'\n]*'", "", words)
    assert not re.search("|".join([A_FLAG, A_KEY, A_PATH, TOML]), ours), words


def messages_in(file):
    """Yield each sentence of a source file that is no docstring and no key's description, with x for its blanks."""
    tree = ast.parse(file.read_text("utf-8"))
    unseen = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        is_a_declaration = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("declared", "Declaration")
        if is_a_declaration or isinstance(node, ast.JoinedStr):
            unseen |= {id(inner) for inner in ast.walk(node) if inner is not node}
    for node in ast.walk(tree):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node] if isinstance(node, ast.Constant) else []
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "x" for part in parts)
        if id(node) not in unseen and re.search(r"[a-z]{2} [a-z]+.*[.?]( |$)", text) and "|" not in text:
            yield text


def test_no_message_of_any_reader_keeps_a_flag_or_a_key():
    sources = [ROOT / "maintopt" / name for name in READERS]
    files = [file for source in sources for file in ([source] if source.is_file() else source.rglob("*.py"))]
    found = [text for file in files if file.name not in FOR_OTHER_EYES for text in messages_in(file)]
    assert len(found) > 250
    assert sum(bool(re.search(A_KEY, text)) for text in found) > 5
    left = [said for said in map(messages.plain, found) if re.search("|".join([A_FLAG, A_KEY, TOML]), said)]
    assert left == []


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


HEAD = "name,MTBF (years),replacement_cost"
LISTS = [
    f"{HEAD}\na,5,x\nb,-1,7\nc,#REF!,7",
    f"{HEAD}\na,5,1\na,6,2\n,7,3",
    f"{HEAD}\na,5,1,extra",
    f"{HEAD}\na,5,100\nb,6,200\nTotal,7,999",
    f"{HEAD}\nP-1,5,100\nP-2,6,200\nNorth site,,",
    f'{HEAD}\na,5,"1,200"\nb,6,"3,400"\nc,7,1.5\nd,"2,5",7',
    f"{HEAD} per pump\na,5,100",
    f"{HEAD} (k€)\na,5,€2\nb,5,3\nc,5,4",
    f"{HEAD} (€),repair_cost ($)\na,5,100,7",
    f"All costs in k€\n{HEAD}\na,5,100",
    f"{HEAD},installed\na,5,1,03/04/2020\nb,5,1,05/06/2021",
    f"{HEAD},installed\na,5,1,2020-01-01\nb,5,1,soon\nc,5,1,2021-01-01",
    f"{HEAD},installed\na,5,1,2090-01-01",
    f"{HEAD},time_unit\na,5,1,apples",
    f"{HEAD},hidden\na,5,1,perhaps",
    f"{HEAD},mode,units\na,5,1,seal,2\na,6,1,shaft,3",
    f"{HEAD},repair_time,repair_time.shape\na,5,1,3 days,2",
    "name,MTBF (km),replacement_cost\na,5,1",
    f'{HEAD}\n"a,5,1\nb,5,1\nc,5,1',
    f"{HEAD}\n",
]
LOG = "unit,date,event\na,2020-01-01,installed\n"
RECORDS = [
    *(path.read_text("utf-8") for path in sorted(DATA.glob("as-*/*.csv"))),
    (DATA / "only-the-oldest-failed.csv").read_text(),
    "Ran,Note\n5,x\n7,y",
    "time (hours),event\n5,failed\nx,failed\n-1,running",
    "time (hours),event\n5,running\n7,running",
    "time (hours),event\n5,interval\n7,failed",
    "time (hours),time (days)\n5,6\n7,8",
    "time (hours),inspected\n5,10\n7,8",
    "time (km),event\n5,failed\n7,failed\n9,failed",
    "start,end,event\n1,5,failed\n2,7,running\n3,9,failed",
    "installed,removed\n2020-01-01,2021-01-01\n2020-01-01,",
    "unit,date\na,2020-01-01\na,2021-01-01",
    f"{LOG}a,2021-01-01,failed",
    f"{LOG}a,2021-01-01,mended somehow",
    f"{LOG}a,2021-01-01,installed",
    f"{LOG}a,2019-01-01,repaired",
    f"{LOG},2021-01-01,repaired",
    f"{LOG}a,yesterday,repaired",
    "unit,date,event\na,2021-01-01,repaired\na,2022-01-01,replaced",
]


def assert_every_fault_has_a_way_on(page):
    for fault in page.faults:
        assert_plain("\n".join(block.get("text") or block.get("label") or "" for block in page.blocks(within=fault)))
        assert page.blocks(*CONTROLS, "link", within=fault), fault
    for link in page.blocks("link"):
        if link["look"] == "todo":
            assert_plain(link["label"])


def try_each_remedy(page):
    """Each control of a fault is taken or plainly refused, and is then undone."""
    before = page.path.read_bytes()
    for control in [own for fault in page.faults for own in page.blocks("button", "prompt", within=fault)]:
        text = control["options"][0][0] if "options" in control else "2015" if control["type"] == "prompt" else ""
        status, body, _ = page.post(control["id"], text)
        assert status in (200, 400), body
        if status == 400:
            assert_plain(json.loads(body)["error"])
        elif page.path.read_bytes() != before:
            assert_every_fault_has_a_way_on(page.show())
            page.do("Undo")
        else:
            pytest.fail(f"{control['label']} changed nothing")


@pytest.mark.parametrize("content", first_quick(LISTS, 3), ids=range(len(LISTS)))
def test_a_faulty_list_has_plain_words_and_remedies_that_work(app, content):
    page = app.from_a_sheet(content)
    page.answer({"problem.group_defaults.required": "0", "problem.group_defaults.life.shape": "2"})
    assert page.faults, page.todos
    assert_every_fault_has_a_way_on(page)
    try_each_remedy(page)


@pytest.mark.slow
def test_any_records_have_a_fit_or_plain_words_and_remedies_that_work(app):
    faulty = 0
    for number, content in enumerate(RECORDS):
        page = app.open().give("records file", f"records-{number}.csv", content)
        assert page.faults or page.blocks("picture") or "Choose the unit of the ages" in page.words, content
        faulty += bool(page.faults)
        assert_every_fault_has_a_way_on(page)
        try_each_remedy(page)
    assert faulty > 25


@pytest.mark.parametrize(
    ("name", "content"),
    [("empty.csv", b""), ("broken.xlsx", b"PK\x03\x04 not a workbook"), ("picture.csv", bytes(range(256)) * 9)],
)
def test_a_file_that_cannot_be_opened_is_refused_and_leaves_no_study(app, name, content):
    said = app.open().refusal("inspections sheet", app.upload(name, content)["sheet"])
    assert name in said
    assert_plain(said)
    assert not list(Path("plant").glob("*.toml"))


def test_the_likeliest_tab_and_header_are_taken_and_others_can_be_chosen(app):
    pumps = [["Site", "North", "Rev", "C"], ["Pump", "Life (years)", "New price"], ["P1", 5, 900], ["P2", 6, 950]]
    fans = [["name", "MTBF (years)", "replacement_cost"], ["F1", 3, 100]]
    page = app.from_a_sheet(workbook(Pumps=pumps, Fans=fans), name="site.xlsx")
    assert page.control("sheet tab")["text"] == "Fans"
    page.do("sheet tab", "Pumps").do("sheet header", "2")
    meanings = [page.control(f"sheet column {heading}")["text"] for heading in pumps[1]]
    assert meanings == ["name", "mean", "replacement_cost"]
    assert not page.faults
