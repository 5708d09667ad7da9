"""Say before a run how often a user's simulator will be called, and about how long that will take."""

import logging
import math
import time
from contextlib import suppress
from functools import partial

import numpy as np

from maintopt.errors import PluginError
from maintopt.evaluators.base import Sampler, Simulator
from maintopt.operators.space import Space
from maintopt.parallel.workers import Workers
from maintopt.results.archive import Archive
from maintopt.schema import words
from maintopt.searching.rounds import MOST_SCORED_AGAIN, Rounds
from maintopt.studies.resolved import ResolvedStudy
from maintopt.validation import finalists, racing

_SLOW_SECONDS = 60
"""A longer run is announced as a warning, which shows even where logging was never set up."""
_FEWEST_TIMED = 1_000
"""A run of fewer histories is not timed."""
_STREAM = 0


def announce(study: ResolvedStudy, space: Space, archive: Archive, workers: Workers) -> None:
    """Two calls time the simulator. `max_histories` has a share for them, so that they change no result."""
    evaluator = study.evaluator
    if not (study.problem.features.users_code and isinstance(evaluator, Simulator)):
        return
    searched, later = _most_histories(study, space, archive)
    limit = (study.search.max_histories or math.inf) - archive.histories
    histories = min(searched + later, limit)
    said = _in_words(study, histories, later, is_limited=histories == limit)
    seconds = 0.0
    count = archive.round.histories if evaluator.histories_at_once else 1
    count = int(min(count, study.shares.timing / 2))
    if count and _FEWEST_TIMED < histories < math.inf:
        each = _seconds_for_a_history(evaluator, space, workers, count)
        seconds = histories * each / workers.count
        if seconds >= 1:
            said += f" At {words.figure(1e3 * each, 2)} ms each on {words.counted(workers.count, 'core')},"
            said += f" that takes up to about {_duration(seconds)}."
    if seconds < _SLOW_SECONDS:
        logging.getLogger("maintopt").info("%s", said)
    else:
        remedy = "" if study.search.max_histories else " To bound it, set search.max_histories."
        logging.getLogger("maintopt").warning("%s%s", said, remedy)


def _most_histories(study: ResolvedStudy, space: Space, archive: Archive) -> tuple[float, float]:
    """Return about the most that the search and the validation can still take."""
    search = study.search
    plans = min(search.max_evaluations or math.inf, space.size)
    if study.evolves and search.generations:
        plans = min(plans, search.generations * (search.population or 0))
    scorings = max(plans - len(archive), 0) * (1 + MOST_SCORED_AGAIN * Rounds(study, space, archive).are_several)
    validated = study.simulation.validation_replications or 0
    entrants = min(finalists.most_finalists(study), plans)
    later = entrants * racing.histories_of_a_race(study) + (entrants + len(study.start)) * validated
    return scorings * study.search_replications, later


def _in_words(study: ResolvedStudy, histories: float, later: float, *, is_limited: bool) -> str:
    if histories == math.inf:
        each = study.search_replications * (study.search.population or 0)
        return f"The simulator will run up to {each:,} histories in each generation, and {later:,.0f} after the search."
    if is_limited:
        return f"The simulator will run up to {histories:,.0f} histories from here to the end."
    parts = f"{histories - later:,.0f} in the search, and {later:,.0f} to validate its best plans"
    return f"The simulator will run up to {histories:,.0f} histories: {parts}."


def _seconds_for_a_history(evaluator: Simulator, space: Space, workers: Workers, count: int) -> float:
    """It is timed in a worker, where a crash doesn't take the run with it."""
    with suppress(PluginError):  # the search meets it too, and can say more of it
        policy = space.decode(space.sample(1, np.random.default_rng(0))[0])
        ((_, seconds),) = workers.run([(None, partial(_timed, evaluator.sampler([policy]), count))])
        return seconds / count
    return 0.0


def _timed(sampler: Sampler, count: int) -> float:
    """The first call may have things to load or compile, so the second is timed."""
    sampler(_STREAM, 0, count, count)
    began = time.perf_counter()
    sampler(_STREAM, count, 2 * count, count)
    return time.perf_counter() - began


def _duration(seconds: float) -> str:
    for unit, size in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= 2 * size:
            return words.counted(round(seconds / size), unit)
    return words.counted(round(seconds), "second")
