"""How long the app keeps its user waiting on a long list, against the commands' own reading of it."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from maintopt.app.studies import Studies

import maintopt
from benchmarks.common import Row, at_most, seconds
from maintopt import examples
from maintopt.app import starts
from maintopt.app.workspace import Workspace
from maintopt.support import confinement


def measure() -> Iterator[Row]:
    header, *rows = (examples.FOLDER / "network-renewal.csv").read_text().splitlines()
    sheet = "\n".join([header, *(f"{copy}-{row}" for copy in range(50) for row in rows)])
    with tempfile.TemporaryDirectory() as folder, confinement.confined_to(Path(folder).resolve()):
        workspace = Workspace(Path(folder))
        name = starts.from_a_question(workspace, "renewals", workspace.keep_upload("list.csv", sheet.encode()))["study"]
        studies = Studies(workspace)
        load, show, turn = seconds(
            lambda: maintopt.load_study(workspace.path(name)),
            lambda: studies.open(name),
            lambda: studies.rows(name, 5_000),
        )
    yield at_most("showing or changing a study of 10,000 rows, against loading it", show / load, 1.5, f"{show:.1f} s")
    yield at_most("turning to other rows, against loading it", turn / load, 0.1, f"{turn:.3f} s", "{:.3f}×")
