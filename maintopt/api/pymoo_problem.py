"""A study as a problem for any of pymoo's algorithms."""

from typing import Any, Self

import numpy as np
from pymoo.core.problem import Problem

from maintopt.api.plan import Plan, public
from maintopt.errors import InputError
from maintopt.evaluators import scoring
from maintopt.evaluators.execution import Execution
from maintopt.operators.box import Box
from maintopt.results.record import infeasible
from maintopt.runs import runner
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy
from maintopt.validation import fresh_draws

_UNUSABLE = 1e30
"""What an impossible plan gets in every objective and constraint. Many algorithms fail on infinity or NaN."""


class PymooProblem(Problem):
    """Made by `Study.as_pymoo`. Its variables are real numbers, which are rounded where a gene needs that.

    `F` holds the study's objectives, with the sign turned where higher is better. `G` holds its constraints, each as
    a share of its bound, and is met at 0 or below. A simulated study scores all policies on the search's common draws.
    """

    def __init__(self, study: ResolvedStudy, execution: Execution) -> None:
        self._study = study
        self._execution = execution
        self._space = runner.prepare(study)
        if not self._space.varies_freely:
            remedy = "Put its rules into `repair`, which pymoo's plans also go through."
            raise InputError(f"has operators of its own, which pymoo would pass by. {remedy}", "search", "encoding")
        self._box = Box(self._space)
        if not len(self._box.low):
            raise InputError("holds no range, so there is nothing to search. Give a key a min and a max.", "policy")
        counts = {"n_obj": len(study.goals.names), "n_ieq_constr": len(study.goals.constraints)}
        super().__init__(n_var=len(self._box.low), xl=self._box.low, xu=self._box.high, vtype=float, **counts)

    def policies(self, X: Any) -> list[Policy]:
        """Return the policy of each row of variables.

        Args:
            X: One row of pymoo's variables, or several.

        Raises:
            InputError: The rows aren't of this problem.
        """
        return [self._space.decode(genome) for genome in self._box.genomes(X)]

    def plans(self, found: Any) -> list[Plan]:
        """Score what pymoo found on fresh draws, and return the plans that meet the constraints and form a front.

        Args:
            found: The result of pymoo's `minimize`, or rows of variables such as its `X`.

        Raises:
            InputError: The rows aren't of this problem.
            InfeasibleError: None of them meets the constraints.
        """
        if hasattr(found, "pop"):  # the last population has the runners-up, should the best fail on fresh draws
            parts = [part.get("X") for part in (found.opt, found.pop) if part is not None and len(part)]
            found = np.vstack(parts) if parts else found.X
        policies = self.policies(found)
        with self._execution.open(self._study.evaluator) as (workers, bar):
            outcome = fresh_draws.validate(self._study, policies, "completed", workers, bar)
        self._study.warn_once(outcome.warnings)
        if not outcome.front:
            raise infeasible("that pymoo found", self._study.goals, public(outcome.nearest[0]))
        return list(map(public, outcome.front))

    def __deepcopy__(self, memo: dict) -> Self:
        """pymoo copies its problem for every entry of a history. This one never changes, and may be large."""
        return self

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        study = self._study
        policies = self._space.decode_all(self._box.genomes(X))
        stream = scoring.stream_key(study.seed, scoring.SEARCH)
        with self._execution.open(study.evaluator) as (workers, _bar):
            means = scoring.score(study.evaluator, policies, workers, stream, study.search_replications).mean
        breach = study.goals.breach(policies, means)[:, None]
        out["F"] = np.where(breach > 0, _UNUSABLE * (1 + breach), study.goals.objectives(means))
        if self.n_ieq_constr:
            out["G"] = np.where(breach > 0, _UNUSABLE * (1 + breach), -study.goals.slack(means))
