"""Tails of a simulated metric: `p95(cost)`, a percentile, and `cvar95(cost)`, the mean beyond it."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from maintopt.errors import InputError
from maintopt.problems.metrics import Metric, Tail
from maintopt.schema import fields
from maintopt.schema.quantities.kinds import TEXT, declared

_NAME = re.compile(r"\b(p|cvar)\s*(\d+(?:[.,]\d+)?)\s*\(\s*([^()]*?)\s*\)", re.IGNORECASE)
_ENDINGS = {1: "st", 2: "nd", 3: "rd"}
# How many histories lie beyond a percentile: by default, and at the least for a figure that is reported.
BEYOND_IN_A_SEARCH = 10
BEYOND_IN_A_FIGURE = 50
FEWEST_BEYOND = 10


def tail_in(name: str) -> Tail | None:
    """Return the tail that a text names, with its metric as it was written."""
    match = _NAME.fullmatch(name.strip())
    if not match:
        return None
    kind, percent, metric = match.groups()
    if not (percent.isdecimal() and 0 < int(percent) < 100):
        raise InputError(f"{name} needs a whole per cent from 1 to 99, as in {kind}95({metric}).")
    return Tail(metric, int(percent), is_a_mean=kind.lower() == "cvar")


def named_in(texts: Iterable[str]) -> list[str]:
    """Return the tails that some objectives or constraints name."""
    return [match[0] for text in texts for match in _NAME.finditer(text)]


def _read_names(value: Any) -> tuple[str, ...]:
    def name(text: Any) -> str:
        tail = tail_in(fields.text(text))
        if not tail:
            raise InputError(f"{text!r} is not a tail. Write it as in p95(cost) or cvar95(cost).")
        return tail.name

    return tuple(dict.fromkeys(fields.one_or_more(name)(value)))


TAILS = declared(
    TEXT,
    "Further figures to report, such as `p95(cost)`. Those that `[search]` names are added.",
    read=_read_names,
    default="none",
)


def with_tails(
    metrics: Mapping[str, Metric], names: Iterable[str], why_not: Callable[[str], str] = lambda name: ""
) -> dict[str, Metric]:
    """Return the metrics, followed by some tails. `why_not` says why a metric has no figure in a single history."""
    found = dict(metrics)
    for name in names:
        tail = tail_in(name)
        assert tail
        if name in metrics:
            continue
        if tail.metric not in metrics:
            raise InputError(f"{name} is of no metric. Use one of: {', '.join(metrics)}.", "tails")
        if metrics[tail.metric].kind == "probability":
            raise InputError(f"{name} would be 0 or 1, as each history is. Use {tail.metric} itself.", "tails")
        if reason := why_not(tail.metric):
            raise InputError(f"{name} can't be had: {reason}", "tails")
        found[name] = _metric_of(tail, metrics[tail.metric])
    return found


def _metric_of(tail: Tail, source: Metric) -> Metric:
    called = source.name or tail.metric
    worse = tail.percent_beyond(source.better)
    if tail.is_a_mean:
        name = f"{called} in the worst {worse}%"
        meaning = f"The mean {called} of the worst {worse} in 100 futures."
    else:
        ending = "th" if tail.percent in (11, 12, 13) else _ENDINGS.get(tail.percent % 10, "th")
        name = f"{tail.percent}{ending} percentile of {called}"
        meaning = f"At most {worse} in 100 futures have a worse {called} than this."
    kind = "number" if source.kind == "count" else source.kind
    return Metric(source.better, kind, name, meaning=meaning, tail=tail)


def good_sides(metrics: Mapping[str, Metric]) -> list[str]:
    """Warn of tails that lie on a metric's better side, which is seldom what is meant."""
    found = []
    for name, metric in metrics.items():
        if metric.tail and metric.tail.percent_beyond(metric.better) > 50:
            meant = metric.tail._replace(percent=100 - metric.tail.percent).name
            found.append(
                f"{metric.better.capitalize()} {metric.tail.metric} is better, so {name} doesn't describe "
                f"its bad futures. For those, use {meant}."
            )
    return found


def thinly_known(metrics: Mapping[str, Metric], histories: int) -> list[str]:
    """Warn of means beyond a percentile that rest on few histories. No interval can allow for what those never met."""
    found = []
    for name, metric in metrics.items():
        if metric.tail and metric.tail.is_a_mean and histories < metric.tail.histories_for(BEYOND_IN_A_FIGURE):
            beyond = histories * metric.tail.percent_beyond(metric.better) // 100
            found.append(
                f"{name} rests on the worst {beyond} of {histories:,} histories. If worse ones are rare, it looks "
                f"better than it is, even beyond its interval. Check the plan that you take on "
                f"{metric.tail.histories_for(BEYOND_IN_A_FIGURE):,} histories or more."
            )
    return found
