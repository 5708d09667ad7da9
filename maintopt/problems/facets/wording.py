"""A model's metrics, decisions and rules in plain words."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Set
from typing import Any, ClassVar, NamedTuple

from maintopt.errors import Key
from maintopt.problems.clauses import Clause
from maintopt.problems.outlines import GapTable
from maintopt.problems.system import System
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import TIME


class Shown(NamedTuple):
    """A metric's values are multiplied by `factor`, to stand under `label`. A rate is then for one `period`."""

    label: str
    factor: float
    period: str


class Wording(ABC):
    rules_in_words: ClassVar[str] = ""
    """How to read a table of the groups' rules."""
    caveat: ClassVar[str] = ""
    """What a reader must know before relying on any of the model's plans."""
    decision_names: ClassVar[dict[str, str]] = {}
    """The names of the policy keys and topics that aren't plain words already."""
    sums_up_rules: ClassVar[bool] = False
    """Whether `sentences` and `gist` stay short with any number of groups, so that no table of the rules is needed."""

    def __init__(self, system: System) -> None:
        self.system = system

    @property
    def costs_cover_the_period(self) -> bool:
        """Whether the total cost is that of the horizon, and not of all the future."""
        return True

    @abstractmethod
    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        """Put one of a policy's rules into words: whole sentences for the system, and parts of one for a group."""

    def phrases_for_a_change(self, new: Clause, old: Clause, policy: Policy, before: Policy) -> list[str]:
        """Say what to do in place of an old rule. `before` is the policy that held that one."""
        return self.phrases(new, policy)

    def sentences(self, clauses: Iterable[Clause], policy: Policy) -> list[str]:
        """Return the sentences of the system's rules, and then one for each group."""
        by_group = self.phrases_by_group(clauses, policy)
        own = [self.sentence(name, phrases) for name, phrases in by_group.items() if name is not None]
        return [*by_group.get(None, ()), *own]

    def phrases_by_group(self, clauses: Iterable[Clause], policy: Policy) -> dict[str | None, list[str]]:
        found: dict[str | None, list[str]] = {}
        for clause in clauses:
            if clause.is_worth_saying:
                found.setdefault(clause.owner, []).extend(self.phrases(clause, policy))
        return found

    @staticmethod
    def sentence(group: str | None, phrases: list[str]) -> str:
        return " ".join(phrases) if group is None else f"{group}: {'; '.join(phrases)}."

    def shown_settings(self, settings: Policy, given: Set[str]) -> Policy:
        """Return one group's row in a table of rules. `given` are the keys that the policy has for any group."""
        return {key: value for key, value in settings.items() if key in given}

    def gap_tables(self, policy: Policy) -> list[GapTable]:
        """Return the tables by which a technician sets the next inspection from a reading."""
        return []

    def gist(self, policy: Policy) -> str:
        """Return what a policy does in a few words, if the model `sums_up_rules`."""
        return ""

    def rhythm(self, policy: Policy) -> str:
        """Return a regular policy's schedule, in a sentence."""
        return ""

    def metric_notes(self, policy: Policy) -> list[str]:
        return [self.caveat] if self.caveat else []

    def name_of(self, metric: str) -> str:
        return self.system.metrics[metric].name or metric

    def label(self, metric: str) -> str:
        """Return a metric's name, with the unit of its plain numbers."""
        return self._with_its_unit(metric, self.system.time_unit)

    def shown(self, metric: str) -> Shown:
        """Return how people are shown a metric."""
        if not self.system.metrics[metric].of_the_long_run:
            return Shown(self.label(metric), 1.0, words.singular(self.system.time_unit))
        days = words.days_in(self.system.time_unit)
        days_shown = words.days_in(self.shown_period)
        factor = days_shown / days if days and days_shown else 1.0
        return Shown(self._with_its_unit(metric, self.shown_period), factor, words.singular(self.shown_period))

    @property
    def shown_period(self) -> str:
        """What the rates of the long run are shown for: a year, if the study's times can be told in years."""
        return "year" if words.days_in(self.system.time_unit) else self.system.time_unit

    def _with_its_unit(self, metric: str, period: str) -> str:
        currency = self.system.currency
        time_unit = self.system.time_unit
        per = f"per {words.singular(period)}"
        units = {"money": currency, "money_rate": f"{currency} {per}".strip(), "rate": per, "hours": "hours"}
        unit = (units | {"time": time_unit and words.plural(time_unit)}).get(self.system.metrics[metric].kind)
        return f"{self.name_of(metric)} ({unit})" if unit else self.name_of(metric)

    def decision_name(self, key: str) -> tuple[str, str]:
        """Return a policy's key in plain words, and its unit."""
        declaration = self.system.rule_keys.get(key) or self.system.plan_keys.get(key)
        timed = self.system.time_unit and declaration and declaration.kind is TIME
        return self.decision_names.get(key, key.replace("_", " ")), words.plural(self.system.time_unit) if timed else ""

    def decision_name_in(self, policy: Policy, path: Key) -> tuple[str, str]:
        """Return the same for a key whose meaning may depend on the policy's other keys."""
        return self.decision_name(str(path[-1]))

    def long_list(self, name: str, values: list[Any]) -> str:
        """Return a list that is too long for a summary, as in `14 inspection times`."""
        return f"{len(values)} {name}"

    def decision_label(self, path: Key) -> str:
        name, unit = self.decision_name(str(path[-1]))
        return ": ".join([*map(str, path[:-1]), f"{name} ({unit})" if unit else name])
