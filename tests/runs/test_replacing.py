from pathlib import Path

import pytest

import maintopt
from tests.helpers import cli, cli_json, figures, free_port, write

STUDY = """
[problem]
model = "custom"
simulator = "model.py:simulate"
metrics = { cost = "lower" }
[policy]
x = { min = 0, max = 1 }
[search]
population = 6
generations = 2
[simulation]
replications = 4
validation_replications = 4
"""
MODEL = """
import pathlib

def simulate(policy, rng):
    fuse = pathlib.Path("fuse")
    if fuse.exists():
        fuse.write_text(fuse.read_text()[1:])
        if not fuse.read_text():
            raise STOP
    return {"cost": policy["x"] + rng.random()}
"""
COMMANDS = {
    "overwrite": ("run", "study.toml", "--out=run", "--overwrite", "--set=search.generations=5"),
    "extend": ("resume", "run", "--generations=5"),
}


def contents():
    return {path: path.read_bytes() for path in Path("run").rglob("*") if path.is_file()}


def first_run(stop="ValueError"):
    write("model.py", MODEL.replace("STOP", stop))
    return cli_json("run", write("study.toml", STUDY), "--out=run", "--jobs=1")


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_work_that_cannot_start_touches_nothing(command):
    pytest.importorskip("distributed")
    first_run()
    before = contents()
    cli(*COMMANDS[command], f"--scheduler=tcp://127.0.0.1:{free_port()}", code=2)
    assert contents() == before


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "code"), [("ValueError", 2), ("KeyboardInterrupt", 130)])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_result_stays_whole_until_the_next_is_ready(command, stop, code):
    first = first_run(stop)
    files = {name: Path("run", name).read_bytes() for name in ("result.json", "front.csv", "front.png", "report.html")}
    write("fuse", "x" * 60)
    assert "maintopt resume run" in cli(*COMMANDS[command], "--jobs=1", code=code).stderr
    assert {name: Path("run", name).read_bytes() for name in files} == files
    assert cli_json("show", "run") == first
    assert "later work, unfinished" in cli("show", "run").stderr

    Path("fuse").unlink()
    unbroken = maintopt.load_study("study.toml", {"search.generations": 5}).run(jobs=1)
    assert figures(maintopt.resume("run", jobs=1)) == figures(maintopt.open_run("run")) == figures(unbroken)
    assert "unfinished" not in cli("show", "run").stderr
    assert not Path("run/replacement").exists()
