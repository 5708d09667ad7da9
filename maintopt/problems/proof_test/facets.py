"""The accounts, the drawings and the wording of a protective system."""

import math

import numpy as np

from maintopt.problems.budget import BUDGET_METRICS
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.facets.drawings import Drawings
from maintopt.problems.facets.wording import Wording
from maintopt.problems.outlines import Sketch, Timeline
from maintopt.problems.proof_test.calendar import calendar_of, distinct
from maintopt.problems.proof_test.system import ProtectiveSystem
from maintopt.schema import words
from maintopt.schema.policies import Policy

TESTS = "tests"
"""The topic of a group's full and partial tests."""


def own_column(group: str, metric: str) -> str:
    """Return the result column of a group's own maintenance cost, PFD or spurious trips."""
    return f"{group}: {metric}"


class ProofTestAccounts(Accounts):
    def __init__(self, system: ProtectiveSystem) -> None:
        super().__init__(prices_failures=bool(system.price_of_pfd))
        self._system = system

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        system = self._system
        if metric in BUDGET_METRICS:
            return {}
        weights = {"maintenance_cost": 1.0, "pfd": system.price_of_pfd} if metric == "cost" else {metric: 1.0}
        if metric == "cost" and system.trips_spuriously:
            weights["spurious_trips"] = system.trip_cost
        return {name: {own_column(name, part): weight for part, weight in weights.items()} for name in system.groups}


class ProofTestDrawings(Drawings):
    metric_over_time = "pfd"

    def __init__(self, system: ProtectiveSystem) -> None:
        self._system = system

    def timeline(self, policy: Policy) -> Timeline:
        rows: dict[str, list[float]] = {}
        none = np.zeros(0)
        horizon = self._system.horizon
        for name, group in self._system.groups.items():
            rule = self._system.rule(policy, name)
            full, partial_tests, renewals, _ = calendar_of(group, rule, horizon)
            shown = slice(None if rule.staggered else 1)
            kinds = {"tests": full[shown], "partial tests": partial_tests[shown], "renewals": [renewals]}
            times = {kind: distinct([none, *each], horizon).tolist() for kind, each in kinds.items()}
            rows |= {f"{name}: {kind}": own for kind, own in times.items() if own or kind == "tests"}
        return Timeline(horizon, rows)

    def sketch(self, policy: Policy) -> Sketch:
        system = self._system
        votes = {name: f"{needed}oo{system.rule(policy, name).units}" for name, needed in system.required.items()}
        return Sketch(system.diagram, votes)


class ProofTestWording(Wording):
    system: ProtectiveSystem
    rules_in_words = (
        "Staggered units are tested in turn, spread over the interval. Partial tests lie evenly between full ones."
    )
    caveat = (
        "The SIL band follows from the PFD alone. Architectural constraints, systematic capability and high demand "
        "are not judged."
    )

    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        if clause.topic == TESTS:
            return self._tests(**clause.settings)
        value = clause.settings[clause.topic]
        if clause.topic == "replacement_interval":
            return [f"renew {self._every(value)}" if value < math.inf else "never renew"]
        if value > 1:
            return [f"install {value} units, voting {self.system.required[clause.group or '']}oo{value}"]
        return ["install 1 unit" if value else "install none"]

    def _tests(self, test_interval: float, staggered: bool, partial_tests: int) -> list[str]:
        if test_interval == math.inf:
            return ["never test"]
        phrases = [f"proof test {self._every(test_interval)}{', staggered' if staggered else ''}"]
        if partial_tests:
            between = f"{words.counted(partial_tests, 'partial test')} between full ones"
            phrases.append(f"do {between}, {self._every(test_interval / (partial_tests + 1))}")
        return phrases

    def _every(self, interval: float) -> str:
        """Give hours also as months or years, where they are whole ones of 8,760 hours to the year."""
        unit = self.system.time_unit
        said = f"every {words.duration(interval, unit)}"
        months = interval / 730
        if words.days_in(unit) != words.days_in("hour") or months % 1:
            return said
        return f"{said} ({words.duration(months, 'month') if months % 12 else words.duration(months / 12, 'year')})"
