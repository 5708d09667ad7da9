"""How quickly and how well the closed-form models are solved."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import maintopt
from benchmarks.common import Row, at_most, example, seconds
from maintopt.published import flow, redundancy
from maintopt.studies import toml_text

# The shape, scale, preventive cost and hazard cost.
_AGE_REPLACEMENT = ((2.5, 1000, 1, 4), (0.8, 1000, 1, 4), (1.8, 50_000, 2000, 13_000), (2.5, 0.5, 1, 4))


def measure() -> Iterator[Row]:
    keys = ("life.shape", "life.scale", "preventive_cost", "hazard_cost")
    studies = [study for _, study, *_ in redundancy.studies()]
    studies += [
        example("age-replacement", {f"problem.{k}": v for k, v in zip(keys, case)}) for case in _AGE_REPLACEMENT
    ]
    slowest = max(seconds(*(study.run for study in studies), rounds=1))
    yield at_most(f"exact, the slowest of {len(studies)} cases", slowest, 1, form="{:.2f} s")

    gaps = [
        study.model_copy(update={"search": {"algorithm": "ga"}}).run().front[0].metrics["cost_rate"].mean / float(rate)
        - 1
        for table, study, _, _, rate in redundancy.studies()
        if table in ("Table 4", "Table 5", "Table 7", "Table 8")
    ]
    yield at_most(f"GA against print, the worst of {len(gaps)} redundancy cases", max(gaps), 0.001, form="{:.3%}")
    for investment, known in (("linear", -502.60), ("logarithmic", -580.87), ("exponential", -197.71)):
        runs = (flow.free_problem(investment, {"seed": seed}).run() for seed in range(5))
        worst = max(run.front[0].metrics["net_loss"].mean for run in runs)
        yield at_most(f"nine-variable flow, {investment}, the worst of five seeds", worst, 0.999 * known, form="{:.2f}")

    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder) / "network.toml", Path(folder) / "run"
        path.write_text(toml_text.dumps(network(30)))
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "maintopt", "run", path, "--out", out], check=True, capture_output=True)
        taken, found = time.perf_counter() - start, maintopt.open_run(out).front[0].metrics["net_loss"].mean
    yield at_most("a 30-component series-parallel network, whole run", taken, 60, f"net loss {found:,.1f}", "{:.0f} s")
    others = [
        maintopt.Study.read(network(30) | {"seed": seed}).run().front[0].metrics["net_loss"].mean for seed in (2, 3)
    ]
    spread = np.ptp([found, *others]) / abs(found)
    yield at_most(
        "its spread over three seeds", spread, 0.001, ", ".join(f"{value:,.1f}" for value in others), "{:.2%}"
    )


def network(components: int) -> dict:
    """Stages in series, each of three unlike components in parallel."""
    rng = np.random.default_rng(0)
    parts = {
        f"c{number}": {
            "from": f"n{number // 3}",
            "to": f"n{number // 3 + 1}",
            "repair_cost": round(rng.uniform(0.5, 2), 2),
            "investment_coefficients": rng.uniform(0.5, 2, 3).round(2).tolist(),
        }
        for number in range(components)
    }
    ends = {"source": "n0", "sink": f"n{components // 3}"}
    return {
        "problem": {"model": "flow", "horizon": 300, "income": [-10, 10, 20], **ends, "components": parts},
        "policy": {name: {"mean_times": {"min": 0.01, "max": 300, "scale": "log"}} for name in parts},
        "search": {"objectives": ["net_loss"]},
    }
