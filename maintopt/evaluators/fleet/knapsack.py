"""Take one choice for each asset, at the least cost, within some shared limits: a multiple-choice knapsack problem.

Its linear relaxation gives each limit a price, and a bound on the cost. Under those prices nearly every asset has one
choice that is clearly its best, so the integer problem is solved over the close calls alone. SciPy's HiGHS does both.
No step stops on time, so a result repeats exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.fleet.programs import INFEASIBLE, SIZE, Program, solve_linear, solve_whole
from maintopt.evaluators.fleet.swaps import Swaps

_BLOCKS = 40
_MOST_ROUNDS = 500
_RELAXED_GAP = 1e-6
_IN_THE_MIX = 1e-9
"""A choice with a smaller share of the relaxation is rounding."""


class Effort(NamedTuple):
    gap: float
    """The search ends once a plan is within this share of the bound."""
    close_calls: tuple[int, ...]
    """Until then, it takes in so many further choices in turn."""


class Packing(NamedTuple):
    choices: np.ndarray | None
    """None if no plan was found."""
    bound: float


class _Column(NamedTuple):
    """One way to choose for a whole block of assets."""

    block: int
    choices: np.ndarray
    uses: np.ndarray


class _Relaxed(NamedTuple):
    bound: float
    reduced_costs: np.ndarray
    columns: list[_Column]
    """Those of which the solution is a mixture."""


class Knapsack:
    def __init__(self, costs: np.ndarray, uses: np.ndarray, allowed: np.ndarray, scales: np.ndarray) -> None:
        """`costs` and `allowed` are [asset, choice], and `uses` [asset, choice, limit]. `scales` size the limits."""
        self._each = np.arange(len(costs))
        self._allowed = allowed
        self.unlimited = np.where(allowed, costs, np.inf).argmin(axis=1)
        self._money = (costs[self._each, self.unlimited].sum() or 1.0) / SIZE
        self._costs = costs / self._money
        self._scales = scales / SIZE
        self._uses = uses / self._scales
        self._blocks = [self._each[block::_BLOCKS] for block in range(min(_BLOCKS, len(costs)))]
        self._known = self._columns_of(self.unlimited)

    def cheapest(self, limits: np.ndarray, effort: Effort) -> Packing:
        """Return a plan within the limits."""
        limits = limits / self._scales
        if self._excess(self.unlimited, limits) <= 0:
            return Packing(self.unlimited, self._costs[self._each, self.unlimited].sum() * self._money)
        fitting = self._relaxed(None, limits, self._known, enough=SIZE * (1 - 1e-9))
        relaxed = self._relaxed(self._costs, limits, [*self._known, *fitting.columns]) if fitting else None
        if not relaxed:
            return Packing(None, math.inf)
        self._known = relaxed.columns
        choices, bound = self._whole(self._costs, limits, relaxed, effort)
        if choices is None and bound < math.inf:  # the solver has only given up
            choices = self._by_swaps(limits, relaxed)
        return Packing(choices, bound * self._money)

    def leanest(self, limits: np.ndarray, effort: Effort) -> np.ndarray:
        """Return the plan that stays farthest below the limits, or passes them least, whatever it costs."""
        limits = limits / self._scales
        relaxed = self._relaxed(None, limits, self._columns_of(self.unlimited))
        assert relaxed  # nothing limits the excess
        choices, _ = self._whole(None, limits, relaxed, effort)
        return self.unlimited if choices is None else choices

    def _by_swaps(self, limits: np.ndarray, relaxed: _Relaxed) -> np.ndarray | None:
        start = np.empty_like(self.unlimited)
        for column in relaxed.columns:
            start[self._blocks[column.block]] = column.choices
        return Swaps(np.where(self._allowed, self._costs, np.inf), self._uses, limits).plan_from(start)

    def _excess(self, choices: np.ndarray, limits: np.ndarray) -> float:
        return round(float((self._uses[self._each, choices].sum(axis=0) - limits).max(initial=-math.inf)), 6)

    def _columns_of(self, choices: np.ndarray) -> list[_Column]:
        uses = self._uses[self._each, choices]
        return [_Column(number, choices[rows], uses[rows].sum(axis=0)) for number, rows in enumerate(self._blocks)]

    def _relaxed(
        self, costs: np.ndarray | None, limits: np.ndarray, columns: list[_Column], enough: float = -math.inf
    ) -> _Relaxed | None:
        """Solve the linear relaxation by Dantzig and Wolfe's decomposition, whose programs don't grow with the fleet.

        With no `costs`, it is the greatest excess that is made least. It stops at an objective that is low `enough`.
        """
        own = np.where(self._allowed, 0.0 if costs is None else costs, np.inf)

        def cost_of(column: _Column) -> float:
            return own[self._blocks[column.block], column.choices].sum()

        columns, weights = list(columns), list(map(cost_of, columns))
        bound = -math.inf
        reduced = own
        for _ in range(_MOST_ROUNDS):
            uses = np.array([one.uses for one in columns])
            owners = np.array([one.block for one in columns])
            found = solve_linear(Program(np.array(weights), uses, owners, limits, None if costs is None else 0.0))
            if not found.success:
                return None
            used = [column for column, share in zip(columns, found.x) if share > 0]
            prices = np.maximum(-found.ineqlin.marginals, 0)
            if costs is None and prices.any():
                prices /= prices.sum()
            priced = own + self._uses @ prices
            least = priced.min(axis=1)
            # Lagrange's bound holds for any prices, however well they were found.
            lower = least.sum() - prices @ limits + SIZE * (costs is None)
            if lower > bound:
                bound = lower
                reduced = priced - least[:, None]
            if found.fun - bound <= _RELAXED_GAP * SIZE or found.fun <= enough:
                break
            new = self._columns_of(priced.argmin(axis=1))
            columns = columns + new
            weights = weights + list(map(cost_of, new))
        return _Relaxed(bound, reduced, used)

    def _whole(self, costs: np.ndarray | None, limits: np.ndarray, relaxed: _Relaxed, effort: Effort) -> Packing:
        """Find whole choices near the relaxation's, among ever more of the close calls."""
        mixed = np.zeros_like(self._allowed)
        for column in relaxed.columns:
            mixed[self._blocks[column.block], column.choices] = True
        program, (assets, choices) = self._among(mixed, costs, limits)
        vertex = solve_linear(program)
        if vertex.success:  # it splits no more assets than there are limits
            mixed[assets, choices] = vertex.x[:-1] > _IN_THE_MIX
        others = np.flatnonzero(self._allowed & ~mixed)
        others = others[np.argsort(relaxed.reduced_costs.ravel()[others], kind="stable")]

        best = None
        value = math.inf
        bound = relaxed.bound
        for count in effort.close_calls:
            mixed.ravel()[others[:count]] = True
            program, (assets, choices) = self._among(mixed, costs, limits)
            found = solve_whole(program, 0.7 * effort.gap)
            if found.x is not None and found.fun < value:
                plan = mixed.argmax(axis=1)
                taken = found.x[:-1] > 0.5
                plan[assets[taken]] = choices[taken]
                if costs is None or self._excess(plan, limits) <= 0:
                    best = plan
                    value = found.fun
            # A plan that takes any other choice costs at least that choice's reduced cost above the relaxation.
            outside = relaxed.bound + relaxed.reduced_costs.ravel()[others[count:]].min(initial=math.inf)
            inside = math.inf if found.status == INFEASIBLE else found.mip_dual_bound or bound
            bound = max(bound, min(inside, outside, value))
            if value - bound <= effort.gap * abs(bound) or count >= len(others):
                break
        return Packing(best, bound)

    def _among(
        self, open_choices: np.ndarray, costs: np.ndarray | None, limits: np.ndarray
    ) -> tuple[Program, tuple[np.ndarray, ...]]:
        """Return the program over the assets that have several open choices, and each variable's asset and choice."""
        is_free = open_choices.sum(axis=1) > 1
        is_free[0] = True  # so that the program is never empty
        settled = np.nonzero(open_choices & ~is_free[:, None])
        variables = np.nonzero(open_choices & is_free[:, None])
        owners = np.unique(variables[0], return_inverse=True)[1]
        room = limits - self._uses[settled].sum(axis=0)
        if costs is None:
            return Program(np.zeros(len(owners)), self._uses[variables], owners, room, None), variables
        return Program(costs[variables], self._uses[variables], owners, room, costs[settled].sum()), variables
