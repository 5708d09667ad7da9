"""Talk to the app as its page does."""

import http.client
import json
from pathlib import Path
from urllib.parse import quote, urlsplit

from tests.helpers import wait_until

CONTROLS = ("field", "choice", "tick", "prompt", "button", "upload", "source")


class Client:
    def __init__(self, address):
        parts = urlsplit(address.strip())
        self.address = address
        self.port = parts.port
        self.token = parts.query.removeprefix("token=")
        self.cookie = f"maintopt-{self.port}={self.token}"

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        given = {name: value for name, value in ({"Cookie": self.cookie} | headers).items() if value}
        try:
            connection.request(method, path, body, given)
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def upload(self, name, content, status=200):
        found, body, _ = self.request("POST", f"/upload?name={quote(name)}", content)
        assert found == status, body
        return json.loads(body)

    def open(self, **where):
        return Page(self, where)

    def example(self, name):
        return self.open().do("An example", name)

    def typed(self, subject="inspections"):
        return self.open().do(f"{subject} typed")

    def from_a_sheet(self, content, subject="inspections", name="list.csv"):
        return self.open().give(f"{subject} sheet", name, content)


class Page:
    """One screen. A control is named by its id, or else by some words of its label."""

    def __init__(self, client, where):
        self.client = client
        self.where = where
        self.said = ""
        self.show()

    def show(self):
        status, body, _ = self.client.request("POST", "/show", json.dumps(self.where))
        assert status == 200, body
        self.screen = json.loads(body)
        return self

    def go(self, **changes):
        self.where = {name: value for name, value in (self.where | changes).items() if value}
        return self.show()

    def blocks(self, *types, within=None):
        return [block for block in blocks_in(within or self.screen) if not types or block["type"] in types]

    def control(self, name):
        controls = self.blocks(*CONTROLS)
        found = [own for own in controls if own["id"] == name]
        found = found or [own for own in controls if name in own["label"] or name in own.get("title", "")]
        assert found, f"{name!r} is not among {[own['label'] for own in controls][:80]}, in {self.words}"
        return found[0]

    def post(self, name, text=""):
        act = {"where": self.where, "screen": self.screen["screen"], "id": self.control(name)["id"], "text": text}
        return self.client.request("POST", "/act", json.dumps(act))

    def do(self, name, text=""):
        status, body, _ = self.post(name, text)
        assert status == 200, body.decode()
        done = json.loads(body)
        self.where = done["go"] if done["go"] is not None else self.where
        self.said = done["said"]
        return self.show()

    def answer(self, answers):
        for name, text in answers.items():
            self.do(name, text)
        return self

    def refusal(self, name, text=""):
        status, body, _ = self.post(name, text)
        assert status == 400, body
        return json.loads(body)["error"]

    def give(self, name, file, content):
        content = content.encode() if isinstance(content, str) else content
        return self.do(name, self.client.upload(file, content)["sheet"])

    def download(self, name):
        status, body, _ = self.post(name)
        assert status == 200, body
        return body

    def run(self):
        assert self.todos == []
        self.do("run")
        wait_until(lambda: not self.show().screen["isChanging"], 300)
        return self

    @property
    def path(self):
        return Path("plant", self.where["study"])

    @property
    def todos(self):
        return [link["label"] for link in self.blocks("link") if link["look"] == "todo"]

    @property
    def faults(self):
        return [section for section in self.blocks("section") if section["look"] == "fault"]

    @property
    def words(self):
        """All that the screen says, without what the user typed and without the study file."""
        said = []
        for block in self.blocks():
            if block["type"] == "text":
                said.append(block["text"])
            said += [block.get(key) or "" for key in ("title", "note", "label", "help", "hint", "fault", "verb")]
            said += [words for _, words in block.get("options", ())]
            said += [cell for row in block.get("rows", ()) if block["type"] == "grid" for cell in row]
        return "\n".join(filter(None, said))


def blocks_in(value):
    if isinstance(value, dict):
        if "type" in value:
            yield value
        value = [item for key, item in value.items() if key != "data"]
    if isinstance(value, list):
        for item in value:
            yield from blocks_in(item)
