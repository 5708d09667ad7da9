"""How time and memory grow with a study's size."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.common import Row, at_most, example, population, seconds, timed_run
from maintopt import examples


def measure() -> Iterator[Row]:
    def evaluation(size: int = 100, horizon: int = 36, replications: int = 2_000) -> Callable:
        study = example("pumping-station", {"problem.horizon": horizon, "simulation.replications": replications})
        # The same habits at any horizon, so that a longer one has more inspections and no others.
        policies = population(example("pumping-station", {"policy.inspection_interval": {"min": 1, "max": 12}}), size)
        return lambda: study.evaluate(policies, jobs=1)

    base, *larger = seconds(
        evaluation(), evaluation(replications=20_000), evaluation(horizon=360), evaluation(size=1_000)
    )
    for what, taken in zip(("replications", "horizon", "population"), larger):
        yield at_most(f"time for ten times the {what}", taken / base, 12)

    station, short = examples.path_of("pumping-station"), ["search.generations=2", "search.population=10"]
    few, many = (timed_run(station, [*short, f"simulation.replications={count}"])[1] for count in (20_000, 2_000_000))
    yield at_most("peak memory for 100 times the replications", many / few, 1.05, f"{few:.0f} MB", "{:.2f}×")

    with tempfile.TemporaryDirectory() as folder:
        runs = {units: timed_run(_plant(Path(folder), units), []) for units in (20, 50, 100, 200)}
    yield Row(
        "a run with 520 weekly slots", ", ".join(f"{units} units {taken:.1f} s" for units, (taken, _) in runs.items())
    )
    yield at_most("peak memory of that run with 200 units", runs[200][1], 1_000, form="{:,.0f} MB")


def _plant(folder: Path, units: int) -> Path:
    text = '[problem]\nmodel = "inspection"\nhorizon = 520\ninspection_cost = 100\n'
    for group in range(units // 5):
        life = f'{{ distribution = "weibull", shape = 2, scale = {400 + 20 * (group % 4)} }}'
        costs = "repair_cost = 50, replacement_cost = 200"
        text += f"groups.g{group} = {{ units = 5, required = 3, life = {life}, {costs} }}\n"
    text += "[policy]\ninspection_times = { step = 1 }\n"
    text += "".join(f"g{group}.repair_limit = {{ min = 0, max = 4 }}\n" for group in range(units // 5))
    text += "[search]\npopulation = 100\ngenerations = 5\n"
    text += "[simulation]\nreplications = 1000\nvalidation_replications = 2000\n"
    (folder / "plant.toml").write_text(text)
    return folder / "plant.toml"
