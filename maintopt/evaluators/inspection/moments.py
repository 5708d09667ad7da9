"""The planned moments of a batch of policies: their inspections and shutdowns, in order of time."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.window import Window
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import NO_RHYTHM
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.schema.policies import Policy

Weigh = Callable[[np.ndarray], np.ndarray]
SHUTDOWN, INSPECTION = -2, -1
"""What happens at a moment, unless that is the inspection of one mode on its own rhythm. Then its number stands."""


class Moments(NamedTuple):
    """Of those at one time, a shutdown comes first.

    Each policy's last moment is the end of the history. It is an inspection, unless the plant goes on.
    """

    first: np.ndarray  # where each policy's moments begin
    times: np.ndarray
    what: np.ndarray


class Counts(NamedTuple):
    """How often things are done, each as [(plain, discounted), …, policy]."""

    rounds: np.ndarray  # the distinct times at which anything is inspected, outside the shutdowns' own inspections
    visits: np.ndarray  # [·, mode, ·]
    shutdowns: np.ndarray


def reacts(rules: np.ndarray) -> np.ndarray:
    """Say of each of some packed rules whether findings set its inspections, so that none of them is planned."""
    return (rules["has_own_rule"] > 0) | (rules["remaining_life_share"] < np.inf)


def planned_moments(
    plant: Plant, rules: np.ndarray, policies: Sequence[Policy], window: Window | None
) -> tuple[Moments, Counts]:
    """`rules` are [policy, mode]. With a window the moments reach to its end, and the counts are rates."""
    schedules: Sequence[Sequence[float] | np.ndarray]
    shutdowns: Sequence[Sequence[float] | np.ndarray]
    if window:
        schedules = [np.append(plant.calendar.times_until(policy, window.end), window.end) for policy in policies]
        shutdowns = [plant.shutdown_calendar.times_until(plant.shutdown_keys(one), window.end) for one in policies]
    else:
        schedules = list(map(plant.schedule, policies))
        shutdowns = list(map(plant.shutdowns, policies))
    weigh = partial(_weights, plant, window)
    needs_shutdown = np.array([mode.keys.needs_shutdown for mode in plant.modes])
    has_own_rhythm = (rules["inspection_interval"] != NO_RHYTHM) & ~needs_shutdown
    first = np.cumsum([0, *map(len, schedules)])
    plans = Moments(first, np.concatenate(schedules), np.full(first[-1], INSPECTION))
    every = np.where(has_own_rhythm | needs_shutdown, first[-1] + 1, rules["inspect_every"])
    counts, is_attended = _count_the_plans(plant, plans, every, weigh)
    if not has_own_rhythm.any() and not any(map(len, shutdowns)):
        return plans, counts

    pieces = [(policy, SHUTDOWN, np.array(times)) for policy, times in enumerate(shutdowns)]
    rhythms: dict[tuple[float, float], np.ndarray] = {}
    for policy, mode in np.argwhere(has_own_rhythm & ~reacts(rules)).tolist():
        rhythm = float(rules["inspection_interval"][policy, mode]), plant.time_since_inspected(plant.modes[mode])
        if rhythm not in rhythms and window:
            rhythms[rhythm] = plant.calendar.rhythm_until(*rhythm, window.end)
        elif rhythm not in rhythms:
            rhythms[rhythm] = np.array(plant.calendar.rhythm(*rhythm))
        pieces.append((policy, mode, rhythms[rhythm]))
    return _with_further_moments(plant, plans, is_attended, counts, pieces, needs_shutdown, weigh)


def _weights(plant: Plant, window: Window | None, times: np.ndarray) -> np.ndarray:
    """Return what each time counts for, as [(plain, discounted), time]. In a window both are its weight."""
    if window:
        return np.broadcast_to(window.weights(times), (2, len(times)))
    return np.stack([np.ones(len(times)), np.exp(-plant.discount_rate * times)])


def _count_the_plans(plant: Plant, plans: Moments, every: np.ndarray, weigh: Weigh) -> tuple[Counts, np.ndarray]:
    """Count the plans' own inspections, and say for each of them whether any mode takes part."""
    lengths = np.diff(plans.first)
    times = plans.times
    attends = np.ones((1, len(times)), bool)
    if (every > 1).any():
        number = np.arange(1, len(times) + 1) - np.repeat(plans.first[:-1], lengths)
        attends = number % np.repeat(every.T, lengths, axis=1) == 0
        attends = np.vstack([attends.any(axis=0), attends])
    attends[:, plans.first[1:] - 1] = not plant.long_run
    sums = [[np.add.reduceat(row * weight, plans.first[:-1]) for row in attends] for weight in weigh(times)]
    counts: np.ndarray = np.broadcast_to(np.array(sums), (2, every.shape[1] + 1, len(every)))
    return Counts(counts[:, 0], counts[:, 1:], np.zeros((2, len(every)))), attends[0]


def _with_further_moments(
    plant: Plant,
    plans: Moments,
    is_attended: np.ndarray,
    counts: Counts,
    pieces: list[tuple[int, int, np.ndarray]],
    needs_shutdown: np.ndarray,
    weigh: Weigh,
) -> tuple[Moments, Counts]:
    """Add shutdowns and own rhythms. Each of the `pieces` is a policy's number, what happens, and when."""
    policies = len(plans.first) - 1
    sizes = [len(times) for _, _, times in pieces]
    of_policy = np.repeat(np.arange(policies), np.diff(plans.first))
    of_policy = np.concatenate([of_policy, np.repeat([policy for policy, _, _ in pieces], sizes)])
    what = np.concatenate([plans.what, np.repeat([kind for _, kind, _ in pieces], sizes)])
    times = np.concatenate([plans.times, *(times for _, _, times in pieces)])

    # Times that differ only by rounding become one, so that a visit is shared and its jobs start together.
    order = np.lexsort([times, of_policy])
    begins_anew = np.abs(np.diff(times[order], prepend=-np.inf)) > ROUNDING * plant.horizon
    begins_anew |= np.diff(of_policy[order], prepend=-1) > 0
    occasion = np.empty(len(times), int)
    occasion[order] = np.cumsum(begins_anew) - 1
    leaders = order[begins_anew]
    times = times[leaders][occasion]

    def summed(chosen: np.ndarray, bins: np.ndarray, size: int) -> np.ndarray:
        return np.array([np.bincount(bins[chosen], weight, size) for weight in weigh(times[chosen])])

    is_a_further_round = np.zeros(len(leaders), bool)
    is_a_further_round[occasion[what >= 0]] = True
    is_a_further_round[occasion[: len(is_attended)][is_attended]] = False
    shutdowns = summed(what == SHUTDOWN, of_policy, policies)
    own_visits = summed(what >= 0, what * policies + of_policy, len(needs_shutdown) * policies)
    visits = counts.visits + own_visits.reshape(counts.visits.shape) + needs_shutdown[:, None] * shutdowns[:, None]
    rounds = counts.rounds + summed(leaders[is_a_further_round], of_policy, policies)
    order = np.lexsort([what, occasion])
    first = np.cumsum([0, *np.bincount(of_policy)])
    return Moments(first, times[order], what[order]), Counts(rounds, visits, shutdowns)
