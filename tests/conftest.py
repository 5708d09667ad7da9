import compileall
import gc
import os
import shutil

import pytest

from maintopt.evaluators.base import Evaluator
from maintopt.evaluators.inspection import evaluator
from maintopt.runs import runner
from maintopt.validation import fit_ranges
from tests.helpers import QUICK, ROOT, example

os.environ["MPLBACKEND"] = "agg"


def pytest_sessionstart():
    """Many tests start a process. As after an installation, none of them has to translate the sources again."""
    compileall.compile_dir(ROOT / "maintopt", quiet=2)


def pytest_collection_finish():
    """Collect garbage as seldom as the command does, and never among the tests themselves."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def station_run(tmp_path_factory):
    """A small, finished run of the pumping station. Tests that change it work on a copy."""
    start = {"search.start": [{"inspection_interval": 6, "pump": {"units": 3}}]}
    return example("pumping-station", QUICK | start).run(tmp_path_factory.mktemp("station") / "run")


@pytest.fixture
def small_defaults(monkeypatch):
    """For tests that a command works, and not of how well: smaller searches, and fewer histories for the extras."""
    monkeypatch.setattr(Evaluator, "default_search", (60, 10))
    monkeypatch.setattr(evaluator.InspectionEvaluator, "default_search", (60, 10))
    monkeypatch.setattr(evaluator, "_MOST_WATCHED", 2_000)
    monkeypatch.setattr(fit_ranges, "_HISTORIES", 0)
    monkeypatch.setattr(fit_ranges, "_FEWEST", 64)


@pytest.fixture
def without_advice(monkeypatch):
    """For tests that read only the front: the what-ifs, steps and regular plan that follow it are left out."""
    monkeypatch.setattr(runner, "advised", lambda trials, space, outcome, searched: outcome)


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("MAINTOPT_NEED_BROWSER") else pytest.skip)(
            "no Chromium or Chrome is on the PATH"
        )
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=found, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )
