from pathlib import Path

import pytest

from tests.app.client import Client
from tests.helpers import served


@pytest.fixture
def app(in_own_folder):
    """The app, on the empty folder `plant`."""
    with served(Path("plant")) as server:
        yield Client(server.address)


@pytest.fixture
def tab(browser, app):
    """Open a tab of the app. A script's error, or a request to another address, fails the test."""
    context, faults = browser.new_context(viewport={"width": 1300, "height": 900}), []
    context.set_default_timeout(120_000)
    own = (f"http://127.0.0.1:{app.port}/", "blob:", "data:")
    context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", lambda said: said.type == "error" and "status of 4" not in said.text and faults.append(said))

    def tab(place=""):
        page = context.new_page()
        page.goto(app.address + place)
        return page

    yield tab
    context.close()
    assert not faults
