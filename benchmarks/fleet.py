"""Made-up fleets under a budget: the gap to the bound, the time and the memory, and how near the GA comes."""

import json
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import Row, at_most, example, timed_command, timed_run
from maintopt import examples

_KINDS = {
    "transformer": (3.5, 55, 100_000, False),
    "breaker": (3.0, 42, 20_000, False),
    "pump": (2.2, 16, 16_000, False),
    "drive": (2.6, 9, 6_000, False),
    "main": (3.2, 38, 60_000, True),
}
"""The shape, the scale, the price, and whether it is repairable."""
_BUDGET_FOR_EACH = 3_500
_MATERIALS = {"cast iron": (1925, 1970, 330), "ductile iron": (1965, 2000, 520), "PVC": (1975, 2015, 600)}
"""The years in which each was laid, and the scale of a metre's life."""
_PIPE_SHAPE = 2.6


def measure() -> Iterator[Row]:
    station = min(timed_run(examples.path_of("pumping-station"))[0] for _ in range(2))  # the first may compile
    for assets, most_times in ((200, 2), (2_000, 2), (10_000, 10)):
        with tempfile.TemporaryDirectory() as folder:
            study = write_fleet(Path(folder), assets, seed=assets)
            taken, memory, _ = timed_command(["run", str(study), "--out", f"{folder}/run"])
            result = json.loads(Path(folder, "run", "result.json").read_text())
        metrics = result["front"][result["recommended"] - 1]["metrics"]
        gap = metrics["cost"]["mean"] / result["bound"] - 1
        yield at_most(f"{assets:,} assets: above the bound", gap, 0.001, form="{:.3%}")
        yield at_most("the part of the budget in the tightest year", metrics["budget_used"]["mean"], 1, form="{:.4f}")
        yield at_most(
            "from the sheet to the report, against the station", taken / station, most_times, f"{taken:.0f} s"
        )
        yield at_most("its memory", memory, 1_000, form="{:.0f} MB")
    with tempfile.TemporaryDirectory() as folder:
        study = write_network(Path(folder), 16_000, seed=16)
        taken, memory, _ = timed_command(["run", str(study), "--out", f"{folder}/run"])
    yield at_most("16,000 pipes, from their breaks to the report", taken / station, 10, f"{taken:.0f} s")
    yield at_most("its memory", memory, 1_000, form="{:.0f} MB")
    best = example("network-renewal").run().recommended.means["cost"]
    found = (example("network-renewal", {"search.algorithm": "ga", "seed": seed}).run() for seed in (11, 12, 13))
    worst = max(result.recommended.means["cost"] for result in found)
    yield at_most("the GA above exact on 200 assets, the worst of three seeds", worst / best - 1, 0.01, form="{:.2%}")


def write_fleet(folder: Path, assets: int, seed: int) -> Path:
    """Write a register in which no two assets have the same life, and its study."""
    rng = np.random.default_rng(seed)
    lines = ["name,shape,scale,initial_age,repairable,preventive_cost,replacement_cost,repair_cost,failure_cost"]
    for number, kind in enumerate(rng.choice(list(_KINDS), assets)):
        shape, scale, price, repairable = _KINDS[kind]
        scale, price = scale * rng.uniform(0.8, 1.2), round(price * rng.uniform(0.5, 1.5), -2)
        age = scale * rng.uniform(0, 2 if repairable else 1)
        costs = f",{0.08 * price},{0.25 * price}" if repairable else f"{1.3 * price},,{price * rng.uniform(0.5, 5):.0f}"
        lines.append(f"{kind}-{number},{shape},{scale:.2f},{age:.1f},{repairable},{price},{costs}")
    (folder / "fleet.csv").write_text("\n".join(lines))
    keys = f'horizon = 10\ndiscount_rate = 0.05\nbudget = {_BUDGET_FOR_EACH * assets}\ngroups = "fleet.csv"\n'
    (study := folder / "fleet.toml").write_text(f'[problem]\nmodel = "fleet"\nstart_date = 2027-01-01\n{keys}')
    return study


def write_network(folder: Path, pipes: int, seed: int) -> Path:
    """Write the example `water-network` with so many made-up pipes, and their simulated breaks."""
    rng = np.random.default_rng(seed)
    study, *_ = examples.write("water-network", folder / "network.toml", overwrite=True)
    register = ["name,installed,material,length (m)"]
    breaks = []
    for number in range(1, pipes + 1):
        material = rng.choice(list(_MATERIALS), p=(0.4, 0.3, 0.3))
        first, last, scale = _MATERIALS[material]
        laid = int(rng.integers(first, last))
        length = round(min(rng.lognormal(4.4, 1.2), 1_500) + 0.5, 1)
        register.append(f"M{number:03d},{laid}-01-01,{material},{length}")
        since, until = ((max(year - laid, 0) / scale) ** _PIPE_SHAPE for year in (2005, 2027))
        hazards = rng.uniform(since, until, rng.poisson(length * (until - since)))
        days = [date(laid, 1, 1) + timedelta(max(365.25 * scale * one ** (1 / _PIPE_SHAPE), 1)) for one in hazards]
        breaks += [f"{min(day, date(2026, 12, 31))},M{number:03d},repaired" for day in days]
    (folder / "water-mains.csv").write_text("\n".join([*register, ""]))
    (folder / "water-breaks.csv").write_text("\n".join(["date,asset,event", *sorted(breaks), ""]))
    study.write_text(study.read_text().replace("budget = 900000", f"budget = {2_250 * pipes}"))
    return study
