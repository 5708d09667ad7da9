import os

import pytest

from tests.helpers import QUICK, example

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def station_run(tmp_path_factory):
    """A small, finished run of the pumping station. Tests that change it work on a copy."""
    start = {"search.start": [{"inspection_interval": 6, "pump": {"units": 3}}]}
    return example("pumping-station", QUICK | start).run(tmp_path_factory.mktemp("station") / "run")
