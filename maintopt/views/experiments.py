"""An experiment as text, and as flat rows."""

import statistics
from collections.abc import Mapping
from typing import Any

from maintopt.results import digits
from maintopt.results.experiments.record import LEVEL, ExperimentRecord, RankTest
from maintopt.schema import fields, words
from maintopt.support import plugins
from maintopt.views import formats
from maintopt.views.blocks import Grid, View
from maintopt.views.tables import Row


def plain_value(value: Any) -> Any:
    """Return a setting's value as JSON can hold it. A plug-in stands as its name."""
    if isinstance(value, Mapping):
        return {key: plain_value(item) for key, item in value.items()}
    if fields.is_list(value):
        return [plain_value(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return value.as_dict() if hasattr(value, "as_dict") else plugins.reference_to(value)


def setting_name(record: ExperimentRecord, index: int) -> str:
    value = record.values[index]
    if record.key is None:
        return "as written"
    return f"{value:.12g}" if isinstance(value, float) else words.setting(value) or "the default"


def measure_name(record: ExperimentRecord, measure: str) -> str:
    best = f"best {record.study.problem.wording.label(record.study.goals.names[0])}"
    return {"best": best, "igd_plus": "IGD+"}.get(measure, measure)


def run_rows(record: ExperimentRecord) -> list[Row]:
    return [
        {"setting": setting_name(record, index)} | record.figures_of(index, number)
        for index, runs in enumerate(record.repeats)
        for number in range(len(runs))
    ]


def summary_rows(record: ExperimentRecord) -> list[Row]:
    rows = []
    for index, runs in enumerate(record.repeats):
        row: Row = {"setting": setting_name(record, index), "runs": len(runs)}
        row["feasible_runs"] = sum(1 for run in runs if run.front)
        for measure in record.signs:
            row |= {f"{measure}_{name}": value for name, value in record.spread(measure, index).items()}
        row["evaluations_median"] = statistics.median(run.evaluations for run in runs)
        rows.append(row | {"seconds_median": statistics.median(run.seconds for run in runs)})
    return rows


def experiment_view(record: ExperimentRecord) -> View:
    view: View = ["\n".join(filter(None, [record.study.title, _introduction(record)]))]
    for measure, sign in record.signs.items():
        heading = f"{words.capitalised(measure_name(record, measure))} ({'lower' if sign > 0 else 'higher'} is better):"
        view += [heading, _spread_grid(record, measure)]
    if failed := sum(1 for runs in record.repeats for run in runs if not run.front):
        view.append(f"{failed} of the runs ended without a plan that meets the constraints. They rank last.")
    if record.tests:
        header = ["measure", "first", "second", "first wins", "corrected p", "verdict"]
        view += [
            f"Mann–Whitney tests, with Holm's correction. A difference counts if its p is below {LEVEL}:",
            Grid(header, [_test_row(record, test) for test in record.tests], prose=(0, 1, 2, 5)),
        ]
    return view


def _introduction(record: ExperimentRecord) -> str:
    seeds = len(record.repeats[0])
    said = f"{seeds} runs" if seeds > 1 else "One run"
    said += f" for each value of {record.key}." if record.key else "."
    histories = max((plan["replications"] for runs in record.repeats for run in runs for plan in run.front), default=0)
    if histories:
        said += f" All plans are compared on the same {histories:,} fresh histories."
    if "igd_plus" in record.signs:
        said += f" Fronts are measured against their joint front of {len(record.joint_front):,} plans."
    return said


def _spread_grid(record: ExperimentRecord, measure: str) -> Grid:
    spreads = [record.spread(measure, index) for index in range(len(record.values))]
    shown = 4
    if measure == "best" and not record.study.search_replications:
        medians = [median for spread in spreads if (median := spread["median"]) is not None]
        shown = digits.needed(record.study.problem, medians)

    def figure(value: float | None) -> str:
        return "no plan" if value is None else formats.number(value, digits=shown)

    rows = [
        [
            row["setting"],
            *map(figure, spread.values()),
            f"{row['evaluations_median']:,.0f}",
            f"{row['seconds_median']:.1f}",
        ]
        for row, spread in zip(summary_rows(record), spreads)
    ]
    name = (record.key or "setting").rpartition(".")[2]
    return Grid(
        [name, "lowest", "lower quartile", "median", "upper quartile", "highest", "evaluations", "seconds"], rows
    )


def _test_row(record: ExperimentRecord, test: RankTest) -> list[str]:
    verdict = "no clear difference" if test.better is None else f"{setting_name(record, test.better)} is better"
    names = setting_name(record, test.first), setting_name(record, test.second)
    return [measure_name(record, test.measure), *names, f"{test.first_wins:.0%}", f"{test.corrected_p:.2g}", verdict]
