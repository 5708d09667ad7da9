import pytest


@pytest.fixture
def show(browser):
    """Open a run's report offline. Any console error or request fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1300, "height": 900})
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.endswith("report.html") or faults.append(request.url))

    def show(folder):
        page.goto((folder.resolve() / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert not faults
