"""A study as the floors above work with it: checked as a whole, with every default settled."""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from maintopt.errors import InputError, Key, spell_key, under
from maintopt.evaluators.base import Evaluator, Simulator
from maintopt.problems import members, tails
from maintopt.problems.base import Problem
from maintopt.problems.budget import PEAK_SPEND
from maintopt.schema import fields, words
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions
from maintopt.studies import auto, models, own_rules, separable, unknown_keys
from maintopt.studies.definition import Definition
from maintopt.studies.goals import Goals, budget_limit, metric_name, missing_percent, read_constraint, with_the_tails_in
from maintopt.studies.settings import STOP_RULES, Search, Simulation
from maintopt.studies.shares import Shares

_OF_PYMOO = ("nsga3", "sms_emoa")
_EVOLUTIONARY = ("ga", "nsga2", *_OF_PYMOO)
_FEW_GENES = 6
_DEAR_SECONDS = 0.002
"""A plan that takes so long to simulate costs more than the surrogate spends on choosing it."""
_POPULATION_IF_DEAR = 50
_POPULATION_IF_SHORT = 20
_GENERATIONS_OF_A_BUDGET = 25
_SMALLEST_POPULATION = 8


@dataclass(frozen=True)
class ResolvedStudy:
    definition: Definition
    """The study with its defaults written out, so that it means the same in any later release."""
    algorithm: str
    decisions: Decisions
    goals: Goals
    """What the search works toward. The front of a model's own algorithm may reach past the budget."""
    limits: Goals
    """The same, always with the budget. The plan that is chosen keeps to these."""
    start: list[Policy]
    """Each start plan, laid over the values that `[policy]` fixes."""
    evaluator: Evaluator
    given: Definition
    """The study as it was written."""
    source: dict[str, Any] = field(default_factory=dict, init=False)
    """The `path` of the file that it was loaded from, if any, and the `overrides` to that as TOML."""
    _said: set[str] = field(default_factory=set, init=False)

    def __reduce__(self) -> tuple:
        """Its checks can't be pickled, and all of it follows from the definition."""
        return resolve, (self.definition,)

    @property
    def title(self) -> str:
        return self.definition.title

    @property
    def seed(self) -> int:
        return self.definition.seed

    @property
    def problem(self) -> Problem:
        return self.definition.problem

    @property
    def search(self) -> Search:
        return self.definition.search

    @property
    def simulation(self) -> Simulation:
        return self.definition.simulation

    @property
    def search_replications(self) -> int:
        return self.simulation.search_replications or 0

    @property
    def shares(self) -> Shares:
        return Shares.of(self.search.max_histories, self.goals)

    @property
    def is_short_of_histories(self) -> bool:
        """Whether `max_histories` allows a search far less than it would take."""
        return self.evolves and self.shares.are_short(self.search_replications)

    @property
    def seconds_for_a_plan(self) -> float:
        return _seconds_for_a_plan(self.evaluator, self.decisions, self.search_replications)

    @cached_property
    def is_dear_to_score(self) -> bool:
        return self.is_short_of_histories or self.seconds_for_a_plan >= _DEAR_SECONDS

    @property
    def evolves(self) -> bool:
        return self.algorithm in _EVOLUTIONARY

    @property
    def reaches_past_the_budget(self) -> bool:
        return self.goals.constraints != self.limits.constraints

    @property
    def unrewarded(self) -> dict[Key, str]:
        """The searched keys whose gain no objective of a front shows, each with the column of its own cost."""
        if len(self.goals.names) == 1 or self.problem.total_cost in self.goals.names or self.search.encoding:
            return {}
        return self.problem.accounts.unrewarded(self.decisions)

    @property
    def warnings(self) -> list[str]:
        """With an encoding, what the policies will hold can't be told."""
        problem = self.problem
        found = problem.warnings.of_the_study(None if self.search.encoding else self.decisions)
        for policy in self.start:
            found += [f"In search.start, {warning}" for warning in problem.warnings.of_a_policy(policy)]
        if self.start:
            for path in problem.accounts.unlimited(self.start[0], self.decisions):
                found.append(
                    f"Today's practice gives no {spell_key(path)}, so it has any number for nothing, "
                    "and no saving against it is fair. Give it in search.start."
                )
        found += tails.good_sides(problem.metrics)
        found += tails.thinly_known(problem.metrics, self.simulation.validation_replications or 0)
        return found + [warning for one in self.goals.constraints if (warning := missing_percent(problem, one))]

    def warn_once(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self._said:
                self._said.add(warning)
                logging.getLogger("maintopt").warning("%s", warning)

    def for_policies(self, policies: list[Policy]) -> "ResolvedStudy":
        """Return the study as it scores some policies, which may lie anywhere. With no ranges, it suits them alone."""
        if not (policies and self.problem.features.goes_on_for_ever):
            return self
        if self.decisions.ranges:
            return replace(self, evaluator=self.evaluator.also_for(policies))
        evaluator = self.evaluator.for_search(policies)
        simulation = _settled_simulation(self.given.simulation, evaluator, evolves=False)
        definition = self.definition.model_copy(update={"simulation": simulation})
        return replace(self, definition=definition, evaluator=evaluator)

    def changed(self, **tables: object) -> "ResolvedStudy":
        return resolve(self.definition.model_copy(update=tables))


def resolve(given: Definition) -> ResolvedStudy:
    """Check that the tables agree with one another. No plug-in is run."""
    problem = _counting_years_if_asked(given.problem, given.search)
    search = given.search
    with under("problem"):
        _ = problem.metrics
    for key in ("objectives", "constraints"):
        with under("search", key):
            problem = with_the_tails_in(problem, getattr(search, key) or ())
    evaluator = models.evaluator_for(problem, given.simulation.estimator)
    is_auto, table = auto.split(given.policy)
    policy, decisions = _read_policy(problem, table)
    if is_auto:
        starts = _starts(problem, search, policy, decisions)
        table = auto.written_out(problem, policy, decisions, starts[0] if starts else None)
        policy, decisions = _read_policy(problem, table)
    start = _starts(problem, search, policy, decisions)
    with under("search"):
        named = _named_algorithm(search, evaluator)
        single = named == "ga" or (named == evaluator.own_algorithm and not evaluator.own_front)
        asked = _goals(problem, search, single=single)
        algorithm = named or _default_algorithm(search, asked, evaluator)
        _check_algorithm(algorithm, search, asked, evaluator)
        limits = Goals(problem, asked.names, [*asked.constraints, *budget_limit(problem)])
        if not named and separable.is_the_default(problem, decisions, limits, search):
            algorithm = separable.SEPARATE
        elif named == separable.SEPARATE and (lacking := separable.why_not(problem, decisions, limits, search)):
            raise InputError(f'separate {lacking}. Use "ga" or "nsga2".', "algorithm")
        goals = asked if algorithm == evaluator.own_algorithm and len(asked.names) > 1 else limits
    if problem.features.goes_on_for_ever:
        evaluator = evaluator.for_search(decisions.extreme_policies()).also_for(start)
    simulation = _settled_simulation(given.simulation, evaluator, evolves=algorithm in _EVOLUTIONARY)
    if search.max_histories and not isinstance(evaluator, Simulator):
        fault = "is for a simulated model, and this one has no histories. Remove it, or use max_evaluations."
        raise InputError(fault, "search", "max_histories")
    if search.max_histories:
        simulation = _within_the_limit(simulation, given, goals, decisions, len(start))
    with under("simulation", "validation_replications"):
        check_enough_for_tails(problem, simulation.validation_replications or 0)
    if own_rules.references_in(given):
        search = search.model_copy(
            update={"start": [own_rules.by_their_names(type(problem), one) for one in search.start]}
        )
    settled = {
        "problem": problem,
        "policy": own_rules.by_their_names(type(problem), table),
        "search": _settled_search(search, algorithm, goals, decisions, evaluator, simulation),
        "simulation": simulation,
    }
    definition = Definition.read({name: getattr(given, name) for name in Definition.model_fields} | settled)
    return ResolvedStudy(definition, algorithm, decisions, goals, limits, start, evaluator, given)


def check_enough_for_tails(problem: Problem, histories: int) -> None:
    fewest = problem.histories_for_tails(tails.FEWEST_BEYOND)
    if histories < fewest:
        names = words.series(list(problem.tail_metrics))
        raise InputError(f"is too few for an interval on {names}. Raise it to {fewest:,} or more.")


def _read_policy(problem: Problem, table: Mapping[str, Any]) -> tuple[Mapping[str, Any], Decisions]:
    """Return a `[policy]` table with `"*"` written out, and its values and ranges."""
    with under("policy"), unknown_keys.answered(type(problem), in_policy=True):
        policy = problem.spread(table)
        try:
            return policy, problem.read_decisions(policy)
        except InputError as error:
            if policy is not table and error.key[1:2] and error.key[1] in table[members.EVERY]:
                members.blame_shared(error, table, members.EVERY)
            raise


def _starts(problem: Problem, search: Search, policy: Mapping[str, Any], decisions: Decisions) -> list[Policy]:
    fixed = _values_only(policy, decisions.ranges)
    with under("search", "start"):
        return fields.listed(lambda plan: problem.read_policy(problem.start_plan(fixed, plan)), search.start)


def _counting_years_if_asked(problem: Problem, search: Search) -> Problem:
    """Summing by year takes time, so a problem with no budget does it only if the search speaks of the peak."""
    said = fields.plain_word([*(search.objectives or ()), *search.constraints])
    if fields.plain_word(PEAK_SPEND) in said:
        with under("problem"):
            return problem.with_spending_by_year()
    return problem


def _default_algorithm(search: Search, goals: Goals, evaluator: Evaluator) -> str:
    if evaluator.own_front and not _beyond_its_own_algorithm(search, goals, evaluator):
        return evaluator.own_algorithm
    return "ga" if len(goals.names) == 1 else "nsga2"


def _beyond_its_own_algorithm(search: Search, goals: Goals, evaluator: Evaluator) -> tuple[str, str] | None:
    """Return the key that asks for more than the model's own algorithm can do, and what that one does."""
    total = goals.problem.total_cost
    front = evaluator.own_front
    ceilings = evaluator.own_ceilings
    if goals.names != (total,) and set(goals.names) != set(front):
        return "objectives", f"minimises {total} alone{f', or against {front[-1]}' if front else ''}"
    if goals.constraints and not ceilings:
        return "constraints", "takes no constraints"
    if any(one.at_least or one.metric not in ceilings for one in goals.constraints):
        return "constraints", f"takes only upper limits on {words.series(ceilings)}"
    return ("encoding", "takes no encoding") if search.encoding else None


def _named_algorithm(search: Search, evaluator: Evaluator) -> str | None:
    if search.algorithm is None:
        return None
    with under("algorithm"):
        known = *_EVOLUTIONARY, "exhaustive", separable.SEPARATE, *filter(None, [evaluator.own_algorithm])
        return fields.word(*known, nsgaii="nsga2", nsgaiii="nsga3")(search.algorithm)


def _goals(problem: Problem, search: Search, *, single: bool) -> Goals:
    default = (problem.total_cost or problem.default_objectives[0],) if single else problem.default_objectives
    with under("objectives"):
        given = default if search.objectives is None else search.objectives
        objectives = fields.listed(lambda name: metric_name(problem, name), given)
        objectives = [problem.rates_in_place_of.get(name, name) for name in objectives]
        if not objectives or len(set(objectives)) < len(objectives):
            raise InputError(f"must name one or more different metrics of: {', '.join(problem.metrics)}.")
    with under("constraints"):
        constraints = fields.listed(lambda text: read_constraint(problem, text), search.constraints)
    return Goals(problem, objectives, constraints)


def _check_algorithm(name: str, search: Search, goals: Goals, evaluator: Evaluator) -> None:
    if name == "ga" and len(goals.names) > 1:
        raise InputError('ga takes one objective. Keep one, or use "nsga2".', "algorithm")
    if name in _OF_PYMOO and len(goals.names) == 1:
        raise InputError(f'{name} takes two objectives or more. Add one, or use "ga".', "algorithm")
    if name in _OF_PYMOO and search.engine != "pymoo":
        raise InputError(f'{name} comes from pymoo. Use engine = "pymoo", or algorithm = "nsga2".', "engine")
    if name == evaluator.own_algorithm and (beyond := _beyond_its_own_algorithm(search, goals, evaluator)):
        raise InputError(f'{name} {beyond[1]}. Remove it, or use algorithm = "ga" or "nsga2".', beyond[0])


def _seconds_for_a_plan(evaluator: Evaluator, decisions: Decisions, histories: int) -> float:
    """This is an estimate and no reading of a clock, so that a seed gives one result on any machine."""
    if not isinstance(evaluator, Simulator):
        return 0.0
    seconds = statistics.mean(evaluator.seconds_per_history([policy]) for policy in decisions.extreme_policies()[:2])
    return float(histories * seconds)


def _settled_search(
    search: Search, algorithm: str, goals: Goals, decisions: Decisions, evaluator: Evaluator, simulation: Simulation
) -> Search:
    settled: dict[str, object] = {"objectives": goals.names, "algorithm": algorithm}
    if algorithm not in _EVOLUTIONARY:
        return search.model_copy(update=settled)
    population, generations = evaluator.default_search
    histories = simulation.search_replications or 0
    shares = Shares.of(search.max_histories, goals)
    if shares.are_short(histories):
        population = _POPULATION_IF_SHORT
    elif _seconds_for_a_plan(evaluator, decisions, histories) >= _DEAR_SECONDS:
        population = min(population, _POPULATION_IF_DEAR)
    plans = min(search.max_evaluations or math.inf, shares.plans_left(0, histories))
    if plans < math.inf:  # a small budget goes further in more generations
        population = min(population, max(int(plans) // _GENERATIONS_OF_A_BUDGET, _SMALLEST_POPULATION))
    settled["population"] = search.population or population
    has_a_rule = any(getattr(search, rule) for rule in STOP_RULES if rule != "max_histories")
    if not (has_a_rule or shares.are_short(histories)):
        effort = max(decisions.count / _FEW_GENES, 1) ** 0.5
        settled |= {"generations": round(generations * effort), "until_converged": True}
    return search.model_copy(update=settled)


def _within_the_limit(
    usual: Simulation, given: Definition, goals: Goals, decisions: Decisions, starts: int
) -> Simulation:
    """Return the histories of each plan under `max_histories`. Those that the study names stay as they are."""
    assert usual.search_replications
    assert usual.validation_replications
    shares = Shares.of(given.search.max_histories, goals)
    policies = math.inf if given.search.encoding else decisions.policy_count
    searched = given.simulation.search_replications or given.simulation.replications
    fewest = goals.problem.histories_for_tails(1)
    searched = searched or max(shares.for_a_searched_plan(usual.search_replications, policies + starts), fewest)
    validated = given.simulation.validation_replications
    fewest = goals.problem.histories_for_tails(tails.FEWEST_BEYOND)
    validated = validated or max(shares.for_a_validated_plan(usual.validation_replications, starts), fewest)
    shares.check(searched, validated, starts)
    return usual.model_copy(update={"search_replications": searched, "validation_replications": validated})


def _settled_simulation(given: Simulation, evaluator: Evaluator, *, evolves: bool) -> Simulation:
    if not isinstance(evaluator, Simulator):
        return given
    default = evaluator.default_replications
    of_a_search = evaluator.problem.histories_for_tails(tails.BEYOND_IN_A_SEARCH)
    of_a_figure = evaluator.problem.histories_for_tails(tails.BEYOND_IN_A_FIGURE)
    replications = given.replications or max(default.evaluation, of_a_figure)
    searched = default.search if evolves else default.enumeration or replications
    return Simulation(
        replications=replications,
        search_replications=given.search_replications or given.replications or max(searched, of_a_search),
        validation_replications=given.validation_replications or max(default.validation, replications, of_a_figure),
        estimator=given.estimator or "conditional",
    )


def _values_only(table: Mapping[str, Any], ranged: Iterable[Key]) -> Policy:
    """Return the keys of a `[policy]` table that hold no range. `ranged` are the paths of its ranges."""
    below: dict[str | int, list[Key]] = defaultdict(list)
    for path in ranged:
        below[path[0]].append(path[1:])
    values = {}
    for key, value in table.items():
        is_a_table = all(path and isinstance(path[0], str) for path in below[key])
        if not below[key]:
            values[key] = value
        elif is_a_table and (nested := _values_only(value, below[key])):
            values[key] = nested
    return values
