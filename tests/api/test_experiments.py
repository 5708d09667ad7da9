import csv
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import maintopt
from maintopt.results.experiments import record
from tests.helpers import cli, cli_json, custom_study, formula_study, shows_the_colour, strict_json, write

SIX = {"x": {"min": 0, "max": 9, "step": 1, "length": 6}}
BUDGETS = {"search.max_evaluations": [16, 400]}


def total(policy):
    distances = np.abs(policy["x"] - [3, 1, 4, 1, 5, 9])
    return {"cost": distances.sum(axis=1), "lost": (45 - distances**1.5).sum(axis=1) / 7}


def totals(metrics=None, **search):
    return formula_study(total, SIX, metrics, vectorised=True, **{"population": 16} | search)


def without_seconds(experiment):
    return [[run | {"seconds": 0} for run in setting["runs"]] for setting in experiment.settings], experiment.tests


@pytest.fixture
def study_file():
    write(
        "own.py",
        """
        def f(policy):
            with open("calls", "a") as log:
                log.write(".")
            return {"cost": policy["x"].sum(axis=1)}
        """,
    )
    return write(
        "study.toml",
        """
        problem = { model = "custom", function = "own.py:f", vectorised = true, metrics = { cost = "lower" } }
        policy.x = { min = 0, max = 9, step = 1, length = 6 }
        search = { population = 8, generations = 3 }
        """,
    )


def calls():
    return len(Path("calls").read_text())


def test_each_run_is_the_one_that_its_seed_gives_and_a_real_difference_is_found():
    done = maintopt.experiment(totals(), seeds=5, vary=BUDGETS, jobs=1)
    short, long = ([run["best"] for run in setting["runs"]] for setting in done.settings)
    assert short == [totals(max_evaluations=16, seed=seed).run().front[0].means["cost"] for seed in range(1, 6)]
    assert list(done.settings[0]["best"].values()) == sorted(short)  # of five runs, the five numbers are the runs
    assert max(long) < min(short)
    (test,) = done.tests
    assert (test["first"], test["second"], test["better"], test["first_wins"]) == (16, 400, 400, 0)
    assert test["p"] == test["corrected_p"] < 0.02


@pytest.mark.slow
def test_a_higher_objective_ranks_the_other_way():
    done = maintopt.experiment(totals({"cost": "higher"}), seeds=[3, 5, 7, 9, 11], vary=BUDGETS, jobs=1)
    short = done.settings[0]
    assert [run["seed"] for run in short["runs"]] == [3, 5, 7, 9, 11]
    assert list(short["best"].values()) == sorted(run["best"] for run in short["runs"])
    assert done.tests[0]["better"] == 400


def test_fronts_are_measured_against_the_joint_front_as_by_hand():
    done = maintopt.experiment(totals({"cost": "lower", "lost": "lower"}), seeds=3, vary=BUDGETS, jobs=1)
    runs = [run for setting in done.settings for run in setting["runs"]]
    fronts = [[tuple(one["mean"] for one in plan["metrics"].values()) for plan in run["front"]] for run in runs]
    every = set().union(*fronts)
    joint = np.array(sorted(p for p in every if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in every)))
    assert done.as_dict()["joint_front"] == joint.tolist()
    best = (joint - joint.min(axis=0)) / np.ptp(joint, axis=0)
    for run, front in zip(runs, fronts):
        own = np.array(sorted((np.array(front) - joint.min(axis=0)).tolist())) / np.ptp(joint, axis=0)
        distances = [min(np.hypot(*np.maximum(point - target, 0)) for point in own) for target in best]
        assert run["igd_plus"] == pytest.approx(np.mean(distances))
        inside = np.minimum(own, 1.1)
        assert run["hypervolume"] == pytest.approx(np.diff([*inside[:, 0], 1.1]) @ (1.1 - inside[:, 1]) / 1.1**2)
    assert [test["measure"] for test in done.tests] == ["hypervolume", "igd_plus"]

    line = maintopt.plots.attainment(done).lines[0]
    for cost, lost in zip(*line.get_data()):
        attained = sorted(min((b for a, b in front if a <= cost), default=np.inf) for front in fronts[:3])
        assert attained[1] == (np.inf if np.isnan(lost) else pytest.approx(lost))
    curve = maintopt.plots.convergence(done).lines[1]
    assert curve.get_xdata()[-1] == 400
    assert curve.get_ydata()[-1] == pytest.approx(done.settings[1]["hypervolume"]["median"])


def test_the_rank_test_is_that_of_counting_every_order_and_holms_correction_is_by_hand():
    first, second = np.array([1.0, 2, 4, 7]), np.array([3.0, 5, 6, 8, np.inf])
    sums = [sum(places) for places in combinations(range(1, 10), 4)]
    assert record.rank_test(first, second) == pytest.approx((2 * np.mean(np.array(sums) <= 14), 16 / 20))
    assert record.rank_test(np.ones(3), np.ones(3)) == (1, 0.5)
    assert record.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_simulated_plans_are_compared_on_fresh_common_draws():
    study = custom_study(objectives="cost", replications=(4, 50))
    done = maintopt.experiment(study, seeds=3, vary={"simulation.validation_replications": [2, 20]}, jobs=1)
    plans = [run["front"][0] for setting in done.settings for run in setting["runs"]]
    luck = [plan["metrics"]["cost"]["mean"] - plan["policy"]["x"] ** 2 for plan in plans]
    assert luck == pytest.approx([luck[0]] * 6)
    assert {plan["replications"] for plan in plans} == {50}
    validated = study.run(jobs=1).front[0]
    assert validated.means["cost"] - validated.policy["x"] ** 2 != pytest.approx(luck[0])


@pytest.mark.slow
@pytest.mark.parametrize("metrics", [["cost"], ["cost", "lost"]])
def test_runs_without_a_feasible_plan_rank_last(metrics):
    vary = {"search.constraints": ["cost <= -1", "cost <= 50"]}
    study = totals(dict.fromkeys(metrics, "lower"), generations=2)
    done = maintopt.experiment(study, seeds=5, vary=vary, jobs=1, out="out")
    assert [row["feasible_runs"] for row in done.summary_rows()] == [0, 5]
    assert set(done.settings[0]["best" if len(metrics) == 1 else "igd_plus"].values()) == {None}
    assert {test["better"] for test in done.tests} == {"cost <= 50"}
    assert "5 of the runs ended without a plan" in done._repr_html_()
    assert maintopt.experiment(study, seeds=2, vary={"search.constraints": ["cost <= -1"]}, jobs=1, out="none").rows()


@pytest.mark.slow
def test_processes_give_the_same_experiment(study_file):
    study = maintopt.load_study(study_file)
    assert without_seconds(maintopt.experiment(study, seeds=3, jobs=2)) == without_seconds(
        maintopt.experiment(study, seeds=3, jobs=1)
    )


@pytest.mark.slow
def test_the_command_writes_its_files_and_runs_only_what_is_missing(study_file):
    command = "experiment", study_file, "--jobs=1", "--vary", "search.engine", "pymoo", "deap"
    first, folder = cli_json(*command, "--seeds=2"), Path("study-experiment")
    each = calls() / 4
    assert first == strict_json((folder / "experiment.json").read_text())
    assert [(setting["value"], len(setting["runs"])) for setting in first["settings"]] == [("pymoo", 2), ("deap", 2)]
    rows = list(csv.DictReader((folder / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["best"]) for row in rows] == [run["best"] for one in first["settings"] for run in one["runs"]]
    assert all(shows_the_colour(folder / name) for name in ("convergence.png", "attainment.png"))

    next(folder.glob("runs/seed-2-*")).write_text("{")  # as if a disk had failed
    shown = cli(*command, "--seeds=3")
    assert "3 of the 6 runs are already done" in shown.stderr
    assert "no clear difference" in shown.stdout
    assert calls() == 7 * each

    write("own.py", Path("own.py").read_text().replace("axis=1)", "axis=1) + 100"))
    assert cli_json(*command, "--seeds=2")["settings"][0]["best"]["min"] == first["settings"][0]["best"]["min"] + 100
    assert "--overwrite" in cli(*command, "--set=search.generations=2", code=2).stderr


def test_an_experiment_that_fails_keeps_its_finished_runs_wherever_its_folder_moves(study_file):
    source = Path("own.py").read_text()
    write("own.py", source.replace("    return", "    assert len(policy['x']) != 5\n    return"))
    command = "experiment", "--jobs=1", "--seeds=2", "--vary", "search.population", 8
    said = cli(command[0], study_file, *command[1:], 5, code=2).stderr
    assert "own.py, line 4: AssertionError" in said
    assert "kept in study-experiment" in said
    before = calls()
    shutil.copytree(".", "moved", ignore=shutil.ignore_patterns("moved"))
    cli(command[0], "moved/study.toml", "--out=moved/study-experiment", *command[1:])
    assert calls() == before


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("--seeds 0", "seeds: "),
        ("--seeds 99999999", "past the limit"),
        ("--vary search.population", "with a key and its values"),
        ("4 8", "with a key and its values"),
        ("--vary search.population 4 --vary search.engine deap", "--vary once"),
        ("--vary search.population 4 -8", "study.toml: search.population: "),
        ("--vary population 4 8", "search.population"),
        ("--vary seed 4 8", "can't be the seed"),
        ("--seed 3", "--seed is not an option"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(study_file, arguments, remedy):
    assert remedy in cli("experiment", study_file, *arguments.split(), code=2).stderr
    assert not Path("calls").exists()
    assert not Path("study-experiment").exists()


def test_settings_with_other_objectives_are_refused():
    with pytest.raises(maintopt.InputError, match="different objectives"):
        maintopt.experiment(totals({"cost": "lower", "lost": "lower"}), vary={"search.algorithm": ["ga", "nsga2"]})


def test_a_function_with_other_data_is_run_anew_and_arrays_stay_arrays():
    def best(offset):
        def shifted(policy, prices):
            return {"cost": policy["x"] @ prices.T + offset}

        study = formula_study(shifted, SIX, vectorised=True, problem={"parameters": {"prices": np.ones(6)}})
        done = maintopt.experiment(study, seeds=1, vary={"search.generations": [1]}, out="out")
        return done.rows()[0]["best"]

    assert best(100) - best(0) == 100


NOTEBOOK = """
import dataclasses, functools, math
import numpy as np

PRICES = [1.0, {"fee": 2.0}, {"a", "b", "c"}]

@dataclasses.dataclass
class Plant:
    size: float = 3.0

    @property
    def upkeep(self):
        return 4.0 * self.size

@functools.cache
def helper():
    return 5.0 + math.sin(0)

plant = Plant()

def cost(policy):
    extra = sum(price for price in PRICES[:1]) + PRICES[1]["fee"] + len(PRICES[2]) + plant.upkeep + helper()
    return {"cost": np.abs(policy["x"]).sum(axis=1) + extra}
"""


def best_of(plugin):
    study = formula_study(plugin, SIX, vectorised=True, generations=1)
    return maintopt.experiment(study, seeds=1, out="out", jobs=1).rows()[0]["best"]


def typed_in(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["cost"]


@pytest.mark.parametrize(
    ("old", "new", "more"),
    [("[1.0", "[2.0", 1), (": 2.0", ": 4.0", 2), ("= 3.0", "= 4.0", 4), ("4.0 *", "5.0 *", 3), ("5.0 +", "9.0 +", 4)],
)
def test_a_change_to_anything_that_a_notebook_uses_makes_the_runs_anew(old, new, more, caplog):
    caplog.set_level("INFO", "maintopt")
    first = best_of(typed_in(NOTEBOOK))
    assert best_of(typed_in(NOTEBOOK.replace(old, new))) == first + more
    assert "already done" not in caplog.text
    assert best_of(typed_in("# the same cells, lower down\n" + NOTEBOOK)) == first
    assert "1 of the 1 runs are already done" in caplog.text


@pytest.mark.parametrize("use", ["import prices\nget = lambda: prices.FEE", "from prices import get"])
def test_a_change_to_a_module_that_a_plug_in_imports_makes_the_runs_anew(use):
    write("own.py", f"{use}\ndef cost(policy): return {{'cost': policy['x'].sum(axis=1) + get()}}")
    found = []
    for fee in (1, 8):
        write("prices.py", f"FEE = {fee}\ndef get(): return FEE")
        found.append(best_of("own.py:cost"))
    assert found[1] - found[0] == 7


def test_code_whose_changes_could_go_unseen_is_always_run_anew(caplog):
    source = "FEE = 1\ndef cost(policy): return {'cost': policy['x'].sum(axis=1) + globals()['FEE']}"
    assert best_of(typed_in(source.replace("= 1", "= 3"))) - best_of(typed_in(source)) == 2
    assert "Every run is made anew" in caplog.text


@pytest.mark.parametrize(("seeds", "is_too_few"), [(5, True), (6, False)])
def test_too_few_seeds_for_any_test_bring_a_warning(seeds, is_too_few, caplog):
    # Twelve tests need a p under 0.05 / 12. The least is 2 / 252 for five seeds, and 2 / 924 for six.
    study = totals({"cost": "lower", "lost": "lower"}, generations=1)
    maintopt.experiment(study, seeds=seeds, vary={"search.population": [4, 5, 6, 7]}, jobs=1)
    assert ("at least 6 seeds" in caplog.text) == is_too_few
