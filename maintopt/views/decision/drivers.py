"""Say which modes of failure cost most, and which lose most output."""

from typing import Any

from maintopt.problems.members import label_of
from maintopt.results.plans import Plan
from maintopt.schema import words

_MOST_NAMED = 3
_SENTENCES = (
    ("mode_costs", "share_of_own_costs", "Of the modes' own costs, most go to"),
    ("lost_output", "share_of_lost_output", "Most output is lost to"),
    ("outage_by_mode", "share_of_outage_time", "The system is down longest for"),
)


def drivers_in_words(plan: Plan) -> str:
    """Return a sentence on each of the plan's ranked tables that has several rows."""
    said = []
    for table, share, opening in _SENTENCES:
        if len(rows := plan.details.get(table, [])) > 1:
            said.append(f"{opening} {words.series([_with_its_share(row, share) for row in rows[:_MOST_NAMED]])}.")
    return " ".join(said)


def _with_its_share(row: dict[str, Any], share: str) -> str:
    percent = f"{row[share].mean:.0%}" if row[share].mean >= 0.01 else "under 1%"
    return f"{label_of(row['group'], row.get('mode') or None)} ({percent})"
