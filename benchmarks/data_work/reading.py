"""How reading grows with a file's length, and how soon a file past a limit is refused. All files are simulated."""

import csv
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xlsxwriter

import maintopt
from benchmarks.common import Row, at_most, seconds, timed_command
from maintopt.support import limits

Rows = Iterator[list]
_STUDY = '[problem]\nmodel = "inspection"\nhorizon = 48\ntime_unit = "month"\ngroup_defaults.required = 0\ngroups = '


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for ending in ("csv", "xlsx"):
            # A study holds at most 5,000 units, so that is the longest list that is read to its end.
            for what, rows, read, short in (
                ("assets", _assets, _load, limits.UNITS // 10),
                ("lives", _lives, maintopt.fit, 1_000),
                ("readings", _readings, partial(maintopt.fit, wear=True), 1_000),
            ):
                paths = [_save(folder / f"{what}-{count}.{ending}", rows(count)) for count in (short, 10 * short)]
                few, many = seconds(*(partial(read, path) for path in paths), rounds=3)
                detail = f"{many:.2f} s"
                yield at_most(f"{10 * short:,} {what} against {short:,}, {ending}", many / few, 12, detail)
            for count in (10_000, 300_000):
                path = _save(folder / f"long-{count}.{ending}", _assets(count))
                yield from _refusal(f"{count:,} assets, {ending}", "evaluate", _study_of(path))
        path = folder / "lives.csv"
        path.write_text("hours,event,remark\n" + f"1234.5,failed,{'x' * 60}\n" * (limits.RECORD_ROWS + 100_000))
        yield from _refusal(f"{path.stat().st_size / 1e6:.0f} MB of lives, csv", "fit", path)


def _refusal(what: str, command: str, path: Path) -> Iterator[Row]:
    took, megabytes, printed = timed_command([command, str(path)], code=2)
    assert "past the limit" in printed, printed
    yield at_most(f"refusing {what}", took, 5, form="{:.1f} s")
    yield at_most("its memory", megabytes, 500, form="{:.0f} MB")


def _study_of(path: Path) -> Path:
    study = path.with_name(f"{path.name}.toml")
    study.write_text(f'{_STUDY}"{path.name}"')
    return study


def _load(path: Path) -> None:
    maintopt.load_study(_study_of(path))


def _save(path: Path, rows: Rows) -> Path:
    if path.suffix == ".csv":
        with path.open("w", newline="") as stream:
            csv.writer(stream).writerows(rows)
        return path
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


def _assets(count: int) -> Rows:
    rng = np.random.default_rng(0)
    yield ["name", "shape", "scale (years)", "repair_cost (k$)", "downtime_cost ($/day)", "location"]
    for number, (shape, scale, cost) in enumerate(rng.uniform(1.5, 4, (count, 3)).round(2).tolist()):
        yield [f"M-{number}", shape, scale, cost, 3.5, f"hall {number % 7}"]


def _lives(count: int) -> Rows:
    yield ["hours", "event", "site"]
    for number, life in enumerate((1 + 900 * np.random.default_rng(0).weibull(2, count)).round(1).tolist()):
        yield [min(life, 1000), "failed" if life < 1000 else "running", "AB"[number % 2]]


def _readings(count: int) -> Rows:
    yield ["asset", "time (years)", "wear (mm)"]
    for asset, path in enumerate(np.random.default_rng(0).gamma(4, 0.1, (count // 10, 10)).cumsum(axis=1).tolist()):
        yield from ([f"S-{asset}", time, round(wear, 4)] for time, wear in enumerate(path))
