"""What a user's rule is given."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from maintopt.evaluators.inspection.general.layout import Finding, Question
from maintopt.evaluators.inspection.packing import record_type
from maintopt.problems.inspection.reacting import Gene

FINDING = record_type(Finding)
QUESTION = record_type(Question)
WORD = 8
"""The bytes of the pieces in which the kernel copies genes."""


class Seen(NamedTuple):
    """What an operator knows. Each array has an entry for each unit."""

    time: float
    last_inspected: float
    age: np.ndarray
    wear: np.ndarray
    failed: np.ndarray
    defect: np.ndarray
    repairs: np.ndarray
    renew: np.ndarray


def seen_in(question: np.void, findings: np.ndarray) -> Seen:
    """Return views into the findings, so that a rule's orders arrive there. Compiled code calls this too."""
    return Seen(
        question["time"],
        question["last_inspected"],
        findings["age"],
        findings["wear"],
        findings["failed"],
        findings["defect"],
        findings["repairs"],
        findings["renew"],
    )


def genes_as_a_record(genes: Mapping[str, Gene]) -> np.ndarray:
    """Return an array of one record, in whole words, whose fields are the genes."""
    values = {name: np.asarray(genes[name]) for name in sorted(genes)}
    offsets = np.cumsum([0, *(WORD * value.size for value in values.values())]).tolist()
    formats = [(value.dtype, value.shape) for value in values.values()]
    layout: Any = {
        "names": list(values),
        "formats": formats,
        "offsets": offsets[:-1],
        "itemsize": max(offsets[-1], WORD),
    }
    record: np.ndarray = np.zeros(1, np.dtype(layout))
    for name, value in values.items():
        record[name] = value
    return record
