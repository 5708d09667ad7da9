"""One update, from a run and its logs to the text of a new study and a review of the time between."""

import copy
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Generic, NamedTuple, cast

import numpy as np

from maintopt.errors import InputError, under
from maintopt.evaluators import scoring
from maintopt.problems.base import Problem
from maintopt.problems.facets.service import INSPECTED, Condition, Keys, State
from maintopt.problems.ongoing import Ongoing
from maintopt.records import in_studies
from maintopt.records.work_orders import read_log
from maintopt.results.decision.identity import identity
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.results.reviewing import GroupReview, LifeReview, Observed, TaskReview, UpdateRecord, verdicts
from maintopt.schema.dates import nearest_years
from maintopt.sheets.layout import Layout
from maintopt.studies import editing, study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.study_file import UPDATES, Checked
from maintopt.support.remedies import DATE, Given, Remedy, framed, offering
from maintopt.updating import meters, tasks, writing
from maintopt.updating.entries import NO_WORK, Entry, Gatherer
from maintopt.updating.naming import Names, Place
from maintopt.updating.period import Period
from maintopt.updating.replay import Replay
from maintopt.updating.source import quietly, source_of

_ROUNDING = 1e-9
_MOST_YEARS = 200


class Records(NamedTuple):
    """The files that say what has happened, and how to read them."""

    logs: list[Path]
    layout: Layout
    as_new: float | None
    skips_unknown: bool


@dataclass(frozen=True)
class Updated(Generic[Checked]):
    text: str
    study: Checked
    record: UpdateRecord


GIVING_THE_START = Remedy("start", DATE, purpose="give the plan's first day", given=Given.TO_A_COMMAND)


def period_of(problem: Problem, today: date, start: date | None, time_unit: str) -> Period:
    own = date.fromisoformat(problem.start_date) if problem.start_date else None
    if own and start and own != start:
        raise InputError(f"is {start}, but the study starts on {own}. Leave it out.", "start")
    start = start or own
    if not start:
        raise InputError(offering("is missing, as the study has no start_date.", GIVING_THE_START), "start")
    if today <= start:
        raise InputError(f"is {today}, which is not after the plan's start on {start}. Give a later day.", "today")
    if today.year - start.year > _MOST_YEARS:
        raise InputError(f"is {today}, over {_MOST_YEARS} years after the plan's start. Correct the year.", "today")
    return Period(problem.origin(start), start, today, time_unit)


class Updater:
    """The forecast comes from the study as it was run. The new study comes from its file, which may have changed."""

    def __init__(self, run: RunRecord, plan: Plan, period: Period, records: Records, file: Path | None) -> None:
        """`plan` is the plan in force, and `file` the study's own, if the user names it."""
        run.study.evaluator.load_plugins([plan.policy])  # the forecast is simulated
        self._run = run
        self._plan = plan
        self._policy = policy = plan.policy
        self._period = period
        self._records = records
        self._notes: list[str] = []
        self._source = source_of(run, file, self._notes)
        self._ran = cast(Ongoing, run.study.problem)
        self._problem = cast(Ongoing, self._source.problem)
        self._as_run = self._ran.service.state(policy).conditions
        self._stream = scoring.stream_key(run.study.seed, scoring.VALIDATION)
        self._until = min(period.length, self._ran.period or 0.0)
        state = self._problem.service.state(policy)
        self._entries, readings = self._read_entries(state)
        self._learn_the_usage(state, readings)
        self._replay = Replay(state, self._entries, period.length, self._until * (1 + _ROUNDING))
        self._notes += self._replay.notes + self._problem.service.lost_in_its_keys(state, policy)
        self._of_today = [one.key for one in self._entries if one.time == period.length and one.event not in NO_WORK]

    def update(self, folder: Path, kind: type[Checked]) -> Updated[Checked]:
        """`folder` is where the new study is to stand."""
        period = self._period
        source = self._source
        self._bring_the_document_up_to_date()
        with quietly(), under("the updated study"):
            study = study_file.from_document(copy.deepcopy(source.document), source.folder, {}, kind)
        text = self._new_text(folder)
        learned = cast(Ongoing, study.problem).service.state(self._policy).conditions
        lives = [
            LifeReview(own.label, own.life, new.life, sum(failed for _, _, failed in course.spells))
            for own, new, course in zip(self._as_run, learned, self._replay.courses)
            if own.life and new.life and not own.grades
        ]
        review = *self._against_the_forecast(), self._tasks(), lives, self._notes
        about = self._run.study.title, self._run.name_of(self._plan), self._ran, period.start, period.today
        return Updated(text, study, UpdateRecord(*about, *review))

    def _learn_the_usage(self, state: State, readings: list[meters.MeterReading]) -> None:
        """This comes before the lives learn, since it says how far the parts have run."""
        source = self._source
        keys = meters.keys_of_the_meters(state.conditions, readings, self._period, self._notes)
        writing.put_keys(source.document, keys)
        if any(key[-1] == "usage" for key in keys):
            with quietly():
                anew = study_file.from_document(copy.deepcopy(source.document), source.folder, {}, Definition).problem
            meters.follow_the_new_usage(state.conditions, cast(Ongoing, anew).service.state(self._policy).conditions)

    def _read_entries(self, state: State) -> tuple[list[Entry], list[meters.MeterReading]]:
        source = self._source
        records = self._records
        units = self._problem.units
        of_group = defaultdict[str, list[Condition]](list)
        points: dict[str, Place] = {}
        as_new: dict[str | None, float] = {}
        for own in state.conditions:
            of_group[own.group].append(own)
            table = writing.table_of(source.document, own, "wear") if own.wear else None
            if table and "records" in table:
                first_readings = in_studies.fitted_wear(table, source.folder, units).paths.as_new
                as_new.update(first_readings.items())
                points |= dict.fromkeys(first_readings, Place(own.group, None, own.mode))
        if records.as_new is not None:
            as_new[None] = records.as_new
        logs = []
        wears = any(own.wear or own.grades for own in state.conditions)
        has_meters = any(own.usage for own in state.conditions)
        has_grades = any(own.grades for own in state.conditions)
        for path in records.logs:
            said: list[str] = []
            with under(file=path):
                logs.append(
                    read_log(
                        path, records.layout, said, expects_readings=wears, has_meters=has_meters, has_grades=has_grades
                    )
                )
            self._notes += [framed(f"{path.name}: ", note) for note in said]
        names = Names(state.conditions, points)
        gatherer = Gatherer(self._period, units, dict(of_group), names, as_new, records.skips_unknown, self._notes)
        entries = gatherer.entries(logs, self._problem.follows.counted if self._problem.follows else ())
        return entries, gatherer.meters

    def _bring_the_document_up_to_date(self) -> None:
        source = self._source
        period = self._period
        service = self._problem.service
        state = self._replay.state
        document = source.document
        best_ages = self._run.study.evaluator.best_ages()
        if isinstance(document.get("policy"), dict):
            document["policy"] = service.carried_on(document["policy"], period.length, state, best_ages)
        in_force = service.carried_on(self._policy, period.length, state, best_ages)
        document.setdefault("search", {})["start"] = [writing.plain(self._ran.as_written(in_force))]
        writing.name_rules_from(source.folder, type(self._problem), document["search"]["start"])
        writing.put_lives(source, self._replay.courses, self._as_run, self._records.logs, self._notes)
        follows = {"first_start": period.origin, "calendar": str(identity(self._run.study))}
        keys: Keys = {("start_date",): period.today, ("time_unit",): self._problem.time_unit or period.unit}
        keys["follows",] = follows | ({"counted": self._of_today} if self._of_today else {})
        writing.put_keys(document, keys | service.keys_for(state, self._policy, period.length))
        writing.move_the_budget_on(document, nearest_years(period.length, period.unit), self._notes)

    def _new_text(self, folder: Path) -> str:
        source = self._source
        document = self._source.document
        study_file.move_references(document, source.folder, folder)
        text = editing.rewritten(source.text, document, (UPDATES, "follows")) if source.text else None
        if source.text and not text:
            self._notes.append("The study's layout could not be kept, so the new one has no comments.")
        return text or toml_text.dumps(document)

    def _tasks(self) -> list[TaskReview]:
        planned = self._run.study.evaluator.tasks(self._policy, self._stream)
        due = tasks.reviewed(planned, self._replay, self._period, self._ran.service.days_of_grace * self._period.day)
        has_inspections = any(entry.event == INSPECTED for entry in self._entries)
        if not has_inspections and any(task.event == INSPECTED and task.status == "missed" for task in due):
            self._notes.append(
                "The records hold no inspection, so all were taken as missed. If they were done, add their rows."
            )
        return due

    def _against_the_forecast(self) -> tuple[GroupReview, list[GroupReview]]:
        names = self._ran.member_names
        replay = self._replay
        has_ended = self._until < self._period.length
        if has_ended:
            end = self._period.date_at(self._until)
            self._notes.append(f"The plan's horizon ended on {end}, so the forecast is compared only up to that day.")
        # Work that is due today counts in the forecast only if the records hold today's.
        until = self._until * (1 + _ROUNDING if self._of_today or has_ended else 1 - _ROUNDING)
        failures, spending = self._run.study.evaluator.forecast(self._policy, until, self._stream)
        failures = np.column_stack([failures, failures.sum(axis=1)])
        spending[:, -1] = spending.sum(axis=1)
        failed, spent = (
            np.array([*(actual[name] for name in names), sum(actual.values())])
            for actual in (replay.failures, replay.spending)
        )
        counts = Observed.among(failed, failures)
        judged = verdicts(counts, failures, len(names) + (len(names) > 1))
        *groups, whole = map(GroupReview, [*names, None], counts, Observed.among(spent, spending), judged)
        return whole, groups
