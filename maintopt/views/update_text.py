"""An update in words and tables: the forecast against what happened."""

from maintopt.results.record import title_in_words
from maintopt.results.reviewing import AS_FORECAST, CONTRADICTED, LUCK, GroupReview, Observed, UpdateRecord
from maintopt.schema import words
from maintopt.views import formats
from maintopt.views.blocks import Grid, View

_MOST_ROWS = 15
_WORK = {"inspected": "inspection", "partial": "partial test", "preventive": "renewal", "shutdown": "shutdown"}


def update_view(record: UpdateRecord) -> View:
    heading = f"From {record.start} to {record.today}, under {title_in_words(record.plan)}"
    view: View = ["\n".join(filter(None, [record.title, heading, *verdict(record)])), _groups_grid(record)]
    if len(record.groups) > _MOST_ROWS:
        view.append(f"These are the {_MOST_ROWS} of {len(record.groups):,} groups that are furthest from the forecast.")
    return view + _tasks(record) + _lives(record)


def verdict(record: UpdateRecord) -> list[str]:
    """Return what the records say of the model, in a few sentences."""
    whole = record.whole
    spending = record.whole.spending
    currency = record.problem.currency
    failures = words.counted(int(whole.failures.actual), "failure")
    said = [f"The records hold {failures}, where the plan had forecast {_range(whole.failures)}."]
    wrong = [_with_its_side(one) for one in record.groups if one.verdict == CONTRADICTED]
    unusual = [one for one in (*record.groups, whole) if one.verdict == LUCK]
    if wrong or whole.verdict == CONTRADICTED:
        which = words.some_of(wrong or [_with_its_side(whole)])
        said.append(f"They contradict the model: luck can't explain that {which}. Check the lives below.")
    elif unusual:
        which = words.some_of([_with_its_side(one) for one in unusual if one.group or len(unusual) == 1])
        is_bad = any(one.failures.actual > one.failures.high for one in unusual)
        said.append(f"That {which} is unusual, but {'bad' if is_bad else 'good'} luck alone can explain it.")
    else:
        said.append("They agree with the model: any difference is no more than luck.")
    side = "above" if spending.actual > spending.high else "below"
    spent = formats.money(spending.actual, currency)
    forecast = _range(spending, currency)
    return [
        *said,
        f"The work cost {spent}, which is {'within' if spending.is_within else side} the forecast of {forecast}.",
    ]


def most_telling(record: UpdateRecord) -> list[GroupReview]:
    """Return the groups, or of many those that are furthest from their forecast."""

    def distance(one: GroupReview) -> tuple[bool, bool, float]:
        off = abs(one.failures.actual - one.failures.expected)
        return one.verdict == CONTRADICTED, one.verdict != AS_FORECAST, off

    if len(record.groups) <= _MOST_ROWS:
        return record.groups
    return sorted(record.groups, key=distance, reverse=True)[:_MOST_ROWS]


def _with_its_side(one: GroupReview) -> str:
    return (
        f"{one.group or 'the plant'} failed so {'often' if one.failures.actual > one.failures.expected else 'seldom'}"
    )


def _range(one: Observed, currency: str | None = None) -> str:
    ends = [f"{end:,.0f}" if currency is None else formats.money(end, currency) for end in (one.low, one.high)]
    return " to ".join(dict.fromkeys(ends))


def _groups_grid(record: UpdateRecord) -> Grid:
    currency = record.problem.currency
    rows = [
        [
            one.group or "the whole plant",
            f"{one.failures.actual:,.0f}",
            f"{words.figure(one.failures.expected, 2)} ({_range(one.failures)})",
            one.verdict,
            formats.money(one.spending.actual, currency),
            _range(one.spending, currency),
        ]
        for one in (*most_telling(record), record.whole)
    ]
    return Grid(["group", "failures", "forecast (95%)", "verdict on failures", "spent", "forecast, 95%"], rows, (0, 3))


def _tasks(record: UpdateRecord) -> View:
    if not record.tasks:
        return ["The plan had no task due in this time."]
    counts = [f"{count:,} {status}" for status, count in record.task_counts.items() if count]
    open_ones = [task for task in record.tasks if task.status in ("late", "missed", "due")]
    rows = [
        [str(task.due), f"{task.label}: {_WORK[task.event]}", task.status, str(task.done or "")]
        for task in open_ones[:_MOST_ROWS]
    ]
    if more := len(open_ones) - len(rows):
        rows.append(["", f"and {more:,} more", "", ""])
    grids = [Grid(["due", "task", "status", "done"], rows, (0, 1, 2, 3))] if rows else []
    return [f"Tasks: {words.series(counts)}.", *grids]


def _lives(record: UpdateRecord) -> View:
    lives = record.lives
    unit = record.problem.time_unit
    if len(lives) > _MOST_ROWS:
        lives = sorted(lives, key=lambda one: -abs(one.after.mean_life / one.before.mean_life - 1))[:_MOST_ROWS]
    rows = []
    for one in lives:
        percent = round(100 * (one.after.mean_life / one.before.mean_life - 1))
        means = (words.figure(life.mean_life, 3) for life in (one.before, one.after))
        rows.append([one.label, str(one.failures), *means, f"{percent:+}%" if percent else "0%"])
    before = f"mean life before ({words.plural(unit)})" if unit else "mean life before"
    return [Grid(["life", "new failures", before, "after", "change"], rows)] if rows else []
