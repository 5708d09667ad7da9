"""The customary ways to plan a fleet's renewals, which a plan is compared with."""

import numpy as np

from maintopt.evaluators.fleet.choices import ChoiceTable


def run_to_failure(table: ChoiceTable) -> np.ndarray:
    """Renew no asset in the plan's years, unless its `latest` says that it must be."""
    return table.choices_of(table.windows[:, 1])


def oldest_first(table: ChoiceTable, money: np.ndarray) -> np.ndarray:
    """Each year, renew the oldest assets that are left, as far as that year's `money` goes."""
    choices = run_to_failure(table)
    spend, by_age = table.total(table.covered, choices), np.argsort(-table.ages, kind="stable")
    for year in range(table.fleet.years):
        waiting = by_age[(choices[by_age] > year) & (table.windows[by_age, 0] <= year + 1)]
        changes = table.covered[waiting, year] - table.covered[waiting, choices[waiting]]
        room, taken = money[year] - spend[year], []
        for place, price in enumerate(changes[:, year].tolist()):
            if price <= room:
                room -= price
                taken.append(place)
        choices[waiting[taken]] = year
        spend += changes[taken].sum(axis=0)
    return choices
