"""Tasks as all-day events of an iCalendar file."""

import json
import re
import uuid
from collections import Counter
from datetime import UTC, datetime, timedelta

import icalendar

from maintopt import __version__
from maintopt.problems.members import label_of
from maintopt.results.decision.agenda import Agenda
from maintopt.results.decision.identity import identity
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views import formats
from maintopt.views.decision.outlook import task_in_words

_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
"""A revision is counted in seconds from this, so that a later export has a higher one, wherever it is made."""


class _Text(icalendar.vText):
    """Text as it was typed. The library's own takes the `\\N` in a path for a line break."""

    def to_ical(self) -> bytes:
        printable = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", self)  # the format can't hold these
        return re.sub(r"([\\;,])", r"\\\1", printable).replace("\n", r"\n").encode()


def calendar(run: RunRecord, plan: Plan, agenda: Agenda) -> bytes:
    """An event's UID names the plant, the day and the work. So a second import updates it, and doesn't double it."""
    title = run.study.title or "Maintenance plan"
    now = datetime.now(UTC)
    problem = plan.problem
    plant = identity(run.study)
    whole = icalendar.Calendar()
    seen = Counter[tuple]()
    whole.add("prodid", f"-//maintopt//maintopt {__version__}//EN")
    whole.add("version", "2.0")
    for task, row in zip(agenda.tasks, agenda.task_rows()):
        day = agenda.dates[task.time]
        event = icalendar.Event()
        notes = [f"{title}, {run.title_of(plan)}.", f"Cost: {formats.money(task.cost, problem.currency)}."]
        if task.units:
            notes.append(f"Units: no. {row['units']}.")
        if task.expected and task.meter_unit:
            notes.append("The date is only expected: go by the meter, and by any failure or finding before it.")
        elif task.expected:
            notes.append("The date depends on luck: failures or findings may move it.")
        notes += [f"{name}: {text}" for name, text in problem.labels_of(task.group, task.mode).items()]
        seen[work := (day.isoformat(), task.group and label_of(task.group, task.mode), task.kind)] += 1
        event.add("uid", str(uuid.uuid5(plant, json.dumps([*work, seen[work]]))))
        event.add("dtstamp", now)
        event.add("sequence", max(int((now - _EPOCH).total_seconds()), 0))
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(1))
        event.add("summary", _Text(task_in_words(row, problem.time_unit)))
        event.add("description", _Text("\n".join(notes)))
        event.add("status", "TENTATIVE" if task.expected else "CONFIRMED")
        event.add("transp", "TRANSPARENT")
        whole.add_component(event)
    return whole.to_ical()
