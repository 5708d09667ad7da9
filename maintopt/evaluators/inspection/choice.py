"""Choose between the evaluator of a horizon and that of the long run."""

from maintopt.evaluators.base import Evaluator
from maintopt.evaluators.inspection.evaluator import InspectionEvaluator
from maintopt.problems.inspection.problem import InspectionProblem


def evaluator_for(problem: InspectionProblem, *, counting: bool) -> Evaluator:
    if not problem.long_run:
        return InspectionEvaluator(problem, counting=counting)
    from maintopt.evaluators.inspection.long_run.evaluator import LongRunEvaluator

    return LongRunEvaluator(problem, counting=counting)
