import tomllib

import pytest

from tests.helpers import QUICK, custom_study, example

sync_api = pytest.importorskip("playwright.sync_api")
HOSTILE = '</script><img src=x onerror="console.error(1)"><b>$x$ {{data}}'


@pytest.mark.slow
def test_clicking_a_point_shows_its_plan(show, station_run):
    page, plan = show(station_run.folder), station_run.front[-1]
    assert "lowest total cost" in page.inner_text("#plan-title")
    page.locator("#axes select").first.select_option(label="maintenance cost ($)")
    page.locator("#front").scroll_into_view_if_needed()
    box = page.locator("#front .trace").first.locator(".point").last.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    sync_api.expect(page.locator("#plan-title")).to_contain_text(f"plan {len(station_run.front)}")
    assert page.locator("#plan-words li").all_inner_texts() == plan.description
    assert tomllib.loads(page.inner_text("#plan-toml")) == {"policy": plan.policy}
    timeline = station_run.study.resolved.evaluator.timeline(plan.policy)
    assert page.locator("#timeline .point").count() == sum(map(len, timeline.rows.values()))
    assert "better" in page.inner_text("#plan-against")


@pytest.mark.slow
def test_the_first_screen_decides_and_the_calendar_and_the_tornadoes_follow(show, station_run):
    page, plan = show(station_run.folder), station_run.recommended
    saving = station_run.start[0].minus(plan)["cost"]
    assert f"saves ${round(saving.mean, -2):,.0f}" in page.inner_text("#verdict")
    assert f"${round(saving.low, -1):,.0f} to ${round(saving.high, -1):,.0f}" in page.inner_text("#tiles")
    assert page.locator("#steps").bounding_box()["y"] < page.locator("#further").bounding_box()["y"] < 900
    assert not any(word in page.inner_text("#brief") for word in ("front", "knee", "histories", "_cost", "_limit"))
    today, ours = (page.locator("#bars .lost").nth(row).bounding_box() for row in (0, 1))
    assert today["x"] + today["width"] > ours["x"] + ours["width"]
    assert page.locator("#front .xtitle").text_content() == "total cost ($)"
    assert "pump: life" in page.locator("#tornadoes .chart").last.text_content()
    exported = station_run.export()
    assert page.locator("#calendar td:first-child").all_inner_texts() == [task["date"] for task in exported["tasks"]]
    assert f"${plan.means['maintenance_cost']:,.0f}" in page.locator("#spending tr").last.inner_text()
    page.locator("#shortlist tbody tr").last.click()
    assert page.inner_text("#plan-title").lower().startswith("today's practice")
    page.emulate_media(media="print")
    assert (page.is_visible("#signature"), page.is_visible("#all")) == (True, False)


@pytest.mark.slow
def test_the_table_sorts_and_the_page_fits_a_phone(show, station_run):
    page = show(station_run.folder)
    page.locator("#table th").nth(3).click()
    rows = page.locator("#table tbody tr").all_inner_texts()
    costs = [float(row.split("\t")[3].split()[0].replace(",", "")) for row in rows]
    assert costs == sorted(costs)
    assert "★" in next(row for row in rows if not row.startswith("regular"))
    page.set_viewport_size({"width": 380, "height": 800})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("age-replacement", {"problem.life.shape": 0.8}),
        (
            "two-out-of-n",
            {"search.algorithm": "nsga2", "search.objectives": ["cost_rate", "reliability", "usage", "cost"]},
        ),
        ("three-component-flow", {"search.objectives": ["cost", "availability"]}),
        ("work-orders", {}),
    ],
)
def test_every_model_has_a_report(show, name, changes, small_defaults):
    result = example(name, QUICK | changes).run("run")
    assert show(result.folder).locator("#plan-words li").all_inner_texts() == result.pick().description


@pytest.mark.slow
def test_a_plants_report_draws_its_diagram_and_says_what_drives_the_outages(show, small_defaults):
    page = show(example("cooling-water", QUICK).run("run").folder)
    assert page.locator("#diagram rect").count() == 5
    assert "1 duty, 1 standby" in page.locator("#diagram").text_content()
    assert all(words in page.inner_text("#case") for words in ("share of outage time", "waiting for spare", "load"))


@pytest.mark.slow
def test_a_protective_systems_report_has_its_bands_its_pfd_over_time_and_its_caveat(show):
    page = show(example("safety-loop", QUICK).run("run").folder)
    assert all("SIL 2" in page.locator(chart).text_content() for chart in ("#front", "#course"))
    for words in ("risk reduction factor", "of which common cause", "Architectural constraints"):
        assert words in page.inner_text("main")


def test_users_text_stays_text(show):
    def simulate(policy, rng):
        return {HOSTILE: policy["x"], "risk": -policy["x"]}

    policy = {"x": {"min": 0, "max": 1}, HOSTILE: {"choices": [HOSTILE, "<a href='x'>y</a>"]}}
    study = custom_study(simulate, {HOSTILE: "lower", "risk": "lower"}, policy).model_copy(update={"title": HOSTILE})
    page = show(study.run("run", jobs=1).folder)
    assert page.inner_text("h1") == page.title() == HOSTILE
    assert page.locator("img, main b, main a").count() == 0
    assert page.locator("#front .xtitle").text_content().startswith("</script><img")
