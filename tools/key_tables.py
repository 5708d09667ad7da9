"""Write the manual's tables of keys from the keys' declarations: `python -m tools.key_tables`.

A page asks for a table with a line such as `<!-- keys of a group: life units -->`. With no names after the colon, the
table has all the keys.
"""

import re
from pathlib import Path

import maintopt
from maintopt.problems.ageing.grades import Grades
from maintopt.problems.ageing.lifetimes import FAILURE_RATE, MEAN_LIFE
from maintopt.problems.fleet.asset import Successor
from maintopt.problems.inspection.mode import Mode
from maintopt.problems.inspection.store import Store
from maintopt.problems.ongoing import Follows
from maintopt.records.assets.matching import AssetLayout
from maintopt.schema.quantities.kinds import Declaration, declarations
from maintopt.sheets.layout import Layout

DOCS = Path(__file__).parent.parent / "docs"
_MARKED_TABLE = re.compile(r"^(<!-- keys of (.+?):(.*?)-->\n)(?:\|.*\n)*", re.MULTILINE)


def _in_groups(keys: dict[str, Declaration], prefix: str = "GROUP") -> dict[str, Declaration]:
    return {f"{prefix}.{key}": declaration for key, declaration in keys.items()}


_inspection, _proof_test = maintopt.InspectionProblem, maintopt.ProofTestProblem
TABLES: dict[str, tuple[str, dict[str, Declaration]]] = {
    "a study": ("key", declarations(maintopt.Study)),
    "a search": ("`[search]`", declarations(maintopt.Search)),
    "a simulation": ("`[simulation]`", declarations(maintopt.Simulation)),
    "a plant": ("`[problem]`", declarations(_inspection)),
    "a group": ("group", declarations(maintopt.Group)),
    "a mode": ("mode", declarations(Mode)),
    "a plant's policy": ("`[policy]`", _inspection.plan_keys | _in_groups(_inspection.rule_keys)),
    "a link": ("`follows`", declarations(Follows)),
    "a store": ("store", declarations(Store)),
    "a block": ("block", declarations(maintopt.Block)),
    "a wear": ("`wear`", declarations(maintopt.Wear)),
    "a Weibull": ("`weibull`", declarations(maintopt.Weibull) | {"mean": MEAN_LIFE}),
    "an exponential": ("`exponential`", declarations(maintopt.Exponential) | {"rate": FAILURE_RATE}),
    "a lognormal": ("`lognormal`", declarations(maintopt.Lognormal)),
    "a gamma": ("`gamma`", declarations(maintopt.Gamma)),
    "a life in grades": ("`grades`", declarations(Grades)),
    "a successor": ("`successor`", declarations(Successor)),
    "a protective system": ("`[problem]`", declarations(_proof_test)),
    "a protective group": ("group", declarations(maintopt.ProtectiveGroup)),
    "a protective policy": ("`[policy]`", _in_groups(_proof_test.rule_keys)),
    "a fleet": ("`[problem]`", declarations(maintopt.FleetProblem)),
    "an asset": ("asset", declarations(maintopt.Asset)),
    "a fleet's policy": ("`[policy]`", _in_groups(maintopt.FleetProblem.rule_keys, "ASSET")),
    "a redundant system": ("`[problem]`", declarations(maintopt.RedundancyProblem)),
    "a redundant policy": ("`[policy]`", maintopt.RedundancyProblem.plan_keys),
    "a network": ("`[problem]`", declarations(maintopt.FlowProblem)),
    "a component": ("component", declarations(maintopt.Component)),
    "a network's policy": ("`[policy]`", _in_groups(maintopt.FlowProblem.rule_keys, "COMPONENT")),
    "a custom problem": ("`[problem]`", declarations(maintopt.CustomProblem)),
    "an asset list": ("option", declarations(AssetLayout)),
    "records": ("option", declarations(Layout)),
}
"""Each table's first heading and its keys, by the name that a page calls it."""


def keys_asked_for(text: str) -> list[tuple[str, str]]:
    """Return each table and key that a page lists."""
    return [
        (table, key) for _, table, names in _MARKED_TABLE.findall(text) for key in names.split() or TABLES[table][1]
    ]


def with_current_tables(text: str) -> str:
    return _MARKED_TABLE.sub(lambda marked: marked[1] + _table(marked[2], marked[3].split()), text)


def _table(name: str, keys: list[str]) -> str:
    heading, declared = TABLES[name]
    lines = [f"| {heading} | what it is for | takes | default |", "|---|---|---|---|"]
    for key in keys or declared:
        one = declared[key]
        takes = f"a list, each {one.kind.name}" if one.listed else one.kind.name
        lines.append(f"| `{key}` | {one.description} | {takes} | {one.default} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        page.write_text(with_current_tables(page.read_text("utf-8")), "utf-8")
