"""The `flow` model: tune the mean times that a network's components spend at each capacity.

After K. Skutlaberg and B. Natvig, "Minimization of the Expected Total Net Loss in a Stationary
Multistate Flow Network System" (2016).
"""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property, partial
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from maintopt.errors import InputError, suggest, under
from maintopt.problems.base import Problem
from maintopt.problems.clauses import Clause
from maintopt.problems.features import Features
from maintopt.problems.flow.facets import FlowDrawings, FlowWording
from maintopt.problems.flow.network import Reduction, reduce_network
from maintopt.problems.flow.warnings import FlowWarnings
from maintopt.problems.groups import Member
from maintopt.problems.metrics import Metric
from maintopt.problems.system import MODEL
from maintopt.schema import fields
from maintopt.schema.fields import Check
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import (
    FLAG,
    MONEY,
    MONEY_RATE,
    NUMBER,
    TABLE,
    TEXT,
    TIME,
    WORD,
    Declaration,
    declared,
)
from maintopt.schema.ranges import Decisions, Span
from maintopt.support import limits

LARGEST_EXPONENT = 50.0
"""Past this an exponential investment swamps every other digit, and soon overflows."""

_METRICS = {
    "net_loss": Metric("lower", "money", "net loss", meaning="The cost less the income. Below 0 it is a profit."),
    "cost": Metric("lower", "money", meaning="Investment and repairs."),
    "availability": Metric(
        "higher", "probability", meaning="The share of time with some flow.", risk_name="share of time with no flow"
    ),
    "expected_flow": Metric("higher", name="mean flow", meaning="What the network carries, on average."),
}


def _node(value: Any) -> str:
    return str(value) if type(value) is int else fields.text(value)


class Component(Member):
    """A directed edge. In a study file its ends are `from` and `to`."""

    start: Annotated[str, declared(TEXT, "The node that it starts at.", _node, alias="from")]
    end: Annotated[str, declared(TEXT, "The node that it ends at.", _node, alias="to")]
    repair_cost: Annotated[float, declared(MONEY, "What each renewal costs.")] = 0.0
    investment_coefficients: Annotated[
        tuple[float, ...], declared(NUMBER, "c, with one value for each state from 0 up.", listed=True)
    ]


class FlowProblem(Problem):
    """Components pass through the capacities M, M - 1, ... 0 and are renewed. The maximum flow earns income."""

    model: Annotated[Literal["flow"], MODEL] = "flow"
    horizon: Annotated[float, declared(TIME, "T, the time over which income and repairs count.", fields.positive)]
    income: Annotated[
        tuple[float, ...], declared(MONEY_RATE, "The earnings at a flow of 0, 1, … M.", fields.number, listed=True)
    ]
    investment: Annotated[
        str,
        declared(
            WORD,
            "How investment grows: `linear`, `logarithmic` or `exponential`.",
            fields.word("linear", "logarithmic", "exponential"),
        ),
    ] = "linear"
    source: Annotated[str, declared(TEXT, "The node where the flow enters.", _node)]
    sink: Annotated[str, declared(TEXT, "The node where the flow leaves.", _node)]
    components: Annotated[
        dict[str, Component], declared(TABLE, "A table for each directed edge by its name, or an asset list.")
    ]

    rule_keys = {
        "mean_times": Declaration(
            TIME, "μ, the mean time at each state from 0 up, or one value for all states.", default="required"
        ),
        "equal": Declaration(FLAG, "Whether every state has the same mean time.", default="`false`"),
        "cycle": Declaration(TIME, "The sum of the mean times, as in the paper's fixed cycles.", default="free"),
    }
    members_key = "components"

    @cached_property
    def features(self) -> Features:
        return Features(has_round_times=False)  # mean times are no dates to keep, and a cycle ties them together

    @model_validator(mode="after")
    def _is_a_network(self) -> Self:
        states = len(self.income)
        if states < 2:
            raise InputError("needs a value for each flow from 0 up, so at least two.", "income")
        limits.refuse_above(states, limits.STATES, "states", "Use fewer.", "income")
        limits.refuse_above(len(self.components), limits.UNITS, "components", "Use fewer.", "components")
        for name, component in self.components.items():
            if len(component.investment_coefficients) != states:
                message = f"needs {states} values, one for each state of income."
                raise InputError(message, "components", name, "investment_coefficients")
        nodes = sorted({node for part in self.components.values() for node in (part.start, part.end)})
        for key in ("source", "sink"):
            if getattr(self, key) not in nodes:
                raise InputError(f"no component touches this node. {suggest(getattr(self, key), nodes)}", key)
        if not self.reduction.remaining:
            raise InputError("no path leads from the source to the sink. Check each from and to.", "components")
        left = len(self.reduction.remaining)
        remedy = (
            f"{left} components remain after series and parallel reduction, and all their states must be "
            "enumerated. Simplify the network, or use fewer states."
        )
        size = float(states) ** min(left, 100)
        limits.refuse_above(size, limits.NETWORK_STATES, "network states", remedy, "components")
        return self

    @cached_property
    def reduction(self) -> Reduction:
        return reduce_network([(part.start, part.end) for part in self.components.values()], self.source, self.sink)

    @property
    def idle_components(self) -> list[str]:
        """Those that no flow can pass through."""
        used = {*self.reduction.remaining, *(number for _, *pair in self.reduction.merges for number in pair)}
        return [name for number, name in enumerate(self.components) if number not in used]

    @cached_property
    def wording(self) -> FlowWording:
        return FlowWording(self)

    @cached_property
    def drawings(self) -> FlowDrawings:
        return FlowDrawings()

    @cached_property
    def warnings(self) -> FlowWarnings:
        return FlowWarnings(self, self.idle_components)

    @property
    def metrics(self) -> dict[str, Metric]:
        return _METRICS

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return "cost", "availability"

    @property
    def total_cost(self) -> str:
        return "net_loss"

    def read_policy(self, policy: Any) -> Policy:
        checked = fields.checked_table(
            self.spread(policy), dict.fromkeys(self.components, self._read_component), "component"
        )
        for name in self.components:
            if name not in checked:
                raise InputError("is missing. Give its mean_times.", name)
        return checked

    def read_decisions(self, table: Any) -> Decisions:
        decisions = Decisions()
        states = len(self.income)
        for name, given in fields.table(table, self.components, "component").items():
            with under(name):
                keys = fields.checked_table(
                    given, dict.fromkeys(self.rule_keys, lambda value: value) | {"equal": fields.flag}
                )
            times = keys.get("mean_times")
            path = (name, "mean_times")
            if "cycle" in keys:
                decisions.read((name, "cycle"), keys["cycle"], self._time, step=self._time)
                if keys.get("equal") and (times is None or isinstance(times, Mapping)):
                    decisions.fixed.setdefault(name, {})["equal"] = True
                    continue
                longest = decisions.extremes((name, "cycle"))[1]
                times = {"min": longest * 1e-9, "max": longest} if times is None else times
            if times is None:
                continue  # an encoding may give them; if not, each policy is refused
            if keys.get("equal") and isinstance(times, Mapping):
                decisions.read(path, times, self._time, log=True, step=self._time)
                continue
            each = times if fields.is_list(times) else [times] * states
            with under(*path):
                decisions.fixed.setdefault(name, {})["mean_times"] = self._check_times([1.0] * len(each))
            for state, time in enumerate(each):
                decisions.read((*path, state), time, self._time, log=True, step=self._time)
            if keys.get("equal"):
                decisions.fixed[name]["equal"] = True
            spans = {s: span for s in range(states) if isinstance(span := decisions.ranges.get((*path, s)), Span)}
            if "cycle" in keys and any((*path, state) in decisions.ranges for state in range(states)):
                self._tie_to_cycle(decisions, name, spans)
        plain = all(
            given.keys() == {"mean_times"} and isinstance(given["mean_times"], Mapping) for given in table.values()
        )
        decisions.separable = plain and all(isinstance(domain, Span) for domain in decisions.ranges.values())
        return decisions

    def fingerprint(self, policy: Policy) -> Hashable:
        return tuple(time for name in self.components for time in policy[name]["mean_times"])

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        spelled = {}
        for name, part in policy.items():
            times = part["mean_times"]
            spelled[name] = {"mean_times": times[0] if (name, "mean_times") in decisions.ranges else times}
            spelled[name]["cycle"] = sum(times)
        return spelled

    def breach(self, policy: Policy) -> tuple[float, str]:
        if self.investment != "exponential":
            return 0.0, ""
        amount = 0.0
        culprit = ""
        for name, part in self.components.items():
            coefficients = part.investment_coefficients
            times = policy[name]["mean_times"]
            for state, (coefficient, time) in enumerate(zip(coefficients, times)):
                exponent = coefficient * time if state else coefficient / time
                if exponent > LARGEST_EXPONENT:
                    amount = amount + math.log(exponent / LARGEST_EXPONENT)
                    culprit = name
        return amount, culprit and f"the exponential investment in {culprit} is beyond e^{LARGEST_EXPONENT:g}"

    def clauses(self, policy: Policy) -> list[Clause]:
        return [Clause(name, "mean_times", {"mean_times": policy[name]["mean_times"]}) for name in self.components]

    @cached_property
    def _time(self) -> Check:
        return self.timed(fields.positive)

    def _check_times(self, value: Any) -> list[float]:
        states = len(self.income)
        times = fields.listed(self._time, value) if fields.is_list(value) else [self._time(value)] * states
        if len(times) != states:
            raise InputError(f"needs {states} values, one for each state from 0 up, not {len(times)}.")
        return times

    def _read_component(self, given: Any) -> Policy:
        checks = {"mean_times": self._check_times, "equal": fields.flag, "cycle": self._time}
        part = fields.checked_table(given, checks)
        equal = part.pop("equal", False)
        if "mean_times" not in part:
            if not (equal and "cycle" in part):
                raise InputError("is missing. Give one for each state from 0 up.", "mean_times")
            part = {"mean_times": self._check_times(part["cycle"] / len(self.income)), **part}
        if equal and len(set(part["mean_times"])) > 1:
            raise InputError("is true, but mean_times differ. Give one value or range for all states.", "equal")
        if "cycle" in part and not math.isclose(total := sum(part["mean_times"]), part["cycle"], rel_tol=1e-3):
            raise InputError(f"is {part['cycle']:g}, but mean_times add up to {total:g}. Make them agree.", "cycle")
        return part

    def _tie_to_cycle(self, decisions: Decisions, name: str, spans: dict[int, Span]) -> None:
        ends = [decisions.extremes((name, "mean_times", state)) for state in range(len(self.income))]
        least, most = (sum(side) for side in zip(*ends))
        shortest, longest = decisions.extremes((name, "cycle"))
        if len(spans) < sum(low < high for low, high in ends):
            raise InputError("needs mean_times to be values or ranges without steps or choices.", name, "cycle")
        if shortest < least or longest > most:
            raise InputError(f"must be from {least:g} to {most:g}, the sums that mean_times allows.", name, "cycle")
        decisions.finishers.append(partial(_stretch_to_cycle, name, spans))


def _stretch_to_cycle(name: str, spans: dict[int, Span], policy: Policy) -> None:
    """Scale the searched mean times to add up to the cycle, holding those that meet a bound."""
    times = policy[name]["mean_times"]
    free = dict(spans)
    while free:
        held = sum(time for state, time in enumerate(times) if state not in free)
        factor = (policy[name]["cycle"] - held) / sum(times[state] for state in free)
        bounded = {s: min(max(times[s] * factor, span.low), span.high) for s, span in free.items()}
        stuck = [state for state in free if bounded[state] != times[state] * factor]
        for state in stuck or list(free):
            times[state] = bounded[state]
            del free[state]
