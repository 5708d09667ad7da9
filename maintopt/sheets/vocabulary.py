"""The words by which a column's heading is known: one table for every kind of sheet, and its one finder.

One word may mean different things in different sheets. `component` names an asset in a list, and a mode in a log. So
each term says where it holds. A role that ends in ? is only a suspicion, which the cells or the user must confirm.
"""

import re
from enum import Flag, auto
from functools import cache
from typing import NamedTuple


class SheetKind(Flag):
    RECORDS = auto()
    """Lives and failures. Any other sheet is also read in this way, for its assets and its times."""
    READINGS = auto()
    LOG = auto()
    """Work orders that carry a plan forward."""
    REGISTER = auto()
    """The ages of all the assets, beside their failure records."""
    ASSET_LIST = auto()
    """A study's groups. Its headings are matched with their words run together, and its roles are keys."""
    GUESS = auto()
    """An asset list in the user's own words. Its headings are matched as written, and the user checks each guess."""


class Term(NamedTuple):
    role: str
    sheets: SheetKind
    pattern: str


RECORDS = SheetKind.RECORDS
READINGS = SheetKind.READINGS
LOG = SheetKind.LOG
REGISTER = SheetKind.REGISTER
ASSET_LIST = SheetKind.ASSET_LIST
GUESS = SheetKind.GUESS

NAMES_OF_AN_ASSET = ("name", "group", "component", "asset", "tag", "equipment", "id")
"""The surest comes first."""
MTBF = ("mtbf", "mttf", "meantimebetweenfailures", "meantimetofailure")

_NUMBER = "(number|no|num|nr|n|count|qty|total|units)"
_BOUND = "(age |time |date )?({})( bound| limit| end| endpoint| age| time)?"
_MONEY = r".*(cost|price|kost|preis|co[uû]t|prix|precio|[$€£]|usd|eur|gbp)"
_A_PRICE = f"(?={_MONEY})"
_NO_PRICE = f"(?!{_MONEY})"
_LABOUR = r"(labou?r|man[ -]?h|work hours|(breakdown|corrective|cm) (hours|hrs))"
_REST = "(?s:.*)"

# Among the terms of one kind of sheet, the first that matches the whole heading decides.
TERMS = (
    # A serial number, before anything takes it for a count
    Term(
        "label",
        RECORDS,
        r".*\b(serial|part|order|ticket|batch|lot|row|record|case|sample|item|unit|asset|wo) (number|no|nr|num)",
    ),
    # The ages between which a unit was watched, or failed
    Term("entry", RECORDS, r"entry( age| time)?|(age|time) (at )?entry|(left )?truncat\w+( age| time)?"),
    Term("entry", RECORDS, r"start age|age (at )?start"),
    Term("lower", RECORDS, _BOUND.format("lower|left|l")),
    Term("lower", RECORDS, r".*\blast (seen )?(working|good|ok|pass\w*|sound|inspect\w*)\b.*"),
    Term("lower", RECORDS, r"interval (start|from|begin)|(start|beginning) interval"),
    Term("upper", RECORDS, _BOUND.format("upper|right|r|u")),
    Term("upper", RECORDS, r".*\b(found|first|first seen|seen) (failed|bad|cracked|broken)\b.*"),
    Term("upper", RECORDS, r"interval (end|to)|end interval"),
    # What an inspection counted
    Term("inspected", RECORDS, rf"({_NUMBER} )*(inspected|tested|checked|examined|at risk)( units)?"),
    Term("failures", RECORDS, rf"({_NUMBER} )+(failed|failures|failing|cracked|defective|broken|dead)( units)?"),
    Term("failures", RECORDS, r"failures|failure count"),
    Term("survivors", RECORDS, rf"({_NUMBER} )+(survived|survivors|surviving|censored|suspended|suspensions)"),
    Term("survivors", RECORDS, rf"({_NUMBER} )+(running|not \w+)"),
    Term("survivors", RECORDS, r"survivors|suspensions|(not |un)(cracked|failed|broken)"),
    # When a unit came and went
    Term("installed", RECORDS, r"(date )?(install\w*|commission\w*|fitted|in service)( date| on| at)?"),
    Term("installed", REGISTER, r"(year|date) (install\w*|built|commission\w*|laid)|in service since|built|baujahr"),
    Term("installed", REGISTER, r"(install\w*|commission\w*|build|construction) year"),
    Term("removed", RECORDS, r"(date )?(remov\w*|out service)( date| on| at)?"),
    Term("removed", RECORDS, r"(failure|failed|fail) (date|on)|date (failure|failed)"),
    Term("meter", LOG, r"((hour|hours|km|engine) )?(meter|counter)( reading| value)?|odometer( reading)?|mileage|smu"),
    Term("meter", LOG, r"(running|operating|engine|run)( hours)?|(z[aä]hler|kilometer)stand|betriebsstunden"),
    # Prices
    Term("cost", LOG, r"((actual|total|job|order) )*costs?"),
    Term("label", GUESS, rf".*(to date|so far|cumul|lifetime cost|\bytd\b|book value|bisher){_REST}"),
    Term("preventive_cost", GUESS, rf"{_A_PRICE}.*(pr[eé]venti|\bplanned|\bpm\b|vorbeug|\bgeplant|\bplanm){_REST}"),
    Term("downtime_cost", GUESS, rf"{_A_PRICE}.*(downtime|outage|stillstand|lost|arr[eê]t|parada){_REST}"),
    Term("repair_cost", GUESS, rf"{_A_PRICE}.*(r[eé]pa[ir]|\bfix){_REST}"),
    Term(
        "replacement_cost", GUESS, rf"{_A_PRICE}.*(replac|renew|\bnew\b|ersatz|austausch|neu|remplac|reemplaz){_REST}"
    ),
    Term(
        "failure_cost",
        GUESS,
        rf"{_A_PRICE}.*(failure|conseq|burst|per break|leak|ausfall|schaden|d[eé]faillance|fallo){_REST}",
    ),
    Term("test_cost", GUESS, rf"{_A_PRICE}.*(test|pr[uü]f|essai|prueba){_REST}"),
    Term("inspection_cost", GUESS, rf"{_A_PRICE}.*(inspe|check|survey){_REST}"),
    Term("price", GUESS, rf"{_A_PRICE}{_REST}"),
    # A list of tasks
    Term("last_done", GUESS, rf".*(last (done|pm|service|completed|performed)|zuletzt|letzte wartung){_REST}"),
    Term("inspection_interval", GUESS, rf".*(inspect\w*|test|check) (interval|frequency|period|every){_REST}"),
    Term(
        "preventive_interval", GUESS, rf"(?!.*(\bp-?f\b|fail|mtb)).*(interval|frequency|\bfreq\b|every|turnus){_REST}"
    ),
    Term("usage", GUESS, rf".*(usage|utili[sz]ation|(annual|yearly) (hours|km|mileage)){_REST}"),
    Term("replacement_hours", GUESS, rf"(?=.*(fail|breakdown|corrective|replac|\bcm\b)).*{_LABOUR}{_REST}"),
    Term(
        "preventive_hours",
        GUESS,
        rf"(?!.*repair).*((man|labou?r|work|task|pm|est\w*\.?|planned)[ -]?(hours|hrs)){_REST}",
    ),
    Term("preventive_task", GUESS, r"((pm|task|job) )?(task|description|activity)"),
    # How long work takes
    Term("repair_time", GUESS, rf"{_NO_PRICE}.*(\bmttr\b|repair (time|duration|hours)|reparaturdauer){_REST}"),
    Term("lead_time", GUESS, rf"{_NO_PRICE}.*(lead ?time|delivery|lieferzeit){_REST}"),
    Term("pf_interval", GUESS, rf"{_NO_PRICE}.*(\bp-?f\b|warning time){_REST}"),
    # What protects
    Term("common_cause", GUESS, rf".*(common cause|\bccf\b|(beta|β)[ -]?fa[ck]tor){_REST}"),
    Term("test_coverage", GUESS, rf".*(\bptc\b|test coverage){_REST}"),
    Term("detected_rate", GUESS, rf".*(λ|lambda) ?dd{_REST}"),
    # A life
    Term("rate", GUESS, rf"{_NO_PRICE}.*((λ|lambda) ?du|^(λ|lambda)\b|failure rate|ausfallrate){_REST}"),
    Term("mean", ASSET_LIST, f"({'|'.join(MTBF)}).*"),
    Term("shape?", ASSET_LIST, r"beta|β"),
    Term("shape", GUESS, rf"{_NO_PRICE}.*(\bbeta\b|β|shape|\bform(e|a|parameter|faktor)?\b){_REST}"),
    Term("scale?", ASSET_LIST, r"eta|η"),
    Term("scale", GUESS, rf"{_NO_PRICE}.*(\beta\b|η|scale|char(\.|acteristic) life){_REST}"),
    Term("scale", GUESS, rf"{_NO_PRICE}.*(lebensdauer|[eé]chelle|escala){_REST}"),
    Term(
        "mean",
        GUESS,
        rf"{_NO_PRICE}(?!.*(remain|\bleft\b|\brest)).*(\bmt[bt]f\b|\blife(time|span| expectancy)?\b|\blasts\b){_REST}",
    ),
    # An asset's age today
    Term("installed", GUESS, rf".*(instal|commission|\bbuilt\b|\blaid\b|in service|baujahr|inbetrieb|fitted){_REST}"),
    Term("initial_age", REGISTER, r"(initial |current )?age"),
    Term("initial_age?", ASSET_LIST, r"age"),
    Term("initial_age", GUESS, rf"{_NO_PRICE}(current |present )?(age|alter|âge|edad)\b{_REST}"),
    # How many like units a row stands for
    Term("count", RECORDS, r"count|counts|freq|frequency|multiplicity"),
    Term("count", RECORDS, rf"{_NUMBER} (units|items|specimens|pieces|parts|assets|observations|in state)"),
    Term("count?", RECORDS, r"quantity|qty|n|number|num|weight|weights|units|amount|anzahl|size|population"),
    Term("units", ASSET_LIST, r"units"),
    Term("units?", ASSET_LIST, r"quantity|qty"),
    Term("units", GUESS, rf"{_NO_PRICE}(qty|quantity|anzahl|stück|quantité|cantidad)\b{_REST}"),
    # The clock
    Term(
        "date", RECORDS, r"((event|work|order|basic|actual|completion|completed|finish|posting|created) )*(start )?date"
    ),
    Term("date", RECORDS, r"datum|timestamp"),
    Term("start?", RECORDS, r"start|begin|from|t0|tstart|(start|begin|from) (time|age)|(time|age) (start|from)"),
    Term("end?", RECORDS, r"end|stop|to|exit|t1|tstop|(end|stop|exit|to) (time|age|date)|(time|age) (end|to|at exit)"),
    Term("time", RECORDS, r"time|age|life|lifetime|duration|ttf|tbf|runtime|exposure|distance"),
    Term(
        "time",
        RECORDS,
        r"((operating|running|run|service|survival|failure|inspection|elapsed|total) ?)+( time| age| life)?",
    ),
    Term("time", RECORDS, r"(time|age|life) (to|at|in|until|between|since) .*"),
    Term("time", RECORDS, r"(event|state end|failure) times?"),
    # What happened, and to which part
    Term("event", RECORDS, r"event|(event|order|work|job|maintenance) type|action|activity"),
    Term("mode", RECORDS, r"(failure |fault )?(mode|cause)( failure)?|(failure|fault) (type|code)"),
    Term("mode", LOG, r"((failure|fault) )?mode|part|component"),
    Term("event?", RECORDS, r".*\b(status|state|cens\w*|outcome|result|condition|indicator|delta|observed|reason)\b.*"),
    Term("event?", RECORDS, r".*\b(failed|failure|fail|suspen\w+|surviv\w+|running|cracked|broken|dead|alive)\b.*"),
    # What was measured
    Term("measure", READINGS | LOG, r"measure|measurement|reading|value|wear|thickness"),
    Term(
        "grade", READINGS | LOG, r"(\w+ )?(grade|rating|condition|cond|zustand\w*)( (grade|rating|state|score|class))?"
    ),
    Term("label", READINGS, r".*\b(temp\w*|volt\w*|load|stress|pressure|speed|flow|humidity)\b.*"),
    Term("label", READINGS, r".*\b(cost|price|limit|nominal)\b.*"),
    # Which asset, and which of its units
    Term(
        "unit", RECORDS, r"(unit|asset|equipment|item|tag|serial|machine|system|functional location)( id| name| tag)?"
    ),
    Term("unit", RECORDS, r"(unit|asset|equipment|machine)(id|name|tag|no)"),
    Term("unit", LOG, r"asset|equipment|group|name|tag"),
    Term("number", LOG, r"unit( number| no| nr)?"),
    Term("name", ASSET_LIST, "|".join(NAMES_OF_AN_ASSET)),
    Term("name", ASSET_LIST, r"(asset|equipment|group|component|tag|item)(name|id|tag|no|nr|number)"),
    # What is left
    Term("date?", RECORDS, r"when|(.* )?(date|datum|timestamp|datetime)( .*)?"),
    Term("label", RECORDS, r"(.* )?(id|country|site|plant|location|line|area|region|operator|group|batch|lot|year)"),
    Term("label", RECORDS, r"(.* )?(supplier|vendor|manufacturer|make|model|temp\w*|volt\w*|load|stress|pressure)"),
    Term("label", RECORDS, r"(.* )?(speed|order|index|cost|price|remarks?|notes?|comments?|description|name|priority)"),
)


def role_of(words: str, sheet: SheetKind) -> str:
    """Return the role that a heading's words have in one kind of sheet, or nothing."""
    for term in _terms_of(sheet):
        if re.fullmatch(term.pattern, words):
            return term.role
    return ""


def is_a_price(heading: str) -> bool:
    return bool(re.match(_MONEY, heading.casefold()))


@cache
def _terms_of(sheet: SheetKind) -> list[Term]:
    return [term for term in TERMS if sheet in term.sheets]
