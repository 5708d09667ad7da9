"""A proof-test policy's rules in plain words."""

import math

from maintopt.problems.clauses import Clause
from maintopt.problems.facets.wording import Wording
from maintopt.problems.proof_test.system import ProtectiveSystem
from maintopt.schema import words
from maintopt.schema.policies import Policy

TESTS = "tests"
"""The topic of a group's full and partial tests."""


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
        said, months = f"every {words.duration(interval, unit)}", interval / 730
        if words.days_in(unit) != words.days_in("hour") or months % 1:
            return said
        return f"{said} ({words.duration(months, 'month') if months % 12 else words.duration(months / 12, 'year')})"
