"""What Windows does differently, as far as it can be played on another system."""

import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from maintopt import StorageError
from maintopt.parallel.workers import wait_for_the_end_of
from maintopt.runs.storage.store import address_of
from maintopt.support import files, shell


def test_a_network_path_keeps_its_server_out_of_the_host_of_a_database_address():
    assert address_of(PureWindowsPath(r"\\files\plant\my run#2\r.db")) == "file:////files/plant/my%20run%232/r.db"
    assert address_of(PureWindowsPath(r"C:\50%\r.db")) == "file:///C:/50%25/r.db"
    as_on_a_server = PureWindowsPath(f"/{Path('ö ?.db').resolve()}")
    with closing(sqlite3.connect(f"{address_of(as_on_a_server)}?mode=rwc", uri=True)) as db:
        db.execute("CREATE TABLE plans (number)")
    assert Path("ö ?.db").is_file()


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_file_that_is_open_is_waited_for_and_then_named(monkeypatch, refusals):
    replace, tries = os.replace, []

    def as_on_windows(source, target):
        tries.append(target)
        if len(tries) <= refusals:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    Path("plan.xlsx").write_text("old")
    monkeypatch.setattr(os, "replace", as_on_windows)
    if refusals == 2:
        files.write_whole(Path("plan.xlsx"), "new")
    else:
        with pytest.raises(StorageError, match=r"plan\.xlsx can't be replaced.*such as Excel, close it"):
            files.write_whole(Path("plan.xlsx"), "new")
    assert Path("plan.xlsx").read_text() == ("new" if refusals == 2 else "old")
    assert os.listdir() == ["plan.xlsx"]


def test_the_end_of_a_process_is_seen_without_being_its_child_or_its_id_changing():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        watcher = threading.Thread(target=wait_for_the_end_of, args=[process.pid])
        watcher.start()
        watcher.join(0.6)
        assert watcher.is_alive()
        process.kill()
        watcher.join(30)
        assert not watcher.is_alive()


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\runs\station-run", r"C:\runs\station-run"),
        (r"my runs\it's", '"my runs\\it\'s"'),
        ("R&D", '"R&D"'),
        ("my runs\\", '"my runs\\\\"'),
        ('time=6" pipe', '"time=6"" pipe"'),
    ],
)
def test_hints_are_quoted_for_windows(monkeypatch, word, typed):
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell.quoted(word) == typed


@pytest.mark.slow
def test_a_narrow_console_keeps_the_minus_signs(station_run):
    def shown(encoding):
        command = [sys.executable, "-m", "maintopt", "show", station_run.folder]
        done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True, check=True)
        return done.stdout.decode(encoding)

    wide, narrow = shown("utf-8"), shown("cp1252")
    (change,) = [line for line in wide.splitlines() if "points" in line and "−" in line][:1]
    assert change.replace("−", "-") in narrow
    assert narrow.count("?") == wide.count("?")
