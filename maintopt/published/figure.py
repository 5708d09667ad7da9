"""One printed figure beside ours."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

AGREES = "agrees"
DIFFERS = "differs"
OPEN = "not printed"


@dataclass(frozen=True)
class Figure:
    table: str
    case: str
    printed: float | None
    ours: float
    stderr: float
    verdict: str
    reason: str = ""


def to_printed_digits(table: str, case: str, printed: str, ours: float, *, same_plan: bool = True) -> Figure:
    """For an exact figure. `printed` is text, which keeps its number of digits."""
    units = abs(ours - float(printed)) * 10 ** len(printed.partition(".")[2])
    cut = 0.5 < units < 1 and abs(ours) > abs(float(printed))
    verdict = AGREES if same_plan and (units <= 0.5 or cut) else DIFFERS
    return Figure(
        table, case, float(printed), ours, 0.0, verdict, "The last digit is cut off, not rounded." if cut else ""
    )


def printed_tables(name: str) -> list[dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))["tables"]
