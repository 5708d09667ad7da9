"""One unit: how it ages and fails, and the luck that it meets."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.rule import Rule
from tests.evaluators.inspection.oracle import keys
from tests.evaluators.inspection.oracle.wear_path import WearPath

State = Literal["running", "idle", "unnoticed", "waiting", "in_work"]
Job = Literal["repair", "replacement", "preventive"]


class Spell(NamedTuple):
    """A stretch of time over which a unit aged at one pace."""

    start: float
    end: float
    first_age: float
    last_age: float
    life: int
    defect_age: float
    failed: bool

    def time_at(self, age: float) -> float:
        return self.start + (self.end - self.start) * (age - self.first_age) / (self.last_age - self.first_age)


@dataclass(eq=False)
class Unit:
    name: str
    number: int
    group: Group
    rule: Rule
    key: int

    state: State = "running"
    state_since: float = 0.0
    failed_idle: bool = False
    """An unnoticed failure of an idle unit, which the switch-over will still try."""
    job: Job | None = None
    raised_at: float = 0.0
    work_ends: float = math.inf

    life: int = 0
    repairs: int = 0
    starts: int = 0
    looks: int = 0
    installed_at: float = 0.0
    age: float = 0.0
    """As it was at `aged_at`. Since then it has grown at `pace`."""
    aged_at: float = 0.0
    pace: float = 0.0
    failure_age: float = 0.0
    defect_age: float = math.inf
    defect_seen: bool = False
    spells: list[Spell] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.age, self.installed_at = self.group.initial_age, -self.group.initial_age
        self._draw_failure()

    @property
    def sound(self) -> bool:
        return self.state in ("running", "idle")

    @property
    def fails_at(self) -> float:
        return self.aged_at + max(self.failure_age - self.age, 0.0) / self.pace if self.pace else math.inf

    @property
    def expires_at(self) -> float:
        """When it reaches `preventive_age`. A unit with a job waits for the job's end."""
        return math.inf if self.job else self.installed_at + self.rule.preventive_age

    def age_at(self, now: float) -> float:
        return min(self.age + (now - self.aged_at) * self.pace, self.failure_age)

    def set_pace(self, now: float, pace: float) -> None:
        if pace != self.pace:
            self.catch_up(now)
            self.pace = pace

    def catch_up(self, now: float) -> None:
        if (age := self.age_at(now)) > self.age:
            failed = now >= self.fails_at
            self.spells.append(Spell(self.aged_at, now, self.age, age, self.life, self.defect_age, failed))
        self.age, self.aged_at = age, now

    @property
    def worn_out(self) -> bool:
        return bool(self.group.wear) and self.age >= self.failure_age

    def wear_path(self, life: int) -> tuple[WearPath, float]:
        """The path of one life, and the wear that it starts from."""
        assert self.group.wear
        return WearPath(self.group.wear, keys.place_key(self.key, life, 0)), 0.0 if life else self.group.initial_wear

    def is_due(self, now: float, rounding: float) -> bool:
        too_old = now - self.installed_at > self.rule.replacement_age + rounding
        return too_old or self.repairs >= self.rule.repair_limit

    def repair(self) -> None:
        self.repairs += 1
        if not self.group.wear:  # else it only failed to start, and wears on as before
            self.age *= 1 - self.group.repair_restores
            self._draw_failure()

    def renew(self, now: float) -> None:
        self.catch_up(now)
        self.life, self.repairs, self.starts = self.life + 1, 0, 0
        self.installed_at, self.age = now, 0.0
        self._draw_failure()

    def is_detected(self) -> bool:
        """One more look at a fault. Every plan needs the same number of looks to find it."""
        self.looks += 1
        return keys.uniform(self._key(keys.DETECTION, self.repairs, self.looks)) < self.group.detection

    def fails_to_start(self) -> bool:
        self.starts += 1
        return keys.uniform(self._key(keys.START, 0, self.starts)) < self.group.start_failure

    def job_time(self, job: Job) -> float:
        key = self._key(keys.REPAIR_TIME, self.repairs) if job == "repair" else self._key(keys.RENEWAL_TIME)
        return _drawn(self.group.job_times[job], key)

    def lead_time(self) -> float:
        return _drawn(self.group.lead_time, self._key(keys.LEAD_TIME))

    def _draw_failure(self) -> None:
        """Each life has two ages: when a defect first shows, and when the unit fails."""
        group, self.looks, self.defect_seen = self.group, 0, False
        if group.wear:
            path, worn = self.wear_path(self.life)
            self.failure_age = path.age_past(group.wear.limit - worn)
            if self.rule.wear_threshold < group.wear.limit:
                self.defect_age = path.age_past(self.rule.wear_threshold - worn)
        elif life := group.life:
            draw = keys.exponential(keys.place_key(self.key, self.life, self.repairs))
            self.failure_age = max(float(life.age_at(life.cumulative_hazard(self.age) + draw)), self.age)
            if group.pf_interval:
                self.defect_age = self.failure_age - _drawn(
                    group.pf_interval, self._key(keys.PF_INTERVAL, self.repairs)
                )

    def _key(self, purpose: int, failure: int = 0, attempt: int = 0) -> int:
        return keys.purpose_key(keys.place_key(self.key, self.life, failure), purpose, attempt)


def _drawn(duration: float | Lifetime, key: int) -> float:
    return float(duration.age_at(keys.exponential(key))) if isinstance(duration, Lifetime) else duration
