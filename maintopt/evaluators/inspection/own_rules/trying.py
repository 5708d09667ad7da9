"""Call a user's rule once, outside any history."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from maintopt.errors import InputError, PluginError, under
from maintopt.evaluators.inspection.own_rules.faults import fault_in_words
from maintopt.evaluators.inspection.own_rules.program import Program, pickled_rule
from maintopt.evaluators.inspection.own_rules.seen import FINDING, QUESTION, genes_as_a_record
from maintopt.problems.inspection import reacting
from maintopt.schema import fields
from maintopt.support import plugins

_CHECKS: dict[str, fields.Check] = {
    "age": fields.non_negative,
    "wear": fields.non_negative,
    "failed": fields.flag,
    "defect": fields.flag,
    "repairs": fields.count,
}


def answer_of(
    rule: Any, genes: Any, time: float, last_inspected: float, given: Mapping[str, Any]
) -> tuple[float, list[bool]]:
    """Return the time that the compiled rule gives for some findings, and which units it renews."""
    with under("genes"):
        genes = reacting.read_genes(genes)
    findings = _findings_of(given)
    question = np.zeros(1, QUESTION)
    question["units"] = len(findings)
    for name, value in (("time", time), ("last_inspected", last_inspected)):
        with under(name):
            question[name] = fields.number(value)
    record = genes_as_a_record(genes)
    program = Program(pickled_rule(plugins.check_reference(rule)), record.dtype)
    handed = findings.copy()
    answer = program.compiled.ctypes(question.ctypes.data, handed.ctypes.data, record.ctypes.data)
    if not answer > 0:
        raise PluginError(fault_in_words(program.unpickled(), question[0], findings, genes))
    return answer, (handed["renew"] | findings["renew"]).tolist()


def _findings_of(given: Mapping[str, Any]) -> np.ndarray:
    values = {}
    for name, check in _CHECKS.items():
        with under(name):
            values[name] = list(map(check, fields.as_a_list(given[name])))
    units = max(map(len, values.values()))
    findings = np.zeros(units, FINDING)
    for name, own in values.items():
        if len(own) not in (1, units):
            raise InputError(f"has {len(own)} values, and there are {units} units. Give one, or one for each.", name)
        findings[name] = own
    findings["renew"] = findings["defect"]
    return findings
