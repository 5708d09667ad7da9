"""What a plant's log would hold by some time, read from the general kernel's log."""

import numpy as np

from maintopt.evaluators.base import Forecast
from maintopt.evaluators.inspection.general import log
from maintopt.evaluators.inspection.observing import Observer
from maintopt.schema.policies import Policy

_MENDING = (log.REPAIR, log.REPLACEMENT)
_CERTAIN = (log.INSPECTION, log.GROUP_INSPECTION, log.SHUTDOWN)
_AT_ONCE = 100
"""Histories. A large plant's log of many more would fill the memory."""


def forecast(observer: Observer, policy: Policy, until: float, stream: int, histories: int) -> Forecast:
    places = {name: place for place, name in enumerate(observer.plant.groups)}
    place_of = np.array([*(places.get(name, -1) for name, _ in observer.owners), -1])
    failures, spending = np.zeros((2, histories, len(places) + 1))
    certain = observer.without_failures([policy], _CERTAIN)
    certain = certain[certain["time"] < until]
    np.add.at(spending[0], place_of[certain["account"]], observer.spent[certain["account"], certain["kind"]])
    spending[1:] = spending[0]
    for first in range(0, histories, _AT_ONCE):
        some = range(first, min(first + _AT_ONCE, histories))
        jobs = observer.watch([policy], stream, some, (*_MENDING, log.PREVENTIVE)).entries
        jobs = jobs[jobs["time"] < until]
        cells = first + jobs["history"], place_of[jobs["account"]]
        np.add.at(failures, cells, np.isin(jobs["kind"], _MENDING))
        np.add.at(spending, cells, observer.spent[jobs["account"], jobs["kind"]])
    return Forecast(failures[:, :-1], spending)
