"""A plan that is updated each year, from a life that is wrong by a factor of two, against two that never change."""

import tempfile
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

import maintopt
from benchmarks.common import Row, at_least
from maintopt.problems.members import label_of
from maintopt.schema.dates import date_at

_WORDS = {"repair": "repaired", "replacement": "replaced", "preventive": "preventive"}
_WORDS |= {"group_inspection": "inspected", "shutdown": "shutdown"}
_TRUE_SCALE, _YEARS, _PLANTS = 24.0, 10, 12
_STUDY = """
[problem]
model = "inspection"
start_date = 2027-01-01
horizon = 120
time_unit = "month"

[problem.groups.pump]
units = 6
required = 0
hidden = false
life = {{ distribution = "weibull", shape = 3, scale = {scale} }}
replacement_cost = 10000
preventive_cost = 1500

[policy]
pump = {{ on_failure = "replace", preventive_age = {{ min = 3, max = 36, step = 1 }} }}

[search]
algorithm = "exhaustive"
objectives = ["cost"]

[simulation]
replications = 1000
validation_replications = 4000
"""


def log_of(study: maintopt.Study, policy: dict, until: float, history: int, *, dated: bool = True) -> str:
    """Return one simulated history as the log that its plant would have kept, with dates or with times."""
    problem, rows = study.problem, [f"asset,{'date' if dated else 'time'},event"]
    for number, event in enumerate(study.resolved.evaluator.history(problem.read_policy(policy), 2027, history)):
        if event.kind in _WORDS and event.time < until:
            unit = "" if event.unit is None else f" {event.unit + 1}"
            when = repr(event.time)
            if dated:  # a time of day keeps two like jobs of one day apart
                day = date_at(date.fromisoformat(problem.start_date or ""), event.time, problem.time_unit)
                when = datetime.combine(day, time(number // 3600 % 24, number // 60 % 60, number % 60)).isoformat()
            rows.append(f"{label_of((event.group or '') + unit, event.mode)},{when},{_WORDS[event.kind]}")
    return "\n".join(rows) + "\n"


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        truth = _ten_years(Path(folder), _TRUE_SCALE, learns=False)
        yield Row("ten years' true cost, knowing the truth", f"{truth.mean():,.0f}")
        for name, factor in (("twice", 2.0), ("half", 0.5)):
            never, updated = (_ten_years(Path(folder), factor * _TRUE_SCALE, learns=one) for one in (False, True))
            yield Row(f"from {name} the true life, never updating", _above(never, truth))
            yield Row("updating each year", _above(updated, truth))
            won = (never.mean() - updated.mean()) / (never.mean() - truth.mean())
            yield at_least("the share of the loss that updating wins back", won, 0, form="{:.0%}")


def _above(costs: np.ndarray, truth: np.ndarray) -> str:
    error = 2.2 * (costs - truth).std(ddof=1) / np.sqrt(len(costs))
    return f"{costs.mean():,.0f}, which is {costs.mean() / truth.mean() - 1:+.0%} ± {100 * error / truth.mean():.0f}"


def _ten_years(folder: Path, scale: float, *, learns: bool) -> np.ndarray:
    """Return each plant's cost: the sum of what each year is expected to cost under the true life, from its state."""
    (path := folder / "first.toml").write_text(_STUDY.format(scale=scale))
    first, costs = maintopt.load_study(path).run(), np.zeros(_PLANTS)
    true = {"problem.groups.pump.life": {"distribution": "weibull", "shape": 3, "scale": _TRUE_SCALE}}
    if not learns:
        return costs + maintopt.load_study(path, true).evaluate([first.recommended])[0].means["cost"]
    for plant in range(_PLANTS):
        result, file = first, path
        for year in range(_YEARS):
            real, policy = maintopt.load_study(file, true | {"problem.horizon": 12}), result.recommended.policy
            costs[plant] += real.evaluate([policy])[0].means["cost"]
            end = f"pump,{2027 + year}-12-31,running\n"
            (log := folder / "log.csv").write_text(log_of(real, policy, 12, _YEARS * plant + year) + end)
            file = folder / f"year-{year}.toml"
            result = maintopt.update(result, log, today=date(2028 + year, 1, 1), out=file, overwrite=True).study.run()
    return costs
