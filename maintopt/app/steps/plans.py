"""The fourth step: the front at the top, beside the plan in hand, with what it saves and what to do."""

import math

from maintopt.api.result import Result
from maintopt.app import blocks, messages
from maintopt.app.asking import limits
from maintopt.app.blocks import Block, Done, Where
from maintopt.app.editing import checking
from maintopt.app.editing.opened import moved
from maintopt.app.steps import by_hand
from maintopt.app.steps.runs import Runs
from maintopt.app.typed import Reader
from maintopt.app.workspace import SHEET_TYPES
from maintopt.errors import InputError
from maintopt.problems.budget import PEAK_SPEND
from maintopt.records.statistics.choosing import NO_WEAR_SHOWN
from maintopt.results.decision.recommending import price_metric
from maintopt.results.plans import Plan
from maintopt.results.record import OWN, RunRecord
from maintopt.schema import words
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration
from maintopt.studies.goals import Constraint, read_constraint
from maintopt.views import formats, text
from maintopt.views.decision.brief import Brief
from maintopt.views.decision.gaps import gap_grids
from maintopt.views.decision.phrases import Measure
from maintopt.views.explanation import Explanation
from maintopt.views.graphics import charts
from maintopt.views.report.explorer import explorer_data
from maintopt.views.report.front import front_data

_MOST_REVIEWED = 300
_BUDGET = "budget"
_WEAR_IN_DOUBT = (
    "Some of the records don't show wear-out beyond doubt. For those lives, what renewing early saves rests on the "
    "form of the fitted curve alone. The notes below say which."
)


def screen(runs: Runs, name: str, where: Where) -> list[Block | None]:
    result = runs.result(name)
    run = result.record
    if not run.front:
        return [_without_a_plan(run, where)]
    changes = by_hand.Changes(runs, name, where)
    trouble = None
    if where.get("plan") == by_hand.TRIED:
        try:
            run, plan = changes.tried()
        except InputError as error:
            trouble = blocks.text(messages.in_words(error, runs.workspace.folder), "warning")
            plan = run.plan_to_follow
    else:
        plan = run.named_plans().get(where.get("plan", ""), run.plan_to_follow)
    brief = Brief(run, plan)
    places = {own: moved(where, plan=own) for own in run.named_plans()}
    if where.get("plan") == by_hand.TRIED:
        places[run.name_of(plan)] = where
    chart = {"type": "front", "id": f"front {name}", "data": front_data(run), "inHand": brief.number, "places": places}
    chart["inside"] = explorer_data(run, Explanation(run))
    explorer = {"type": "explorer", "id": f"explorer {name}"}
    left = blocks.section(_title_of_the_front(run), [chart, _finder(run, where)], note=_about_the_front(run))
    right = blocks.section("", [trouble, *_plan_in_hand(result, run, brief, where, places)], id="plan")
    return [
        blocks.section("", [left, right], look="pair"),
        _review(brief),
        blocks.section("Look into the plans", [explorer], id="explorer") if len(run.front) > 1 else None,
        _options(run, brief, places),
        changes.section(plan),
        _further(name, run, brief),
    ]


def warnings_of(run: RunRecord, brief: Brief) -> list[Block]:
    """The notes on how records were read were seen beside their fit, so here they are folded away."""
    cautions = [messages.plain(own) for own in (brief.overdue, brief.cut_short, *run.warnings_for(brief.plan)) if own]
    of_files = [own for own in cautions if own.partition(": ")[0].lower().endswith(SHEET_TYPES)]
    found = [blocks.text(own, "warning") for own in cautions if own not in of_files]
    if any(NO_WEAR_SHOWN in own for own in of_files):
        found.append(blocks.text(_WEAR_IN_DOUBT, "warning"))
    if of_files:
        title = f"{words.counted(len(of_files), 'note')} on the records"
        found.append(blocks.section(title, [blocks.text(own, "note") for own in of_files], look="folded"))
    return found


def summary_of(brief: Brief) -> list[Block]:
    tiles = {"type": "tiles", "tiles": [tile._asdict() for tile in brief.tiles]}
    return [blocks.text(brief.standing, "note"), blocks.text(brief.verdict, "lead"), tiles]


def steps_of(brief: Brief) -> Block:
    steps = {"type": "steps", "steps": [step._asdict() for step in brief.steps]}
    tables = [blocks.grid(table) | {"whole": True} for table in gap_grids(brief.plan)]
    return blocks.section(brief.steps_title, [steps, *tables], look="stack")


def choosing(result: Result, plan: Plan, where: Where, label: str) -> Block:
    def choose(_: str) -> Done:
        is_held = any(plan is own for own in result.record.named_plans().values())
        if not is_held:
            checking.refuse_code(result.study)
        with messages.collected_notes():  # the screen shows them
            result.choose(result.record.name_of(plan) if is_held else plan.policy)
        return Done(moved(where, plan=""))

    return blocks.button(label, choose, id="choose", look="main")


def _title_of_the_front(run: RunRecord) -> str:
    return "The best plans" if len(run.front) > 1 else "The best plan"


def _about_the_front(run: RunRecord) -> str:
    if len(run.front) > 1:
        return "Each dot is a plan that no other beats on both counts. Choose one to see it."
    return "The grey dots are other plans that were tried." if len(charts.runners_up(run)) > 1 else ""


def _without_a_plan(run: RunRecord, where: Where) -> Block:
    shortfall = run.shortfall()
    if not shortfall:
        return blocks.section("This run has no plan yet", [blocks.text("It was ended before it had tried any.")])
    nearest = run.outcome.nearest[0]
    parts = [blocks.text(messages.plain(str(shortfall)), "warning")]
    if where.get("study"):
        parts.append(blocks.link("Change the limits", moved(where, step="limits", run=""), look="main"))
    parts.append(
        blocks.section(
            "The plan that comes nearest",
            blocks.of_a_view([*text.instructions(nearest), text.metrics_grid(nearest)]),
            look="stack",
        )
    )
    return blocks.section("No plan keeps the limits", parts)


def _plan_in_hand(
    result: Result, run: RunRecord, brief: Brief, where: Where, places: dict[str, Where]
) -> list[Block | None]:
    plan = brief.plan
    names = list(places)
    position = names.index(brief.number)
    tools: list[Block | None] = []
    if plan is result.record.chosen:
        tools.append(blocks.link("Follow it", moved(where, step="follow", plan=""), look="main"))
    elif run.outcome.stop_reason != "interrupted":
        tools.append(choosing(result, plan, where, "Choose this plan"))
    if len(names) > 1:
        tools.append(blocks.link("‹ Previous", places[names[position - 1]]))
        tools.append(blocks.link("Next ›", places[names[(position + 1) % len(names)]]))
    said = summary_of(brief)
    is_tried_only = brief.number == OWN and plan is not result.record.chosen
    if is_tried_only:
        said[0] = blocks.text("The plan changed by hand. It is not chosen yet.", "note")
    why = blocks.text(brief.why, "note")
    return [blocks.row(*tools), *said, *warnings_of(run, brief), steps_of(brief), why]


def _finder(run: RunRecord, where: Where) -> Block | None:
    """Return fields that find the cheapest plan within a limit of the user's own, whatever the study's were."""
    if len(run.front) < 2:
        return None
    problem = run.study.problem
    offered = [*run.study.goals.used, *(name for name in charts.default_axes(run))]
    found = []
    for limit in limits.ALL:
        if limit.metric in offered:
            unit = "" if limit is limits.SIL else limit.reader(problem.units).suffix
            found.append(_finding_field(run, where, limit.metric, limit.question, limit.hint, unit))
    if spent := _spending_metric(run):
        period = "in all" if problem.metrics[spent].kind == "money" and spent != PEAK_SPEND else "in a year"
        found.append(_finding_field(run, where, _BUDGET, f"How much may be spent {period}?", "", problem.currency))
    return blocks.section("Find the cheapest plan within a limit", found, look="fields") if found else None


def _spending_metric(run: RunRecord) -> str | None:
    problem = run.study.problem
    return PEAK_SPEND if PEAK_SPEND in problem.metrics else problem.money_spent


def _finding_field(run: RunRecord, where: Where, key: str, question: str, hint: str, unit: str) -> Block:
    def find(typed: str) -> Done:
        place = moved(where, **{f"within-{key}": typed.strip()})
        constraints = [
            _constraint(run, name.removeprefix("within-"), own)
            for name, own in place.items()
            if name.startswith("within-")
        ]
        within = [plan for plan in run.front if all(one.slack(plan.means[one.metric]) >= 0 for one in constraints)]
        if not within:
            raise InputError(f"is kept by no plan of this run. {_nearest(run, _constraint(run, key, typed))}")
        price = run.study.problem.total_cost or price_metric(run.study)
        plan = min(within, key=lambda plan: plan.means[price]) if constraints else run.plan_to_follow
        return Done(moved(place, plan=run.name_of(plan)), said=_beyond_the_study(run, key, typed))

    return blocks.field(f"within {key}", question, where.get(f"within-{key}", ""), find, hint=hint, unit=unit)


def _constraint(run: RunRecord, key: str, typed: str) -> Constraint:
    problem = run.study.problem
    if key != _BUDGET:
        limit = next(limit for limit in limits.ALL if limit.metric == key)
        return read_constraint(problem, limit.constraint(typed, problem.units))
    metric = _spending_metric(run) or ""
    is_a_rate = problem.metrics[metric].kind == "money_rate"
    reader = Reader(Declaration(kinds.MONEY_RATE if is_a_rate else kinds.MONEY, ""), problem.units, "year")
    amount = str(reader.read(typed.removesuffix("a year").removesuffix("per year")))
    return read_constraint(problem, f"{metric} <= {amount}")


def _nearest(run: RunRecord, constraint: Constraint) -> str:
    best = max(run.front, key=lambda plan: float(constraint.slack(plan.means[constraint.metric])))
    measure = Measure(run.study.problem, constraint.metric)
    return f"The nearest is {run.title_of(best)}, whose {measure.name} is {measure.said(measure.of(best))}."


def _beyond_the_study(run: RunRecord, key: str, typed: str) -> str:
    """Say so if a budget is asked for that the search never looked at."""
    problem = run.study.problem
    budget = problem.yearly_budget
    if key != _BUDGET or not typed.strip() or not budget or not budget.is_a_limit or run.study.reaches_past_the_budget:
        return ""
    own = float(budget.amounts.max())
    if math.isinf(own) or _constraint(run, key, typed).bound <= own:
        return ""
    return (
        f"This run looked only within the study's budget of {formats.money(own, problem.currency)}. "
        "To see what more would buy, raise it under Limits and search again."
    )


def _review(brief: Brief) -> Block | None:
    if not brief.review.tasks:
        return None
    table = blocks.grid(brief.review.grid(_MOST_REVIEWED))
    note = "The workbook, under Follow, has every row with your own columns."
    return blocks.section("The review, task by task", [blocks.text(brief.review.summary), table], note=note)


def _options(run: RunRecord, brief: Brief, places: dict[str, Where]) -> Block | None:
    if len(run.named_plans()) < 2:
        return None
    parts = [blocks.grid(brief.shortlist_grid, (places[run.name_of(plan)] for plan in brief.shortlist))]
    return blocks.section("The main options", parts)


def _further(name: str, run: RunRecord, brief: Brief) -> Block:
    parts = [blocks.section(heading, [blocks.text(said)], look="stack") for heading, said in brief.further]
    figures = blocks.of_a_view(
        [*text.instructions(brief.plan), text.metrics_grid(brief.plan), *text.metric_notes(brief.plan)]
    )
    parts.append(blocks.section("All its rules and figures", figures, look="folded"))
    if brief.number != OWN or brief.plan is run.chosen:
        parts.append(
            {"type": "report", "label": "Open the full report of this plan", "run": name, "plan": brief.number}
        )
    return blocks.section("More about this plan", parts)
