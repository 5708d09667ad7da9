"""Choose between the evaluator of a simulator and that of a formula."""

from maintopt.evaluators.base import Evaluator
from maintopt.evaluators.custom.formula import FormulaEvaluator
from maintopt.evaluators.custom.simulator import CustomEvaluator
from maintopt.problems.custom.problem import CustomProblem


def evaluator_for(problem: CustomProblem, *, counting: bool) -> Evaluator:
    if problem.function is None:
        return CustomEvaluator(problem, counting=counting)
    return FormulaEvaluator(problem, counting=counting)
