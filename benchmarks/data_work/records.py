"""The time to read and fit simulated records: all four distributions, with their intervals."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import maintopt
from benchmarks.common import Row, at_least, at_most, seconds


def measure() -> Iterator[Row]:
    yield from coverage()
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in (("lifetimes", _lifetimes), ("work orders", _work_orders)):
            paths = [Path(folder) / f"{rows}.csv" for rows in (100_000, 1_000_000)]
            for path in paths:
                path.write_text(write(int(path.stem), np.random.default_rng(0)))
            small, large = seconds(*(lambda path=path: maintopt.fit(path).as_dict() for path in paths), rounds=2)
            yield at_most(f"100,000 rows of {kind}", small, 5, form="{:.1f} s")
            yield at_most("ten times as many", large / small, 12)


def _lifetimes(rows: int, rng: np.random.Generator) -> str:
    entry = rng.uniform(0, 50, rows)
    life, end = (100 * ((entry / 100) ** 2 + rng.exponential(size=rows)) ** 0.5, entry + rng.uniform(20, 120, rows))
    return "time,event,entry\n" + "".join(
        f"{min(t, e):.4f},{int(t < e)},{a:.4f}\n" for t, e, a in zip(life, end, entry)
    )


def _work_orders(rows: int, rng: np.random.Generator) -> str:
    events = ["installed", *["repaired"] * 8, "running"]
    ages = 1 + 400 * rng.exponential(size=(rows // 10, 10)).cumsum(axis=1) ** 0.5
    ages[:, 0] = 0
    dates = np.datetime64("2010-01-01") + (ages + rng.integers(1_000, size=(len(ages), 1))).astype(int)
    lines = (
        f"U{unit},{date},{event}\n" for unit, row in enumerate(dates.astype(str)) for date, event in zip(row, events)
    )
    return "unit,date,event\n" + "".join(lines)


def coverage(samples: int = 200) -> Iterator[Row]:
    """How often the range from a fit holds the true reliability, with the distribution left to be chosen."""
    rng, age = np.random.default_rng(0), 300
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        for shape in (1, 1.5, 3):
            covered = []
            for lives in 1000 * rng.weibull(shape, (samples, 20)):
                path.write_text("time,event\n" + "\n".join(f"{min(life, 900)},{int(life < 900)}" for life in lives))
                study = maintopt.Study(problem=maintopt.RedundancyProblem(life=maintopt.fit(path).life))
                low, high = study.evaluate([{"intervals": [age]}])[0].parameter_uncertainty["reliability"]
                covered.append(low <= np.exp(-((age / 1000) ** shape)) <= high)
            what = f"the range from 20 lives of shape {shape} covers"
            yield at_least(what, float(np.mean(covered)), 0.9, form="{:.0%}")
