"""What a budget means for a plan: what more or less of it would change, the backlog, and the usual practices."""

from maintopt.problems.budget import A_TENTH_LESS, A_TENTH_MORE, BUDGET_USED, YEARS
from maintopt.results.decision.condition import shares_by_grade
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.views import formats
from maintopt.views.decision.phrases import Measure

_PRACTICES = {
    "oldest_first": "renewing the oldest first, with the same money each year",
    "run_to_failure": "running to failure through the plan's years",
}
_NO_GAP = 1e-9


def with_other_budgets(run: RunRecord) -> dict[str, Plan | None]:
    """Return the cheapest plan with a tenth less budget and with a tenth more, if the search has looked for them."""
    if not run.study.reaches_past_the_budget:
        return {}
    found = {}
    for name, factor in (("a tenth less", A_TENTH_LESS), ("a tenth more", A_TENTH_MORE)):
        fitting = [plan for plan in run.front if plan.means[BUDGET_USED] <= factor]
        found[name] = min(fitting, key=lambda plan: plan.means["cost"], default=None)
    return found


def other_budgets_in_words(run: RunRecord, plan: Plan, cost: Measure, risk: Measure | None) -> str:
    said = []
    for name, other in with_other_budgets(run).items():
        if other is None:
            said.append(f"With {name}, no plan was found to fit.")
        elif other is plan:
            said.append(f"With {name}, the plan stays as it is.")
        else:
            change = f"the {cost.name} is {cost.more_or_less(cost.change(other, plan))}"
            if risk:
                change += f", and the {risk.name} {risk.said(risk.of(other))}"
            said.append(f"With {name}, {change} (plan {run.name_of(other)}).")
    return " ".join(said)


def against_usual_practice(run: RunRecord, plan: Plan, cost: Measure) -> str:
    savings = []
    for name, means in run.outcome.usual_practices.items():
        saving = means["cost"] - plan.means["cost"]
        size = f"{cost.amount(abs(saving))} ({words.figure(100 * abs(saving) / (means['cost'] or 1), 2)}%)"
        verb = "saves" if saving >= 0 else "costs a further"
        failures = f"which expects {words.figure(means['failures'], 3)} failures"
        if means.get(BUDGET_USED, 0.0) > 1 + _NO_GAP:
            failures += " and breaks the budget"
        savings.append(f"It {verb} {size} against {_PRACTICES[name]}, {failures}.")
    return " ".join(savings)


def backlog_in_words(plan: Plan) -> str:
    if "backlog" not in plan.details:
        return ""
    (today,) = plan.details["backlog"]
    backlogs = [row["backlog"] for row in plan.details[YEARS]]
    said = "No asset is past its best age today."
    if overdue := today["past_their_best_age"]:
        price = formats.money(today["cost_to_renew_them"], plan.problem.currency)
        assets = words.counted(today["assets"], "asset")
        said = f"Past their best age today are {overdue:,} of {assets}, which would cost {price} to renew."
    if not any(backlogs):
        return said + " The plan lets none wait."
    return f"{said} The plan leaves {backlogs[0]:,} waiting in its first year, and {backlogs[-1]:,} in its last."


def proof_in_words(run: RunRecord, plan: Plan, cost: Measure) -> str:
    bound = run.outcome.bound
    if plan.problem.warnings.has_a_fit_in_doubt(plan.policy):
        return "But the fitted lives disagree with their own records, so it may be far from the best."
    if bound is None:
        return ""
    within = " within the study's limits" if run.study.limits.constraints else ""
    gap = plan.means["cost"] / bound - 1 if bound else 0.0
    if gap < _NO_GAP:
        return f"It is proven that no plan{within} costs less."
    return (
        f"It is proven that no plan{within} costs less than {cost.amount(bound)}, "
        f"so the gap to the best is at most {words.figure(100 * gap, 2)}%."
    )


def record_in_words(plan: Plan) -> str:
    record = plan.problem.warnings.record_of(plan.policy)
    if not record:
        return ""
    return (
        f"{record.in_words} {'That is too far off to be luck.' if record.disagrees else 'That is no reason for doubt.'}"
    )


def condition_in_words(plan: Plan) -> str:
    """Say what becomes of the share in the two worst grades."""
    shares = shares_by_grade(plan)
    if not shares or len(shares.grades) < 2:
        return ""
    worst = shares.grades[-2:] if len(shares.grades) > 3 else shares.grades[-1:]
    planned, unplanned = (table[:, -len(worst) :].sum(axis=1) for table in (shares.with_the_plan, shares.without_it))
    return (
        f"Today {planned[0]:.0%} are in grade {' or '.join(worst)}, or past it. After the plan's last year that is "
        f"{planned[-1]:.0%}, and without its renewals {unplanned[-1]:.0%}."
    )
