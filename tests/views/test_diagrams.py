from itertools import combinations, pairwise

import numpy as np
import pytest

import maintopt
from maintopt.views.graphics import drawing
from maintopt.views.graphics.diagrams import lay_out
from tests.evaluators.inspection.plants import random_plant
from tests.helpers import example, weibull


def assert_tidy(problem, policy):
    page = lay_out(problem.drawings.sketch(policy))
    assert {box.name for box in page.boxes} >= set(problem.groups)
    for box in page.boxes:
        assert 0 <= box.x <= page.width - box.width + 1e-9
        assert 0 <= box.y <= page.height - box.height + 1e-9
    for one, other in combinations(page.boxes, 2):
        apart = one.x + one.width <= other.x or other.x + other.width <= one.x
        assert apart or abs(one.y - other.y) >= one.height
    return page


@pytest.mark.parametrize("seed", range(20))
def test_every_group_has_a_box_and_no_boxes_overlap(seed):
    study, policies = random_plant(np.random.default_rng(seed))
    assert_tidy(study.problem, policies[0])


def test_a_long_series_wraps_and_blocks_that_double_at_each_level_are_drawn_apart():
    groups = {f"g{number}": {"required": 1, "life": weibull(2, 9)} for number in range(200)}
    assert assert_tidy(maintopt.InspectionProblem(horizon=1, groups=groups), {}).width < 900
    names = ["g0", *(f"b{level}" for level in range(40)), "system"]
    blocks = {name: maintopt.Block(any=[below, below]) for below, name in pairwise(names)}
    page = assert_tidy(maintopt.InspectionProblem(horizon=1, groups={"g0": groups["g0"]}, blocks=blocks), {})
    assert len(page.boxes) < 200


def test_the_plots_of_a_plant_show_its_parts_and_states():
    study = example("cooling-water")
    texts = {text.get_text() for text in maintopt.plots.diagram(study, ax=drawing.canvas()).texts}
    assert texts == {*study.problem.groups, "1 duty, 1 standby", "cooling: any one"}
    ax = maintopt.plots.history(study, {"crews": 1, "pump": {"spares": 0, "repair_limit": 0}}, ax=drawing.canvas())
    labels = set(ax.get_legend_handles_labels()[1])
    assert labels >= {"idle", "in work", "waiting for a crew or a spare", "system down", "down, unnoticed"}
