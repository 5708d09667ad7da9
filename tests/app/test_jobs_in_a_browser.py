"""Whole jobs in a real browser, with real keys and clicks. Each must give what the commands give."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from maintopt import examples
from tests.app.client import Client
from tests.helpers import cli, cli_json, served, write

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

MOTORS = """\
Motor;Form;Lebensdauer (Jahre);Alter (Monate);Reparaturkosten;Neupreis;Kosten geplanter Tausch;Stillstandskosten;Halle
M-101;2,9;2,5;23;489;2447;1468;102;Nord
M-102;2,0;1,85;24;5S3;1844;738;140;Nord
M-103;2,4;3;5;300;1500;700;450;Süd
"""
MARKUP = '<img src=x onerror="throw 1"><b>&amp;'
LOG = "Tag,Day,Job\npump 1,2027-03-01,fixed\npump 2,2027-09-14,fixed\n"


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def assert_as_the_commands(workbook, study, plan):
    cli("run", study, "--out", "by-command")
    cli("choose", "by-command", "--plan", plan)
    cli("export", "by-command", "--out", "by-command.xlsx")
    assert cells(workbook) == cells("by-command.xlsx")


def values(name):
    return tomllib.loads(Path("plant", name).read_text("utf-8"))


@pytest.fixture
def station(app, station_run):
    """The finished run of the pumping station, beside its study."""
    shutil.copytree(station_run.folder, "plant/station-run")
    shutil.copy(station_run.folder / "study.toml", "plant/pumping-station.toml")
    return {"study": "pumping-station.toml"}


def test_a_motor_list_with_foreign_headings_and_a_bad_cell(tab):
    planner = tab()
    planner.give("Start from my sheet", write("motors.csv", MOTORS), "How often should we inspect")
    planner.sees("must be a number, not '5S3'")
    planner.click("Go to the cell")
    planner.page.keyboard.type("553")
    planner.page.keyboard.press("ArrowDown")
    planner.settle()
    planner.page.keyboard.type("2200")  # after the save, it still takes the place of the cell's text
    planner.page.keyboard.press("Enter")
    planner.pick("The unit of “Stillstandskosten”", "per month")
    planner.click("These are right")
    planner.answer("Does the plant stop", "No")
    planner.answer("Would you notice", "No")
    planner.type("What does a round of inspections cost?", "60")
    groups = maintopt.load_study("plant/motors.toml").problem.groups
    assert [group.repair_cost for group in groups.values()] == [489, 553, 2200]
    planner.run()
    planner.click("Choose this plan")
    planner.click("Follow it")
    assert_as_the_commands(planner.download("Download the workbook"), "plant/motors.toml", 1)
    assert Path("plant/motors.csv").read_text("utf-8") == MOTORS


def test_a_register_and_its_breaks_under_a_budget(tab):
    rng = np.random.default_rng(1)
    laid = rng.integers(1935, 1990, 60)
    write(
        "mains.csv", "\n".join(["Pipe ID,Laid,Renewal cost", *(f"W{at},{year},30000" for at, year in enumerate(laid))])
    )
    breaks = []
    for at, year in enumerate(laid):
        hazards = ((2014 - year) / 45) ** 3 + np.cumsum(rng.exponential(size=20))
        breaks += [
            f"W{at},{int(when)}-06-{rng.integers(10, 28)}" for when in year + 45 * hazards ** (1 / 3) if when < 2026
        ]
    planner = tab()
    planner.give("Start from my sheet", "mains.csv", "What should we renew")
    planner.click("These are right")
    planner.pick("How does it fail?", "failure records")
    planner.give("Add the failure records", write("breaks.csv", "\n".join(["Main,Reported", *breaks])))
    planner.pick("What was done about each failure?", "repaired", button="Use this")
    planner.type("When did the records begin?", "2014")
    planner.sees(f"The records hold {len(breaks)} failures.")
    planner.type("What does a repair cost?", "4,000")
    planner.type("beyond the work", "3k")
    planner.step("Limits")
    planner.type("spent in a year", "120,000")
    planner.run()
    planner.type("spent in a year", "400,000")
    planner.sees("It is over the budget")
    planner.click("Choose this plan")
    planner.click("Follow it")
    chosen = json.loads(Path("plant/mains-run/result.json").read_text())["chosen"]
    assert values("mains.toml")["problem"]["group_defaults"]["repairable"]
    assert_as_the_commands(planner.download("Download the workbook"), "plant/mains.toml", chosen)


def test_a_safety_loop_by_the_keyboard_alone_and_its_brief_in_print(tab):
    planner = tab()
    keys = planner.page.keyboard

    def tab_to(words):
        for _ in range(80):
            keys.press("Tab")
            focused = planner.page.locator(":focus")
            if focused.count() and words in (focused.get_attribute("data-label") or focused.inner_text()):
                return
        pytest.fail(f"Tab never reaches {words}")

    def give(words, text):
        tab_to(words)
        keys.type(text)
        keys.press("Enter")
        planner.settle()

    planner.click("Type it in", "How do we reach a SIL")
    keys.type(MARKUP)
    keys.press("Enter")
    planner.settle()
    give("How many are there?", "2")
    give("How many must work", "1")
    give("What share of failures", "10")
    tab_to("How does it fail?")
    keys.press("ArrowDown")
    planner.settle()
    give("λDU", "2e-6")
    give("What does it cost to test one?", "1,500")
    give("Which SIL must", "")
    keys.type("SIL 2")
    keys.press("Enter")
    planner.settle()
    planner.run()
    planner.sees("(SIL 2)")
    planner.sees(MARKUP)
    planner.step("Follow")
    report = planner.page.context.new_page()
    report.set_content(planner.download("Download the brief").read_text("utf-8"))
    report.evaluate("Plotly.relayout = Plotly.Plots.resize = () => {}")  # a printer doesn't wait for the charts
    report.emulate_media(media="print")
    report.set_viewport_size({"width": 718, "height": 1000})  # an A4 sheet; anything wider would be shrunk
    report.wait_for_timeout(500)
    assert report.evaluate("document.documentElement.scrollWidth") <= 718


@pytest.mark.parametrize("seed", range(2))
def test_a_random_plan_is_the_same_in_every_view_and_download_also_after_a_restart(tab, station, station_run, seed):
    others = [number for number, plan in enumerate(station_run.front, 1) if plan is not station_run.recommended]
    number = int(np.random.default_rng(seed).choice(others))
    planner = tab(**station, step="plans")
    planner.page.locator("#table button.plain").filter(has_text=re.compile(rf"^{number}\b")).click()
    planner.sees(re.compile(rf"Plan {number}[.,]"))
    planner.click("Choose this plan")
    planner.page.reload()
    planner.sees(f"Plan {number}, chosen.")
    planner.step("Follow")
    planner.sees(f"Plan {number}, chosen.")
    assert f"Plan {number}, chosen." in planner.download("Download the brief").read_text("utf-8")
    assert f"plan {number}." in planner.download("Download the calendar").read_text().replace("\n ", "")
    with served("plant") as server:
        again = Client(server.address).open(**station, step="follow")
        write("plan.xlsx", "").write_bytes(again.download("Download the workbook"))
        assert (
            f"under plan {number}"
            in again.give(
                "log file", "log.csv", LOG.replace("Tag,Day,Job", "unit,date,event").replace("fixed", "repaired")
            ).words
        )
    cli("export", "plant/station-run", "--plan", number, "--out", "expected.xlsx")
    assert cells("plan.xlsx") == cells("expected.xlsx")


def test_a_limit_in_the_explorer_outlasts_a_look_at_a_plan(tab, station, station_run):
    planner = tab(**station, step="plans")
    most = round(station_run.front[10].means["maintenance_cost"])
    count = sum(plan.means["maintenance_cost"] <= most for plan in station_run.front)
    planner.page.get_by_label("at most", exact=True).click()
    planner.page.keyboard.type(f"{most:,}\n")
    kept = f"{count} of {len(station_run.front)} plans are within the limits."
    planner.sees(kept)
    planner.page.locator("#table button.plain").nth(3).click()
    planner.sees(re.compile(r"Plan 4[.,]"))
    planner.sees(kept)
    assert "plan 4 is" in planner.page.inner_text("#plan-against")
    assert planner.page.inner_text("#status") == "Saved"


def test_a_plan_by_hand_outlasts_a_click_on_the_front_and_is_followed_and_reviewed(tab, station):
    planner = tab(**station, step="plans", plan="start")
    planner.click("Change a plan by hand")
    planner.type("Time between inspections", "every 4 months")
    chart = planner.page.locator(".js-plotly-plot")
    chart.scroll_into_view_if_needed()
    before = chart.bounding_box()
    dot = chart.locator(".points path").nth(5).bounding_box()
    planner.page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    planner.page.wait_for_timeout(200)
    planner.page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    planner.sees(re.compile(r"Plan \d+[.,]"))
    assert chart.bounding_box() == before
    planner.click("See what it costs")
    planner.click("Choose this plan")
    planner.click("Follow it")
    planner.sees("The plan changed by hand, chosen.")
    planner.sees("2027-05-01", "The calendar")
    assert cli_json("export", "plant/station-run")["plan"] == "own"

    planner.give("Bring in the log", write("log.csv", LOG))
    planner.pick("What “Job” means", "What happened")
    planner.pick("“fixed”, in 2 rows", "repaired")
    planner.type("Up to which day", "2028-01-01")
    planner.sees("under the plan changed by hand")
    planner.click("Keep this review", click_count=2)
    assert [path.name for path in Path("plant").glob("*-from-*")] == ["station-from-2028-01-01.toml"]
    planner.click("maintopt")
    planner.click("The review of 2028-01-01")
    planner.sees("The records hold 2 failures")
    planner.click("Open the study that starts")
    assert planner.todos() == []


def test_a_run_says_what_has_changed_since_and_a_comparison_begins_with_that(tab):
    planner = tab()
    planner.pick("An example", "High-pressure trip", button="Open it")
    planner.click("Find the best plans", click_count=2)
    planner.run()
    planner.step("Equipment")
    planner.type("What does it cost to test one?", "900")
    planner.step("Plans")
    planner.click("The study has changed since this run")
    planner.sees("The test price of transmitter250900")
    planner.run()
    expect(planner.part()).not_to_contain_text("has changed since")
    planner.click("Compare with another run")
    planner.pick("Which run?", "The run of")
    planner.sees("The test price of transmitter900250")
    expect(planner.page.locator("details", has_text="Compare with")).not_to_contain_text(re.compile("better|worse"))
    assert len(list(Path("plant").glob("*-run*"))) == 2


def test_what_is_typed_quickly_or_just_before_a_reload_is_kept_and_the_bar_is_true(tab):
    planner = tab()
    planner.click("Type it in", "How often should we inspect", click_count=2)
    assert len(list(Path("plant").glob("*.toml"))) == 1
    keys = planner.page.keyboard
    planner.name("Add the first machine", "fan")
    planner.pick("How does it fail?", "Weibull")
    planner.control("Shape").click()
    for text in ("2.5", "30 months"):  # with no wait for any save
        keys.type(text)
        keys.press("Tab")
    planner.settle()
    life = {"distribution": "weibull", "shape": 2.5, "scale": "30 months"}
    assert values("inspections.toml")["problem"]["groups"]["fan"]["life"] == life
    planner.sees("One in ten has failed by 12.2 months")
    planner.control("How does it fail?").focus()
    keys.press("ArrowDown")
    keys.press("ArrowUp")
    planner.settle()
    assert values("inspections.toml")["problem"]["groups"]["fan"]["life"] == life

    status = planner.page.get_by_role("status")
    planner.control("How many are there?").click()
    keys.type("3")
    expect(status).to_have_text("Not saved yet")
    planner.page.reload()
    expect(status).to_have_text("Saved")
    assert values("inspections.toml")["problem"]["groups"]["fan"]["units"] == 3
    planner.type("How many must run?", "most")
    expect(status).to_have_text("1 not saved")
    planner.click("Find the best plans")
    planner.sees("First mend or empty")
    keys.press("Escape")
    planner.click("Remove this machine")
    keys.press("Control+z")
    planner.settle()
    expect(planner.control("Scale")).to_have_value("30 months")


def test_two_tabs_on_one_study_lose_nothing(tab, app):
    where = app.example("duty-standby").where
    first = tab(**where)
    second = tab(**where, step="file")
    second.control("duty-standby.toml").click()
    second.page.keyboard.type("# mine\n")
    third = tab(**where)
    first.type("Currency", "USD")
    third.type("How many are there?", "3")
    problem = values(where["study"])["problem"]
    assert (problem["currency"], problem["groups"]["pump"]["units"]) == ("USD", 3)
    second.click("Save this text")
    second.sees("# mine")
    second.sees("was not saved")
    assert values(where["study"])["problem"] == problem


def test_every_screen_fits_a_narrow_window_labels_its_controls_and_prints_from_its_top(tab, app, station):
    examples.write("motor-list", Path("plant/motors.toml"), overwrite=False)
    places = [{}, {"study": "motors.toml"}, app.example("work-orders").where, app.example("gas-compression").where]
    places += [station | {"step": step} for step in ("today", "limits", "plans", "follow", "file")]
    unnamed = """[...document.querySelectorAll("input, select, textarea, button, a")].filter(
        (node) => !(node.labels?.length || node.ariaLabel || (node.matches("button, a") && node.textContent))).length"""
    for where in places:
        page = tab(**where).page
        page.set_viewport_size({"width": 390, "height": 800})
        page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = true; })")
        page.wait_for_timeout(400)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, where
        assert page.evaluate(unnamed) == 0, where
        page.close()
    page = tab(**station, step="plans").page
    assert page.locator(".js-plotly-plot").bounding_box()["y"] < 250
    page.emulate_media(media="print")
    assert page.locator(".js-plotly-plot").bounding_box()["y"] < 250
