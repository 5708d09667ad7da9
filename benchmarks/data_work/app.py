"""How long the app keeps its user waiting on a long list, against the commands' own reading of it."""

import tempfile
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import maintopt
from benchmarks.common import Row, at_most, seconds
from maintopt import examples
from maintopt.app.asking.subjects import SUBJECTS
from maintopt.app.screens import Screens
from maintopt.app.steps import starts
from maintopt.app.workspace import Workspace
from maintopt.support import confinement


def measure() -> Iterator[Row]:
    header, *rows = (examples.FOLDER / "network-renewal.csv").read_text().splitlines()
    sheet = "\n".join([header, *(f"{copy}-{row}" for copy in range(50) for row in rows)])
    with tempfile.TemporaryDirectory() as folder, confinement.confined_to(Path(folder).resolve()):
        workspace = Workspace(Path(folder))
        where = starts.from_a_sheet(workspace, SUBJECTS["fleet"], workspace.keep_upload("list.csv", sheet.encode())).go
        screens = Screens(workspace)
        screens.act(where, "", "sheet unit initial_age", "years")
        screens.act(where, "", "sheet unit scale", "years")
        currencies = cycle("€$")

        def change() -> None:
            screens.act(where, "", "problem.currency", next(currencies))
            screens.show(where)

        load, changed, turned = seconds(
            lambda: maintopt.load_study(workspace.path(where["study"])),
            change,
            lambda: screens.show(where | {"sheet-from": "5000"}),
        )
    yield at_most("a change to a study of 10,000 rows, against loading it", changed / load, 1.5, f"{changed:.1f} s")
    yield at_most("turning to other rows, against loading it", turned / load, 0.1, f"{turned:.2f} s", "{:.2f}×")
