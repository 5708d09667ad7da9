import logging.handlers
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.app.client import Client
from tests.helpers import served


@pytest.fixture
def app(in_own_folder):
    """The app, on the empty folder `plant`. A fault that it only logs fails the test."""
    with served(Path("plant")) as server:
        faults = logging.handlers.BufferingHandler(1_000)
        logging.getLogger("uvicorn.error").addHandler(faults)
        client = Client(server.address)
        client.logged = faults.buffer
        yield client
        logging.getLogger("uvicorn.error").removeHandler(faults)
    assert not [record for record in faults.buffer if record.exc_info]


@pytest.fixture
def tab(browser, app):
    """Open a tab of the app. A script's error, or a request to another address, fails the test."""
    from tests.app.planner import Planner

    context = browser.new_context(viewport={"width": 1300, "height": 900})
    context.set_default_timeout(30_000)
    faults = []
    own = (f"http://127.0.0.1:{app.port}/", "blob:", "data:")
    context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", lambda said: said.type == "error" and "status of 4" not in said.text and faults.append(said))

    def tab(**where):
        page = context.new_page()
        page.goto(f"{app.address}#{urlencode(where)}")
        planner = Planner(page)
        planner.settle()
        return planner

    yield tab
    context.close()
    assert not faults
