"""The prices that a study leaves out, and that a plan takes advantage of."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from maintopt.errors import Key, spell_key
from maintopt.problems.inspection import cycles, reacting
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import INTERVAL, SHUTDOWN_INTERVAL, SHUTDOWN_TIMES, TIMES
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

Done = Mapping[tuple[str | None, str], float]
"""How much of each kind of cost a plan has, by the label of its owner and the kind."""
Exploit = tuple[str, Key, str | None]
"""What a plan gets for nothing, the key of the price that is missing, and the label of whose price that is."""

_OF_THE_PLANT = ("inspection_cost", "crew_cost", "shutdown_cost")
_OF_A_GROUP = ("repair_cost", "replacement_cost", "downtime_cost", "inspection_cost", "acquisition_cost")
_OF_RENEWAL = (
    *("repair_limit", "replacement_age", "preventive", "on_failure"),
    *("preventive_age", "preventive_interval", "shutdown_age", "opportunity_age", "wear_threshold"),
)


def blank_prices(plant: Plant) -> list[Key]:
    """Return the keys of the prices that are 0 only because they weren't given."""
    found: list[Key] = [(key,) for key in _OF_THE_PLANT if key not in plant.model_fields_set]
    for name, group in plant.groups.items():
        found += [("groups", name, key) for key in _OF_A_GROUP if key not in group.model_fields_set]
    return found


def unpriced(plant: Plant, policy: Policy, decisions: Decisions, done: Done, *, limits_downtime: bool) -> list[str]:
    """Return a warning for each missing price that made a searched choice look free."""
    rules = plant.rules(policy)
    exploits = [*_of_the_plant(plant, policy, rules, decisions), *_of_stocks(plant, policy, decisions)]
    for mode, rule in zip(plant.modes, rules):
        exploits += _of_a_mode(plant, mode, rule, decisions, done)
        if not limits_downtime:
            exploits += _of_downtime(plant, mode, rule, decisions, done)
    alike: dict[str, dict[str | None, Key]] = defaultdict(dict)
    for what, key, owner in exploits:
        alike[what][owner] = key
    return [*(_in_words(what, keys) for what, keys in alike.items()), *_untimed_renewals(plant, rules, decisions)]


def _untimed_renewals(plant: Plant, rules: list[Rule], decisions: Decisions) -> list[str]:
    """Warn where planned work is charged the outage of a breakdown, only because its own time wasn't given."""
    if not (plant.outage_cost or plant.shortfall_cost):
        return []
    untimed = []
    for mode, rule in zip(plant.modes, rules):
        keys = mode.keys
        stops_the_plant = keys.stops and 0 < rule.units <= mode.group.required
        is_untimed = keys.preventive_time is None and keys.replacement_time and not keys.needs_shutdown
        if (
            stops_the_plant
            and is_untimed
            and keys.wears_out
            and _is_searched(mode, decisions, "preventive_age", "preventive_interval")
        ):
            untimed.append(mode)
    if not untimed:
        return []
    key = "each one's preventive_time"
    if len(untimed) == 1:
        key = spell_key(("problem", *untimed[0].key_in_the_problem("preventive_time")))
    names = words.some_of([mode.label for mode in untimed])
    return [
        f"The plan rests on a time that wasn't given: a planned renewal of {names} is taken to stop the plant for as "
        f"long as a breakdown does. Give {key}, or write 0 if it loses no output."
    ]


def _in_words(what: str, keys: dict[str | None, Key]) -> str:
    owners = [owner for owner in keys if owner]
    first = next(iter(keys.values()))
    key = spell_key(("problem", *first)) if len(keys) == 1 else f"each one's {first[-1]}"
    return (
        f"The plan rests on a price that wasn't given: {what.format(words.some_of(owners) if owners else '')} for "
        f"nothing. Give {key}, or write 0 if it is truly free."
    )


def _is_searched(mode: PlacedMode, decisions: Decisions, *keys: str) -> bool:
    return any(mode.key_in(decisions, key) in decisions.ranges for key in keys)


def _searches_genes(mode: PlacedMode, decisions: Decisions) -> bool:
    tables = {(mode.group_name, reacting.GENES), (mode.group_name, mode.name, reacting.GENES)}
    return any(path[:-1] in tables for path in decisions.ranges)


def _searches_visits(mode: PlacedMode, decisions: Decisions) -> bool:
    if _is_searched(mode, decisions, *reacting.RHYTHMS) or _searches_genes(mode, decisions):
        return True
    has_its_own = decisions.gives(mode.key_in(decisions, "inspection_interval"))
    return not has_its_own and any((key,) in decisions.ranges for key in (INTERVAL, TIMES))


def _of_the_plant(plant: Plant, policy: Policy, rules: list[Rule], decisions: Decisions) -> Iterator[Exploit]:
    given = plant.model_fields_set
    for mode, rule, visits in zip(plant.modes, rules, cycles.visits(plant, policy, rules)):
        is_free = (
            "inspection_cost" not in given and not mode.is_priced("inspection_cost") and not mode.keys.needs_shutdown
        )
        is_free = is_free and not mode.is_priced("unit_inspection_cost")
        if is_free and visits.period and plant.inspection_can_show(mode, rule) and _searches_visits(mode, decisions):
            yield "it inspects {}", mode.key_in_the_problem("inspection_cost"), mode.label
    searches_shutdowns = any((key,) in decisions.ranges for key in (SHUTDOWN_INTERVAL, SHUTDOWN_TIMES))
    loses_by_them = plant.takes_time and (plant.outage_cost or plant.shortfall_cost)
    if searches_shutdowns and plant.has_shutdowns(policy) and "shutdown_cost" not in given and not loses_by_them:
        yield "it shuts the plant down", ("shutdown_cost",), None
    has_more_crews = (CREWS,) in decisions.ranges and plant.crews_under(policy) > decisions.extremes((CREWS,))[0]
    if has_more_crews and "crew_cost" not in given:
        yield "it keeps further crews", ("crew_cost",), None


def _of_stocks(plant: Plant, policy: Policy, decisions: Decisions) -> Iterator[Exploit]:
    stocks = plant.shelved_under(policy)
    for mode in plant.modes:
        is_stocked = mode.keys.spares_owned < stocks[mode.label] < math.inf
        if is_stocked and _is_searched(mode, decisions, "spares") and not mode.is_priced("spare_price"):
            yield "it buys its first stock of spares for {}", mode.key_in_the_problem("spare_price"), mode.label
    for name, store in (plant.stores or {}).items():
        is_stocked = store.spares_owned < stocks[name] < math.inf
        if is_stocked and (name, "spares") in decisions.ranges and "spare_price" not in store.model_fields_set:
            yield "it buys the first stock of {}", ("stores", name, "spare_price"), name


def _of_a_mode(plant: Plant, mode: PlacedMode, rule: Rule, decisions: Decisions, done: Done) -> Iterator[Exploit]:
    name = mode.group_name
    fewest = max(decisions.extremes((name, "units"), rule.units)[0], mode.group.installed_units)
    if (
        rule.units > fewest
        and (name, "units") in decisions.ranges
        and "acquisition_cost" not in mode.group.model_fields_set
    ):
        yield "it adds units to {}", ("groups", name, "acquisition_cost"), name
    if not (_is_searched(mode, decisions, *_OF_RENEWAL) or _searches_genes(mode, decisions)):
        return
    if done.get((mode.label, "repair")) and not mode.is_priced("repair_cost"):
        yield "it repairs {}", mode.key_in_the_problem("repair_cost"), mode.label
    if mode.is_priced("replacement_cost"):
        return
    if done.get((mode.label, "replacement")):
        yield "it replaces {} after a failure", mode.key_in_the_problem("replacement_cost"), mode.label
    if done.get((mode.label, "preventive")) and mode.keys.preventive_cost is None:
        yield "it renews {}", mode.key_in_the_problem("preventive_cost"), mode.label


def _of_downtime(plant: Plant, mode: PlacedMode, rule: Rule, decisions: Decisions, done: Done) -> Iterator[Exploit]:
    """Where a failure stops nothing, only the price of its downtime speaks for finding it."""
    if mode.group.required or not mode.keys.stops or mode.is_priced("downtime_cost"):
        return
    stays_down = plant.can_hide(mode, rule.units) and done.get((mode.group_name, "downtime"))
    if stays_down and not mode.keys.shows_defects and _searches_visits(mode, decisions):
        yield "it leaves {} failed", ("groups", mode.group_name, "downtime_cost"), mode.group_name
