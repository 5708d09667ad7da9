"""A fleet's running costs, resale, successors, grades and tight budgets, against separate values and a simulation."""

import numpy as np
import pytest

import maintopt
from tests.helpers import cli, example, first_quick, weibull, write

CHILLER = {"initial_age": 9, "preventive_cost": 200_000, "running_cost": 20_000, "running_cost_growth": 3_000}
CHILLER |= {"resale_value": 120_000, "resale_decline": 0.2}
BETTER = CHILLER | {"successor": {"running_cost": 14_000, "running_cost_growth": 2_000}}
GRADES = {"distribution": "grades", "grades": [8, 7, 6, 5, 4], "stays": [9, 16, 12, 7, 4]}
DECK = {"life": GRADES, "grade": 5, "preventive_cost": 300_000, "failure_cost": 900_000}


def fleet(asset, rate=0.04, **keys):
    return maintopt.Study(
        problem={"model": "fleet", "horizon": 10, "discount_rate": rate, "groups": {"a": asset}} | keys
    )


def renewed_in(study, *years):
    return study.evaluate([{"a": {"replacement_year": year}} for year in years])


@pytest.mark.parametrize(
    ("asset", "rate", "costs"),
    [
        (CHILLER, 0.07, (831_101, 819_862, 846_027)),
        (BETTER, 0.07, (661_425, 682_325, 755_659)),
        (DECK, 0.04, (577_299, 606_204, 803_609)),
    ],
)
def test_the_costs_agree_with_values_from_quadrature(asset, rate, costs):
    plans = renewed_in(fleet(asset, rate), 1, 4, 10)
    assert [plan.means["cost"] for plan in plans] == pytest.approx(costs, rel=1e-5)
    assert sum(share.cost.mean for share in plans[1].breakdown) == pytest.approx(costs[1], rel=1e-5)


def test_running_costs_and_resale_are_no_spending_and_are_for_a_year_in_any_unit():
    (plan,) = renewed_in(fleet(CHILLER, 0.07), 4)
    assert [row["spend"] for row in plan.details["years"]] == [0, 0, 0, 200_000, 0, 0, 0, 0, 0, 0]
    asset = CHILLER | {"initial_age": 108, "resale_decline": "20% per year"}
    (in_months,) = renewed_in(fleet(asset, "7% per year", time_unit="month", horizon=120), 4)
    assert in_months.means["cost"] == pytest.approx(plan.means["cost"])


def test_grades_with_running_costs_and_another_successor_agree_with_a_simulation():
    rate, count = 0.15, 200_000
    stays, later_stays = np.array([2.0, 2.0, 1.5]), np.array([1.5, 1.5, 3.0])
    life = {"distribution": "grades", "grades": ["good", "fair", "poor"], "stays": stays.tolist()}
    asset = {"life": life, "grade": "Fair", "initial_age": 5, "preventive_cost": 100, "failure_cost": 500}
    asset |= {"running_cost": 10, "running_cost_growth": 3, "resale_value": 60, "resale_decline": 0.3}
    asset["successor"] = {"life": life | {"stays": later_stays.tolist()}, "running_cost": 4}
    study = fleet(asset, rate)
    (plan,) = renewed_in(study, 3)
    best = study.resolved.evaluator.best_ages()["a"]
    assert best < 10

    rng = np.random.default_rng(1)
    cost, failures, shares = np.zeros(count), 0, np.zeros((11, 3))
    now, age, due, yearly = np.zeros(count), 5.0, 2.0, 10
    leaving = np.cumsum(rng.exponential([0, 2.0, 1.5], (count, 3)), axis=1)
    while now.min() < 90:
        span = np.minimum(leaving[:, -1], due)
        fails = span < due
        fading = np.exp(-rate * span)
        running = (yearly + 3 * age) * (1 - fading) / rate + 3 * (1 - fading * (1 + rate * span)) / rate**2
        ending = 100 + np.where(fails, 500, -60 * np.exp(-0.3 * (age + span)))
        cost += np.exp(-rate * now) * (running + fading * ending)
        failures += (fails & (now + span < 10)).sum()
        for year in range(1, 11):
            serves = (now < year) & (year <= now + span)
            shares[year] += np.bincount((leaving[serves] < (year - now[serves])[:, None]).sum(axis=1), minlength=3)
        now, age, due, yearly = now + span, 0.0, best, 4
        leaving = np.cumsum(rng.exponential(later_stays, (count, 3)), axis=1)
    assert plan.means["cost"] == pytest.approx(cost.mean(), abs=4 * cost.std() / count**0.5)
    assert plan.means["failures"] == pytest.approx(failures / count, rel=0.01)
    computed = np.reshape([row["share_with_the_plan"] for row in plan.details["grades"]], (11, 3))
    assert computed[0].tolist() == [0, 1, 0]
    assert computed[1:] == pytest.approx(shares[1:] / count, abs=0.015)


def test_equal_stays_are_a_gamma_life():
    prices = {"preventive_cost": 10, "failure_cost": 90}
    graded = {"distribution": "grades", "grades": [1, 2, 3], "stays": [4, 4, 4]}
    lives = graded, {"distribution": "gamma", "shape": 3, "scale": 4}
    first, second = (renewed_in(fleet(prices | {"life": life}), 5)[0].means for life in lives)
    assert first == pytest.approx(second, rel=1e-6)


def test_a_price_goes_with_a_column_as_the_sheet_writes_its_numbers():
    write("mains.csv", "name;Length (m);grade;successor.running_cost\nA;12,5;X52;3\nB;1.200;X60;\nC;0,5;X52;")
    text = """[problem]
        model = "fleet"
        horizon = 3
        discount_rate = 0.04
        groups = "mains.csv"
        group_defaults = { life = { shape = 2, scale = 9 }, preventive_cost = { price = "0.8 k$", per = "length" } }
    """
    groups = maintopt.load_study(write("mains.toml", text)).problem.groups
    assert [own.preventive_cost for own in groups.values()] == [10_000, 960_000, 400]
    assert (groups["A"].labels["grade"], groups["A"].successor.running_cost) == ("X52", 3)


@pytest.mark.parametrize(
    ("asset", "message"),
    [
        ({"preventive_cost": 1}, "life: is missing"),
        (DECK | {"grade": 12}, "grade: is 12, which is no grade of its life"),
        (DECK | {"repairable": True}, "repairable: can't go with a life in grades"),
        (DECK | {"life": GRADES | {"stays": [1, 2]}}, "stays: has 2 times for 5 grades"),
        (DECK | {"life": weibull(2, 9)}, "grade: is for a life in grades"),
        (CHILLER | {"resale_value": 900_000}, "resale_value: is more than the preventive_cost"),
        (CHILLER | {"successor": {"preventive_cost": 1}}, "successor.preventive_cost"),
        (CHILLER | {"preventive_cost": {"price": 1, "per": "length"}}, "preventive_cost.per: names 'length'"),
        (CHILLER | {"preventive_cost": {"price": 1}}, "preventive_cost.per: is missing"),
    ],
)
def test_what_cannot_be_meant_is_refused(asset, message):
    with pytest.raises(maintopt.InputError, match=message):
        fleet(asset)


def test_only_a_fleet_takes_a_life_in_grades():
    with pytest.raises(maintopt.InputError, match="only the fleet model"):
        maintopt.Study(problem={"model": "inspection", "horizon": 9, "groups": {"a": {"required": 0, "life": GRADES}}})


def test_evaluate_renews_the_assets_that_are_left_out_as_late_as_they_may_be():
    problem = {"model": "fleet", "horizon": 5, "discount_rate": 0.04, "groups": {"a": DECK, "b": DECK | {"latest": 4}}}
    (plan,) = maintopt.Study(problem=problem, policy={"a": {"replacement_year": 2}}).evaluate()
    assert plan.policy == {"a": {"replacement_year": 2}, "b": {"replacement_year": 4}}
    with pytest.raises(maintopt.InputError, match="is a range"):
        maintopt.Study(problem=problem, policy={"a": {"replacement_year": {"min": 1, "max": 2}}}).evaluate()


def levelled_by_swaps(prices, years):
    """Return the highest year's sum once no move of one price, and no swap of two, lowers it."""
    bins = [[] for _ in range(years)]
    for price in sorted(prices, reverse=True):
        min(bins, key=sum).append(price)
    while True:
        high = max(bins, key=sum)
        moves = [
            (own, other, low)
            for low in bins
            for own in high
            for other in (0, *low)
            if 0 < own - other < sum(high) - sum(low)
        ]
        if not moves:
            return sum(high)
        own, other, low = min(moves, key=lambda move: abs(2 * (move[0] - move[1]) - sum(high) + sum(move[2])))
        high[high.index(own)] = other
        low[:] = [*low, own]
        if other:
            low.remove(other)


@pytest.mark.parametrize("seed", first_quick(range(5)))
def test_a_tight_budget_has_a_plan_wherever_swaps_find_one(seed):
    prices = (100 * np.random.default_rng(seed).integers(500, 1_000, 30 + 10 * seed)).tolist()
    budget = levelled_by_swaps(prices, 8) + 1
    asset = {"life": weibull(6, 900), "latest": 8}
    groups = {f"a{number}": asset | {"preventive_cost": price} for number, price in enumerate(prices)}
    problem = {"model": "fleet", "horizon": 8, "discount_rate": 0.05, "budget": budget, "groups": groups}
    assert (
        maintopt.Study(problem=problem, search={"objectives": ["cost"]}).run().recommended.means["peak_spend"] <= budget
    )


def test_an_update_takes_new_grades_and_gives_a_renewed_asset_its_successors_keys():
    groups = {"read": DECK | {"grade": 7}, "renewed": DECK, "unread": DECK, "closed": DECK, "chiller": BETTER}
    problem = {"model": "fleet", "horizon": 5, "discount_rate": 0.04, "start_date": "2027-01-01", "groups": groups}
    maintopt.Study(problem=problem, search={"objectives": ["cost"]}).run("run").export("plan.xlsx")
    log = """asset,date,event,Deck rating
        read,2027-05-01,inspected,6
        closed,2027-05-01,,3
        renewed,2027-02-01,inspected,4
        renewed,2027-06-01,preventive,
        chiller,2027-07-02,preventive,
    """
    problem = maintopt.update("run", [write("log.csv", log)], today="2028-01-01").study.problem
    assert [own.grade for own in problem.groups.values()] == [6, 8, 5, 3, None]
    assert (problem.groups["chiller"].running_cost, problem.groups["chiller"].running_cost_growth) == (14_000, 2_000)
    assert "closed has failed already" in " ".join(problem.warnings.of_the_study(None))


@pytest.mark.slow
def test_the_bridges_are_planned_from_their_last_grades_and_the_run_needs_no_records():
    cli("init", "bridges")
    result = maintopt.load_study("bridges.toml").run("run")
    groups = example("bridges").problem.groups
    first = [groups[name].grade for name, own in result.recommended.policy.items() if own["replacement_year"] == 1]
    assert first
    assert max(first) <= 5
    assert result.recommended.parameter_uncertainty
    assert maintopt.open_run("run").study.problem.groups["B001"] == groups["B001"]


def test_one_round_of_grades_by_its_year_updates_a_plan_and_a_failed_deck_has_no_life_left():
    groups = {"0500": DECK, "0503": DECK | {"labels": {"STATUS": "Abandoned"}}, "0506": DECK}
    problem = {"model": "fleet", "horizon": 5, "discount_rate": 0.04, "start_date": "2026-01-01", "groups": groups}
    result = maintopt.Study(problem=problem, search={"objectives": ["cost"]}).run()
    assert "The plan covers 0503, whose STATUS is 'Abandoned'" in " ".join(result.warnings)
    log = write("new.csv", "STRUCTURE_NUMBER,YEAR,DECK_COND\n0500,2026,4\n0503,2026,3\n0506,2026,5")
    updated = maintopt.update(result, log, today="2027-01-01")
    assert [own.grade for own in updated.study.problem.groups.values()] == [4, 3, 5]
    assert "By the new grades, 0503 failed" in " ".join(updated.notes)
    first = updated.study.run().export()["assets"][0]
    assert (first["group"], first["remaining_life"]) == ("0503", 0)
