"""Who may use the app, and what it may touch."""

import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest

from maintopt import examples
from maintopt.support import limits
from tests.app.client import Client
from tests.helpers import ROOT, cli, spawn, wait_until


@pytest.mark.parametrize("path", ["/", "/static/main.js", "/report?run=x", "/?token=guess", "/?token=%C3%A9"])
def test_nothing_is_served_without_the_token(app, path):
    assert app.request("GET", path, Cookie="")[0] == 403
    assert app.request("POST", "/api/example", '{"example": "model-1"}', Cookie=f"maintopt-{app.port}=guess")[0] == 403
    assert not list(Path("plant").iterdir())


def test_the_token_sets_a_cookie_that_scripts_and_other_sites_cannot_use(app):
    status, _, headers = app.request("GET", f"/?token={app.token}", Cookie="")
    assert (status, headers["location"]) == (303, "/")
    assert headers["set-cookie"].startswith(f"{app.cookie}; HttpOnly")
    assert "SameSite=strict" in headers["set-cookie"]
    listening = {one.laddr.ip for one in psutil.Process().net_connections() if one.laddr.port == app.port}
    assert listening == {"127.0.0.1"}


@pytest.mark.parametrize(
    "header",
    [{"Host": "example.com"}, {"Origin": "http://example.com"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}],
)
def test_a_foreign_host_or_origin_is_refused(app, header):
    assert app.request("POST", f"/api/example?token={app.token}", '{"example": "model-1"}', **header)[0] == 403
    assert not list(Path("plant").iterdir())


@pytest.mark.slow
def test_no_name_or_link_leads_out_of_the_folder(app, station_run):
    examples.write("motor-list", None, overwrite=False)
    Path("plant/link.toml").symlink_to(Path("motor-list.toml").resolve())
    Path("plant/link-run").symlink_to(station_run.folder)
    for name in ("../motor-list.toml", str(Path("motor-list.toml").resolve()), "link.toml"):
        assert "outside the app's folder" in app.refusal("study", name=name)
        assert "outside the app's folder" in app.refusal("change", name=name, version="", change={"whole": ""})
    assert "outside the app's folder" in app.refusal("run", name="link-run")
    assert "outside the app's folder" in app.refusal("fit", name="../motor-list.csv", options={})
    assert app.request("GET", "/static/..%2Froutes.py")[0] == 404
    assert app.ask("home")["studies"] == []

    Path("plant/own.toml").write_text(Path("motor-list.toml").read_text().replace('"motor-l', '"../motor-l'))
    study = app.ask("study", name="own.toml")
    assert "outside the app's folder" in study["error"]["text"]
    assert "M-101" not in json.dumps(study)
    assert "outside the app's folder" in app.refusal("start", name="own.toml", version=study["version"])


def test_the_code_that_a_study_names_is_never_run(app):
    examples.write("fyffe", Path("plant/fyffe.toml"), overwrite=False)
    cli("run", "plant/fyffe.toml", "--out", "plant/run", "--set", "search.generations=2")
    for code in Path("plant").rglob("*.py"):
        code.write_text(f"open({str(Path('ran').resolve())!r}, 'w')")
    study = app.ask("study", name="fyffe.toml")
    assert "use the command" in study["error"]["text"]
    assert "use the command" in app.refusal("start", name="fyffe.toml", version=study["version"])
    assert "use the command" in app.refusal("go-on", name="run")
    assert "use the command" in app.refusal("score", name="run", plan="1", changes=[])
    assert app.ask("run", name="run")["plans"]
    assert app.request("GET", "/report?run=run")[0] == 200
    assert not Path("ran").exists()


def test_an_upload_stays_in_the_folder_and_replaces_nothing(app):
    assert app.upload("..\\..//up/list.csv", b"one")["sheet"] == "list.csv"
    assert app.upload("list.csv", b"one")["sheet"] == "list.csv"
    assert app.upload("list.csv", b"two")["sheet"] == "list-2.csv"
    assert app.upload("CON.csv", b"three")["sheet"] == "_CON.csv"
    assert "is no sheet" in app.upload("plugin.py", b"print()", 400)["error"]["text"]
    kept = {path.name: path.read_bytes() for path in Path("plant").iterdir()}
    assert kept == {"list.csv": b"one", "list-2.csv": b"two", "_CON.csv": b"three"}


def test_an_upload_past_a_limit_is_refused(app, monkeypatch):
    assert "50,000,000 bytes" in app.upload("big.csv", bytes(limits.UPLOAD_BYTES + 1), 413)["error"]["text"]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", bytes(100_001))
    assert "unpacked is past the limit" in app.upload("small.xlsx", packed.getvalue(), 400)["error"]["text"]
    assert not list(Path("plant").iterdir())


def address_of(process):
    process.stdout.readline()
    return process.stdout.readline()


@pytest.mark.slow
def test_a_run_outlives_a_killed_server_and_goes_on_after_being_killed_itself(app):
    with spawn("app", "plant", "--no-browser") as process:
        first = Client(address_of(process))
        study = first.ask("study", name=first.ask("example", example="model-5")["study"])
        study = first.change(study, set=["search", "generations"], text="100000")
        study = first.change(study, set=["search", "population"], text="8")
        run = first.ask("start", name=study["name"], version=study["version"])["run"]
        wait_until(lambda: first.ask("run", name=run)["news"])
        (job,) = psutil.Process(process.pid).children()
    try:
        assert app.ask("home")["running"] == [run]
        assert app.ask("run", name=run)["news"]["axes"]
    finally:
        job.kill()
    state = app.finished(run)
    assert state["plans"] and state["canGoOn"]
    app.ask("go-on", name=run)
    app.ask("stop", name=run)
    state = app.finished(run)
    assert state["canGoOn"] and not state["error"]
    assert json.loads(Path("plant", run, "result.json").read_text())["stop_reason"] == "callback"


def test_a_port_that_is_taken_is_refused(app):
    assert "Give another" in cli("app", "--port", app.port, "--no-browser", code=2).output


def test_the_commands_load_no_part_of_the_server():
    program = "import sys, maintopt.cli; sys.exit(any(name in sys.modules for name in ('starlette', 'uvicorn')))"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.slow
def test_the_wheel_holds_all_that_the_app_needs(monkeypatch):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", Path.cwd()], cwd=ROOT, check=True)
    shutil.unpack_archive(next(Path().glob("*.whl")), "installed", "zip")
    Path("installed/maintopt/app/static/marker.css").write_text("")
    monkeypatch.setenv("PYTHONPATH", str(Path("installed").resolve()))
    with spawn("app", "plant", "--no-browser") as process:
        app = Client(address_of(process))
        own = [file.name for file in (ROOT / "maintopt" / "app" / "static").iterdir()]
        for name in ("marker.css", "common.js", "style.css", "plotly.js", *own):
            assert app.request("GET", f"/static/{name}")[0] == 200, name
        assert app.ask("begin", question="renewals") == {"study": "renewals.toml"}
