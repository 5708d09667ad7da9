import subprocess
import sys
from pathlib import Path

import pytest

from maintopt import examples
from tests.helpers import QUICK, cli, cli_json, first_quick, sets, strict_json, write


def test_help_loads_no_heavy_library():
    printed = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "maintopt", "--help"], capture_output=True, text=True
    )
    assert "reproduce" in printed.stdout
    assert "typer" in printed.stderr
    assert not any(name in printed.stderr for name in ("numba", "pymoo", "matplotlib", "numpy"))


@pytest.mark.parametrize("name", first_quick(examples.titles()))
def test_every_example_runs_and_leaves_its_folder(name, small_defaults):
    assert name in cli("init").stdout
    cli("init", name)
    summary = cli_json("run", f"{name}.toml", "--out=run", *sets(QUICK))
    assert summary == strict_json(Path("run/result.json").read_text())
    assert summary["format"] == 4
    assert set(summary["front"][0]["metrics"]["cost"]) == {"mean", "stderr", "low", "high"}
    files = {"study.toml", "run.sqlite", "front.csv", "front.png", "report.html", "result.json"}
    files |= {"plugins"} if name in ("fyffe", "partly-seen") else set()
    assert {path.name for path in Path("run").glob("[!.]*")} == files


def test_init_overwrites_nothing_unasked():
    write("mine.toml", "mine")
    assert "already exists" in cli("init", "model-1", "mine.toml", code=2).stderr
    assert Path("mine.toml").read_text() == "mine"
    assert "Did you mean 'pumping-station'?" in cli("init", "pumping", code=2).stderr


@pytest.mark.slow
def test_run_ends_with_a_table_and_where_the_files_are():
    cli("init", "pumping-station", "study.toml")
    printed = cli("run", "study.toml", *sets(QUICK), "--set=title=[bold]Mine[/x]").stdout
    number = cli_json("pick", "study-run")["plan"]
    for part in ("[bold]Mine[/x]", "* lowest total cost", f"{number} ", "8 of ", "study-run/report.html"):
        assert part in printed


def test_no_feasible_plan_exits_3_and_shows_the_nearest():
    cli("init", "model-2", "study.toml")
    failed = cli("run", "study.toml", *sets(QUICK | {"search.constraints": ["reliability >= 0.9999"]}), code=3)
    assert "falls short of reliability >= 0.9999 by 0.0" in failed.stderr
    assert "Inspect every month" in failed.stdout
    assert cli_json("show", "study-run", code=3)["nearest"]["policy"]["inspection_interval"] == 1


@pytest.mark.slow
def test_json_is_strict_and_alone_on_stdout():
    cli("init", "age-replacement", "study.toml")
    assert cli_json("evaluate", "study.toml", "--set=policy.intervals=[inf]")["policy"]["intervals"] == ["inf"]
    write("model.py", "def simulate(policy, rng):\n    print('chatter')\n    return {'cost': 1}\n")
    write("own.toml", '[problem]\nmodel = "custom"\nsimulator = "model.py:simulate"\nmetrics = { cost = "lower" }\n')
    for jobs in ("1", "2"):
        command = [sys.executable, "-m", "maintopt", "evaluate", "own.toml", "--json", "--jobs", jobs]
        assert (
            strict_json(subprocess.run(command, capture_output=True, check=True).stdout)["metrics"]["cost"]["mean"] == 1
        )


def test_set_replaces_the_other_way_to_give_a_schedule():
    cli("init", "model-5", "study.toml")
    plan = cli_json(
        "evaluate", "study.toml", "--set", "policy.inspection_interval=1", "--set", "policy.unit.repair_limit=1"
    )
    assert plan["metrics"]["cost"]["mean"] == pytest.approx(4551, abs=4 * plan["metrics"]["cost"]["stderr"])


@pytest.mark.parametrize(
    "command", ["run", "evaluate", "resume", "show", "pick", "export", "compare", "plot", "sweep", "fit"]
)
def test_a_missing_argument_is_named(command):
    assert "Missing argument" in cli(command, code=2).stderr
