"""What a column's heading says: its role, and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from maintopt.schema import words
from maintopt.schema.quantities.units import Unit, read_unit

_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*")
_USAGE = re.compile(
    r"(kilo|mega|k|m)?(cycle|rev|revolution|mile)s?|mileage|kms?|kilomet(er|re)s?"
    r"|landings|demands|starts|operations|actuations|rounds"
)
_MULTIPLES = {"hundreds": "100", "thousands": "1000", "millions": "1000000"}

_NUMBER = "(number|no|num|nr|n|count|qty|total|units)"
_BOUND = "(age |time |date )?({})( bound| limit| end| endpoint| age| time)?"
# The first pattern that matches the heading's words, less its unit, decides. A role with ? is only a suspicion.
_PATTERNS = (
    ("label", r".*\b(serial|part|order|ticket|batch|lot|row|record|case|sample|item|unit|asset|wo) (number|no|nr|num)"),
    ("entry", r"entry( age| time)?|(age|time) (at )?entry|(left )?truncat\w+( age| time)?|start age|age (at )?start"),
    ("lower", _BOUND.format("lower|left|l")),
    ("lower", r".*\blast (seen )?(working|good|ok|pass\w*|sound|inspect\w*)\b.*"),
    ("lower", r"interval (start|from|begin)|(start|beginning) interval"),
    ("upper", _BOUND.format("upper|right|r|u")),
    ("upper", r".*\b(found|first|first seen|seen) (failed|bad|cracked|broken)\b.*"),
    ("upper", r"interval (end|to)|end interval"),
    ("inspected", rf"({_NUMBER} )*(inspected|tested|checked|examined|at risk)( units)?"),
    ("failures", rf"({_NUMBER} )+(failed|failures|failing|cracked|defective|broken|dead)( units)?"),
    ("failures", r"failures|failure count"),
    ("survivors", rf"({_NUMBER} )+(survived|survivors|surviving|censored|suspended|suspensions|running|not \w+)"),
    ("survivors", r"survivors|suspensions|(not |un)(cracked|failed|broken)"),
    ("installed", r"(date )?(install\w*|commission\w*|fitted|in service)( date| on| at)?"),
    ("removed", r"(date )?(remov\w*|out service)( date| on| at)?"),
    ("removed", r"(failure|failed|fail) (date|on)|date (failure|failed)"),
    ("count", r"count|counts|freq|frequency|multiplicity"),
    ("count", rf"{_NUMBER} (units|items|specimens|pieces|parts|assets|observations|in state)"),
    ("count?", r"quantity|qty|n|number|num|weight|weights|units|amount|anzahl|size|population"),
    ("date", r"((event|work|order|basic|actual|completion|completed|finish|posting|created) )*(start )?date"),
    ("date", r"datum|timestamp"),
    ("start?", r"start|begin|from|t0|tstart|(start|begin|from) (time|age)|(time|age) (start|from)"),
    ("end?", r"end|stop|to|exit|t1|tstop|(end|stop|exit|to) (time|age|date)|(time|age) (end|to|at exit)"),
    ("time", r"time|age|life|lifetime|duration|ttf|tbf|runtime|exposure|distance"),
    ("time", r"((operating|running|run|service|survival|failure|inspection|elapsed|total) ?)+( time| age| life)?"),
    ("time", r"(time|age|life) (to|at|in|until|between|since) .*"),
    ("time", r"(event|state end|failure) times?"),
    ("event", r"event|(event|order|work|job|maintenance) type|action|activity"),
    ("mode", r"(failure |fault )?(mode|cause)( failure)?|(failure|fault) (type|code)"),
    ("event?", r".*\b(status|state|cens\w*|outcome|result|condition|indicator|delta|observed|reason)\b.*"),
    ("event?", r".*\b(failed|failure|fail|suspen\w+|surviv\w+|running|cracked|broken|dead|alive)\b.*"),
    ("unit", r"(unit|asset|equipment|item|tag|serial|machine|system|functional location)( id| name| tag)?"),
    ("unit", r"(unit|asset|equipment|machine)(id|name|tag|no)"),
    ("date?", r"when|(.* )?(date|datum|timestamp|datetime)( .*)?"),
    ("label", r"(.* )?(id|country|site|plant|location|line|area|region|operator|group|batch|lot|year|order|index)"),
    ("label", r"(.* )?(supplier|vendor|manufacturer|make|model|temp\w*|volt\w*|load|stress|pressure|speed)"),
    ("label", r"(.* )?(cost|price|remarks?|notes?|comments?|description|name|priority)"),
)


class Heading(NamedTuple):
    name: str
    """Its words, without the unit."""
    unit: str
    role: str


def split_heading(heading: str) -> tuple[str, str]:
    """`time (hours)` as its name and its unit."""
    match = _BRACKETED.fullmatch(heading[:200].replace("（", "(").replace("）", ")").replace("\n", " "))
    return (match[1], match[2].strip()) if match else (heading, "")


def unit_name(unit: Unit) -> str:
    """Spell a unit of time, use or wear as a study's `time_unit` would."""
    noun = "%" if unit.percent else words.singular(words.in_english(unit.noun))
    if not (unit.noun or unit.percent):
        return ""
    return f"{unit.multiple:.0f} {noun}" if unit.multiple > 1 else noun


def is_usage(unit: str) -> bool:
    """Whether a unit counts distance or cycles, and not time."""
    return any(map(_USAGE.fullmatch, unit.casefold().split()))


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> Heading:
    name, unit = split_heading(unicodedata.normalize("NFKC", heading[:200]))
    if unit and not words.days_in(unit):  # it may be a calendar unit in other words, or only a remark
        read = read_unit(unit, in_heading=True)
        if not read or (words.days_in(read.noun) and not read.per):
            unit = unit_name(read)
    parts = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("#", " number ").casefold())
    parts = [_MULTIPLES.get(part, part) for part in parts if part not in ("of", "the")]
    # A singular such as `year` or `day` is a date's part, not a unit.
    for place, part in enumerate(parts if not unit and len(parts) < 8 else ()):
        plural = (part.endswith("s") and len(part) > 2) or part in ("h", "hr")
        if is_usage(part) or (plural and words.days_in(part)):
            multiple = place > 0 and bool(re.fullmatch("10+", parts[place - 1]))
            unit = f"{parts[place - 1]} {part}" if multiple else words.singular(part.replace("mileage", "mile"))
            before = parts[: place - multiple]
            parts = [*(before[:-1] if before[-1:] == ["in"] else before), *parts[place + 1 :]]
            if not parts or (parts[0] in ("to", "at", "in", "until", "between", "since") and len(parts) > 1):
                parts.insert(0, "time")
            break
    name = " ".join(parts)
    role = next((role for role, pattern in _PATTERNS if re.fullmatch(pattern, name)), "")
    if role == "time" and not unit and name in ("failure", "running", "service", "total", "run", "inspection"):
        role = "event?" if name in ("failure", "running") else ""
    if not role and unit and (is_usage(unit) or words.days_in(unit)):
        role = "time?"
    return Heading(name, unit, role)
