"""One made-up site, and many equivalent ways to write it down."""

import csv
import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

import xlsxwriter

import maintopt
from tests.helpers import write

MONTH = 30.4375
KINDS = {
    "shape": "number",
    "scale": "time",
    "initial_age": "time",
    "repair_cost": "money",
    "replacement_cost": "money",
    "downtime_cost": "money for a time",
    "detection": "share",
}
# Each way: the unit in the heading, the text around a cell's number, a number format, and the value's factor.
WAYS = {
    "number": [("", "{}", "", 1), ("(-)", "{}", "0.0", 1), ("(β)", "{}", "", 1)],
    "time": [
        ("", "{}", "", 1),
        ("(years)", "{}", "", 1 / 12),
        ("[d]", "{}", "", MONTH),
        ("in hours", "{}", "#,##0", 24 * MONTH),
        ("(1000 h)", "{}", "", 24 * MONTH / 1000),
        ("", "{} yr", '0.0 "yr"', 1 / 12),
        ("(years)", "{} weeks", '0 "weeks"', MONTH / 7),
    ],
    "money": [
        ("", "{}", "", 1),
        ("(€)", "{}", "#,##0.00", 1),
        ("(k€)", "{}", "", 1e-3),
        ("[MEUR]", "{}", "", 1e-6),
        ("(EUR '000)", "{}", "", 1e-3),
        ("", "€{}", "[$€-407]#,##0", 1),
        ("(k€)", "{} €", '#,##0.0\\ "€"', 1e-3),
        ("", "{} kEUR", '0.0" kEUR"', 1e-3),
    ],
    "money for a time": [
        ("", "{}", "", 1),
        ("(€/day)", "{}", "", 1 / MONTH),
        ("[EUR per hour]", "{}", "", 1 / MONTH / 24),
        ("(k€/year)", "{}", "", 12e-3),
        ("per week", "€{}", '"€"0.00', 7 / MONTH),
        ("", "{} €/h", '0.00 "€/h"', 1 / MONTH / 24),
    ],
    "share": [("", "{}", "", 1), ("(%)", "{}", "", 100), ("%", "{}%", "0%", 100), ("", "{} %", "0.0%", 100)],
}
OWN_HEADINGS = {"replacement_cost": "New price", "scale": "Characteristic life", "name": "Motor no."}


@dataclass
class Sheet:
    """Rows of cells, each a value and its number format, with the study's options for them."""

    rows: list = field(default_factory=list)
    options: dict = field(default_factory=dict)
    data: list = field(default_factory=list)
    """The row and the place of each asset's values, from 0."""
    merged: list = field(default_factory=list)
    hidden: list = field(default_factory=list)
    delimiter: str = ""


def site(rng, count=5):
    def values():
        return {
            "shape": round(rng.uniform(1.2, 4), 1),
            "scale": float(rng.integers(15, 60)),
            "initial_age": float(rng.integers(1, 14)),
            "repair_cost": float(rng.integers(50, 900)),
            "replacement_cost": float(rng.integers(1000, 25_000)),
            "downtime_cost": float(rng.integers(20, 400)),
            "detection": int(rng.integers(50, 100)) / 100,
        }

    return {f"M-{101 + number}": values() for number in range(count)}


def written(assets, rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    sheet = Sheet(delimiter=pick("", "", ",", ";", "\t"))
    keys = [str(key) for key in rng.permutation(["name", "location", *KINDS])]
    ways = {key: pick(*WAYS[kind]) for key, kind in KINDS.items()}
    has_units_row = rng.random() < 0.2 and sum(way[0][:1] in ("(", "[") for way in ways.values()) > 1
    header, units = [], []
    for key in keys:
        name, unit = pick(key, key.replace("_", " ").title(), key.upper()), ways[key][0] if key in ways else ""
        if key in OWN_HEADINGS and rng.random() < 0.3:
            name = sheet.options.setdefault("columns", {})[key] = OWN_HEADINGS[key]
        below = has_units_row and unit[:1] in ("(", "[")
        header.append((name if below else f"{name} {unit}".strip(), ""))
        units.append((unit if below else "", ""))
        if key in sheet.options.get("columns", {}):
            sheet.options["columns"][key] = header[-1][0]

    def cell(key, value):
        _, around, number_format, factor = ways[key]
        if not sheet.delimiter and (number_format or around == "{}"):
            return (value if "%" in number_format else value * factor), number_format
        digits = pick(f"{value * factor:.12g}", f"{value * factor:,.12g}")
        return around.format(digits.translate(str.maketrans(".,", ",.")) if sheet.delimiter == ";" else digits), ""

    def summary(label, names, statistic):
        own = {key: cell(key, statistic([assets[name][key] for name in names])) for key in KINDS if "cost" in key}
        return [(label, "") if key == "name" else own.get(key, ("", "")) for key in keys]

    sheet.rows += pick([], [[("Motor register", "")], []], [[("Site:", ""), ("Harbour", "")]])
    sheet.rows += [header, *([units] if has_units_row else [])]
    names = [str(name) for name in rng.permutation(list(assets))]
    sections = pick([names], [names[:2], names[2:]])
    for title, some in zip(("Pump house", "North roof"), sections):
        if len(sections) > 1:
            if not sheet.delimiter and rng.random() < 0.5:
                sheet.merged.append(len(sheet.rows))
                sheet.rows.append([(title, "")])
            else:
                sheet.rows.append([(title if key == "name" else "", "") for key in keys])
        for name in some:
            labels = {"name": (name, ""), "location": ("hall", "")}
            sheet.data += [(len(sheet.rows), place) for place, key in enumerate(keys) if key in KINDS]
            sheet.rows.append([labels.get(key) or cell(key, assets[name][key]) for key in keys])
        if not sheet.delimiter and rng.random() < 0.2:
            sheet.hidden.append(len(sheet.rows))
            sheet.rows.append([("M-OLD-9", "") if key == "name" else one for key, one in zip(keys, sheet.rows[-1])])
        if len(sections) > 1:
            sheet.rows += pick([], [[]], [summary(pick("Subtotal", f"Total {title}"), some, sum)])
    sheet.rows += pick([], [summary(pick("TOTAL", "Grand total", "Sum:", "All motors"), names, sum)])
    sheet.rows += pick([], [[], summary("Average", names, lambda values: sum(values) / len(values))])
    sheet.rows += pick([], [[], [("* from the supplier's list", "")]], [[("Source: the site's own records", "")]])
    return sheet


def save(sheet):
    if sheet.delimiter:
        with Path("site.csv").open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, delimiter=sheet.delimiter).writerows([value for value, _ in row] for row in sheet.rows)
        return "site.csv"
    with xlsxwriter.Workbook("site.xlsx", {"default_date_format": "yyyy-mm-dd"}) as book:
        page = book.add_worksheet("Motors")
        for row, cells in enumerate(sheet.rows):
            if row in sheet.merged:
                page.merge_range(row, 0, row, len(KINDS) + 1, cells[0][0])
                continue
            page.set_row(row, options={"hidden": row in sheet.hidden})
            for place, (value, number_format) in enumerate(cells):
                if isinstance(value, tuple):
                    page.write_formula(row, place, value[0], None, value[1])
                elif isinstance(value, dt.date):
                    page.write_datetime(row, place, value)
                else:
                    page.write(row, place, value, book.add_format({"num_format": number_format or "General"}))
        book.add_worksheet("Last year").write_row(0, 0, ["name", "scale"])
        book.get_worksheet_by_name("Last year").hide()
    return "site.xlsx"


def read(sheet):
    study = write("site.toml", '[problem]\nmodel = "inspection"\nhorizon = 48\ntime_unit = "month"\ncurrency = "EUR"')
    changes = {"problem.groups": {"file": save(sheet), **sheet.options}, "problem.group_defaults.required": 0}
    groups = maintopt.load_study(study, changes).problem.groups
    return {
        name: {key: getattr(group.life if key in ("shape", "scale") else group, key) for key in KINDS}
        for name, group in groups.items()
    }
