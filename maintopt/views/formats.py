"""Estimates and policies as short text, the same in the terminal, in notebooks and in the report."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from maintopt.errors import Key
from maintopt.problems.base import Problem
from maintopt.problems.metrics import Metric
from maintopt.results.digits import USUAL
from maintopt.results.plans import CostShare, Estimate, Plan
from maintopt.schema import policies, words
from maintopt.schema.policies import Policy
from maintopt.support import plugins

_ROUNDING = 1e-14
"""An error below this share of its value comes from adding floats."""


def number(value: float, error: float = 0.0, *, signed: bool = False, digits: int = USUAL) -> str:
    """Return a value to the second digit of its error, so that none is mere noise; with no error, to `digits`."""
    sign = "+" if signed and value else ""
    if not _ROUNDING * abs(value) < error < math.inf or not math.isfinite(value) or abs(value) >= 1e12:
        if 0 < 1 - value < 1e-2:  # nearly certain is not certain
            return f"{value:{sign}.{min(max(2 - math.floor(math.log10(1 - value)), digits), 16)}f}"
        return f"{value:{sign},.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:{sign},.{digits}g}"
    places = max(1 - math.floor(math.log10(error)), 0)
    if 0 < abs(value) < 1e-4 and places > 6:
        return f"{value:{sign}.{min(max(places + math.floor(math.log10(abs(value))), 0), 6)}e}".replace("e-0", "e-")
    places = min(places, 15)
    return f"{value:{sign},.{places}f}" if round(value, places) else f"{0:.{places}f}"  # nothing has no sign


def known(value: float, error: float) -> float:
    """Return a value rounded at the first digit of its error. It keeps at least two digits of its own."""
    if not (value and 0 < error < math.inf and math.isfinite(value)):
        return value
    return round(value, -math.floor(math.log10(min(error, abs(value) / 10))))


def reach(estimate: Estimate) -> float:
    return max(estimate.high - estimate.mean, estimate.mean - estimate.low)


def mean(estimate: Estimate, *, signed: bool = False) -> str:
    return number(estimate.mean, reach(estimate), signed=signed)


def shown(plan: Plan, name: str) -> Estimate:
    """Return one of a plan's metrics in the unit that people are shown."""
    return plan.metrics[name].times(plan.problem.wording.shown(name).factor)


def shown_costs(plan: Plan) -> list[CostShare]:
    """Return a plan's breakdown as people are shown it. What is bought at the start is a count, and no rate."""
    if not plan.problem.features.goes_on_for_ever:
        return plan.breakdown
    factor = factor_of_its_tables(plan)
    shares = []
    for item, share in zip(plan.problem.accounts.cost_items, plan.breakdown):
        quantity = share.quantity and share.quantity.times(1.0 if item.is_a_purchase else factor)
        shares.append(replace(share, cost=share.cost.times(factor), quantity=quantity))
    return shares


def factor_of_its_tables(plan: Plan) -> float:
    """Return what the amounts in a plan's breakdown and details are multiplied by, to be shown."""
    problem = plan.problem
    return problem.wording.shown(problem.total_cost or "").factor if problem.features.goes_on_for_ever else 1.0


def per_period(problem: Problem) -> str:
    """Return the words that follow such an amount's unit."""
    return f" per {words.singular(problem.wording.shown_period)}" if problem.features.goes_on_for_ever else ""


def metric(plan: Plan, name: str, *, with_interval: bool = True) -> str:
    """Return one of a plan's metrics. An exact one has the digits that tell the plan from others."""
    estimate = shown(plan, name)
    if not plan.replications:
        return number(estimate.mean, digits=plan.digits.get(name, USUAL))
    if is_unseen(plan, name):
        side, end = ("over", estimate.low) if estimate.mean else ("under", estimate.high)
        return f"{side} {number(end, reach(estimate))}"
    return compact(estimate) if with_interval else mean(estimate)


def is_unseen(plan: Plan, name: str) -> bool:
    """Say whether a chance or a count stands at its very end, only because no history showed otherwise."""
    metric = plan.problem.metrics[name]
    estimate = plan.metrics[name]
    is_at_an_end = (
        estimate.mean in (0, 1) if metric.is_chance else metric.kind in ("count", "rate") and not estimate.mean
    )
    return is_at_an_end and reach(estimate) > 0


def span(low: float, high: float, error: float, *, signed: bool = False) -> str:
    return f"{number(low, error, signed=signed)} to {number(high, error, signed=signed)}"


def interval(estimate: Estimate, *, signed: bool = False) -> str:
    return span(estimate.low, estimate.high, reach(estimate), signed=signed) if reach(estimate) > 0 else "no spread"


def compact(estimate: Estimate, *, signed: bool = False) -> str:
    """Return `mean ± half`, or both ends where the interval is lopsided."""
    half = reach(estimate)
    text = mean(estimate, signed=signed)
    if not half > 0:
        return text
    lopsided = estimate.high - estimate.low < 1.5 * half
    return f"{text} ({interval(estimate)})" if lopsided else f"{text} ± {number(half, half)}"


def money(value: float, currency: str, error: float = 0.0) -> str:
    size = abs(value)
    text = number(size, max(error, 10) if size >= 50 else error) if error or size >= 1000 else f"{size:.5g}"
    text = with_currency(text, currency)
    return f"−{text}" if value < 0 else text


def with_currency(amount: str, currency: str) -> str:
    """Put a currency's sign before an amount, or its name after it."""
    return f"{currency}{amount}" if len(currency) < 2 else f"{amount} {currency}"


def time(value: float) -> str:
    """Return a time for a column of them, in which all thousands are marked alike."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.5g}"


def band(metric: Metric, value: float) -> str:
    found = metric.band_of(value)
    return found.name if found else f"below {metric.bands[0].name}"


def percent(share: Estimate) -> str:
    text = compact(Estimate(*(100 * value for value in (share.mean, share.stderr, share.low, share.high))))
    return re.sub(r"([\d.]+)", r"\1%", text)


def share_label(share: CostShare) -> str:
    kind = share.kind.replace("_", " ")
    return kind if share.group is None else f"{share.owner}: {kind}"


def setting(value: Any) -> str:
    """Return a value as `words.setting` does, with runs of rising whole numbers shortened: 1–5, 8, 10."""
    if not isinstance(value, list) or not all(isinstance(item, int | float) and item % 1 == 0 for item in value):
        return words.setting(value)
    if value != sorted(set(value)):
        return words.setting(value)
    runs = [[item for _, item in run] for _, run in groupby(enumerate(value), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]:g}–{run[-1]:g}" if len(run) > 2 else words.setting(run) for run in runs) or "none"


def decisions(among: Sequence[Policy]) -> list[Key]:
    """Return the keys in which some policies differ; all of them, if the policies are alike."""
    paths = list(dict.fromkeys(path for policy in among for path, _ in policies.leaves(policy)))
    varying = [path for path in paths if len({repr(policies.get(policy, path)) for policy in among}) > 1]
    return varying or paths


def summary(problem: Problem, policy: Policy, paths: Sequence[Key], longest: float = math.inf) -> str:
    """Return a policy in brief, as in `inspection times 6, 12 months; pump: units 3, repairs before replacement 2`.

    Longer lists are only counted.
    """

    if problem.wording.sums_up_rules:
        return problem.wording.gist(policy)

    def decision(path: Key) -> str:
        name, unit = problem.wording.decision_name_in(policy, path)
        value = policies.get(policy, path)
        if path[-1] in problem.keys_of_own_code and isinstance(value, str):
            return f"{name} {plugins.in_brief(value)}"
        if isinstance(value, list) and len(value) > longest:
            return problem.wording.long_list(name, value)
        if unit and type(value) in (int, float) and value < math.inf:
            return f"{name} {words.duration(value, problem.time_unit)}"
        ends_in_a_number = isinstance(value, list) and bool(value) and value[-1] != math.inf
        return f"{name} {setting(value)} {unit}" if unit and ends_in_a_number else f"{name} {setting(value)}"

    given = [path for path in paths if policies.get(policy, path) is not None]
    parts = [
        f"{policies.label(table)}: {', '.join(map(decision, keys))}" if table else "; ".join(map(decision, keys))
        for table, keys in groupby(given, lambda path: path[:-1])
    ]
    return textwrap.shorten("; ".join(parts), 400 if len(parts) <= 8 else 120, placeholder=" …")


def grade_colours(count: int) -> list[str]:
    """Return a colour for each condition grade, from blue for the best to red for the worst."""
    stops = np.array([(0, 114, 178), (146, 197, 222), (240, 228, 160), (230, 159, 0), (178, 24, 43)])
    places = np.linspace(0, len(stops) - 1, count)
    mixed = np.array([np.interp(places, range(len(stops)), channel) for channel in stops.T]).T
    return ["#" + bytes(map(round, colour)).hex() for colour in mixed.tolist()]
