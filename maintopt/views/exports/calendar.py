"""Tasks as all-day events of an iCalendar file."""

import re
import uuid
from datetime import UTC, date, datetime, timedelta

import icalendar

from maintopt import __version__
from maintopt.results.decision.agenda import Agenda
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views import formats


def calendar(run: RunRecord, plan: Plan, agenda: Agenda) -> bytes:
    title, now = run.study.title or "Maintenance plan", datetime.now(UTC)
    whole = icalendar.Calendar()
    whole.add("prodid", f"-//maintopt//maintopt {__version__}//EN")
    whole.add("version", "2.0")
    for number, row in enumerate(agenda.task_rows()):
        day, event = date.fromisoformat(row["date"]), icalendar.Event()
        notes = [f"{title}, plan {run.name_of(plan)}.", f"Cost: {formats.money(row['cost'], plan.problem.currency)}."]
        notes += ["The date depends on luck: failures or findings may move it."] * row["expected"]
        notes += [f"{name}: {text}" for name, text in plan.problem.labels_of(row["group"]).items()]
        # The same task has the same id, so that a second import doesn't double it.
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, repr((title, number, *row.values())))))
        event.add("dtstamp", now)
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(1))
        event.add("summary", _printable(": ".join(filter(None, [row["group"], row["task"]]))))
        event.add("description", _printable("\n".join(notes)))
        event.add("status", "TENTATIVE" if row["expected"] else "CONFIRMED")
        event.add("transp", "TRANSPARENT")
        whole.add_component(event)
    return whole.to_ical()


def _printable(text: str) -> str:
    """The format has no way to write other control characters than a new line."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text)
