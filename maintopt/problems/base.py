"""What every model's problem provides."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from pydantic_core import to_json

from maintopt.errors import InputError, Key
from maintopt.problems import members
from maintopt.problems.budget import Budget
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.accounts import Accounts
from maintopt.problems.facets.drawings import Drawings
from maintopt.problems.facets.service import Service
from maintopt.problems.facets.warnings import Warnings
from maintopt.problems.facets.wording import Wording
from maintopt.problems.features import Features
from maintopt.problems.outlines import Routine
from maintopt.problems.system import System
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import TIME
from maintopt.schema.ranges import Decisions
from maintopt.schema.working_days import WorkingDays


class Problem(System):
    """A system, and the meaning of a policy for it.

    Its own methods are those that a search needs. Results use its `accounts`, views its `wording` and `drawings`, and
    the check of a study its `warnings`. Its `features` say what it can do.
    """

    rival_keys: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Sets of policy keys, of each of which only one can hold."""
    plugin_keys: ClassVar[tuple[str, ...]] = ()
    """Problem keys that name Python code."""

    @cached_property
    def features(self) -> Features:
        return Features()

    @property
    def rates_in_place_of(self) -> dict[str, str]:
        """The rates that a search minimises in place of some costs, which would reward letting the plant run down."""
        return {}

    @cached_property
    def yearly_budget(self) -> Budget | None:
        """The years of the plan and their limits, if each plan's spending is summed by year."""
        return None

    @property
    @abstractmethod
    def wording(self) -> Wording: ...

    @cached_property
    def accounts(self) -> Accounts:
        return Accounts()

    @cached_property
    def drawings(self) -> Drawings:
        return Drawings()

    @cached_property
    def warnings(self) -> Warnings:
        return Warnings(self)

    @property
    def service(self) -> Service | None:
        """The equipment as it stands in service, if a plan can be carried forward to a later day."""
        return None

    @property
    def earlier_calendar(self) -> str | None:
        """The name of the calendar of the plan before, if this study goes on from one."""
        return None

    @property
    def days_of_work(self) -> WorkingDays | None:
        """The days to which a calendar keeps, unless any will do."""
        return None

    def ranges_written(self, decisions: Decisions) -> list[Key]:
        """Return the keys for which a study asks for a search, and so has no value to evaluate."""
        return list(decisions.ranges)

    def as_written(self, policy: Policy) -> Policy:
        """Return a policy with its times as the study spells them, where a plain number would say less."""
        return policy

    def origin(self, start: date) -> date:
        """Return the day from which the months of a plan with that start are counted."""
        return start

    def with_spending_by_year(self) -> "Problem":
        """Return the same problem with each plan's spending summed by year, if it has years."""
        return self

    def with_tails(self, names: Iterable[str]) -> "Problem":
        """Return the same problem with some further tails among its metrics."""
        raise InputError(f"the {self.model} model is exact, and has no histories to take a tail of. Use a mean.")

    def why_not_in_a_history(self, metric: str) -> str:
        """Say why a single history has no figure for a metric, if it has none."""
        return ""

    @abstractmethod
    def read_policy(self, policy: Any) -> Policy:
        """Return a checked copy, in plain Python values, of a policy that holds only values."""

    @abstractmethod
    def read_decisions(self, table: Any) -> Decisions:
        """Split a `[policy]` table into fixed values and ranges."""

    @abstractmethod
    def clauses(self, policy: Policy) -> list[Clause]:
        """Return a policy's rules, with those of the whole system first. Together they give the same histories."""

    def routines(self, policy: Policy) -> list[Routine]:
        """Return the recurring tasks. They are the same ones, in the same order, for every policy."""
        return []

    def auto_policy(self, given: Decisions, today: Policy | None) -> Policy:
        """Return the keys and ranges that follow from the system, beyond those that are `given`."""
        raise InputError(f"is not known to the {self.model} model. Write its ranges in [policy].")

    def policy_of(self, clauses: Iterable[Clause]) -> Policy:
        """Return the policy that some rules make up."""
        policy: Policy = {}
        for clause in clauses:
            for path, value in policies.leaves(clause.policy):
                policies.put(policy, path, value)
        return policy

    def describe(self, policy: Policy) -> list[str]:
        """Return the policy as instructions in plain words."""
        return self.wording.sentences(self.clauses(policy), policy)

    def settings_by_group(self, policy: Policy) -> dict[str, Policy]:
        """Return the settings of each group, mode and store as they take effect, for the keys that the policy gives."""
        settings: dict[str, Policy] = {label: {} for label in self.parts_of_a_policy}
        for clause in self.clauses(policy):
            if clause.owner is not None:
                settings[clause.owner] |= clause.settings
        given: set[str] = set()
        for path in self.parts_of_a_policy.values():
            given.update(policies.get(policy, path) or ())
        return {label: self.wording.shown_settings(own, given) for label, own in settings.items()}

    def spread(self, policy: Any) -> Any:
        """Return a policy or a `[policy]` table with `"*"` written out for each group."""
        return members.spread_policy(policy, getattr(self, self.members_key)) if self.members_key else policy

    @classmethod
    def with_rivals(cls, keys: Iterable[Any]) -> set[str]:
        """Return some policy keys, together with those that can't stand beside them."""
        given = set(keys)
        return given.union(*(rivals for rivals in cls.rival_keys if given.intersection(rivals)))

    def overlay(self, base: Mapping[str, Any], top: Mapping[str, Any]) -> Policy:
        if overruled := self.with_rivals(top) - top.keys():
            base = {key: value for key, value in base.items() if key not in overruled}
        return policies.laid_over(base, self.spread(top))

    def start_plan(self, fixed: Policy, given: Mapping[str, Any]) -> Policy:
        """Return a plan of `search.start` with what it takes from the values that `[policy]` fixes."""
        return self.overlay(fixed, given)

    def timed(self, check: fields.Check) -> fields.Check:
        """Return `check` for a time of a policy, which may carry its unit."""
        return TIME.reader(check, self.units)

    def fingerprint(self, policy: Policy) -> Hashable:
        """Return something that is equal for policies which are the same plan, however they are spelled."""
        return to_json(sorted(policies.leaves(policy)))

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        """Return the same plan, written with the keys that `decisions` searches."""
        return policy

    def without_needless_renewals(self, policy: Policy, decisions: Decisions, *, even_if_hidden: bool) -> Policy:
        """Return a policy that renews no part for its age if that part doesn't age, unless `decisions` fix that."""
        return policy

    def for_a_trial_of_the_long_run(self) -> "Problem | None":
        """Return the same system going on for ever, if the study doesn't say whether it does."""
        return None

    def as_followed(self, policy: Policy, today: Policy | None) -> Policy:
        """Return what someone would do past the horizon who has been told the steps from today to a policy."""
        return policy

    def rises_without_end(self, policy: Policy) -> bool:
        """Say whether a policy lets something wear on for ever."""
        return False

    def breach(self, policy: Policy) -> tuple[float, str]:
        """Return how far a policy breaks the problem's own rules (0 if it doesn't), and which rule."""
        return 0.0, ""

    def check_bounded(self, decisions: Decisions, objectives: tuple[str, ...]) -> None:
        """Refuse a search that has no optimum."""

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        """Return even schedules to lay over a policy whose own is uneven, and none for any other policy."""
        return []
