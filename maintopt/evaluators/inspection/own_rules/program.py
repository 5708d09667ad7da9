"""A user's rule in a form that can go to any worker, which compiles it once."""

import inspect
import math
import pickle
import re
import threading
from dataclasses import dataclass
from functools import cache
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from maintopt.errors import PluginError, suggest
from maintopt.evaluators.inspection.own_rules.seen import FINDING, QUESTION, Seen, seen_in
from maintopt.jit import copies
from maintopt.support import plugins

_compiling = threading.Lock()
_MISSING_GENE = re.compile(r"Field '(\w+)' was not found in record")
_MISSING_FINDING = re.compile(r"Unknown attribute '(\w+)' of type Seen")
_COMMON_CAUSES = {
    "yield in a closure": "a generator can't be compiled. Put square brackets around it, to make it a list.",
    "Cannot capture": "a lambda can't use the rule's variables. Write a loop, or use np.argmax or the like.",
    "STORE_GLOBAL": "a rule can keep nothing from one call to the next. Decide from what is seen alone.",
    "<class 'dict'>": "a dictionary can't be a constant. Use numbers or arrays, or make its values genes.",
}
"""By a sign in numba's own message."""
_WHAT_COMPILES = (
    "A rule may use numbers, loops, math, much of NumPy and plain functions of its own: see docs/guides/rules.md."
)


@dataclass(frozen=True)
class Program:
    code: bytes
    """The pickled function, with all that it uses."""
    genes: np.dtype

    def unpickled(self) -> FunctionType:
        return pickle.loads(self.code)

    @property
    def words(self) -> set[str]:
        """All that might be the name of a gene that it reads."""
        return copies.words_in(self.unpickled())

    @property
    def compiled(self) -> Any:
        """A C function of the question, the findings and the genes. It returns NaN if the rule raises."""
        with _compiling:
            return _compiled(self)


def pickled_rule(reference: Any) -> bytes:
    """Load a rule, which runs its file, and return the `code` of a program."""
    function = copies.plain_function(plugins.load(reference))
    if not function:
        name = plugins.reference_to(reference)
        raise PluginError(f"{name} is not a plain function. Name one that is written as `def name(seen, genes)`.")
    try:
        inspect.signature(function).bind("seen", "genes")
    except TypeError:
        raise PluginError(f"the rule at {plugins.locate(function)} must take two arguments: (seen, genes).") from None
    try:
        return cloudpickle.dumps(copies.self_contained(function))
    except PluginError as error:
        raise PluginError(f"the rule can't be compiled: {error}") from None
    except Exception as error:
        place = plugins.locate(function)
        raise PluginError(f"the rule at {place} uses what can't be compiled: {error}. {_WHAT_COMPILES}") from None


@cache
def _compiled(program: Program) -> Any:
    import numba

    from maintopt.jit import callbacks

    function = program.unpickled()
    rule = callbacks.checked_and_compiled(function)
    as_a_number = callbacks.as_a_number
    make_seen = numba.njit(seen_in)
    layout = program.genes

    @numba.njit
    def guarded(seen: Seen, genes: np.void) -> float:
        try:
            return as_a_number(rule(seen, genes))
        except Exception:
            return math.nan

    def entry(question_at: Any, findings_at: Any, genes_at: Any) -> float:
        question = numba.carray(question_at, 1, QUESTION)[0]
        findings = numba.carray(findings_at, question.units, FINDING)
        return guarded(make_seen(question, findings), numba.carray(genes_at, 1, layout)[0])

    try:
        return numba.cfunc("float64(voidptr, voidptr, voidptr)")(entry)
    except Exception as error:  # numba has no one class for all that it refuses
        place, cause = callbacks.place_and_cause(error, function)
        raise PluginError(f"the rule can't be compiled: {place}: {_in_plain_words(cause, layout)}") from None


def _in_plain_words(cause: str, genes: np.dtype) -> str:
    if missing := _MISSING_GENE.search(cause):
        known = f" {suggest(missing[1], genes.names)}" if genes.names else ""
        return f"there is no gene '{missing[1]}'. Give it in the policy's genes.{known}"
    if missing := _MISSING_FINDING.search(cause):
        return f"seen has no '{missing[1]}'. {suggest(missing[1], Seen._fields)}"
    if cause.endswith("can't be replaced"):
        return f"{cause}. Set an entry, as in seen.renew[0] = True."
    for sign, plain_words in _COMMON_CAUSES.items():
        if sign in cause:
            return plain_words
    return f"{cause}. {_WHAT_COMPILES}"
