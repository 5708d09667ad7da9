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

OPENING_AN_EXAMPLE = json.dumps({"where": {}, "screen": "", "id": "example", "text": "model-1"})


@pytest.mark.parametrize("path", ["/", "/static/main.js", "/report?run=x", "/?token=guess", "/?token=%C3%A9"])
def test_nothing_is_served_without_the_token(app, path):
    assert app.request("GET", path, Cookie="")[0] == 403
    assert app.request("POST", "/act", OPENING_AN_EXAMPLE, Cookie=f"maintopt-{app.port}=guess")[0] == 403
    assert not list(Path("plant").iterdir())


def test_with_the_token_that_same_request_is_carried_out(app):
    assert app.request("POST", "/act", OPENING_AN_EXAMPLE)[0] == 200
    assert Path("plant/model-1.toml").exists()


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
    assert app.request("POST", f"/act?token={app.token}", OPENING_AN_EXAMPLE, **header)[0] == 403
    assert not list(Path("plant").iterdir())


@pytest.mark.slow
def test_no_name_or_link_leads_out_of_the_folder(app, station_run):
    examples.write("motor-list", None, overwrite=False)
    Path("plant/link.toml").symlink_to(Path("motor-list.toml").resolve())
    Path("plant/link-run").symlink_to(station_run.folder)
    for name in ("../motor-list.toml", str(Path("motor-list.toml").resolve()), "link.toml"):
        assert "outside the app's folder" in app.open(study=name).words
    assert "outside the app's folder" in app.open(run="link-run").words
    assert app.request("GET", "/report?run=link-run")[0] == 400
    assert "outside the app's folder" in app.open().refusal("records file", "../motor-list.csv")
    assert app.request("GET", "/static/..%2Froutes.py")[0] == 404
    assert "Your studies" not in app.open().words

    Path("plant/own.toml").write_text(Path("motor-list.toml").read_text().replace('"motor-l', '"../motor-l'))
    page = app.open(study="own.toml")
    assert "outside the app's folder" in page.words
    assert "M-101" not in json.dumps(page.screen)
    assert "outside the app's folder" in page.do("run").said


def test_the_code_that_a_study_names_is_never_run(app):
    examples.write("fyffe", Path("plant/fyffe.toml"), overwrite=False)
    cli("run", "plant/fyffe.toml", "--out", "plant/run", "--set", "search.generations=1")
    for code in Path("plant").rglob("*.py"):
        code.write_text(f"open({str(Path('ran').resolve())!r}, 'w')")
    page = app.open(study="fyffe.toml")
    assert "never runs" in page.do("run").said
    page.go(step="plans")
    assert "never runs" in page.refusal("Go on searching")
    assert "chosen" in page.do("choose").words
    assert app.request("GET", "/report?run=run")[0] == 200
    assert not Path("ran").exists()


def test_an_upload_stays_in_the_folder_and_replaces_nothing(app):
    assert app.upload("..\\..//up/list.csv", b"one")["sheet"] == "list.csv"
    assert app.upload("list.csv", b"one")["sheet"] == "list.csv"
    assert app.upload("list.csv", b"two")["sheet"] == "list-2.csv"
    assert app.upload("CON.csv", b"three")["sheet"] == "_CON.csv"
    assert "is no sheet" in app.upload("plugin.py", b"print()", 400)["error"]
    kept = {path.name: path.read_bytes() for path in Path("plant").iterdir()}
    assert kept == {"list.csv": b"one", "list-2.csv": b"two", "_CON.csv": b"three"}
    assert app.upload("old.xlsb", b"four")["sheet"] == "old.xlsb"


def test_a_long_name_in_any_alphabet_gives_a_study(app):
    page = app.from_a_sheet("name,MTBF (years)\na,5", name=f"{'泵' * 90}.csv")
    assert page.path.name == f"{'泵' * 50}.toml"
    assert page.do("sheet B2", "6").control("sheet B2")["text"] == "6"


def test_an_upload_past_a_limit_is_refused(app, monkeypatch):
    assert "50,000,000 bytes" in app.upload("big.csv", bytes(limits.UPLOAD_BYTES + 1), 413)["error"]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", bytes(100_001))
    assert "unpacked is past the limit" in app.upload("small.xlsx", packed.getvalue(), 400)["error"]
    assert not list(Path("plant").iterdir())


def address_of(process):
    process.stdout.readline()
    return process.stdout.readline()


@pytest.mark.slow
def test_a_run_outlives_a_killed_server_and_goes_on_after_being_killed_itself(app):
    with spawn("app", "plant", "--no-browser") as process:
        first = Client(address_of(process))
        page = first.example("model-5").go(step="limits")
        page.do("search detail", "generations").do("search.generations", "100000")
        page.do("search detail", "population").do("search.population", "8").do("run")
        wait_until(lambda: page.show().blocks("progress"))
        (job,) = psutil.Process(process.pid).children()
    try:
        assert "The search that is going on" in app.open().words
        page = app.open(**page.where)
        assert page.blocks("progress")
    finally:
        job.kill()
    wait_until(lambda: not page.show().screen["isChanging"])
    assert page.blocks("front")
    page.do("Go on searching").do("Stop, and use")
    wait_until(lambda: not page.show().screen["isChanging"])
    assert "The search was stopped before its end" in page.words
    assert json.loads(Path("plant", page.where["run"], "result.json").read_text())["stop_reason"] == "callback"
    assert b"The search was stopped before its end" in page.go(step="follow").download("Download the brief")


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
        for name in ("marker.css", "front.js", "style.css", "plotly.js", *own):
            assert app.request("GET", f"/static/{name}")[0] == 200, name
        assert app.typed("renewals").where == {"study": "renewals.toml"}
