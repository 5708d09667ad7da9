"""What the asset manager is handed, and budgets in the models that aren't a fleet."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from maintopt import examples
from tests.helpers import cli, cli_json, example, figures, weibull, write


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return example("network-renewal").run(tmp_path_factory.mktemp("network") / "run")


@pytest.mark.slow
def test_the_front_reaches_past_the_budget_but_what_is_chosen_keeps_it(network):
    peaks = [plan.means["peak_spend"] for plan in network.front]
    assert max(peaks) > 2_900_000 > 400_000 > min(peaks)
    chosen = cli_json("pick", network.folder)
    assert chosen["metrics"]["peak_spend"]["mean"] == network.recommended.means["peak_spend"] <= 800_000
    assert network.pick(best="failures").means["peak_spend"] <= 800_000
    stored = maintopt.open_run(network.folder)
    assert stored.as_dict() == network.as_dict() == json.loads((network.folder / "result.json").read_text())


@pytest.mark.slow
def test_the_decision_gives_the_gap_another_budget_the_backlog_and_the_usual_practices(network):
    said = " ".join(cli("show", network.folder).stdout.split())
    for part in ("gap to the best is at most", "a tenth less", "a tenth more", "best age today are 63 of 200"):
        assert part in said
    usual = network.as_dict()["usual_practices"]
    assert network.recommended.means["cost"] < usual["oldest_first"]["cost"] < usual["run_to_failure"]["cost"]
    assert usual["oldest_first"]["peak_spend"] <= 800_000
    assert usual["run_to_failure"]["cost"] == pytest.approx(16_226_900, rel=1e-4)


@pytest.mark.slow
def test_the_export_lists_each_renewal_and_each_year_against_the_budget(network):
    found, first = network.export(), {}
    for task in found["tasks"]:
        first.setdefault(task["group"], int(task["date"][:4]) - 2026)
    years = {name: rule["replacement_year"] for name, rule in network.recommended.policy.items()}
    assert first == {name: year for name, year in years.items() if year < math.inf}
    assert found["spending"][0]["planned"] == pytest.approx(sum(t["cost"] for t in found["tasks"] if not t["time"]))
    assert all(0 < year["planned"] < year["spend"] <= year["budget"] == 800_000 for year in found["spending"])
    cli("plot", network.folder, "spending", "--out", "years.png")


SHEET = "name,District,shape,scale,initial_age,preventive_cost,repairable,repair_cost\nmain,=North,1,4,9,5000,yes,100\n"
STUDY = """
[problem]
model = "fleet"
horizon = 3
discount_rate = 0.05
start_date = 2027-07-01
budget = [150, "0.05k per year", inf]
groups = "assets.csv"
[policy.main]
replacement_year = { choices = [3, inf] }
"""


def test_the_chance_to_overrun_is_a_poisson_tail_and_the_workbook_has_the_users_columns():
    write("assets.csv", SHEET)
    result = maintopt.load_study(write("study.toml", STUDY)).run()
    first, second, third = result.export("plan.xlsx")["spending"]
    for year, chance in ((first, 1 - 1.25 * math.exp(-0.25)), (second, 1 - math.exp(-0.25))):
        assert year["overrun_chance"] == pytest.approx(chance, abs=0.012)
    assert (first["budget"], second["budget"], third["budget"], third["overrun_chance"]) == (150, 50, None, 0)
    book = openpyxl.load_workbook("plan.xlsx")
    assert "=North" in [cell for row in book["Rules"].values for cell in row]
    assert {"budget", "chance to overrun", "backlog", "failures"} <= set(next(book["Spending"].values))


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_if_no_plan_fits_the_year_is_named_and_the_least_budget_does_do():
    keys = {"search.objectives": ["cost"], "problem.horizon": 4}
    with pytest.raises(maintopt.InfeasibleError, match=r"fails in year \d \(20\d\d\)") as caught:
        example("network-renewal", keys | {"problem.budget": 200_000}).run()
    least = float(re.search(r"budget = (\d+)$", str(caught.value))[1])
    assert example("network-renewal", keys | {"problem.budget": least}).run().recommended.means["peak_spend"] <= least
    with pytest.raises(maintopt.InfeasibleError):
        example("network-renewal", keys | {"problem.budget": 0.99 * least}).run()


@pytest.mark.slow
def test_another_process_finds_the_same_plans_and_prints_only_json(network):
    command = [sys.executable, "-m", "maintopt", "run", examples.path_of("network-renewal"), "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (printed["front"], printed["evaluations"]) == figures(network)
    assert Path("network-renewal-run/report.html").exists()


def test_an_inspection_plans_years_have_their_closed_form():
    fan = {
        "required": 0,
        "units": 2,
        "hidden": False,
        "life": weibull(2, 24),
        "repair_cost": 400,
        "acquisition_cost": 30,
    }
    problem = {
        "model": "inspection",
        "horizon": 36,
        "time_unit": "month",
        "inspection_cost": 50,
        "groups": {"fan": fan},
    }
    study = maintopt.Study(problem=problem | {"budget": [500, 800, 1000]}, simulation={"replications": 40_000})
    (plan,) = study.evaluate([{"inspection_interval": 6}])
    planned, repairs = [110, 100, 150], 800 * np.diff((np.arange(4) / 2) ** 2)
    for row, certain, unplanned in zip(plan.details["years"], planned, repairs, strict=True):
        assert row["planned"].mean == pytest.approx(certain)
        assert abs(row["spend"].mean - certain - unplanned) <= 4 * row["spend"].stderr
    assert plan.means["peak_spend"] == plan.details["years"][2]["spend"].mean
    assert plan.means["budget_used"] == pytest.approx(plan.means["peak_spend"] / 1000)
    only_planned = maintopt.Study(problem=problem | {"budget": 200, "budget_covers": "planned"})
    assert only_planned.evaluate([{"inspection_interval": 6}])[0].means["peak_spend"] == pytest.approx(150)
    with pytest.raises(maintopt.InputError, match=r"problem.budget.*time_unit"):
        maintopt.Study(problem=problem | {"budget": 5, "time_unit": ""})


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_the_motor_list_keeps_a_tight_budget_in_every_year():
    """Its best plan with no budget spends 41,700 in the third year."""
    small = {"search.generations": 12, "search.population": 50, "simulation.search_replications": 128}
    result = example(
        "motor-list", small | {"problem.budget": 34_000, "simulation.validation_replications": 2_000}
    ).run()
    years = result.export(start="2027-01-01")["spending"]
    assert all(year["spend"] <= year["budget"] == 34_000 for year in years)
    assert sum(year["maintenance_cost"] for year in years) == pytest.approx(
        result.recommended.means["maintenance_cost"]
    )
    (again,) = example("motor-list", {"problem.budget": 34_000, "seed": 7}).evaluate([result.recommended])
    assert again.metrics["peak_spend"].low <= 34_000


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_protective_system_keeps_its_budget_and_the_peak_can_be_asked_for_without_one():
    small = {"search.generations": 8, "search.population": 40}
    free = example("safety-loop", small | {"search.objectives": ["peak_spend", "pfd"]}).run()
    years = free.export(start="2027-01-01")["spending"]
    assert free.recommended.means["peak_spend"] == pytest.approx(max(year["spend"] for year in years))
    budget = 0.9 * free.recommended.means["peak_spend"]
    held = example("safety-loop", small | {"problem.budget": budget}).run()
    assert all(0 <= year["planned"] <= year["spend"] <= budget for year in held.export(start="2027-01-01")["spending"])
