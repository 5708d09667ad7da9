import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import maintopt
from maintopt.runs.storage.store import Store
from tests.helpers import QUICK, example, figures

OPEN_AS_A_READER = """
import os, sys, maintopt
maintopt.open_run(sys.argv[1])  # loads the modules, which may be out of the reader's reach
if os.geteuid() == 0:
    os.setuid(65534)
print(maintopt.open_run(sys.argv[2]).evaluations)
"""


def hold_a_cursor(cleanup):
    db = cleanup.enter_context(closing(sqlite3.connect("run/run.sqlite")))
    cursor = db.execute("SELECT id FROM evaluations")
    cursor.fetchone()
    return cursor


def evaluations_when_read_only(folder):
    """Only the database is copied, to where nothing can be written."""
    with tempfile.TemporaryDirectory() as copy:
        os.chmod(shutil.copy(Path(folder, "run.sqlite"), copy), 0o444)
        os.chmod(copy, 0o555)
        command = [sys.executable, "-c", OPEN_AS_A_READER, folder, copy]
        return int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


@pytest.mark.slow
@pytest.mark.parametrize("held", ["during the run", "before a resume"])
def test_a_reader_neither_stops_a_run_nor_spoils_its_folder(held, monkeypatch):
    longer = example("pumping-station", QUICK | {"search.generations": 8})
    checkpoint, cursors = Store.add_generation, []
    with ExitStack() as cleanup:

        def checkpoint_and_read(store, archive):
            checkpoint(store, archive)
            cursors.append(hold_a_cursor(cleanup))

        if held == "during the run":
            monkeypatch.setattr(Store, "add_generation", checkpoint_and_read)
            result = longer.run("run")
        else:
            example("pumping-station", QUICK).run("run")
            cursors.append(hold_a_cursor(cleanup))
            result = maintopt.resume("run", generations=8)
        assert cursors[0].fetchall()
    assert figures(maintopt.open_run("run")) == figures(result) == figures(longer.run())
    assert evaluations_when_read_only("run") == result.evaluations
