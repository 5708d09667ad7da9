import json
import socket
import sqlite3
import subprocess
import sys
import textwrap
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from typer.testing import CliRunner

import maintopt
from maintopt import examples
from maintopt.cli import app

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
QUICK = {
    "search.population": 24,
    "search.generations": 6,
    "simulation.replications": 400,
    "simulation.validation_replications": 2000,
}


def example(name, changes=None):
    return maintopt.load_study(examples.path_of(name), changes)


def to_the_horizon(name, changes=None):
    """An example that ends at its horizon, as the reference figures do."""
    return example(name, {"problem.long_run": False, **(changes or {})})


def weibull(shape, scale):
    return {"distribution": "weibull", "shape": shape, "scale": scale}


def write(name, text):
    Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return Path(name)


def sets(changes):
    return [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]


def cli(*arguments, code=0):
    """Run a command in this process. An unexpected exception fails the test."""
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


@contextmanager
def served(folder):
    """The app on a thread of this process."""
    from maintopt.app.server import Server

    server = Server(Path(folder))
    thread = threading.Thread(target=server.serve)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def cli_json(*arguments, code=0):
    return strict_json(cli(*arguments, "--json", code=code).stdout)


@contextmanager
def spawn(*arguments):
    """A command in a process of its own. It heeds Ctrl-C even if this one was started in the background."""
    program = "import signal as s, maintopt.cli; s.signal(s.SIGINT, s.default_int_handler); maintopt.cli.main()"
    command = [sys.executable, "-c", program, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def figures(result):
    """Everything that must repeat bit for bit."""
    return [plan.as_dict() for plan in result.front], result.evaluations


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def quadratic(policy, rng):
    """A user's simulator whose true means are known: the front is x from 0 to 1."""
    noise = rng.normal(0, 0.1)
    return {"cost": policy["x"] ** 2 + noise, "risk": (policy["x"] - 1) ** 2 + noise}


def custom_study(simulator=quadratic, metrics=None, policy=None, replications=(8, 16), **search):
    return maintopt.Study(
        problem=maintopt.CustomProblem(simulator=simulator, metrics=metrics or {"cost": "lower", "risk": "lower"}),
        policy={"x": {"min": -2, "max": 2}} if policy is None else policy,
        search={"population": 12, "generations": 5, **search},
        simulation=dict(zip(("replications", "validation_replications"), replications)),
    )


def formula_study(function, policy, metrics=None, vectorised=False, problem=None, seed=1, **search):
    given = {"model": "custom", "function": function, "vectorised": vectorised, "metrics": metrics or {"cost": "lower"}}
    return maintopt.Study(seed=seed, problem=given | (problem or {}), policy=policy, search=search)


def generations(folder="run"):
    if not Path(folder, "run.sqlite").exists():
        return 0
    with closing(sqlite3.connect(Path(folder, "run.sqlite"), timeout=30)) as db:
        return db.execute("SELECT count(*) FROM generations").fetchone()[0]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def shows_the_colour(path, colour="#0072B2"):
    """Whether a picture has a patch of a colour. The default is the one in which data is drawn."""
    from matplotlib import colors, image

    pixels = image.imread(path)[:, :, :3]
    return (abs(pixels - colors.to_rgb(colour)).max(axis=2) < 0.02).sum() > 20


def first_quick(cases, count=1):
    """Cases for `parametrize`, of which all but the first few are slow. So the quick tier has the test too."""
    return [case if index < count else pytest.param(case, marks=pytest.mark.slow) for index, case in enumerate(cases)]
