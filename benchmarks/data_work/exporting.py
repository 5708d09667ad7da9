"""Export the plan of a long asset list: how long it takes, and how well each year's spending is known."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import maintopt
from benchmarks.common import Row, at_most, timed_command
from benchmarks.sites import plant


def stored_run(assets: int, folder: Path) -> None:
    """Keep a short search over a made-up site in a folder."""
    document = plant(assets, 0, ["cost"])
    document["problem"] |= {"time_unit": "month", "start_date": "2027-01-01"}
    document["search"] |= {"population": 8, "generations": 2}
    maintopt.Study.read(document).run(folder)


def measure() -> Iterator[Row]:
    times = {}
    with tempfile.TemporaryDirectory() as home:
        for assets in (100, 1_000):
            stored_run(assets, folder := Path(home, str(assets)))
            times[assets] = timed_command(["export", str(folder), "--out", str(folder / "plan.xlsx")])[0]
        years = maintopt.open_run(folder).export()["spending"]
    yield at_most("exporting 1,000 assets against 100", times[1_000] / times[100], 12, f"{times[1_000]:.1f} s")
    doubt = max(max(year["spend_high"] / year["spend"] - 1, 1 - year["spend_low"] / year["spend"]) for year in years)
    yield at_most("the widest 95% interval on a year's spending", doubt, 0.05, form="±{:.1%}")
