"""The questions that the app can answer, each with the module that asks about its kind of equipment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from maintopt.app.asking import loops, machines, renewals, tasks
from maintopt.app.asking.form import Form
from maintopt.app.asking.limits import Limit
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import DEFAULTS, Draft

Questions = list[Block | None]


class Asker(Protocol):
    GOALS: Any
    """The words for each list of objectives. An empty one stands for the model's own."""

    def ask_about_a_group(self, form: Form) -> Questions: ...
    def ask_about_the_plant(self, form: Form) -> Questions: ...
    def ask_about_the_plant_today(self, plan: Form, plant: Form) -> Questions: ...
    def ask_about_today(self, plan: Form, part: Form, group: Form) -> Questions: ...
    def limits(self, draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> list[Limit]: ...
    def doubts_about_the_goal(self, draft: Draft, groups: Mapping[str, Mapping[str, Any]]) -> str: ...


@dataclass(frozen=True)
class Subject:
    name: str
    """That of its template."""
    model: str
    question: str
    needs: str
    noun: str
    """What a row of its equipment is."""
    example: str
    asker: Asker
    headings: tuple[str, ...]
    """Those of its empty workbook."""


_ALL = (
    Subject(
        "inspections",
        "inspection",
        "How often should we inspect, and when renew?",
        "For pumps, motors, fans and the like. You need each one's life and prices, or its failure records.",
        "machine",
        "feed pump",
        machines,
        ("name", "mean (years)", "shape", "initial_age (years)", "repair_cost", "replacement_cost", "preventive_cost"),
    ),
    Subject(
        "tasks",
        "inspection",
        "Which preventive tasks should we stretch, drop or add?",
        "For a site's list of tasks. You need each one's interval, price and hours, and the life that it guards.",
        "task",
        "Service the compressor",
        tasks,
        (
            *("name", "preventive_task", "preventive_interval (months)", "last_done", "mean (years)", "shape"),
            *("preventive_cost", "preventive_hours", "replacement_cost", "replacement_hours"),
        ),
    ),
    Subject(
        "renewals",
        "fleet",
        "What should we renew within a budget?",
        "For mains, cables, poles and the like. You need each one's age and price, and a life or a list of breaks.",
        "asset",
        "High Street main",
        renewals,
        ("name", "mean (years)", "shape", "initial_age (years)", "preventive_cost", "replacement_cost", "failure_cost"),
    ),
    Subject(
        "safety-loop",
        "proof_test",
        "How do we reach a SIL at the lowest cost?",
        "For the sensors, logic and valves of a loop. You need their failure rates, and the prices of their tests.",
        "element",
        "transmitter",
        loops,
        ("name", "units", "required", "rate (per hour)", "common_cause (%)", "test_coverage (%)", "test_cost"),
    ),
)
SUBJECTS = {subject.name: subject for subject in _ALL}


def subject_of(draft: Draft) -> Subject | None:
    """Return nothing for a model that only researchers use, whose keys are shown as they are declared."""
    if draft.model == "inspection" and _is_a_list_of_tasks(draft):
        return SUBJECTS["tasks"]
    return next((subject for subject in _ALL if subject.model == draft.model), None)


def _is_a_list_of_tasks(draft: Draft) -> bool:
    """It keeps to working days, and says for all its rows that no failure stops the site."""
    return draft.get(("problem", "working_days")) is not None and draft.get((*DEFAULTS, "required")) == 0
