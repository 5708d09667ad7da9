"""A water network and some bridges, from their sheets to a plan, without the study file."""

import json
from pathlib import Path

import pytest

from maintopt import examples

pytestmark = pytest.mark.slow


def start(tab, sheet):
    planner = tab()
    planner.give("Start from my sheet", examples.FOLDER / sheet, "What should we renew")
    return planner


def recommended(folder):
    result = json.loads(Path("plant", folder, "result.json").read_text("utf-8"))
    return result["front"][result["recommended"] - 1]


def test_mains_whose_breaks_and_prices_go_with_their_length(tab):
    planner = start(tab, "water-mains.csv")
    planner.pick("How does it fail?", "failure records")
    planner.give("Add the failure records", examples.FOLDER / "water-breaks.csv")
    planner.type("When did the records begin?", "2005-01-01")
    planner.sees("The fit disagrees with its own records")
    planner.click("Let failures go with that size")
    planner.sees("With a length (m) of")
    planner.pick("for?", "Each unit of “length (m)”")
    planner.type("to renew as planned", "350")
    planner.answer("What is done when it fails?", "It is repaired")
    planner.type("What does a repair cost?", "9k")
    planner.type("beyond the work", "50k")
    planner.run()
    planner.sees("That is no reason for doubt")
    assert recommended("water-mains-run")["details"]["backlog"][0]["assets"] == 400


def test_bridges_by_their_condition_grades(tab):
    planner = start(tab, "bridges.csv")
    planner.pick("How does it fail?", "condition grades will say")
    planner.give("Add the inspections", examples.FOLDER / "bridge-inspections.csv")
    planner.sees("to reach grade 3")
    planner.type("to renew as planned", "300k")
    planner.type("beyond the work", "900k")
    planner.run()
    planner.sees("are in grade 5 or 4")
