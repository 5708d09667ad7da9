"""A pipe that is inspected by its remaining life, in the app."""

import pytest

from maintopt import examples
from tests.helpers import QUICK, cli, sets, write

pytestmark = pytest.mark.slow


def test_todays_half_life_rule_is_typed_and_the_plan_shows_its_table(tab):
    examples.write("reacting-pipe", write("plant/pipe.toml", ""), overwrite=True)
    planner = tab(study="pipe.toml", step="today")
    planner.type("Is it inspected again after a share of its remaining life?", "50")
    planner.type("How soon again, at the soonest?", "3 months")
    planner.step("Limits")
    planner.click("Try all that could pay instead")
    planner.run()
    planner.sees("after 50% of the life that its reading leaves")
    planner.sees("pipe: the wear that is read")
    planner.step("Follow")
    planner.sees("Inspect pipe (expected)")


def test_the_app_shows_a_run_with_a_rule_and_never_runs_it(app):
    write("plant/rules.py", "open(__file__ + '.ran', 'w').close()\ndef rule(seen, genes):\n    return genes.gap\n")
    text = examples.path_of("reacting-pipe").read_text("utf-8")
    keys = '[policy.pipe]\nrule = "rules.py:rule"\nwear_threshold = 2\ngenes.gap = { min = 1, max = 6 }\n'
    write("plant/pipe.toml", text[: text.index("[policy.pipe]")] + keys)
    cli("run", "plant/pipe.toml", "--out", "plant/run", *sets(QUICK))
    mark = write("plant/rules.py.ran", "")
    mark.unlink()
    assert "never runs" in app.open(study="pipe.toml").words
    assert "as the rule rules.py:rule says" in app.open(run="run").words
    assert "Inspect pipe (expected)" in app.open(run="run", step="follow").words
    assert not mark.exists()
