"""Whole sites: how well and how quickly plants of many groups are searched."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import maintopt
from benchmarks.common import Row, at_most, cheapest_at, example, timed_command, timed_run
from maintopt import examples
from maintopt.studies import toml_text

_MOTORS_BEST = 183_450  # from tuning each motor alone, for each interval
_JUDGE = {"seed": 99, "simulation": {"replications": 40_000}}


def plant(groups: int, stopping: int, objectives: list[str], seed: int = 1) -> dict:
    """A made-up site, of which the first groups can stop the system."""
    rng, table, policy = np.random.default_rng(0), {}, {}
    for number in range(groups):
        repair, hard = round(rng.uniform(100, 700)), number < stopping
        table[f"g{number}"] = {
            "required": int(hard),
            "life": {
                "distribution": "weibull",
                "shape": round(rng.uniform(1.6, 3.2), 1),
                "scale": round(rng.uniform(20, 45) * (1 + hard)),
            },
            "initial_age": round(rng.uniform(0, 20)),
            "repair_cost": repair,
            "replacement_cost": round(repair * rng.uniform(3, 6)),
            "preventive_cost": round(repair * rng.uniform(1.5, 3)),
            **(
                {"acquisition_cost": 5 * repair, "system_failure_cost": 40_000}
                if hard
                else {"downtime_cost": round(rng.uniform(100, 600))}
            ),
        }
        policy |= {f"g{number}": {"units": {"min": 1, "max": 3}}} if hard else {}
    policy["*"] = {
        "repair_limit": {"min": 0, "max": 5},
        "replacement_age": {"min": 2.5, "max": 62.5, "step": 3},
        "preventive": {"choices": [False, True]},
    }
    return {
        "seed": seed,
        "problem": {"model": "inspection", "horizon": 48, "inspection_cost": 50 * groups, "groups": table},
        "policy": {"inspection_interval": {"min": 1, "max": 12, "step": 1}, **policy},
        "search": {"objectives": objectives},
    }


def measure() -> Iterator[Row]:
    yield from motors()
    yield from long_lists()
    yield from mixed_plant()
    yield from growth()


def motors() -> Iterator[Row]:
    judge = example("motor-list", _JUDGE)
    best = [example("motor-list", {"seed": seed}).run().front[0] for seed in (1, 2, 3)]
    excess = [plan.metrics["cost"].mean / _MOTORS_BEST - 1 for plan in judge.evaluate(best)]
    yield at_most("fifty motors, the worst of three seeds above the optimum", max(excess), 0.005, form="{:.2%}")
    station, fifty = (timed_run(examples.path_of(name))[0] for name in ("pumping-station", "motor-list"))
    yield at_most("their run against the pumping station's", fifty / station, 3, f"{fifty:.0f} s")


def repeated_motors(copies: int, folder: Path) -> Path:
    """Write a study of the fifty motors, many times over. Its optimum is so many times theirs."""
    header, *rows = (examples.FOLDER / "motor-list.csv").read_text().splitlines()
    lines = [f"{copy}-{row}" for copy in range(copies) for row in rows]
    (folder / "motor-list.csv").write_text("\n".join([header, *lines]))
    document = toml_text.parse(examples.path_of("motor-list").read_text())
    document["problem"]["inspection_cost"] *= copies
    document["problem"]["long_run"] = False
    (folder / "motors.toml").write_text(toml_text.dumps(document))
    return folder / "motors.toml"


def long_lists() -> Iterator[Row]:
    station, _ = timed_run(examples.path_of("pumping-station"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = ["run", str(repeated_motors(20, folder)), "--out", str(folder / "run"), "--overwrite", "--set=seed=4"]
        for what, more in (("until converged", []), ("for 15 generations", ["--set=search.generations=15"])):
            taken, _, _ = timed_command(command + more)
            excess = maintopt.open_run(folder / "run").front[0].means["cost"] / (20 * _MOTORS_BEST) - 1
            yield at_most(f"1,000 motors {what}, above their optimum", excess, 0.005, form="{:.2%}")
            yield at_most("their run against the pumping station's", taken / station, 6, f"{taken:.0f} s")
        _, memory = timed_run(repeated_motors(100, folder), ["search.generations=5"])
        yield at_most("5,000 motors for five generations, peak memory", memory, 1_000, form="{:,.0f} MB")


def mixed_plant() -> Iterator[Row]:
    for objectives in (["cost"], ["maintenance_cost", "reliability"]):
        document = plant(30, 10, objectives)
        default = maintopt.Study.read(document).run()
        longer = document["search"] | {"max_evaluations": 10 * default.evaluations, "population": 100}
        long = maintopt.Study.read(document | {"search": longer}).run()
        ours, best = (maintopt.Study.read(document | _JUDGE).evaluate(result.front) for result in (default, long))
        if len(objectives) == 1:
            gaps, what = [ours[0].metrics["cost"].mean / best[0].metrics["cost"].mean - 1], "total cost"
        else:
            levels = (0.5, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
            gaps, what = (
                [cheapest_at(ours, risk) / cheapest_at(best, risk) - 1 for risk in levels],
                "the front's worst level",
            )
        detail = f"{default.evaluations:,} evaluations; " + ", ".join(f"{gap:.1%}" for gap in gaps)
        yield at_most(f"30 groups, {what} above that of a run ten times as long", max(gaps), 0.01, detail, "{:.2%}")


def growth() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        runs, path = {}, Path(folder) / "plant.toml"
        for groups in (20, 200):
            path.write_text(toml_text.dumps(plant(groups, 0, ["cost"])))
            runs[groups] = timed_run(path)
    yield at_most("200 groups against 20, time", runs[200][0] / runs[20][0], 12, f"{runs[200][0]:.0f} s")
    yield at_most("200 groups, peak memory", runs[200][1], 400, form="{:,.0f} MB")
