"""Whole jobs in a real browser, from an empty folder to a workbook. Each must give what the commands give."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from maintopt import examples
from tests.helpers import cli, cli_json

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=120_000)

MOTORS = """\
Motor;Form;Lebensdauer (Jahre);Alter (Monate);Reparaturkosten;Neupreis;Kosten geplanter Tausch;Stillstandskosten;Halle
M-101;2,9;2,5;23;489;2447;1468;102;Nord
M-102;2,0;1,85;24;5S3;1844;738;140;Nord
M-103;2,4;3;5;300;1500;700;450;Süd
"""
MARKUP = '<img src=x onerror="throw 1"><b>&amp;'


def give(page, button, path):
    with page.expect_file_chooser() as chooser:
        button.press("Enter")
    chooser.value.set_files(path)


def question(page, words):
    return page.get_by_role("region", name=words)


def press(scope, name):
    """The tests use the keyboard throughout."""
    scope.get_by_role("button", name=name).press("Enter")


def type_in(scope, label, text):
    field = scope.get_by_label(label, exact=True).first
    field.fill(text)
    field.press("Tab")


def downloaded(page, what="workbook"):
    with page.expect_download() as download:
        press(page, f"Download the {what}")
    download.value.save_as(download.value.suggested_filename)
    return Path(download.value.suggested_filename)


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def assert_as_the_commands(workbook, study):
    cli("run", study, "--out", "by-command")
    cli("export", "by-command", "--out", "by-command.xlsx")
    assert cells(workbook) == cells("by-command.xlsx")
    assert len(cells(workbook)) > 2


@pytest.mark.slow
def test_a_motor_list_with_foreign_headings_and_a_bad_cell(tab):
    Path("Motoren.csv").write_text(MOTORS, "cp1252")
    page = tab()
    give(page, question(page, "How often").get_by_role("button", name="Choose a sheet"), "Motoren.csv")
    expect(page.get_by_label("Meaning of Neupreis")).to_have_value("replacement_cost")
    expect(page.locator("td:has([aria-invalid])")).to_contain_text("It takes money")
    type_in(page, "Reparaturkosten, row 3", "553")
    expect(page.locator("tbody tr").first).to_contain_text("30 months")
    type_in(page, "Inspection cost", "150")
    press(page, "Find the best plan")
    workbook = downloaded(page)
    expect(page.frame_locator("iframe").locator("#verdict")).to_contain_text("plan")

    assert_as_the_commands(workbook, "plant/Motoren.toml")
    assert Path("plant/Motoren.csv").read_bytes() == Path("Motoren.csv").read_bytes()
    assert "# no single machine stops the plant" in Path("plant/Motoren.toml").read_text()
    assert "Süd" in str(cells(workbook))
    assert downloaded(page, "calendar").read_text().startswith("BEGIN:VCALENDAR")
    assert "Approved by" in downloaded(page, "brief").read_text()

    page.get_by_text("Change the plan by hand").press("Enter")
    type_in(page, "Inspection interval", "1 year")
    press(page, "Score it")
    expect(page.get_by_role("row", name=re.compile("total cost.*worse"))).to_be_visible()


@pytest.mark.slow
def test_a_fleet_under_a_budget(tab):
    Path("assets.csv").write_text("\n".join((examples.FOLDER / "network-renewal.csv").read_text().split("\n")[::10]))
    page = tab()
    give(page, question(page, "What should we renew").get_by_role("button", name="Choose a sheet"), "assets.csv")
    type_in(page, "Budget", "three")
    expect(page.locator(".field:has([aria-invalid])")).to_contain_text("Budget")
    type_in(page, "Budget", "150000")
    press(page, "Find the best plan")
    assert_as_the_commands(downloaded(page), "plant/assets.toml")
    assert max(year["spend"] for year in cli_json("export", "plant/assets-run")["spending"]) <= 150_000

    peak = cli_json("pick", "by-command", "--best", "peak_spend")["metrics"]["peak_spend"]["mean"]
    wanted = str(cli_json("pick", "by-command", "--where", f"peak_spend <= {1.01 * peak}")["plan"])
    page.get_by_text("Choose by a limit").press("Enter")
    page.get_by_label("What to limit").select_option("peak_spend <=")
    page.get_by_label("The limit").fill(str(1.01 * peak))
    page.get_by_label("The limit").press("Enter")
    expect(page.locator("#chosen")).to_have_value(wanted)
    report = page.frame_locator("iframe")
    expect(report.locator("#plan-title")).to_contain_text(f"plan {wanted}")
    report.locator("#table tbody tr").nth(1).click()
    expect(page.locator("#chosen")).to_have_value("2")


@pytest.mark.slow
def test_a_safety_loop_typed_into_forms(tab):
    page = tab()
    press(question(page, "reach a SIL"), "Type it in")
    type_in(page, "Title", MARKUP)
    for name, units, rate, cost in (("transmitter", "2", "5e-7", "250"), (MARKUP, "1", "0.008 per year", "2000")):
        page.get_by_label("Name of a new group").fill(name)
        page.get_by_label("Name of a new group").press("Enter")
        group = question(page, "The equipment").get_by_role("group", name=name)
        for label, text in (("Units", units), ("Life rate", rate), ("Test cost", cost)):
            type_in(group, label, text)
    expect(page.locator("#diagram")).to_contain_text("1oo2")
    type_in(question(page, "Today's practice").get_by_role("group", name="Each group"), "Test interval", "6 months")
    press(page, "Find the best plan")
    assert_as_the_commands(downloaded(page), "plant/safety-loop.toml")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.frame_locator("iframe").locator("#steps")).to_contain_text(MARKUP)
    assert not page.locator("img, b").count()
    plan = cli_json("pick", "plant/safety-loop-run", "--recommended")
    assert 0.001 < plan["metrics"]["pfd"]["mean"] <= 0.01


@pytest.mark.slow
def test_a_years_update(tab):
    page = tab()
    page.get_by_label("Or start from an example").select_option("booster-station")
    press(page, "Open the example")
    type_in(page, "Inspection interval", "3 or 12")
    type_in(
        question(page, "What may be changed").get_by_role("group", name="pump"), "Preventive age", "12 to 36 step 8"
    )
    press(page, "Find the best plan")
    page.get_by_text("A year on").press("Enter")
    give(page, page.get_by_role("button", name="Choose the log"), examples.FOLDER / "booster-log-2027.csv")
    expect(page.get_by_text("booster-log-2027.csv")).to_be_visible()
    page.get_by_label("Today", exact=True).fill("2028-01-01")
    press(page, "Update")
    expect(page.get_by_alt_text("The forecast against what happened")).to_be_visible()
    page.get_by_role("link", name="the study that starts today").press("Enter")
    expect(page.get_by_label("Start date")).to_have_value("2028-01-01")
    press(page, "Find the best plan")
    workbook = downloaded(page)

    log = "plant/booster-log-2027.csv"
    cli("update", "plant/booster-station-run", log, "--today", "2028-01-01", "--out", "plant/next.toml", "--no-plot")
    assert Path("plant/next.toml").read_text() == Path("plant/booster-station-2028-01-01.toml").read_text()
    assert "# the maker's figure" in Path("plant/booster-station.toml").read_text()
    assert_as_the_commands(workbook, "plant/next.toml")
    page.get_by_text("Compare with another run").press("Enter")
    press(page, "Compare")
    expect(page.get_by_alt_text("The fronts of the two runs")).to_be_visible()


@pytest.mark.slow
def test_records_show_their_fit_at_once(tab):
    shutil.copy(examples.FOLDER / "fan-work-orders.csv", "orders.csv")
    page = tab()
    give(page, question(page, "my records").get_by_role("button", name="Choose a sheet"), "orders.csv")
    expect(page.get_by_role("img")).to_be_visible()
    type_in(page, "Time unit", "month")
    expect(page.locator(".outcome")).to_contain_text(
        cli("fit", "orders.csv", "--time-unit=month").stdout.split("\n")[0]
    )


def test_a_field_never_shows_what_the_file_no_longer_holds(tab, app):
    page = tab(f"#study/{app.ask('example', example='safety-loop')['study']}")
    logic = question(page, "The equipment").get_by_role("group", name="logic")
    logic.get_by_text("More").press("Enter")
    type_in(logic, "Life mean", "9000 years")
    expect(logic.get_by_label("Life rate")).to_have_value("")
    assert 'mean = "9000 years"' in Path("plant/safety-loop.toml").read_text()


@pytest.mark.slow
def test_two_tabs_on_one_study_lose_nothing(tab, app):
    place = f"#study/{app.ask('example', example='duty-standby')['study']}"
    first, second = tab(place), tab(place)
    expect(second.get_by_label("Title")).to_be_visible()
    type_in(first, "Title", "From the first tab")
    expect(first.get_by_label("The study file")).to_have_value(re.compile("From the first tab"))
    type_in(second, "Start date", "2031-02-03")
    expect(second.locator(".bar")).to_contain_text("was changed elsewhere")
    assert "2031" not in Path("plant/duty-standby.toml").read_text()
    press(second, "Load the new version")
    expect(second.get_by_label("The study file")).to_have_value(re.compile("From the first tab.*2031-02-03", re.S))


@pytest.mark.slow
def test_every_page_fits_a_narrow_window_and_labels_its_controls(tab, app, station_run):
    shutil.copytree(station_run.folder, "plant/station-run")
    studies = [f"#study/{app.ask('example', example=name)['study']}" for name in ("motor-list", "gas-compression")]
    unlabelled = """() => [...document.querySelectorAll("input:not([hidden]), select, textarea")]
        .filter((control) => !control.labels.length && !control.ariaLabel).length"""
    for place in ("", *studies, "#run/station-run"):
        page = tab(place)
        page.set_viewport_size({"width": 380, "height": 700})
        expect(page.get_by_role("heading", level=1)).to_be_focused()
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, place
        assert page.evaluate(unlabelled) == 0, place
