"""The linear and integer programs of a knapsack, as SciPy's HiGHS takes them."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

SIZE = 1e4
"""What the limits and the whole cost are scaled to, so that the solver's tolerances are negligible."""
INFEASIBLE = 2
_MOST_NODES = 100
_silencing = threading.Lock()


class Program(NamedTuple):
    """Each owner's variables add up to 1. A last variable stretches all the limits alike, and is 1 if they hold."""

    costs: np.ndarray
    uses: np.ndarray
    owners: np.ndarray
    limits: np.ndarray
    fixed_cost: float | None
    """None if it is the stretch that is to be made least."""

    @property
    def objective(self) -> np.ndarray:
        return np.append(self.costs, SIZE if self.fixed_cost is None else self.fixed_cost)

    @property
    def bounds(self) -> np.ndarray:
        stretch = (-np.inf, np.inf) if self.fixed_cost is None else (1.0, 1.0)
        return np.vstack([np.tile([0.0, np.inf], (len(self.costs), 1)), stretch])

    @property
    def shares(self) -> sparse.csr_matrix:
        count = len(self.costs)
        return sparse.csr_matrix((np.ones(count), (self.owners, np.arange(count))), (self.owners.max() + 1, count + 1))

    @property
    def stretched(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the limits, and what each may come to."""
        return np.column_stack([self.uses.T, np.full(len(self.limits), -SIZE)]), self.limits - SIZE


def solve_linear(program: Program) -> optimize.OptimizeResult:
    shares = program.shares
    return optimize.linprog(
        program.objective, *program.stretched, shares, np.ones(shares.shape[0]), program.bounds, method="highs-ds"
    )


def solve_whole(program: Program, gap: float) -> optimize.OptimizeResult:
    rows, most = program.stretched
    constraints = [optimize.LinearConstraint(rows, ub=most), optimize.LinearConstraint(program.shares, 1, 1)]
    with _silence():
        return optimize.milp(
            program.objective,
            integrality=np.append(np.ones(len(program.costs)), 0),
            bounds=optimize.Bounds(*program.bounds.T),
            constraints=constraints,
            options={"mip_rel_gap": gap, "node_limit": _MOST_NODES},
        )


@contextmanager
def _silence() -> Iterator[None]:
    """Some versions of HiGHS print a line of their own to the process's output, where it would spoil `--json`."""
    with _silencing, open(os.devnull, "w") as nowhere:
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)
