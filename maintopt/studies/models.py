"""The one place where a model is registered: its name, its problem and its evaluator."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from maintopt.errors import InputError, under
from maintopt.evaluators.base import Evaluator
from maintopt.problems.base import Problem
from maintopt.schema import fields
from maintopt.studies import unknown_keys

# Each model has a folder of its name in `problems` and in `evaluators`. A row names what to take from each, as text, so
# that a study loads only its own model. The second is an evaluator's class, or a function that chooses one.
MODELS = {
    "inspection": ("problem:InspectionProblem", "choice:evaluator_for"),
    "redundancy": ("problem:RedundancyProblem", "evaluator:RedundancyEvaluator"),
    "proof_test": ("problem:ProofTestProblem", "evaluator:ProofTestEvaluator"),
    "fleet": ("problem:FleetProblem", "evaluator:FleetEvaluator"),
    "flow": ("problem:FlowProblem", "evaluator:FlowEvaluator"),
    "custom": ("problem:CustomProblem", "choice:evaluator_for"),
}


def read_problem(table: Any) -> Problem:
    if isinstance(table, Problem):
        return table
    if not isinstance(table, Mapping) or "model" not in table:
        raise InputError(f"is missing. Use one of: {', '.join(MODELS)}.", "model")
    with under("model"):
        name = fields.word(*MODELS)(table["model"])
    kind = problem_class(table)
    with unknown_keys.answered(kind):
        return kind.read({**table, "model": name})


def problem_class(table: Any) -> type[Problem]:
    """Return the class of a `[problem]` table, or the base class if it names no known model."""
    word = fields.plain_word(table.get("model")) if isinstance(table, Mapping) else ""
    for model, (reference, _) in MODELS.items():
        if fields.plain_word(model) == word:
            return _load("problems", model, reference)
    return Problem


def evaluator_for(problem: Problem, estimator: str | None) -> Evaluator:
    _, reference = MODELS[problem.model]
    make = _load("evaluators", problem.model, reference)
    return make(problem, counting=estimator == "counting")


def _load(floor: str, model: str, reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(import_module(f"maintopt.{floor}.{model}.{module}"), name)
