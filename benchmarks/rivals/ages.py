"""A user's own noisy simulator: eight made-up parts, each renewed at an age. Its true means are known."""

from functools import cached_property
from typing import Any

import numpy as np

import maintopt

HORIZON = 40.0
PARTS = 8
_STEPS = 800
_MOST_LIVES = 60
_GRID = 160


class Plant:
    """`seed` makes the parts. If `keeps_in_step`, a part meets the same lives whatever the ages of the others."""

    def __init__(self, seed: int, *, keeps_in_step: bool) -> None:
        rng = np.random.default_rng(seed)
        self.shapes = rng.uniform(1.8, 4, PARTS)
        self.scales = rng.uniform(5, 14, PARTS)
        self.planned = rng.uniform(50, 300, PARTS)
        self.forced = self.planned * rng.uniform(4, 12, PARTS)
        self.lowest = 1.0
        self.highest = 16.0
        self.keeps_in_step = keeps_in_step

    def __call__(self, policy: dict, rng: np.random.Generator) -> dict[str, float]:
        """Simulate one history."""
        spent = cost = failures = 0.0
        for part in range(PARTS):
            age = policy[f"age_{part}"]
            lives = self.scales[part] * rng.weibull(self.shapes[part], _MOST_LIVES)
            ends = np.cumsum(np.minimum(lives, age))
            count = int(np.searchsorted(ends, HORIZON))
            failed = int((lives[:count] < age).sum())
            failures += failed
            spent += count * self.planned[part]
            cost += (count - failed) * self.planned[part] + failed * self.forced[part]
            if not self.keeps_in_step:  # as in a simulator that draws each life when it needs it
                rng.random(count)
        return {"cost": cost, "spent": spent, "failures": failures}

    def study(self, objectives: list[str], seed: int, **tables: Any) -> maintopt.Study:
        metrics = {"cost": "lower", "spent": "lower", "failures": {"better": "lower", "kind": "count"}}
        problem = maintopt.CustomProblem(simulator=self, metrics={name: metrics[name] for name in objectives})
        policy = {f"age_{part}": {"min": self.lowest, "max": self.highest} for part in range(PARTS)}
        search = {"objectives": objectives} | tables.pop("search", {})
        return maintopt.Study(seed=seed, problem=problem, policy=policy, search=search, **tables)

    def front(self, objectives: list[str], seed: int, **tables: Any) -> list[dict]:
        return [dict(plan.policy) for plan in self.study(objectives, seed, **tables).run(jobs=1).front]

    def excess(self, policies: list[dict], objectives: list[str]) -> float:
        """Return how far the true cost is above the optimum; for a front, its mean over levels of failures.

        A level that no plan reaches counts as 100%.
        """
        renewals, failures = np.transpose([self._means(policy) for policy in policies], (1, 0, 2))
        all_renewals, all_failures = self._tables
        if len(objectives) == 1:
            best = (all_renewals * self.planned + all_failures * (self.forced - self.planned)).min(axis=0).sum()
            return float((renewals @ self.planned + failures @ (self.forced - self.planned))[0] / best - 1)
        spent = renewals @ self.planned
        excesses = []
        for price in np.geomspace(300, 30_000, 24):  # each price of a failure picks a plan of the true front
            rows = (all_renewals * self.planned + price * all_failures).argmin(axis=0), np.arange(PARTS)
            within = failures.sum(axis=1) <= all_failures[rows].sum()
            excesses.append(min(spent[within].min(initial=np.inf) / (all_renewals[rows] @ self.planned) - 1, 1))
        return float(np.mean(excesses))

    def _means(self, policy: dict) -> np.ndarray:
        return np.array(
            [
                [np.interp(policy[f"age_{part}"], self._ages, table[:, part]) for part in range(PARTS)]
                for table in self._tables
            ]
        )

    @cached_property
    def _ages(self) -> np.ndarray:
        step = HORIZON / _STEPS
        return step * np.unique(np.geomspace(self.lowest / step, self.highest / step, _GRID).round())

    @cached_property
    def _tables(self) -> np.ndarray:
        """[(renewals, failures), age, part] within the horizon, by the renewal equation on a grid."""
        step = HORIZON / _STEPS
        last = np.round(self._ages / step).astype(int)
        ends = np.arange(last.max() + 1)
        surviving = np.exp(-((np.maximum(ends[:, None] - 0.5, 0) * step / self.scales) ** self.shapes))
        failing = np.where((ends[:-1] < last[:, None])[..., None], -np.diff(surviving, axis=0), 0.0)
        found = np.zeros((2, len(last), _STEPS, PARTS))
        every_age = np.arange(len(last))
        for now in range(1, _STEPS):
            reach = min(now, last.max() - 1)
            before = found[:, :, now - reach : now][:, :, ::-1]
            found[:, :, now] = np.einsum("alp,kalp->kap", failing[:, 1 : reach + 1], before + 1)
            renewed = found[:, every_age, np.maximum(now - last, 0)] + np.array([1, 0])[:, None, None]
            found[:, :, now] += (last <= now)[:, None] * surviving[last] * renewed
        return found[:, :, -1]
