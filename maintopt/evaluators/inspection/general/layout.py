"""The flat tables in which a plant reaches the general kernel, and the columns that come back.

A group has units, and each unit has one part for each of the group's modes of failure. Parts fail and get jobs, units
run or stand idle, and stores hold the spares. All that is counted goes to an account. Each mode has one, under its own
number, which a group without modes shares. Then follow those of the other groups, and those of the shared stores.
"""

from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import EXPONENTIAL, GAMMA, LawRow
from maintopt.evaluators.inspection.window import Window
from maintopt.problems.inspection.facets.accounts import TALLIES
from maintopt.problems.inspection.facets.readings import column, year_columns
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.members import label_of

_WHOLE = (
    *("cost", "maintenance_cost", "reliability", "system_failures", "availability", "unreliability"),
    *("system_availability", "system_failures, discounted", "outage", "outage, discounted"),
    *("crews_at_work", "crew_load", "production_availability", "shortfall", "shortfall, discounted"),
    *("lost_in_shutdowns", "lost_for_capacity", "planned_outage_cost", "labour_hours"),
)
COST, MAINTENANCE_COST, RELIABILITY, FAILURES, AVAILABILITY, UNRELIABILITY = range(6)
SYSTEM_AVAILABILITY, DISCOUNTED_FAILURES, OUTAGE, DISCOUNTED_OUTAGE = range(6, 10)
CREWS_AT_WORK, CREW_LOAD, PRODUCTION_AVAILABILITY, SHORTFALL, DISCOUNTED_SHORTFALL = range(10, 15)
LOST_IN_SHUTDOWNS, LOST_FOR_CAPACITY, PLANNED_OUTAGE_COST, LABOUR_HOURS, FIRST_ACCOUNT = range(15, 20)

_CHARGED = (*TALLIES, "shelf_time")
_COUNTED = (
    *("outage", "time_in_work", "waiting_for_crew", "waiting_for_spare", "defects_caught", "defects_failed"),
    *("lost_output", "own_cost"),
)
REPAIRS, REPLACEMENTS, PREVENTIVE, DOWNTIME, GROUP_FAILURES, SHELF_TIME, DISCOUNTED = range(7)
GROUP_OUTAGE, IN_WORK, WAITING_FOR_CREW, WAITING_FOR_SPARE, DEFECTS_CAUGHT, DEFECTS_FAILED = range(12, 18)
LOST_OUTPUT, OWN_COST, ACCOUNT_COLUMNS = range(18, 21)

# A batch with a plan that reacts has further columns at the end: the plant's rounds, and then these for each mode.
ROUNDS, DISCOUNTED_ROUNDS, FIRST_MODES_VISITS = range(3)
VISITS, DISCOUNTED_VISITS, UNIT_VISITS, DISCOUNTED_UNIT_VISITS, VISIT_COLUMNS = range(5)

# A mode's laws. Those of its jobs stand at the numbers of their tallies. With wear, LIFE is the growth over a step.
PF_INTERVAL = 3
LIFE = 4
SKIPPED, COUNTING, FOR_COSTS, FOR_ALL = range(-1, 3)
"""Whether a policy is run, has side trips, and takes from them the chance of any failure at all too."""
ARRIVALS, TIME_SPENT, OWN_FAILURES = range(3)
"""What is seen of each level of a section."""
LIVES_IN_A_STEP = 2
"""A path of wear is drawn in steps of so many typical lives."""
_STEADY_SHAPE = 1e13
"""A gamma draw of this shape is within a millionth of its mean."""

Owner = tuple[str, str | None]
"""Whose an account is: a group and its mode, or a group or a store alone."""


class GroupRow(NamedTuple):
    account: int
    first_mode: int
    modes: int
    starter: int  # which of its modes a failure to start belongs to, or -1
    required: int
    standby: int
    on_duty: int  # how many run, if they can
    most_out: int
    idle_ageing: float
    start_failure: float
    load_sharing: float
    installed_units: int
    capacity: float
    is_in_the_diagram: int
    section: int  # or -1, if it is not in the diagram


class ModeRow(NamedTuple):
    group: int
    store: int
    hidden: int
    detection: float
    repair_restores: float
    oldest: float  # a repair leaves no part older than this
    shows_defects: int
    wear_limit: float  # 0 for a mode with a life
    wear_step: float
    wear_rate: float
    first_start: int  # its rows of `starts` end with `last_start`, which also holds for all further units
    last_start: int
    own_hazard: float  # the share that doesn't come as shocks
    stops: int
    renews_unit: int
    includes_others: int
    is_included: int
    since_done: float  # how long before the start its preventive task was last done
    counts_inspected_units: int
    inspection_cost: float
    unit_inspection_cost: float
    inspection_hours: float
    since_inspected: float
    needs_shutdown: int
    shows_in_any_outage: int
    can_be_forced: int  # whether its failure stops a unit, and comes with no sign before it


class StartRow(NamedTuple):
    age: float
    running_age: float
    wear: float
    repairs: int
    unwatched: float  # the running time in which it may have failed unnoticed
    seen_age: float  # its running age before that time
    chance: float  # that it has failed in that time, other than by a shock
    reading: float  # the wear that was last read
    is_read: int  # whether the study says so; else its wear at the start only stands in for a reading
    since_read: float


class ShockRow(NamedTuple):
    mode: int
    rate: float


class FlowRow(NamedTuple):
    """Output passes from the groups, which are the first rows, through pairs to the top, which is the last."""

    parent: int  # -1 for the top, and for a group that is not in the diagram
    first: int
    second: int
    is_series: int
    block: int  # the node of the diagram that must work for it to pass anything, or -1


class System(NamedTuple):
    groups: np.ndarray  # of GroupRow
    modes: np.ndarray  # of ModeRow
    laws: np.ndarray  # [mode, law] of LawRow
    starts: np.ndarray  # of StartRow
    shocks: np.ndarray  # of ShockRow
    lead_times: np.ndarray  # [store] of LawRow
    store_accounts: np.ndarray
    spares_owned: np.ndarray  # [store]
    prices: np.ndarray  # [account, charged tally]
    hours: np.ndarray  # [mode, job]. It is empty if no hours are counted.
    year: float
    includes: np.ndarray  # [mode, the place of another within its unit]: whether its preventive job renews that
    # The diagram's nodes are the groups, and then the blocks, with the top last.
    spare_parts: np.ndarray  # how many of each block's parts may be down
    first_parent: np.ndarray  # where each node's blocks begin in `parents`
    parents: np.ndarray
    flows: np.ndarray  # of FlowRow. It is empty if output is all or nothing.
    sections: np.ndarray  # the groups, section by section
    first_of_section: np.ndarray
    window: np.ndarray  # as `Window.table`. It is empty for a history that ends at the horizon.
    horizon: float  # where a history ends
    duration: float  # the sum of its weights: its length, or 1 in a window
    goes_on: bool  # whether the plant outlasts the history, so that nothing special happens at its end
    most_steps: int
    last_moment: float  # at which a part still reaches its age of replacement
    tie: float  # times that are closer than this are one moment
    rate: float
    shortest_gap: float  # between two inspections by the remaining life
    round_cost: float
    opportunistic_cost: float
    outage_cost: float
    shutdown_time: float
    demand: float  # 1 for a plant that has none, whose lost output is then its time down
    shortfall_cost: float
    has_a_past: bool  # whether some part may have failed unnoticed before the start
    has_readings: bool  # whether some part was read before the start
    has_machines: bool  # whether it needs the rules that `Work.machines` switches on
    is_made_up: bool = False  # its lives are not the study's, so a user's rule may meet what it was not written for

    def weighted_by(self, window: Window) -> "System":
        """Return the same plant for the long run. All that it counts is then a rate."""
        return self._replace(window=window.table, horizon=window.end, last_moment=window.end, duration=1.0)

    def ageing_until(self, oldest: np.ndarray) -> "System":
        modes = self.modes.copy()
        modes["oldest"] = oldest
        return self._replace(modes=modes)

    def failing_every(self, mean_life: float) -> "System":
        """Return the same plant with other lives, so that its rules can be seen without failures or with many."""
        modes = self.modes.copy()
        laws = self.laws.copy()
        shocks = self.shocks.copy()
        wears = modes["wear_limit"] > 0
        modes["wear_step"][wears] = LIVES_IN_A_STEP * mean_life
        laws[~wears, LIFE] = np.array(LawRow(EXPONENTIAL, mean_life, 0.0), laws.dtype)
        shocks["rate"] = (1 - modes["own_hazard"][shocks["mode"]]) / mean_life
        starts = self.starts.copy()
        starts["chance"] = -np.expm1(-starts["unwatched"] / mean_life) * (starts["chance"] > 0)
        return self._replace(modes=modes, laws=laws, shocks=shocks, starts=starts, is_made_up=True)

    def never_failing(self) -> "System":
        groups = self.groups.copy()
        groups["start_failure"] = 0
        return self.failing_every(1e150)._replace(groups=groups)

    def wearing_steadily(self, chosen: list[int]) -> "System":
        """Return the plant in which nothing fails, but some modes wear at their mean rates and are read rightly."""
        system = self.never_failing()
        wearing = [number for number in chosen if self.modes["wear_limit"][number]]
        system.modes["wear_step"][wearing] = self.modes["wear_step"][wearing]
        system.modes["detection"][wearing] = 1.0
        for number in wearing:
            growth = self.modes["wear_rate"][number] * self.modes["wear_step"][number]
            system.laws[number, LIFE] = LawRow(GAMMA, _STEADY_SHAPE, growth / _STEADY_SHAPE)
        return system


class CallRow(NamedTuple):
    """A user's rule, as one policy has it for one mode."""

    address: int  # of its compiled code, or 0 if that may not be run
    first_gene: int
    end_gene: int


class Finding(NamedTuple):
    """What an operator knows of one unit."""

    age: float
    wear: float
    repairs: int
    failed: bool
    defect: bool
    renew: bool


class Question(NamedTuple):
    """The latest call of a user's rule."""

    time: float
    last_inspected: float
    units: int
    policy: int
    mode: int
    answer: float
    is_at_fault: int


class Calls(NamedTuple):
    """The users' rules of a batch. A rule is handed only copies, so it can neither remember nor harm anything."""

    rows: np.ndarray  # [policy, mode] of CallRow
    genes: np.ndarray  # the words that hold the genes of all rows
    question: np.ndarray  # one Question
    findings: np.ndarray  # of Finding
    handed_genes: np.ndarray


class SideTrips(NamedTuple):
    """How the side trips of each policy are made. See `side_trips.py`."""

    uses: np.ndarray  # [policy]: SKIPPED, COUNTING, FOR_COSTS or FOR_ALL
    rates: np.ndarray  # [policy, section, level]
    seen: np.ndarray  # [policy, section, level, what is seen]

    @classmethod
    def none(cls, policies: int) -> "SideTrips":
        return cls(np.zeros(policies, np.int64), np.zeros((0, 0, 1)), np.zeros((0, 0, 0, 0)))


def owners_of_accounts(plant: Plant) -> list[Owner]:
    owners: list[Owner] = [(mode.group_name, mode.name) for mode in plant.modes]
    owners += [(name, None) for name, group in plant.groups.items() if group.modes]
    return owners + [(name, None) for name in plant.stores or ()]


def all_columns(plant: Plant) -> list[str]:
    """Return what the kernel counts in a history, in its own order."""
    tallies = [*((name, both) for both in (False, True) for name in _CHARGED), *((name, False) for name in _COUNTED)]
    labels = [label_of(*owner) for owner in owners_of_accounts(plant)]
    of_accounts = [column(label, name, discounted=both) for label in labels for name, both in tallies]
    spend, planned = year_columns(plant)
    visits = ["inspections", column(None, "inspections", discounted=True)]
    for mode in plant.modes:
        for name in ("inspections", "unit_inspections"):
            visits += [column(mode.label, name), column(mode.label, name, discounted=True)]
    return [*_WHOLE, *of_accounts, *spend, *planned, *visits]
