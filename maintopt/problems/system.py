"""What a `[problem]` table holds in every model: its units, its groups and its metrics."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import model_validator

from maintopt.errors import Key, under
from maintopt.problems import members
from maintopt.problems.groups import Member
from maintopt.problems.metrics import Metric, Tail
from maintopt.schema import fields
from maintopt.schema.fields import Table
from maintopt.schema.quantities import converting
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import DATE, TEXT, WORD, Declaration, declared
from maintopt.support import limits

MODEL = declared(WORD, "The name of the model.", default="required")


class System(Table):
    """A system and its costs."""

    model: Annotated[str, MODEL]
    time_unit: Annotated[str, declared(TEXT, "The unit of plain times, such as `month` or `cycle`.")] = ""
    currency: Annotated[str, declared(TEXT, "The currency of all money, such as `$` or `EUR`.")] = ""
    start_date: Annotated[str | None, declared(DATE, "The first day of the plan.")] = None

    plan_keys: ClassVar[dict[str, Declaration]] = {}
    """The policy keys that hold for the whole system."""
    rule_keys: ClassVar[dict[str, Declaration]] = {}
    """The policy keys of each group."""
    keys_of_own_code: ClassVar[tuple[str, ...]] = ()
    """The key of a group's rule that names Python code, and then those that are only given to that code."""
    todays_keys: ClassVar[dict[str, Any]] = {}
    """Those of them whose present values an asset list may hold, each with what a blank stands for."""
    members_key: ClassVar[str] = ""
    """The problem key that holds its groups, if it has such."""
    copies_need_checks: ClassVar[bool] = True
    """Whether other lives or prices could be too extreme for its evaluator. A long list is slow to check."""
    inner_tables: ClassVar[dict[str, type]] = {}
    """The keys of the problem or of a group that hold further named tables, each with the class of those."""
    most_members: ClassVar[int] = limits.UNITS

    @model_validator(mode="wrap")
    @classmethod
    def _in_its_units(cls, data: Any, read: Callable[[Any], Self]) -> Self:
        if cls.members_key and isinstance(data, Mapping) and members.DEFAULTS in data:
            data = members.spread_defaults(data, cls.members_key, cls.member_class())
        with converting.counted_in(cls.units_in(data)):
            return read(data)

    @classmethod
    def units_in(cls, table: Any) -> StudyUnits:
        """Return the units that a `[problem]` table names, before the table is checked."""
        if not isinstance(table, Mapping):
            return StudyUnits()
        given = (table.get(key, cls.model_fields[key].default) for key in ("time_unit", "currency"))
        time, currency = (value if isinstance(value, str) else "" for value in given)
        start = table.get("start_date")
        with under("start_date"):
            return StudyUnits(time, currency, start_date=None if start is None else fields.iso_date(start))

    @classmethod
    def key_names(cls) -> list[str]:
        return [*super().key_names(), members.DEFAULTS] if cls.members_key else super().key_names()

    @classmethod
    def member_class(cls) -> type[Member]:
        return get_args(cls.model_fields[cls.members_key].annotation)[1]

    @property
    def member_names(self) -> list[str]:
        return list(getattr(self, self.members_key)) if self.members_key else []

    @property
    def parts_of_a_policy(self) -> dict[str, Key]:
        """Where the table of each group, mode and store stands in a policy, by its label."""
        return {name: (name,) for name in self.member_names}

    def labels_of(self, member: str | None, mode: str | None = None) -> Mapping[str, str]:
        """Return the user's own words on a group or one of its modes, such as its location, by their headings."""
        found = getattr(self, self.members_key).get(member) if self.members_key else None
        return (found and found.labels) or {}

    @property
    def units(self) -> StudyUnits:
        """What its plain numbers are in. A policy's values are converted to these."""
        return StudyUnits(self.time_unit, self.currency, start_date=self.start_date)

    @property
    def period(self) -> float | None:
        """The time that the metrics cover, if that is fixed."""
        return getattr(self, "horizon", None)

    @property
    @abstractmethod
    def metrics(self) -> dict[str, Metric]: ...

    @property
    def tail_metrics(self) -> dict[str, Tail]:
        return {name: metric.tail for name, metric in self.metrics.items() if metric.tail}

    def histories_for_tails(self, beyond: int) -> int:
        """Return how many histories put so many beyond each tail's percentile."""
        return max((tail.histories_for(beyond) for tail in self.tail_metrics.values()), default=0)

    def source_of(self, name: str) -> str:
        """Return the column that a simulator fills a metric with. A tail's holds its own metric, history by history."""
        metric = self.metrics.get(name)
        return metric.tail.metric if metric and metric.tail else name

    @property
    @abstractmethod
    def default_objectives(self) -> tuple[str, ...]: ...

    @property
    def absent_metrics(self) -> dict[str, str]:
        """Why this system lacks a metric that others of its model have, by the metric's `plain_word`."""
        return {}

    @property
    def total_cost(self) -> str | None:
        """The metric that prices everything. A front marks the plan where it is lowest."""
        return "cost"

    @property
    def money_spent(self) -> str | None:
        """The metric that leaves the penalties out of the total cost, if there is one."""
        return "maintenance_cost" if "maintenance_cost" in self.metrics else None
