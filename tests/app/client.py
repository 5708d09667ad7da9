"""Talk to the app as its pages do."""

import http.client
import json
from urllib.parse import quote, urlsplit

from tests.helpers import wait_until


class Client:
    def __init__(self, address):
        parts = urlsplit(address.strip())
        self.address, self.port, self.token = address, parts.port, parts.query.removeprefix("token=")
        self.cookie = f"maintopt-{self.port}={self.token}"

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        given = {name: value for name, value in ({"Cookie": self.cookie} | headers).items() if value}
        try:
            connection.request(method, path, body, given)
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def ask(self, action, status=200, **values):
        found, body, _ = self.request("POST", f"/api/{action}", json.dumps(values))
        assert found == status, body
        return json.loads(body)

    def refusal(self, action, **values):
        return self.ask(action, 400, **values)["error"]["text"]

    def upload(self, name, content, status=200):
        found, body, _ = self.request("POST", f"/upload?name={quote(name)}", content)
        assert found == status, body
        return json.loads(body)

    def change(self, study, **change):
        return self.ask("change", name=study["name"], version=study["version"], change=change)

    def finished(self, run):
        wait_until(lambda: not self.ask("run", name=run).get("running"))
        return self.ask("run", name=run)
