"""Fit a plan into limits that leave almost no room, by moving one asset or two at a time.

Branch and bound is poor at that, since its relaxation always fits. Where no move helps, the limits that are still
broken get more weight, which leads out of the dead end (Morris, 1993).
"""

import numpy as np

_MOST_STEPS = 1_500
_MOST_ASSETS = 60
"""So many are looked at in one step."""
_A_GAIN = 1e-9


class Swaps:
    def __init__(self, costs: np.ndarray, uses: np.ndarray, limits: np.ndarray) -> None:
        """`costs` are [asset, choice], and infinite where a choice isn't allowed. `uses` are [asset, choice, limit]."""
        self._costs = costs
        self._uses = uses
        self._limits = limits
        self._rng = np.random.default_rng(0)
        self._movable = np.flatnonzero(np.isfinite(costs).sum(axis=1) > 1)

    def plan_from(self, start: np.ndarray) -> np.ndarray | None:
        """Return choices within the limits, made as cheap as such moves can, or None if none were found."""
        choices = start.copy()
        weights = np.ones(len(self._limits))
        for _ in range(_MOST_STEPS):
            excess = self._excess(choices)
            if (excess <= 0).all():
                return self._made_cheaper(choices)
            moves, uses, costs = self._moves(choices)
            broken = np.where(np.isfinite(costs), np.maximum(excess + uses, 0) @ weights, np.inf)
            if broken.min() < np.maximum(excess, 0) @ weights - _A_GAIN:
                _make(moves[broken.argmin()], choices)
            else:
                weights += excess > 0
        return None

    def _made_cheaper(self, choices: np.ndarray) -> np.ndarray:
        for _ in range(_MOST_STEPS):
            moves, uses, costs = self._moves(choices)
            costs = np.where((self._excess(choices) + uses <= 0).all(axis=1), costs, np.inf)
            if costs.min() >= -_A_GAIN:
                break
            _make(moves[costs.argmin()], choices)
        return choices

    def _excess(self, choices: np.ndarray) -> np.ndarray:
        return self._uses[np.arange(len(choices)), choices].sum(axis=0) - self._limits

    def _moves(self, choices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return moves as (asset, choice, asset, choice), with what each adds to the uses and to the cost.

        One asset takes another choice, or two take each other's.
        """
        some = self._rng.permutation(self._movable)[:_MOST_ASSETS]
        asset, choice = (grid.ravel() for grid in np.meshgrid(some, np.arange(self._costs.shape[1])))
        first, second = (some[indices] for indices in np.triu_indices(len(some), 1))
        singles = np.column_stack([asset, choices[asset], asset, choice])
        moves = np.vstack([singles, np.column_stack([first, choices[second], second, choices[first]])])
        one, to, other, other_to = moves.T
        uses, costs = (
            table[one, to] - table[one, choices[one]] + table[other, other_to] - table[other, choices[other]]
            for table in (self._uses, self._costs)
        )
        return moves, uses, costs


def _make(move: np.ndarray, choices: np.ndarray) -> None:
    choices[move[0]] = move[1]
    choices[move[2]] = move[3]
