"""Answer a key that a study's table doesn't take: with the key that was meant, or with how to model the thing."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from maintopt.errors import Key, UnknownKeyError, meant_by
from maintopt.problems import members
from maintopt.problems.base import Problem
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities.kinds import Declaration, declarations

_OWN_SIMULATOR = "docs/guides/plugins.md shows how to model it with a simulator of your own."
_TOPICS = {
    "modes? failuremodes? fmea": (
        "Modes of failure are tables in a group's modes, in the inspection model; see docs/guides/machines.md."
    ),
    "(annual|yearly|maintenance)?budgets? maxcost costlimit": (
        "A limit on each year's spending is problem.budget; see docs/guides/budgets.md. "
        'One on the whole is a constraint, as in search.constraints = ["maintenance_cost <= 50000"].'
    ),
    "capacity throughput demand production.* shortfall.* duty": (
        "In the inspection model, groups have a capacity, and the problem a demand and a shortfall_cost; "
        "see docs/guides/machines.md. For capacities in a network, see docs/reference/flow.md."
    ),
    "stores? sharedspares? sparepool warehouse spareparts? stock": (
        "In the inspection model, a stock is spares in [policy], for a group or for one of problem.stores; "
        "see docs/guides/machines.md."
    ),
    ".*shutdown.* turnarounds?.*": (
        "In the inspection model, planned stops are policy.shutdown_interval, with problem.shutdown_cost and "
        "shutdown_time; see docs/guides/machines.md."
    ),
    "commoncause.* ccf betafactor": "The β factor is a group's common_cause; see docs/guides/machines.md.",
    "spurious.* tripcost falsetrips?": (
        "In the proof_test model, a group has a spurious_rate, and the problem a trip_cost; "
        "see docs/guides/proof-tests.md."
    ),
    "mtbf mttf failurerate lambda λ": (
        'A constant failure rate is life = { distribution = "exponential", mean = … }, or rate in place of mean. '
        "A Weibull takes a mean beside its shape. A sheet's MTBF counts only where nothing else gives the life; "
        "see docs/reference/study-file.md."
    ),
    "mttr mdt repairduration": "The time that a repair takes is a group's repair_time; see docs/guides/plants.md.",
    "inspection(time|duration)": "Inspections take no time. Put the price of a stop in inspection_cost.",
    "inflation.* escalation.*": "Prices stay as they are. Use today's, and a discount_rate that is net of inflation.",
    "last(inspect|test).*": (
        "That is last_inspected, or last_tested in the proof_test model; see docs/guides/updating.md."
    ),
    "shifts? workinghours calendar skills? trades?": (
        "Crews are alike, and work around the clock. People's hours are counted by preventive_hours and the like, and "
        "the calendar keeps to problem.working_days; see docs/guides/tasks.md."
    ),
    "statutory.* legal.* mandatory regulatory compliance safetycritical": (
        "No task is safe from change for that. Fix the interval of each that must stay, as in NAME.preventive_interval "
        "= 12 under [policy]; see docs/guides/tasks.md."
    ),
    "warranty.* salvage.* residualvalue": (
        f"An asset of the fleet model has a resale_value. Elsewhere nothing is paid back for a unit. {_OWN_SIMULATOR}"
    ),
}
_OTHER_WORDS = {
    "age currentage": "initial_age",
    "install(ation)?date dateinstalled commissioned": "installed",
    "quantity qty count n numberofunits": "units",
    "k needed minunits": "required",
    "interest(rate)? wacc": "discount_rate",
    "period duration missiontime years planninghorizon": "horizon",
    "pmcost plannedcost": "preventive_cost",
    "cmcost correctivecost": "repair_cost",
    "failurecost consequence.*": "system_failure_cost",
    "pod": "detection",
    "location site area description notes? comments? manufacturer": "labels",
    "technicians? repairmen teams?": "crews",
}


@contextmanager
def answered(kind: type[Problem], *, in_policy: bool = False) -> Iterator[None]:
    """Give a better remedy to any unknown key of `[problem]`, of a group, or of `[policy]`."""
    try:
        yield
    except UnknownKeyError as error:
        known = _table_at(kind, error.key[:-1], in_policy)
        is_a_misspelt_group = in_policy and len(error.key) == 1 and "Did you mean" in error.message
        if known is not None and (remedy := _answer(kind, str(error.key[-1]), known, sure=is_a_misspelt_group)):
            error.message = f"{error.message.partition('.')[0]}. {remedy}"
        raise


def advice_on_a_column(kind: type[Problem], word: str) -> str:
    """Return the advice for a heading that is a key of another table, or names something that isn't modelled."""
    return _elsewhere(kind, word, declarations(kind.member_class())) or _matching(_TOPICS, word)


def _table_at(kind: type[Problem], path: Key, in_policy: bool) -> Mapping[str, Declaration] | None:
    if in_policy:
        return {0: kind.plan_keys, 1: kind.rule_keys or None}.get(len(path))
    if not path:
        return declarations(kind)
    if len(path) == 4 and path[0] == kind.members_key and path[2] in kind.inner_tables:
        return declarations(kind.inner_tables[str(path[2])])
    is_a_group = (len(path) == 2 and path[0] == kind.members_key) or path == (members.DEFAULTS,)
    return declarations(kind.member_class()) if is_a_group else None


def _answer(kind: type[Problem], key: str, known: Mapping[str, Declaration], *, sure: bool) -> str:
    """If the error is `sure` of its own remedy, only an exact answer takes that one's place."""
    word = plain_word(key)
    if exact := _elsewhere(kind, word, known):
        return exact
    misspelt = meant_by(key, known, 0.85)
    other_word = _matching(_OTHER_WORDS, word)
    if not misspelt and other_word not in known and (topic := _matching(_TOPICS, word)):
        return topic
    if sure:
        return ""
    if nearest := misspelt or (other_word if other_word in known else meant_by(key, known)):
        return f"Did you mean '{nearest}'? {known[nearest].description}"
    listing = f" The keys here are: {', '.join(known)}." if known else ""
    return f"The model has nothing like it. {_OWN_SIMULATOR}{listing}"


def _elsewhere(kind: type[Problem], word: str, known: Mapping[str, Declaration]) -> str:
    """Say where a key belongs, if another table of the study has it."""
    tables = {
        "[problem]": declarations(kind),
        "a group's table": declarations(kind.member_class()) if kind.members_key else {},
        "[policy]": kind.plan_keys,
        "[policy], under a group's name": kind.rule_keys,
    }
    for where, table in tables.items():
        for name, declaration in table.items():
            if plain_word(name) == word and name not in known and name != "model":
                return f"{name} belongs in {where}. {declaration.description}"
    return ""


def _matching(answers: Mapping[str, str], word: str) -> str:
    return next((answer for words, answer in answers.items() if re.fullmatch(words.replace(" ", "|"), word)), "")
