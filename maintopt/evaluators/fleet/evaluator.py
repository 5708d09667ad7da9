"""Score a fleet's plans, each as a sum over the assets' choices."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from maintopt.evaluators.base import ClosedForm, Details, Forecast, Request, Solution, Spending
from maintopt.evaluators.fleet.choices import ChoiceTable
from maintopt.evaluators.fleet.condition import shares_by_grade
from maintopt.evaluators.fleet.futures import futures
from maintopt.evaluators.fleet.levelling import Leveller
from maintopt.evaluators.forecasts import poisson_forecast
from maintopt.problems.ageing.grades import GRADES, Grades
from maintopt.problems.budget import PEAK_SPEND, YEARS
from maintopt.problems.fleet.fleet import YEAR
from maintopt.problems.fleet.problem import FleetProblem
from maintopt.problems.outlines import Task
from maintopt.schema import words
from maintopt.schema.policies import Policy

_MOST_ITEMISED = 100


class FleetEvaluator(ClosedForm):
    problem: FleetProblem
    own_algorithm = "exact"
    own_front = "cost", PEAK_SPEND
    own_ceilings = PEAK_SPEND, "failures"
    smooth = False

    @cached_property
    def table(self) -> ChoiceTable:
        return ChoiceTable(self.problem)

    @cached_property
    def adviser(self) -> Leveller:
        return Leveller(self.table)

    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        table = self.table
        rows = []
        for choices in map(table.choices_in, policies):
            of_the_budget = self.problem.plan_years.metrics_of(table.total(table.covered, choices))
            rows.append([table.total(table.costs, choices), table.total(table.failures, choices).sum(), *of_the_budget])
        return np.array(rows)

    def solve(self, request: Request) -> Solution:
        from maintopt.evaluators.fleet.exact import exact

        return exact(self.table, request)

    def usual_practices(self, policy: Policy) -> dict[str, Policy]:
        table = self.table
        money = table.total(table.covered, table.choices_in(policy))
        usual = {
            "oldest_first": oldest_first(table, money),
            "run_to_failure": run_to_failure(table),
        }
        return {name: table.policy_of(choices) for name, choices in usual.items()}

    def costs(self, policy: Policy) -> list[tuple[str | None, str, float]]:
        table = self.table
        assets = self.problem.groups
        chosen = table.each, table.choices_in(policy)
        failures = table.whole.failures[chosen]
        is_repaired = np.array([asset.repairable for asset in assets.values()])
        kinds = {
            "preventive": table.renewing * table.whole.renewals[chosen],
            "replacement": table.mending * failures * ~is_repaired,
            "repair": table.mending * failures * is_repaired,
            "failure": table.penalty * failures,
        }
        if table.whole.running.any():
            kinds["running"] = table.whole.running[chosen]
        if table.whole.resale.any():
            kinds["resale"] = -table.whole.resale[chosen]
        if len(assets) > _MOST_ITEMISED:
            return [(None, kind, float(costs.sum())) for kind, costs in kinds.items()]
        return [(name, kind, float(costs[row])) for row, name in enumerate(assets) for kind, costs in kinds.items()]

    def details(self, policy: Policy) -> Details:
        """The backlog holds today's assets that have reached their best age and still wait, if none has failed."""
        table = self.table
        choices = self.table.choices_in(policy)
        spend, planned, failures = (
            table.total(one, choices).tolist() for one in (table.spend, table.planned, table.failures)
        )
        years = self.problem.plan_years.rows(spend, planned)
        for year, row in enumerate(years):
            waiting = (table.due <= year) & (choices > year)
            row |= {"renewals": int(table.units[choices == year].sum()), "failures": failures[year]}
            row["backlog"] = int(table.units[waiting].sum())
        overdue = table.units * (table.due <= 0)
        today = {"assets": int(table.units.sum()), "past_their_best_age": int(overdue.sum())}
        found = {YEARS: years, "backlog": [today | {"cost_to_renew_them": float(overdue @ table.renewing)}]}
        if shares := shares_by_grade(table, choices):
            found[GRADES] = shares
        return found

    def tasks(self, policy: Policy, stream: int) -> list[Task]:
        """Return the renewals if nothing fails. A failure would move those of a successor that isn't repairable."""
        table = self.table
        fleet = self.problem
        found = []
        columns = (table.choices_in(policy), table.ages, table.best_ages, table.due)
        for (name, asset), choice, age, best, due in zip(fleet.groups.items(), *(one.tolist() for one in columns)):
            if choice == fleet.years:
                continue
            cost = asset.units * asset.preventive_cost
            units = f" {asset.units:,} units" if asset.units > 1 else ""
            at_best = f"; best at {best:.0f}" if best < math.inf and not asset.successor else ""
            work = f"Renew{units}, at {words.duration(round(age + choice, 1), 'year')} old{at_best}"
            if isinstance(asset.life, Grades):
                work = f"Renew{units}, now in grade {asset.life.grades[0] if asset.grade is None else asset.grade}"
            overdue = 0.0 if choice else max(-due, 0.0) * fleet.year
            found.append(Task(choice * fleet.year, name, work, cost, "renewal", event="preventive", overdue=overdue))
            cycle = int(min(best, fleet.years))
            for year in range(choice + cycle, fleet.years, cycle):
                again = Task(year * fleet.year, name, f"Renew{units} again", cost, "renewal", not asset.repairable)
                found.append(again._replace(event="preventive"))
        return found

    def forecast(self, policy: Policy, until: float, stream: int) -> Forecast:
        table = self.table
        fleet = self.problem
        parts_of_the_years = np.clip(until / fleet.year - np.arange(fleet.years), 0, 1)
        failures = table.failures[table.each, table.choices_in(policy)] @ parts_of_the_years
        tasks = [task for task in self.tasks(policy, stream) if task.time + fleet.year / 2 < until]
        return poisson_forecast(failures, dict(zip(fleet.groups, table.mending.tolist())), tasks, stream)

    def as_costed(self, policy: Policy) -> Policy:
        found = dict(policy)
        for name, later in zip(self.problem.groups, self.table.later.tolist()):
            if policy[name][YEAR] == math.inf and later < math.inf:
                found[name] = {YEAR: int(later) + 1}
        return found

    def best_ages(self) -> dict[str, float]:
        return dict(zip(self.problem.groups, (self.table.best_ages * self.problem.year).tolist()))

    def spending(self, policy: Policy, edges: np.ndarray, stream: int) -> Spending:
        table = self.table
        choices = self.table.choices_in(policy)
        amounts = [
            table.total(table.spend, choices),
            table.discounted_spend(choices),
            table.total(table.planned, choices),
        ]
        drawn = futures(table, choices, stream) if self.problem.plan_years.is_a_limit else None
        return Spending(np.array([amounts]), futures=drawn)


def run_to_failure(table: ChoiceTable) -> np.ndarray:
    """Renew no asset in the plan's years, unless its `latest` says that it must be."""
    return table.choices_of(table.windows[:, 1])


def oldest_first(table: ChoiceTable, money: np.ndarray) -> np.ndarray:
    """Each year, renew the oldest assets that are left, or those in the worst grade, as far as its `money` goes."""
    choices = run_to_failure(table)
    spend = table.total(table.covered, choices)
    grades = np.array([asset.place_in_its_grades for asset in table.fleet.groups.values()])
    by_age = np.lexsort([-table.ages, -grades])
    for year in range(table.fleet.years):
        waiting = by_age[(choices[by_age] > year) & (table.windows[by_age, 0] <= year + 1)]
        changes = table.covered[waiting, year] - table.covered[waiting, choices[waiting]]
        room = money[year] - spend[year]
        taken = []
        for index, price in enumerate(changes[:, year].tolist()):
            if price <= room:
                room -= price
                taken.append(index)
        choices[waiting[taken]] = year
        spend += changes[taken].sum(axis=0)
    return choices
