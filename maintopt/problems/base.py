"""What every model's problem provides."""

import json
from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import model_validator

from maintopt.errors import Key, spell_key, under
from maintopt.problems import fields, members, policies, words
from maintopt.problems.fields import Table
from maintopt.problems.fitted import fitted_parts
from maintopt.problems.metrics import Metric
from maintopt.problems.outlines import CostItem, ReadingTables, Sketch, Task, Timeline
from maintopt.problems.policies import Policy
from maintopt.problems.quantities import converting
from maintopt.problems.quantities.converting import StudyUnits
from maintopt.problems.quantities.kinds import DATE, TEXT, TIME, WORD, Declaration, declared
from maintopt.problems.ranges import Decisions

MODEL = declared(WORD, "The name of the model.", default="required")


class Problem(Table):
    """A system, its costs, and the meaning of a policy for it."""

    model: Annotated[str, MODEL]
    time_unit: Annotated[str, declared(TEXT, "The unit of plain times, such as `month` or `cycle`.")] = ""
    currency: Annotated[str, declared(TEXT, "The currency of all money, such as `$` or `EUR`.")] = ""
    start_date: Annotated[str | None, declared(DATE, "The first day of the plan.")] = None

    plan_keys: ClassVar[dict[str, Declaration]] = {}
    """The policy keys that hold for the whole system."""
    rule_keys: ClassVar[dict[str, Declaration]] = {}
    """The policy keys of each group."""
    rival_keys: ClassVar[tuple[str, ...]] = ()
    """Policy keys of which only one can hold."""
    members_key: ClassVar[str] = ""
    """The problem key that holds its groups, if it has such."""
    rules_in_words: ClassVar[str] = ""
    """How to read a table of the groups' rules."""
    caveat: ClassVar[str] = ""
    """What a reader must know before relying on any of its plans."""
    decision_names: ClassVar[dict[str, str]] = {}
    """For the policy keys that aren't plain words already."""
    has_tasks: ClassVar[bool] = False
    """Whether its plans are work that can be given dates."""
    rounds: ClassVar[bool] = True
    """Whether a policy's real numbers are ages, intervals and the like, which people would round."""
    plugin_keys: ClassVar[tuple[str, ...]] = ()
    """Problem keys that name Python code."""

    @model_validator(mode="wrap")
    @classmethod
    def _in_its_units(cls, data: Any, read: Callable[[Any], Self]) -> Self:
        if cls.members_key and isinstance(data, Mapping) and members.DEFAULTS in data:
            data = members.spread_defaults(data, cls.members_key, cls.member_class())
        with converting.counted_in(units_of(data)):
            return read(data)

    @classmethod
    def key_names(cls) -> list[str]:
        return super().key_names() + [members.DEFAULTS] * bool(cls.members_key)

    @classmethod
    def member_class(cls) -> type[Table]:
        return get_args(cls.model_fields[cls.members_key].annotation)[1]

    @property
    def member_names(self) -> list[str]:
        return list(getattr(self, self.members_key)) if self.members_key else []

    def labels_of(self, member: str | None) -> Mapping[str, str]:
        """Return the user's own words on a group, such as its location, by their headings."""
        found = getattr(self, self.members_key).get(member) if self.members_key else None
        return (found and found.labels) or {}

    def in_effect(self, policy: Policy, group: str) -> dict[str, Any]:
        """A group's part of a policy, without the keys that the others make idle."""
        return policy.get(group, {})

    def spread(self, policy: Any) -> Any:
        """A policy or a `[policy]` table, with `"*"` written out for each group."""
        return members.spread_policy(policy, getattr(self, self.members_key)) if self.members_key else policy

    @property
    def units(self) -> StudyUnits:
        """What its plain numbers are in. A policy's values are converted to these."""
        return StudyUnits(self.time_unit, self.currency, start_date=self.start_date)

    def timed(self, check: fields.Check) -> fields.Check:
        """Return `check` for a time of a policy, which may carry its unit."""
        return TIME.reader(check, self.units)

    @property
    @abstractmethod
    def metrics(self) -> dict[str, Metric]: ...

    @property
    @abstractmethod
    def default_objectives(self) -> tuple[str, ...]: ...

    @property
    def absent_metrics(self) -> dict[str, str]:
        """Why this problem lacks a metric that others of its model have, by the metric's `plain_word`."""
        return {}

    @property
    def total_cost(self) -> str | None:
        """The metric that prices everything; a front marks the plan where it is lowest."""
        return "cost"

    @property
    def period(self) -> float | None:
        """The time that the metrics cover, if that is fixed."""
        return getattr(self, "horizon", None)

    @property
    def prices_failures(self) -> bool:
        """Whether `total_cost` holds a price for failing, so that the cheapest plan isn't simply the riskiest."""
        return True

    @abstractmethod
    def read_policy(self, policy: Any) -> Policy:
        """A checked copy, in plain Python values, of a policy that holds only values."""

    @abstractmethod
    def read_decisions(self, table: Any) -> Decisions:
        """Split a `[policy]` table into fixed values and ranges."""

    @abstractmethod
    def describe(self, policy: Policy) -> list[str]:
        """The policy as instructions in plain words."""

    def name_of(self, metric: str) -> str:
        return self.metrics[metric].name or metric

    def label(self, metric: str) -> str:
        """A metric as people read it, with its unit."""
        per = f"per {words.singular(self.time_unit)}"
        units = {"money": self.currency, "money_rate": f"{self.currency} {per}".strip(), "rate": per}
        unit = (units | {"time": self.time_unit and words.plural(self.time_unit)}).get(self.metrics[metric].kind)
        return f"{self.name_of(metric)} ({unit})" if unit else self.name_of(metric)

    def decision_name(self, key: str) -> tuple[str, str]:
        """A policy's key in plain words, and its unit."""
        declaration = self.rule_keys.get(key) or self.plan_keys.get(key)
        timed = self.time_unit and declaration and declaration.kind is TIME
        return self.decision_names.get(key, key.replace("_", " ")), words.plural(self.time_unit) if timed else ""

    def decision_label(self, path: Key) -> str:
        name, unit = self.decision_name(str(path[-1]))
        return "".join(f"{table}: " for table in path[:-1]) + name + f" ({unit})" * bool(unit)

    def fingerprint(self, policy: Policy) -> Hashable:
        """Equal for policies that are the same plan, however they are spelled."""
        return json.dumps(policy, sort_keys=True)

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        """The same plan, written with the keys that `decisions` searches."""
        return policy

    def overlay(self, base: Mapping[str, Any], top: Mapping[str, Any]) -> Policy:
        if any(key in top for key in self.rival_keys):
            base = {key: value for key, value in base.items() if key not in self.rival_keys}
        return policies.laid_over(base, self.spread(top))

    def breach(self, policy: Policy) -> tuple[float, str]:
        """How far a policy breaks the problem's own rules (0 if it doesn't), and which rule."""
        return 0.0, ""

    def cautions(self, decisions: Decisions | None) -> list[str]:
        """Return a warning for all that is allowed, but probably a slip."""
        parts = list(fitted_parts(self))
        fits = [part.fit for _, part in parts if part.fit]
        return [*dict.fromkeys(f"{fit.source}: {note}" for fit in fits for note in fit.notes)] + [
            f"{spell_key(('problem', *path))} is in {words.plural(part.time_unit)}, and the study has no time unit, "
            f"so all its times are taken to be {words.plural(part.time_unit)} too. Set problem.time_unit."
            for path, part in parts
            if part.time_unit and not self.time_unit
        ]

    def slips(self, policy: Policy) -> list[str]:
        """As `cautions`, for the values of one policy. Each begins with its key."""
        return []

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        """Even schedules to lay over a policy whose own is uneven; otherwise none."""
        return []

    def rhythm(self, policy: Policy) -> str:
        """A regular policy's schedule, in a sentence."""
        return self.describe(policy)[0]

    def check_bounded(self, decisions: Decisions, objectives: tuple[str, ...]) -> None:
        """Refuse a search that has no optimum."""

    def timeline(self, policy: Policy) -> Timeline | None:
        return None

    def tasks(self, policy: Policy) -> list[Task]:
        """The work that can be planned from the policy alone."""
        return []

    def units_under(self, policy: Policy) -> dict[str, int]:
        """How many each group has."""
        return {}

    def sketch(self, policy: Policy) -> Sketch | None:
        return None

    def event_sizes(self, policy: Policy) -> dict[str, float]:
        """For the quantity of each cost that comes by chance: about how much one event adds to it."""
        return {}

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        """What each group does to worsen a metric, as weights on result columns. Empty if that can't be told."""
        return {}

    def stopping_groups(self) -> set[str]:
        """Those whose failures disturb the others."""
        return set()

    def wear_levels(self, policy: Policy) -> dict[str, tuple[float, float]]:
        """The threshold and the limit of each group that wears."""
        return {}

    def meaningless(self, policy: Policy) -> set[str]:
        """The metrics and readings that have a value under this policy only by convention, and so aren't shown."""
        return set()

    def metric_notes(self, policy: Policy) -> list[str]:
        return []

    def readings(self) -> ReadingTables:
        """Tables of further simulated results."""
        return {}

    def cost_items(self) -> list[CostItem]:
        """The terms of `total_cost`, where it is linear in the unit costs."""
        return []


def units_of(problem: Any) -> StudyUnits:
    """Return the units that a `[problem]` table names, before the table is checked."""
    if not isinstance(problem, Mapping):
        return StudyUnits()
    time, currency = (value if isinstance(value := problem.get(key), str) else "" for key in ("time_unit", "currency"))
    start = problem.get("start_date")
    with under("start_date"):
        return StudyUnits(time, currency, start_date=None if start is None else fields.iso_date(start))
