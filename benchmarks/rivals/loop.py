"""The baseline: the inspection model as a careful person would first write it, for Weibull lives.

It draws at each failure, with one `log` and one `pow`, allocates nothing inside a history, and calls
`exp` only when there is a discount rate. The same source runs as plain Python and under numba.
"""

import math
import random

import numba
import numpy as np

from maintopt import InspectionProblem

SHAPE, SCALE, AGE, REPAIR, REPLACE, PREVENT, DOWN, FAILURE, LIMIT, MAX_AGE, PREVENTIVE = range(11)


def pack(problem: InspectionProblem, policy: dict) -> tuple:
    rows, first, required, fixed = [], [0], [], 0.0
    for group, rule in zip(problem.groups.values(), problem.rules(policy)):
        row = [*group.life.parameters.values(), group.initial_age, *group.prices, *rule[1:4]]
        rows += [[float(value) for value in row]] * rule.units
        first.append(len(rows))
        required.append(group.required)
        fixed += rule.units * group.acquisition_cost
    costs = fixed, problem.inspection_cost, problem.opportunistic_inspection_cost, problem.discount_rate
    return rows, first, required, problem.schedule(policy), costs


def simulate(units, first, required, times, costs, replications, seed, state):
    """Mean cost, its standard error, mean maintenance cost, reliability and unit downtime."""
    random.seed(seed)
    fixed, inspection_cost, opportunistic_cost, rate = costs
    fails_at, age, hazard, installed, repairs = state[0], state[1], state[2], state[3], state[4]
    total = squares = total_spent = survived = downtime = 0.0
    for _ in range(replications):
        for u in range(len(units)):
            unit = units[u]
            hazard[u] = -math.log(1.0 - random.random())
            if unit[AGE] > 0:
                hazard[u] += (unit[AGE] / unit[SCALE]) ** unit[SHAPE]
            age[u] = unit[SCALE] * hazard[u] ** (1 / unit[SHAPE])
            fails_at[u], installed[u], repairs[u] = age[u] - unit[AGE], -unit[AGE], 0
        spent, penalties, failures, step = fixed, 0.0, 0, 0
        while step < len(times):
            now, cause = times[step], -1
            for g in range(len(required)):
                if required[g] == 0:
                    continue
                spares = first[g + 1] - first[g] - required[g]
                for u in range(first[g], first[g + 1]):
                    if fails_at[u] < now:
                        before = 0
                        for v in range(first[g], first[g + 1]):
                            before += fails_at[v] < fails_at[u]
                        if before == spares:
                            now, cause = fails_at[u], u
            factor = math.exp(-rate * now) if rate > 0 else 1.0
            if cause >= 0:
                failures += 1
                spent += opportunistic_cost * factor
                penalties += units[cause][FAILURE] * factor
            else:
                spent += inspection_cost * factor
                step += 1
            for u in range(len(units)):
                unit = units[u]
                failed = fails_at[u] <= now
                if not failed and not (cause < 0 and step < len(times) and unit[PREVENTIVE] > 0):
                    continue
                due = repairs[u] >= unit[LIMIT] or now - installed[u] > unit[MAX_AGE]
                if failed:
                    down = now - fails_at[u]
                    downtime += down
                    penalties += unit[DOWN] * ((math.exp(-rate * fails_at[u]) - factor) / rate if rate > 0 else down)
                if due:
                    spent += (unit[REPLACE] if failed else unit[PREVENT]) * factor
                    age[u], hazard[u], installed[u], repairs[u] = 0.0, 0.0, now, 0
                elif failed:
                    spent += unit[REPAIR] * factor
                    repairs[u] += 1
                else:
                    continue
                if step < len(times):
                    hazard[u] -= math.log(1.0 - random.random())
                    next_age = unit[SCALE] * hazard[u] ** (1 / unit[SHAPE])
                    fails_at[u], age[u] = now + next_age - age[u], next_age
        total += spent + penalties
        squares += (spent + penalties) ** 2
        total_spent += spent
        survived += failures == 0
    mean = total / replications
    stderr = math.sqrt(max(squares / replications - mean * mean, 0.0) / replications)
    return mean, stderr, total_spent / replications, survived / replications, downtime / replications


_compiled = numba.njit(simulate, error_model="numpy")


def with_numba(problem: InspectionProblem, policy: dict, replications: int, seed: int = 1) -> tuple:
    units, first, required, times, costs = pack(problem, policy)
    arrays = map(np.array, (units, first, required, times))
    return _compiled(*arrays, costs, replications, seed, np.zeros((5, len(units))))


def with_python(problem: InspectionProblem, policy: dict, replications: int, seed: int = 1) -> tuple:
    packed = pack(problem, policy)
    return simulate(*packed, replications, seed, [[0.0] * len(packed[0]) for _ in range(5)])
