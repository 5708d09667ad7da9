from pathlib import Path

import openpyxl
import pytest

import maintopt
from tests.helpers import QUICK, cli, example, sets, weibull, write

STUDY = """
[problem]
model = "inspection"
horizon = 48
time_unit = "month"
groups = "assets.csv"
group_defaults = { required = 0, repair_cost = 7, life = { shape = 2 } }
[policy."*"]
repair_limit = { min = 0, max = 3 }
preventive = true
[policy.b]
repair_limit = 1
"""
SHEET = "name,shape,scale,repair_cost,hidden,repair_time\na,1.5,30.5,1200.5,yes,2 days\nb,,40,,no,\n"


def load(sheet, changes=None):
    Path("assets.csv").write_bytes(sheet.encode() if isinstance(sheet, str) else sheet)
    return maintopt.load_study(write("study.toml", STUDY), changes)


def test_a_row_is_a_group_and_an_empty_cell_takes_the_default():
    first, second = load(SHEET).problem.groups.values()
    assert (first.life.as_dict(), first.repair_cost, first.hidden) == (weibull(1.5, 30.5), 1200.5, True)
    assert first.repair_time == pytest.approx(2 / 30.4375)
    assert (second.life.as_dict(), second.repair_cost, second.hidden, second.required) == (weibull(2, 40), 7, False, 0)


@pytest.mark.parametrize(
    "sheet",
    [
        "Site list;;\r\n\r\nTag;Shape;Scale (months);Repair cost (€);Hidden;Repair time (days);Room\r\n"
        "a;1,5;30,5;1.200,5;TRUE;2;East\r\n;;\r\nb;;40;;FALSE;;West\r\n".encode("cp1252"),
        SHEET.replace(",", "\t").encode("utf-16"),
    ],
)
def test_a_sheet_as_people_save_it(sheet):
    def values(study):
        return [
            (one.life.parameters, one.repair_cost, one.hidden, one.repair_time) for one in study.problem.groups.values()
        ]

    assert values(load(sheet)) == values(load(SHEET))


def test_a_workbook_other_distributions_and_a_note_on_other_columns(caplog):
    book = openpyxl.Workbook()
    for row in (
        ["name", "distribution", "mean", "scale", "room"],
        [101, "Exponential", 9, None, "x"],
        ["b", None, None, 5],
    ):
        book.active.append(row)
    book.save("assets.xlsx")
    groups = load(SHEET, {"problem.groups": "assets.xlsx", "problem.groups.b.units": 3}).problem.groups
    assert (groups["101"].life.mean, groups["b"].life.shape, groups["b"].units) == (9, 2, 3)
    assert "were not used: room" in caplog.text


def test_each_group_gets_its_own_genes_and_its_own_entry_wins():
    decisions = load(SHEET + "c,2,9\n").resolved.decisions
    assert list(decisions.ranges) == [("a", "repair_limit"), ("c", "repair_limit")]
    assert decisions.fixed["b"] == {"repair_limit": 1, "preventive": True}


@pytest.mark.parametrize(
    ("sheet", "changes", "message"),
    [
        (SHEET.replace("repair_cost", "repair_cots"), {}, r"assets.csv: row 1: 'repair_cots' .* mean 'repair_cost'"),
        (SHEET.replace("shape", "beta"), {}, "row 1: 'beta' is no key. Did you mean 'shape'"),
        (SHEET + "c,2,n/a\n", {}, r"assets.csv: row 4 \(c\): life.scale must be a number, not 'n/a'"),
        (SHEET + "c,2,\n", {}, r"row 4 \(c\): life.scale is missing. Fill the cell"),
        (SHEET + "c,2,9,-1\n", {}, r"row 4 \(c\): repair_cost can't be negative"),
        (SHEET + "a,2,9\n", {}, "row 4: a is also in row 2"),
        (SHEET + ",2,9\n", {}, "row 4: name is empty"),
        ("shape,scale\n2,9\n", {}, "has no header row with a column 'name'"),
        (SHEET, {"problem.group_defaults.units": -1}, r"study.toml: problem.group_defaults.units: for a, can't be"),
        (SHEET, {"problem.group_defaults.unit": 1}, "problem.group_defaults.unit: unknown key"),
        (SHEET, {'policy."*".preventive': 3}, r'policy."\*".preventive: for [ab], must be true or false'),
    ],
)
def test_errors_give_the_row_or_the_shared_key(sheet, changes, message):
    with pytest.raises(maintopt.InputError, match=message):
        load(sheet, changes)


def test_the_components_of_a_network_can_come_from_a_sheet_too():
    typed = example("three-component-flow")
    rows = (
        f'{name},{c.start},{c.end},{c.repair_cost},"{list(c.investment_coefficients)}"'
        for name, c in typed.problem.components.items()
    )
    sheet = write("parts.csv", "\n".join(["name,from,to,repair_cost,investment_coefficients", *rows])).resolve()
    listed = example("three-component-flow", {"problem.components": str(sheet), "policy": {"*": typed.policy["c1"]}})
    assert listed.problem.as_dict() == typed.problem.as_dict()
    assert listed.resolved.decisions.ranges == typed.resolved.decisions.ranges


@pytest.mark.slow
def test_a_sites_run_needs_no_sheet_and_reads_as_a_table():
    cli("init", "motor-list")
    cli("run", "motor-list.toml", "--out=run", *sets(QUICK))
    Path("motor-list.csv").unlink()
    cli("resume", "run", "--generations=7")
    printed = cli("pick", "run").stdout
    assert printed.count("M-101") == 2, "once among the rules, and once among the costs"
    costs = [float(line.split()[1].replace(",", "")) for line in printed.splitlines() if line.startswith("M-")]
    assert (len(costs), costs) == (50, sorted(costs, reverse=True))


FMEA = """name,Failure mode,units,shape,scale,replacement_cost,stops,Model,Capacity
a,seal,3,3,40,450,,KX-1,30 t/h
a,trip,,1,180,15,no,KX-1,30 t/h
b,,2,2,50,99,,P7,large
"""


def test_an_fmea_sheet_has_a_row_for_each_mode():
    first, second = load(FMEA).problem.groups.values()
    assert (first.units, second.units, second.modes, second.replacement_cost) == (3, 2, None, 99)
    seal, trip = first.whole_modes.values()
    assert (seal.life.as_dict(), seal.replacement_cost, seal.stops, seal.repair_cost) == (weibull(3, 40), 450, True, 7)
    assert (trip.life.as_dict(), trip.stops) == (weibull(1, 180), False)
    assert second.labels == {"Model": "P7", "Capacity": "large"}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("a,trip,,", "a,trip,2,", r"units of a is not what row 2 says"),
        ("a,trip", "a,seal", r"also in row 2. Give each mode one row"),
        ("1,180", "1,-180", r"row 3.*scale"),
    ],
)
def test_a_mistake_in_an_fmea_sheet_names_its_row(old, new, said):
    with pytest.raises(maintopt.InputError, match=said):
        load(FMEA.replace(old, new))
