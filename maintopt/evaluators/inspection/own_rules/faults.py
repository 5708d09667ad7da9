"""Say what a user's rule did wrong, and where. Compiled code knows no lines, so the call is made again in Python."""

import sys
from collections.abc import Mapping
from types import FrameType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from maintopt.evaluators.inspection.own_rules.seen import Seen, seen_in
from maintopt.problems.inspection.reacting import Gene
from maintopt.schema import fields, words
from maintopt.support import plugins

_MOST_UNITS_SHOWN = 6


def fault_in_words(function: FunctionType, question: np.void, findings: np.ndarray, genes: Mapping[str, Gene]) -> str:
    """Return the cause of a call that gave no usable time, and what the rule had seen."""
    seen = seen_in(question, findings.copy())
    shown = _seen_in_words(seen)
    values = {name: np.array(value) if isinstance(value, list) else value for name, value in genes.items()}
    try:
        answer, line = _answer_and_its_line(function, seen, SimpleNamespace(**values))
    except Exception as error:
        remedy = ""
        if isinstance(error, IndexError):
            remedy = f" It has {words.counted(len(findings), 'unit')}, counted from 0."
        return f"the rule raised at {plugins.blame(error, function)}.{remedy}\n{shown}"
    place = f"{plugins.file_of_code(function.__code__, function.__globals__)}, line {line}"
    if isinstance(answer, np.generic):
        answer = answer.item()
    if question["answer"] > 0:
        remedy = "Give its time a floor, as in max(time, 0.1)."
        return f"the rule asks for inspections without end: at {place} it returned {answer:g}. {remedy}\n{shown}"
    if type(answer) in (int, float) and answer > 0:
        return f"the rule at {plugins.locate(function)} fails when it is compiled, though not in Python.\n{shown}"
    remedy = "Return the time until the next inspection, which must be above 0, or math.inf for none."
    return f"the rule returned {fields.shown(answer)} at {place}. {remedy}\n{shown}"


def _answer_and_its_line(function: FunctionType, seen: Seen, genes: SimpleNamespace) -> tuple[Any, int]:
    lines = [function.__code__.co_firstlineno]

    def note_the_return(frame: FrameType, event: str, _: Any) -> None:
        if event == "return" and frame.f_code is function.__code__:
            lines.append(frame.f_lineno)

    before = sys.getprofile()
    sys.setprofile(note_the_return)
    try:
        with np.errstate(divide="raise", invalid="raise"):
            answer = function(seen, genes)
    finally:
        sys.setprofile(before)
    return answer, lines[-1]


def _seen_in_words(seen: Seen) -> str:
    said = []
    for name, value in seen._asdict().items():
        if isinstance(value, np.ndarray):
            items = [f"{item:.6g}" if isinstance(item, float) else str(item) for item in value.tolist()]
            more = ", …" if len(items) > _MOST_UNITS_SHOWN else ""
            said.append(f"{name} = [{', '.join(items[:_MOST_UNITS_SHOWN])}{more}]")
        else:
            said.append(f"{name} = {value:.6g}")
    return f"Seen: {', '.join(said)}"
