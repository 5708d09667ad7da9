"""The users' rules of a batch of policies, from their files to the kernel's tables."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maintopt.errors import InputError, MaintoptError, PluginError, meant_by
from maintopt.evaluators.inspection.general.layout import CallRow, Calls
from maintopt.evaluators.inspection.own_rules.faults import fault_in_words
from maintopt.evaluators.inspection.own_rules.program import Program, pickled_rule
from maintopt.evaluators.inspection.own_rules.seen import FINDING, QUESTION, genes_as_a_record
from maintopt.evaluators.inspection.packing import Batch, record_type
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.reacting import OwnRule
from maintopt.schema.policies import Policy

NOT_RUN = (
    "needs the study's own rule, which a command that only shows a run never runs. "
    "If you trust it, load the study in Python, and give it the plan."
)


class Loader:
    """Loads each rule once, so that all of a run has the same code even if a file changes meanwhile."""

    def __init__(self) -> None:
        self.may_run = True
        self._codes: dict[str, bytes] = {}

    def program_of(self, rule: OwnRule) -> Program | None:
        if not self.may_run:
            return None
        if rule.reference not in self._codes:
            self._codes[rule.reference] = pickled_rule(rule.reference)
        return Program(self._codes[rule.reference], genes_as_a_record(rule.genes).dtype)


class _Use(NamedTuple):
    rule: OwnRule
    program: Program | None
    policy: Policy


@dataclass(frozen=True)
class OwnRules:
    uses: dict[tuple[int, int], _Use]
    """By the numbers of the policy and the mode."""

    @classmethod
    def of(cls, plant: Plant, policies: Sequence[Policy], batch: Batch, loader: Loader) -> "OwnRules":
        uses = {}
        for row, number in np.argwhere(batch.rules["has_own_rule"]).tolist():
            rule = plant.modes[number].own_rule_in(policies[row])
            assert rule
            uses[row, number] = _Use(rule, loader.program_of(rule), policies[row])
        return cls(uses)

    def calls_for(self, batch: Batch) -> Calls:
        """Return the kernel's tables for one task. This compiles what this process has not yet compiled."""
        rows = np.zeros(batch.rules.shape if self.uses else (0, 0), record_type(CallRow))
        genes = [np.zeros(0, np.int64)]
        first = 0
        for place, use in self.uses.items():
            genes.append(np.frombuffer(genes_as_a_record(use.rule.genes).tobytes(), np.int64))
            rows[place] = CallRow(_address_of(use), first, first + len(genes[-1]))
            first += len(genes[-1])
        findings = np.zeros(batch.rules["units"].max() if self.uses else 0, FINDING)
        handed = np.zeros(max(map(len, genes)), np.int64)
        return Calls(rows, np.concatenate(genes), np.zeros(1, QUESTION), findings, handed)

    def warn_of_unread_genes(self) -> None:
        """A gene that no rule of its plan reads is most likely mistyped."""
        read: set[str] = set()
        given: dict[str, None] = {}
        for use in self.uses.values():
            if use.program:
                read |= use.program.words
                given |= dict.fromkeys(use.rule.genes)
        for name in (name for name in given if name not in read):
            remedy = f"Did you mean '{meant}'?" if (meant := meant_by(name, read & given.keys())) else "Remove it."
            logging.getLogger("maintopt").warning("The gene %s has no effect: no rule reads it. %s", name, remedy)

    def fault_in(self, calls: Calls) -> MaintoptError:
        """Return the error for the call at which the kernel has stopped."""
        question = calls.question[0]
        use = self.uses[question["policy"], question["mode"]]
        if not use.program:
            return InputError(f"this {NOT_RUN}")
        findings = calls.findings[: question["units"]]
        return PluginError(fault_in_words(use.program.unpickled(), question, findings, use.rule.genes), use.policy)


def _address_of(use: _Use) -> int:
    try:
        return use.program.compiled.address if use.program else 0
    except PluginError as error:
        raise PluginError(error.args[0], use.policy) from None
