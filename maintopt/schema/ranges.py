"""What a `[policy]` table leaves open: its ranges, as data."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from maintopt.errors import InputError, Key, under
from maintopt.schema import fields, policies
from maintopt.schema.fields import Check
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import COUNT, FIRST_OF, TIME, Declaration
from maintopt.support import limits


@dataclass(frozen=True)
class Span:
    """Any real number from `low` to `high`."""

    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class Steps:
    """`low`, `low + step`, and so on: `size` values."""

    low: float
    step: float
    size: int

    def value(self, index: int) -> float:
        return tidy(self.low + index * self.step)

    @property
    def high(self) -> float:
        return self.value(self.size - 1)


@dataclass(frozen=True)
class Choices:
    values: tuple[Any, ...]


@dataclass(frozen=True)
class Slots:
    """Any subset of some times."""

    times: tuple[float, ...]


@dataclass(frozen=True)
class SpanList:
    """A list of reals of varying length. `ascending` lists are points in time."""

    span: Span
    min_count: int
    max_count: int
    ascending: bool


@dataclass(frozen=True)
class Repeated:
    """A list of `length` values, each from the same range."""

    each: Span | Steps | Choices
    length: int


Range = Span | Steps | Choices | Slots | SpanList | Repeated


def tidy(value: float) -> float:
    """Drop rounding noise, so that three steps of 0.1 are 0.3."""
    return value if isinstance(value, int) else float(f"{value:.14g}")


def options(domain: Range) -> list[Any] | None:
    """Return every value of a range of single values, if there are finitely many."""
    if isinstance(domain, Steps):
        return [domain.value(index) for index in range(domain.size)]
    return list(domain.values) if isinstance(domain, Choices) else None


def holds(domain: Range, value: Any) -> bool:
    """Say whether a value is one of a range's. Of lists, only the empty one is known to be."""
    if isinstance(domain, Choices):
        return value in domain.values
    if isinstance(domain, Span):
        return domain.low <= value <= domain.high
    if isinstance(domain, Steps):
        return domain.low <= value <= domain.high and domain.value(round((value - domain.low) / domain.step)) == value
    if isinstance(domain, SpanList):
        return value == [] and not domain.min_count
    return value == [] and isinstance(domain, Slots)


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value.strip().casefold() == "auto"


@dataclass
class Decisions:
    """A `[policy]` table, split into fixed values and ranges.

    `finishers` turn the values drawn from the ranges into a whole policy, in place. `defaulted` holds
    the ranges whose lower end the model chose, and which an exact method may therefore pass. If the table is
    `separable`, any values from its ranges make a valid policy once each has been through its own check.
    """

    fixed: Policy = field(default_factory=dict)
    ranges: dict[Key, Range] = field(default_factory=dict)
    finishers: list[Callable[[Policy], None]] = field(default_factory=list)
    defaulted: set[Key] = field(default_factory=set)
    checks: dict[Key, Check] = field(default_factory=dict)
    separable: bool = False

    @property
    def has_real_ranges(self) -> bool:
        singles = (domain.each if isinstance(domain, Repeated) else domain for domain in self.ranges.values())
        return any(isinstance(domain, Span | SpanList) for domain in singles)

    @property
    def count(self) -> int:
        """How many decisions are open. Each value of a list with a `length` is one."""
        return sum(domain.length if isinstance(domain, Repeated) else 1 for domain in self.ranges.values())

    @property
    def policy_count(self) -> float:
        """How many policies there are, where all ranges are of single values; otherwise infinity."""
        count = 1.0
        for domain in self.ranges.values():
            if isinstance(domain, Steps):
                count *= domain.size
            elif isinstance(domain, Choices):
                count *= len(domain.values)
            else:
                return math.inf
        return count

    @property
    def paths_by_owner(self) -> dict[str | int, list[Key]]:
        """The paths of the ranges, by the first key of each."""
        found: dict[str | int, list[Key]] = {}
        for path in self.ranges:
            found.setdefault(path[0], []).append(path)
        return found

    def read(
        self,
        path: Key,
        value: Any,
        check: Check,
        *,
        whole: bool = False,
        log: bool = False,
        step: Check = fields.positive,
    ) -> None:
        """Take one key that holds a value or a range. `log` allows a log scale for wide ranges."""
        with under(*path):
            if isinstance(value, Mapping) and FIRST_OF not in value:
                self.ranges[path] = read_range(value, check, whole=whole, log=log, step_check=step)
                self.checks[path] = check
            else:
                policies.put(self.fixed, path, check(value))

    def read_declared(self, path: Key, value: Any, check: Check, key: Declaration, study: StudyUnits) -> None:
        """Take one key as `read` does, with the kind of its range and of its step from its declaration."""
        step = key.kind.reader(fields.positive, study)
        self.read(path, value, check, whole=key.kind is COUNT, step=step)

    @classmethod
    def spanning(cls, among: Sequence[Policy]) -> "Decisions":
        """Return each key that some policies give, with their values as its choices."""
        values: dict[Key, list] = {}
        for policy in among:
            for path, value in policies.leaves(policy):
                values.setdefault(path, []).append(value)
        return cls(ranges={path: Choices(tuple(found)) for path, found in values.items()})

    def finish(self, policy: Policy) -> None:
        for finisher in self.finishers:
            finisher(policy)

    def gives(self, path: Key) -> bool:
        """Say whether a key has a value or a range."""
        return path in self.ranges or policies.get(self.fixed, path) is not None

    def extreme_policies(self) -> list[Policy]:
        """Return three policies: with every range at its least, at its greatest short of never, and at its greatest.

        A word, a flag or a list stays at its least in the second.
        """
        found = [policies.copied(self.fixed) for _ in range(3)]
        for path, domain in self.ranges.items():
            for policy, value in zip(found, _extreme_values(domain)):
                policies.put(policy, path, value)
        return found

    def extremes(self, path: Key, default: Any = None) -> tuple[Any, Any]:
        """Return the least and greatest values that a key can take."""
        domain = self.ranges.get(path)
        if isinstance(domain, Span | Steps):
            return domain.low, domain.high
        if isinstance(domain, Choices):
            return min(domain.values), max(domain.values)
        value = policies.get(self.fixed, path)
        return (default, default) if value is None else (value, value)


def _extreme_values(domain: Range) -> tuple[Any, Any, Any]:
    if isinstance(domain, Span | Steps):
        return domain.low, domain.high, domain.high
    if isinstance(domain, Choices):
        least = min(domain.values)
        greatest = max(domain.values)
        finite = [value for value in domain.values if type(value) in (int, float) and value < math.inf]
        return least, max(finite, default=least), greatest
    if isinstance(domain, Slots):
        return list(domain.times), list(domain.times[-1:]), []
    if isinstance(domain, SpanList):
        step = (domain.span.high - domain.span.low) / max(domain.max_count, 1)
        most = [domain.span.low + step * number for number in range(1, domain.max_count + 1)]
        return most, most[-1:], most[: domain.min_count]
    least, finite, greatest = ([value] * domain.length for value in _extreme_values(domain.each))
    return least, finite, greatest


def read_range(value: Mapping, check: Check, *, whole: bool, log: bool, step_check: Check) -> Span | Steps | Choices:
    if "choices" in value:
        return read_choices(value, check)
    step_check = fields.count_within(1) if whole else step_check
    keys = fields.checked_table(
        value, {"min": check, "max": check, "step": step_check, "scale": _scale, "choices": check}
    )
    for end in ("min", "max"):
        if end not in keys:
            raise InputError("is missing. Write a range as { min = 1, max = 5 } or { choices = [...] }.", end)
        if isinstance(keys[end], bool | list | str):
            raise InputError("takes no min and max. List what to try, as in { choices = [false, true] }.")
        if keys[end] == math.inf:
            raise InputError("must be finite. To try 'never' too, list { choices = [..., inf] }.", end)
    low, high = keys["min"], keys["max"]
    if low > high:
        raise InputError(f"the range is empty: min ({low:g}) is above max ({high:g}). Swap them.")
    if whole or "step" in keys:
        if keys.get("scale") == "log":
            raise InputError("a range of counts or steps has no log scale. Remove it.", "scale")
        step = keys.get("step", 1)
        size = (high - low) / step + 1 + 1e-9
        limits.refuse_above(size // 1, limits.STEPS, "steps", "Use a larger step or a narrower range.")
        integral = low % 1 == 0 and step % 1 == 0
        return Steps(int(low), int(step), int(size)) if integral else Steps(low, step, int(size))
    if low == high:
        return Choices((low,))
    if keys.get("scale") == "log" and low <= 0:
        raise InputError("must be above 0 on a log scale.", "min")
    wide = log and 0 < low <= high / 1000
    return Span(low, high, keys.get("scale", "log" if wide else "linear") == "log")


def read_plain_range(table: Mapping[str, Any], check_a_choice: Check) -> Range:
    """Return the range of one value that has no unit; with a `length`, that of a list of so many."""
    keys = {key: value for key, value in table.items() if key != "length"}
    check = check_a_choice if "choices" in table else fields.number
    fields.table(table, ("choices", "length") if "choices" in table else ("min", "max", "step", "scale", "length"))
    each = read_range(keys, check, whole=False, log=False, step_check=fields.positive)
    if "length" not in table:
        return each
    with under("length"):
        return Repeated(each, fields.count_within(1, limits.SLOTS, "values")(table["length"]))


def read_choices(value: Mapping, check: Check) -> Choices:
    values = fields.checked_table(value, {"choices": fields.tuple_of(check)}).get("choices")
    if not values:
        raise InputError("is empty. List at least one value.", "choices")
    return Choices(tuple({repr(item): item for item in values}.values()))


def read_span_list(value: Mapping, span: Span, least: int, most: int, *, ascending: bool, unit: str) -> SpanList:
    """A list of varying length. `span` stands where the table gives no `min`, `max` or `scale`."""
    length = fields.count_within(least, most, "values in a list")
    end = TIME.reader(fields.non_negative if ascending else fields.positive, StudyUnits(unit))
    keys = fields.checked_table(
        value, {"min_count": length, "max_count": length, "min": end, "max": end, "scale": _scale}
    )
    if "max_count" not in keys:
        raise InputError("is missing. Say how long the list may be.", "max_count")
    min_count = keys.get("min_count", least)
    if min_count > keys["max_count"]:
        raise InputError("the range is empty: min_count is above max_count. Swap them.")
    low = keys.get("min", min(span.low, keys.get("max", math.inf) / 100))
    high = keys.get("max", span.high)
    if low >= high:
        raise InputError(f"the range is empty: min ({low:g}) is not below max ({high:g}). Widen it.")
    log = keys["scale"] == "log" if "scale" in keys else span.log
    if log and low <= 0:
        raise InputError("must be above 0 on a log scale.", "min")
    return SpanList(Span(low, high, log), min_count, keys["max_count"], ascending)


_scale = fields.word("linear", "log")
