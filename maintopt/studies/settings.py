"""The `[search]` and `[simulation]` tables. A key left out gets a default that suits the study."""

from collections.abc import Mapping
from typing import Annotated, Any

from maintopt.errors import InputError
from maintopt.schema import fields
from maintopt.schema.fields import Table, one_or_more
from maintopt.schema.frozen import frozen
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import COUNT, FLAG, TABLE, TEXT, TIME, WORD, declared
from maintopt.support import limits, plugins

STOP_RULES = ("generations", "max_evaluations", "max_seconds", "stall_generations", "max_histories")


def _plan(value: Any) -> Any:
    policy = getattr(value, "policy", value)
    if not isinstance(policy, Mapping):
        raise InputError(f"must be a policy in braces, not {fields.shown(value)}.")
    return frozen(policy)


_at_least_one = fields.count_within(1)
_replications = fields.count_within(2, limits.REPLICATIONS, "replications")  # a standard error needs two


class Search(Table):
    """What to optimise, with which algorithm, and when to stop."""

    objectives: Annotated[
        tuple[str, ...] | None,
        declared(
            TEXT,
            "The metrics to optimise. Each knows which way is better.",
            one_or_more(fields.text),
            default="the model's two; its total cost for `ga`, `staged` and `exact`",
        ),
    ] = None
    constraints: Annotated[
        tuple[str, ...],
        declared(TEXT, 'Limits that a plan must keep, such as `["reliability >= 0.9"]`.', one_or_more(fields.text)),
    ] = ()
    algorithm: Annotated[
        str | None,
        declared(
            TEXT,
            "`ga`, `nsga2`, `nsga3`, `sms_emoa`, `exhaustive`, `separate`, or a model's own `staged` or `exact`.",
            default="`ga` for one objective, else `nsga2`; `separate` for a list of tasks that suits it",
        ),
    ] = None
    engine: Annotated[
        str, declared(WORD, "The library that selects the survivors: `pymoo` or `deap`.", fields.word("pymoo", "deap"))
    ] = "pymoo"
    population: Annotated[
        int | None,
        declared(
            COUNT,
            "How many genomes a generation has.",
            fields.count_within(2, limits.POPULATION, "genomes"),
            default="100; 50 where a plan is dear to simulate, and 40 for a `simulator`; less for a small "
            "`max_evaluations` or `max_histories`",
        ),
    ] = None
    generations: Annotated[
        int | None,
        declared(
            COUNT,
            "The search stops after so many generations, the first included.",
            _at_least_one,
            default="with no other stop rule: 100; 25 for a `simulator` and 300 for a `function`; more with many genes",
        ),
    ] = None
    max_evaluations: Annotated[
        int | None, declared(COUNT, "The search stops after so many distinct policies.", _at_least_one)
    ] = None
    max_histories: Annotated[
        int | None,
        declared(
            COUNT,
            "The most histories in the whole run, with its validation and advice.",
            _at_least_one,
        ),
    ] = None
    max_seconds: Annotated[
        float | None,
        declared(
            TIME,
            "The search stops at the first checkpoint after so many seconds. Validation comes on top.",
            fields.positive,
            units=StudyUnits("second"),
        ),
    ] = None
    stall_generations: Annotated[
        int | None,
        declared(
            COUNT,
            "The search stops when so many generations improve the best by under 0.001%, or the hypervolume by under "
            "0.0001.",
            _at_least_one,
        ),
    ] = None
    until_converged: Annotated[
        bool,
        declared(
            FLAG,
            "Whether the search stops when its progress does. A new total given to `resume` switches this off.",
            default="`true` if no stop rule is given",
        ),
    ] = False
    start: Annotated[
        tuple[Any, ...],
        declared(TABLE, "Plans to begin from and to compare with. The first is today's practice.", one_or_more(_plan)),
    ] = ()
    encoding: Annotated[
        Any,
        declared(
            TEXT,
            "Your own genome, as `file.py:name`.",
            read=plugins.check_optional_reference,
            default="the ranges of `[policy]`",
        ),
    ] = None


class Simulation(Table):
    """How many histories score a policy, and how many fresh ones check the finalists."""

    replications: Annotated[
        int | None,
        declared(
            COUNT,
            "How many histories score each policy in `evaluate`, and at most in a search.",
            _replications,
            default="5,000; 100 for `custom`; fewer in the long run",
        ),
    ] = None
    search_replications: Annotated[
        int | None,
        declared(
            COUNT,
            "The most histories that score a policy in one round of a search.",
            _replications,
            default="`replications` if you give it; else GA and NSGA-II use 512 in the basic model, 1,024 in a real "
            "plant, 256 with modes, and 48 to 4,096 in the long run; fewer for a small `max_histories`",
        ),
    ] = None
    validation_replications: Annotated[
        int | None,
        declared(
            COUNT,
            "How many fresh histories give the reported figures.",
            _replications,
            default="10,000; 20,000 in a real plant; 6,000 with modes; 1,000 for `custom`; 960 to 81,920 in the long "
            "run; or `replications` if that is more; fewer for a small `max_histories`",
        ),
    ] = None
    estimator: Annotated[
        str | None,
        declared(
            WORD,
            "`conditional` estimates rare failures by conditioning or by side trips. `counting` only counts them.",
            fields.word("conditional", "counting"),
            default="`conditional`",
        ),
    ] = None
