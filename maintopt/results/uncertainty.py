"""The interval of each figure of one plan, with room for the rare events that its histories may have missed."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from maintopt.evaluators.base import Estimator
from maintopt.evaluators.rare_parts import conditioned_histories
from maintopt.evaluators.scores import Scores
from maintopt.problems.metrics import Metric
from maintopt.problems.outlines import CostItem
from maintopt.results import intervals
from maintopt.results.plans import Estimate

_MANY = 100
"""With so many events, Student's interval will do."""
_FEWEST_BATCHES = 8
_SMALL_SHARE = 0.1
_ONE_SIDED = 2.5
"""A batch stands out if it lies so many times as far as any on the other side."""


class Figures:
    """One policy's row of some scores."""

    def __init__(
        self, position: dict[str, int], scores: Scores, row: int, estimator: Estimator, event_weight: float | None
    ) -> None:
        """In the long run, `event_weight` is what one event adds to a history's rate."""
        self._weight = event_weight
        self._position = position
        self._estimator = estimator
        self._is_counted = estimator == "counting"
        self.replications = int(scores.replications[row])
        self._means = scores.mean[row].tolist()
        self._errors = scores.stderr[row].tolist()
        self._batches = None if scores.batches is None else scores.batches[row]
        self.unseen: dict[str, float] = {}
        """For each metric: by how much events that weren't seen could move it."""

    def of(self, column: str) -> tuple[float, float]:
        """Return the mean and its standard error."""
        return self._means[self._position[column]], self._errors[self._position[column]]

    def estimate(self, column: str, kind: str = "number", price: float = 1.0) -> Estimate:
        mean, stderr = self.of(column)
        is_weighed = not self._is_counted and column.endswith("system_failures")
        if kind == "rate" or (kind == "count" and (is_weighed or self._weight)):
            kind = "amount"  # each event has a weight, so the limits for whole events don't apply
        low, high = (
            intervals.interval(mean, stderr, self.replications, kind) if stderr or kind != "number" else (mean, mean)
        )
        return Estimate(mean * price, stderr * price, low * price, high * price)

    def metric(self, name: str, metric: Metric, items: list[CostItem], sizes: dict[str, float]) -> Estimate:
        """`items` are the terms of the model's costs, and `sizes` those of their events."""
        if not self.replications:
            return self.estimate(name)
        if metric.tail:
            return self._tail(name, metric, items, sizes)
        if metric.kind == "probability":
            return self._probability(name)
        plain = self.estimate(name, "amount" if metric.is_money and items else metric.kind)
        if metric.kind == "share":
            return self._share(name, plain)
        if metric.is_money and items:
            spent = [item for item in items if not (item.penalty and name.startswith("maintenance"))]
            total, stderr, event = self._rare_costs(spent, sizes)
            if self._weight and not metric.of_the_long_run:  # the items' columns are rates, and this is none
                total = 0.0
                stderr = plain.stderr
                event = event / self._weight
        elif metric.of_the_long_run:
            total = plain.mean
            stderr = plain.stderr
            event = self._one_event_of(name, 1.0)
        elif metric.kind == "count" and not metric.rare_event:
            total = plain.mean
            stderr = plain.stderr
            event = self._one_failure
            if self._is_counted:
                self.unseen[name] = intervals.UNSEEN * event
                return plain
        else:
            total = 0.0
            stderr = plain.stderr
            event = max(metric.rare_event / self.replications, self._lone_jump(name))
        if not event:
            return plain
        self.unseen[name] = intervals.UNSEEN * event
        stderr = min(stderr, plain.stderr)
        rest = intervals.half_width(math.sqrt(plain.stderr**2 - stderr**2), self.replications - 1)
        reach = math.hypot(intervals.upward_reach(max(total, stderr**2 / event), stderr, event), rest)
        if metric.better == "higher":
            return Estimate(plain.mean, plain.stderr, min(plain.mean - reach, plain.low), plain.high)
        return Estimate(plain.mean, plain.stderr, plain.low, max(plain.mean + reach, plain.high))

    def _tail(self, name: str, metric: Metric, items: list[CostItem], sizes: dict[str, float]) -> Estimate:
        """A tail is always counted, so a mean beyond a percentile gets room for an event that no history met."""
        assert metric.tail
        plain = self.estimate(name, "amount" if items and not metric.is_chance else metric.kind)
        share = metric.tail.percent_beyond(metric.better) / 100
        if not metric.tail.is_a_mean:
            # Its first-order part misses a rest of this size (Bahadur, 1966), which common draws don't cancel.
            beyond = self.replications * min(share, 1 - share)
            self.unseen[name] = intervals.Z * plain.stderr * 2**0.5 / beyond**0.25
            return plain
        source = metric.tail.metric
        unseen = self.unseen.get(source, 0.0)
        if not self._is_counted:
            unseen = max(unseen, self._missed_by_counting(source, metric, items, sizes))
        # The worst histories may all be alike. One that wasn't met is taken to be as much worse again as they are.
        whole = self.estimate(source)
        unseen = max(unseen, intervals.UNSEEN * abs(plain.mean - whole.mean) / self.replications)
        self.unseen[name] = unseen / share
        if metric.better == "higher":
            low = plain.mean - math.hypot(plain.mean - plain.low, unseen / share)
            high = max(min(plain.high, whole.high), plain.mean)
            return replace(plain, low=max(low, 0.0) if metric.is_chance else low, high=high)
        low = min(max(plain.low, whole.low), plain.mean)
        return replace(plain, low=low, high=plain.mean + math.hypot(plain.high - plain.mean, unseen / share))

    def _missed_by_counting(self, source: str, metric: Metric, items: list[CostItem], sizes: dict[str, float]) -> float:
        """Return how much of a mean comes from system failures that so many plain histories may not have met."""
        failures = self.of("unreliability")[0]
        if failures * self.replications > _MANY:
            return 0.0
        missed = min(failures, intervals.UNSEEN / self.replications)
        if metric.is_chance:
            return min(missed, 1 - self.of(source)[0])
        if not metric.is_money:
            return missed
        if source.startswith("maintenance"):
            return 0.0
        return missed * sum(item.price * sizes.get(item.quantity, 1.0) for item in items if item.penalty)

    @property
    def _one_failure(self) -> float:
        """What one system failure that wasn't seen would add to their mean number.

        With conditioning only the later ones are counted, and they are about as rare as the square of the risk. With
        side trips each has a weight, whose size shows in the spread of their sum.
        """
        if self._is_counted:
            return 1 / self.replications
        risk, error = self.of("unreliability")
        if self._estimator == "conditioning":
            return min(1 / self.replications, risk**2)
        return min(1 / self.replications, 2 * error**2 / risk if risk else 1.0)

    def _one_event_of(self, column: str, size: float) -> float:
        """Return what one event of some size adds to a rate. Side trips make it less, which shows in the spread."""
        mean, error = self.of(column)
        whole = size * (self._weight or 1.0) / self.replications
        return min(whole, 2 * error**2 / mean) if mean > 0 else whole

    def _probability(self, name: str) -> Estimate:
        if self._is_counted or (self._estimator == "side trips" and not self.of("unreliability")[0]):
            self.unseen[name] = intervals.UNSEEN / self.replications
            return self.estimate(name, "probability")
        mean, stderr = self.of(name)
        mean = min(max(mean, 0.0), 1.0)
        histories = self.replications
        if self._estimator == "conditioning":
            histories = conditioned_histories(self.replications)
        else:  # so near to 1, a spread is lost in rounding
            stderr = max(stderr, self.of("unreliability")[1])
        self.unseen[name] = mean * (1 - mean) / histories
        return Estimate(mean, stderr, *intervals.relative_interval(mean, stderr, histories - 1))

    def _share(self, name: str, plain: Estimate) -> Estimate:
        """Near 0 or 1, a share is a sum of rare losses. If none was seen, one could be a whole history."""
        lost = min(plain.mean, 1 - plain.mean)
        if lost < 0 or (lost and (lost > _MANY**0.5 * plain.stderr or lost > _SMALL_SHARE)):
            return plain
        event = min(2 * plain.stderr**2 / lost, 1 / self.replications) if lost else 1 / self.replications
        reach = intervals.upward_reach(lost, plain.stderr, event)
        self.unseen[name] = intervals.UNSEEN * event
        if plain.mean > 0.5:
            return Estimate(plain.mean, plain.stderr, max(min(plain.mean - reach, plain.low), 0.0), plain.high)
        return Estimate(plain.mean, plain.stderr, plain.low, min(max(plain.mean + reach, plain.high), 1.0))

    def _rare_costs(self, items: list[CostItem], sizes: dict[str, float]) -> tuple[float, float, float]:
        """Return the sum of the costs that few events make up, its standard error, and the dearest further event."""
        total = stderr = 0.0
        events: dict[str | None, float] = defaultdict(float)
        for item in items:
            if not item.price:
                continue
            mean, error = self.of(item.charged)
            of_system = item.kind in ("system_failure", "opportunistic_inspection")
            is_weighed = of_system or (self._estimator == "side trips" and item.kind in ("outage", "shortfall"))
            size = sizes.get(item.quantity) or float(of_system and mean > 0)
            if not size:
                continue
            if mean**2 <= _MANY * error**2 or (is_weighed and not self._is_counted):
                total = total + item.price * mean
                stderr = stderr + item.price * error
                if self._weight:
                    events[item.group] += item.price * self._one_event_of(item.charged, size)
                else:
                    events[item.group] += (
                        item.price * size * (self._one_failure if is_weighed else 1 / self.replications)
                    )
        # One failure can bring all of its group's costs at once, and the system's.
        shared = events.pop(None, 0.0)
        return total, stderr, shared + max(events.values(), default=0.0)

    def _lone_jump(self, name: str) -> float:
        """Return, in a user's own metric, what one event added, if a few batches stand far out on one side."""
        if self._batches is None or len(self._batches) < _FEWEST_BATCHES:
            return 0.0
        means = self._batches[:, 1 + self._position[name]]
        excess = (means - np.median(means)) * self._batches[:, 0] / self.replications
        near, far = sorted((excess.max(), -excess.min()))
        return float(far) if far > _ONE_SIDED * near else 0.0
