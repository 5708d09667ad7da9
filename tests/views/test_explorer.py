"""The report's explorer, worked with a real mouse and real keys."""

import re

import numpy as np
import pytest

from tests.helpers import formula_study

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
pytestmark = pytest.mark.slow
RISK = "chance of a system failure"


def axis_of(page, label):
    handle = page.get_by_role("slider", name=f"upper limit of {label}")
    return page.locator(".parallel .upright").filter(has=handle)


def drag_along(page, label, low, high):
    """Drag between two heights of an axis, and return the limits that its handles then show."""
    axis = axis_of(page, label)
    grip = axis.locator(".grip")
    grip.scroll_into_view_if_needed()
    box = grip.bounding_box()
    x = box["x"] + box["width"] / 2
    page.mouse.move(x, box["y"] + (1 - low) * box["height"])
    page.mouse.down()
    page.mouse.move(x, box["y"] + (1 - high) * box["height"], steps=8)
    page.mouse.up()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return [float(handle.get_attribute("aria-valuetext").replace(",", "")) for handle in axis.locator(".handle").all()]


def type_limit(page, label, end, text):
    page.get_by_label("What to limit").select_option(label=label)
    page.get_by_label(end, exact=True).click()
    page.keyboard.press("Control+a")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def assert_only_these_are_left(page, numbers, among):
    expect(page.locator("#kept")).to_have_text(f"{len(numbers)} of {among} plans are within the limits.")
    if page.get_by_role("button", name="Show all").is_visible():
        page.get_by_role("button", name="Show all").click()
    names = [name.split()[0] for name in page.locator("#table tbody button.plain").all_inner_texts()]
    assert [int(name) for name in names if name.isdecimal()] == numbers
    lines = page.eval_on_selector_all(".lines path", "all => all.map(line => !line.classList.contains('out'))")
    assert [number for number, is_in in enumerate(lines[:among], 1) if is_in] == numbers


def numbers_where(result, holds):
    return [number for number, plan in enumerate(result.front, 1) if holds(plan)]


def test_a_dragged_and_a_typed_limit_narrow_the_lines_the_table_and_the_front(show, station_run):
    page = show(station_run.folder)
    among = len(station_run.front)
    before = page.locator("#front").screenshot()
    low, high = drag_along(page, "total cost", 0.1, 0.6)
    dragged = numbers_where(station_run, lambda plan: low <= plan.means["cost"] <= high)
    assert 2 < len(dragged) < among
    assert_only_these_are_left(page, dragged, among)
    assert page.locator("#front").screenshot() != before

    most = round(100 * station_run.front[dragged[len(dragged) // 2] - 1].means["unreliability"], 3)
    type_limit(page, RISK, "at most", f"{most}%")
    typed = [number for number in dragged if station_run.front[number - 1].means["unreliability"] <= most / 100]
    assert 0 < len(typed) < len(dragged)
    assert_only_these_are_left(page, typed, among)

    type_limit(page, RISK, "at least", "plenty")
    expect(page.get_by_role("alert")).to_contain_text("can't be read, so it is not used")
    assert_only_these_are_left(page, typed, among)
    page.get_by_role("button", name="Clear the limits").click()
    expect(page.locator(".lines path.out")).to_have_count(0)


def test_a_limit_moves_by_the_arrow_keys_and_a_stretch_can_stand_alone(show, station_run):
    page = show(station_run.folder)
    handle = page.get_by_role("slider", name="upper limit of total cost")
    for _ in range(10):
        handle.press("ArrowDown")
    expect(handle).to_have_attribute("aria-valuenow", re.compile("^(4[7-9]|5[0-3])$"))
    high = float(handle.get_attribute("aria-valuetext").replace(",", ""))
    cheap = numbers_where(station_run, lambda plan: plan.means["cost"] <= high)
    assert_only_these_are_left(page, cheap, len(station_run.front))
    page.get_by_role("button", name="Clear the limits").click()
    page.locator("#stretches .stretch button").last.click()
    last = station_run.explain().stretches[-1]
    wanted = numbers_where(station_run, lambda plan: any(plan is one for one in last))
    assert_only_these_are_left(page, wanted, len(station_run.front))


@pytest.mark.parametrize("seed", range(3))
def test_two_plans_side_by_side_differ_as_the_library_says(show, station_run, seed):
    page = show(station_run.folder)
    first = int(np.random.default_rng(seed).integers(1, len(station_run.front) - 4))
    second = first + 1 + 2 * seed
    if page.get_by_role("button", name="Show all").is_visible():
        page.get_by_role("button", name="Show all").click()
    page.locator("#table button.plain").nth(first - 1).click()
    page.get_by_role("button", name=re.compile(rf"^Compare with {second}\b")).click()
    rows = {row.split("\t")[0]: row.split("\t") for row in page.locator("#plan-against tr").all_inner_texts()}
    changes = station_run.front[first - 1].minus(station_run.front[second - 1])
    for label, name, sign in [("total cost ($)", "cost", 1), ("reliability", "reliability", -1)]:
        change = changes[name]
        mean, half = (float(part.replace(",", "")) for part in rows[label][2].split(" ± "))
        assert half == pytest.approx(change.high - change.mean, rel=0.08)
        assert mean == pytest.approx(change.mean, abs=0.08 * half)
        real = "better" if sign * change.mean < 0 else "worse"
        assert rows[label][1] == ("within noise" if change.is_noise else real)


def test_a_front_of_five_hundred_plans_with_fifty_decisions_and_three_objectives_can_be_narrowed(show):
    def plane(policy):
        x = policy["x"]
        first = x[:, :25].mean(axis=1)
        second = x[:, 25:].mean(axis=1)
        return {"a": first, "b": second, "c": 2 - first - second}

    policy = {"x": {"min": 0, "max": 1, "length": 50}}
    metrics = dict.fromkeys("abc", "lower")
    study = formula_study(plane, policy, metrics, True, objectives=list("abc"), population=500, generations=2)
    result = study.run("run")
    assert len(result.front) >= 500
    page = show(result.folder)
    assert page.locator(".parallel .upright").count() >= 53
    low, high = drag_along(page, "x [49]", 0.3, 0.5)
    left = numbers_where(result, lambda plan: low <= plan.policy["x"][49] <= high)
    assert len(left) > 20
    assert_only_these_are_left(page, left, len(result.front))
