"""The one place where a model is registered: its name, its problem and its evaluator."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from maintopt.errors import InputError, under
from maintopt.evaluators.base import Evaluator
from maintopt.problems.base import Problem
from maintopt.schema import fields
from maintopt.studies import unknown_keys

# By name, so that a study loads only its own model.
_MODELS = {
    "inspection": ("inspection.problem:InspectionProblem", "inspection.evaluator:InspectionEvaluator"),
    "redundancy": ("redundancy.problem:RedundancyProblem", "redundancy.evaluator:RedundancyEvaluator"),
    "proof_test": ("proof_test.problem:ProofTestProblem", "proof_test.evaluator:ProofTestEvaluator"),
    "fleet": ("fleet.problem:FleetProblem", "fleet.evaluator:FleetEvaluator"),
    "flow": ("flow.problem:FlowProblem", "flow.evaluator:FlowEvaluator"),
    "custom": ("custom.problem:CustomProblem", "custom.evaluator:CustomEvaluator"),
}
_FORMULA = "custom.formula:FormulaEvaluator"
_LONG_RUN = "inspection.long_run.evaluator:LongRunEvaluator"


def read_problem(table: Any) -> Problem:
    if isinstance(table, Problem):
        return table
    if not isinstance(table, Mapping) or "model" not in table:
        raise InputError(f"is missing. Use one of: {', '.join(_MODELS)}.", "model")
    with under("model"):
        name = fields.word(*_MODELS)(table["model"])
    kind = problem_class(table)
    with unknown_keys.answered(kind):
        return kind.read({**table, "model": name})


def problem_class(table: Any) -> type[Problem]:
    """The class of a `[problem]` table; the base class if it names no known model."""
    name = fields.plain_word(table.get("model")) if isinstance(table, Mapping) else ""
    found = (problem for known, (problem, _) in _MODELS.items() if fields.plain_word(known) == name)
    return next((_load("problems", problem) for problem in found), Problem)


def evaluator_for(problem: Problem, estimator: str | None) -> Evaluator:
    reference = _MODELS[problem.model][1]
    if problem.is_a_formula:
        reference = _FORMULA
    elif problem.goes_on_for_ever:
        reference = _LONG_RUN
    return _load("evaluators", reference)(problem, counting=estimator == "counting")


def _load(package: str, reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(import_module(f"maintopt.{package}.{module}"), name)
