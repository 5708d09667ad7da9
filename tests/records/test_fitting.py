import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import maintopt
from maintopt import examples
from maintopt.records.statistics.estimates import nelson_aalen
from tests.helpers import DATA, QUICK, cli, cli_json, shows_the_colour, write

TRUTHS = {
    "weibull": (stats.weibull_min(2.5, scale=40), {"shape": 2.5, "scale": 40}),
    "exponential": (stats.expon(scale=30), {"mean": 30}),
    "lognormal": (stats.lognorm(0.9, scale=math.exp(3)), {"mu": 3, "sigma": 0.9}),
    "gamma": (stats.gamma(5, scale=7), {"shape": 5, "scale": 7}),
}


def simulated(truth, count, rng, late=True):
    entry = rng.uniform(0, 25, count) * (rng.random(count) < 0.5 * late)
    life, end = truth.isf(truth.sf(entry) * rng.random(count)), entry + rng.uniform(10, 90, count)
    rows = np.column_stack([np.minimum(life, end), life < end, entry])
    np.savetxt("records.csv", rows, ["%.9g", "%d", "%.9g"], ",", header="time,event,entry", comments="")
    return rows.T


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [("mostly-survivors", 1.4625, 144.242), ("late-entry", 2.323, 39.8488), ("work-orders", 1.7726, 438.082)],
)
def test_made_up_records_give_their_known_fits(name, shape, scale):
    life = cli_json("fit", DATA / f"{name}.csv", "--no-plot")["life"]
    assert (life.pop("distribution"), life.pop("time_unit", "")) == ("weibull", "day" * (name == "work-orders"))
    assert life == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", TRUTHS)
def test_many_records_pick_their_distribution_at_the_maximum_that_scipy_finds(name):
    truth, parameters = TRUTHS[name]
    time, failed, entry = simulated(truth, 6000, np.random.default_rng(1))

    def misfit(values):
        fitted = {
            "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
            "exponential": lambda mean: stats.expon(scale=mean),
            "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
            "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
        }[name](*values)
        return fitted.logsf(entry).sum() - fitted.logpdf(time[failed > 0]).sum() - fitted.logsf(time[failed == 0]).sum()

    expected = optimize.minimize(misfit, list(parameters.values()), method="Nelder-Mead")
    found = maintopt.fit("records.csv")
    assert found.chosen.distribution == name
    assert list(found.chosen.parameters.values()) == pytest.approx(expected.x, rel=1e-4)
    assert found.chosen.aic == pytest.approx(2 * expected.fun + 2 * len(parameters), abs=1e-3)
    assert found.wear_out == (name != "exponential")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count", "trials"), [("weibull", 25, 200), ("gamma", 60, 40)])
def test_intervals_cover_the_truth_about_95_times_in_100(name, count, trials):
    (truth, parameters), rng, covered = TRUTHS[name], np.random.default_rng(0), []
    for _ in range(trials):
        simulated(truth, count, rng)
        intervals = maintopt.fit("records.csv", distribution=name).chosen.intervals
        covered.append([low <= parameters[key] <= high for key, (low, high) in intervals.items()])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=2.6 * math.sqrt(0.95 * 0.05 / trials))


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_time_unit_changes_only_the_scale(factor):
    text = "time,event,count\n" + "".join(f"{t * factor},1,1\n" for t in (3, 5, 8, 11)) + f"{12 * factor},0,150\n"
    found = maintopt.fit(write("records.csv", text))
    assert found.chosen.parameters == pytest.approx({"shape": 1.4625, "scale": 144.242 * factor}, rel=1e-4)
    assert any("can't show wear-out" in note for note in found.notes)


def test_records_with_no_finite_estimate_are_refused():
    assert "cannot determine a shape" in cli("fit", DATA / "only-the-oldest-failed.csv", code=2).stderr
    assert maintopt.fit(DATA / "only-the-oldest-failed.csv", distribution="exponential").life.mean == pytest.approx(
        2690
    )
    assert "no failure" in cli("fit", write("records.csv", "time,event\n3,0\n4,0\n"), code=2).stderr


def test_one_candidates_failure_does_not_stop_the_others():
    found = maintopt.fit(write("records.csv", "time,event,entry\n1.1,1,1\n1.2,1,1\n1.3,1,1\n900,0,1\n"))
    assert "no finite estimate" in found.unfitted["weibull"]
    assert "exponential" in [candidate.distribution for candidate in found.candidates]


@pytest.mark.slow
def test_the_plots_estimate_is_nelson_and_aalens():
    cli("fit", write("records.csv", "time,event,entry\n2,1,0\n3,0,0\n5,1,0\n6,1,4\n9,0,1\n"))
    ages, hazard, _ = nelson_aalen(maintopt.fit("records.csv").spells)
    assert (ages.tolist(), hazard) == ([2, 5, 6], pytest.approx(np.cumsum([1 / 4, 1 / 3, 1 / 2])))
    assert shows_the_colour("records-fit.png")


@pytest.mark.slow
def test_a_study_takes_records_in_its_time_unit_and_its_run_stands_alone():
    cli("init", "work-orders", "study.toml")
    shutil.copy(DATA / "work-orders.csv", "fan-work-orders.csv")
    assert "calendar unit" in cli("run", "study.toml", "--set=problem.time_unit=cycle", code=2).stderr
    maintopt.load_study("study.toml", QUICK | {"policy.inspection_interval": 6}).run("run")
    Path("fan-work-orders.csv").unlink()
    assert maintopt.load_study("run/study.toml").problem.groups["fan"].life.scale == pytest.approx(
        438.082 / 30.4375, 1e-5
    )
    plan = cli_json("pick", "run")
    noise, fit = plan["metrics"]["cost"], plan["parameter_uncertainty"]["cost"]
    assert fit["low"] < noise["low"] < noise["high"] < fit["high"]
    assert "95% range from the fit" in cli("pick", "run").stdout


def test_a_plans_range_is_the_parameters_interval_carried_through():
    found = maintopt.fit(DATA / "late-entry.csv", distribution="exponential")
    study = maintopt.Study(problem=maintopt.RedundancyProblem(life=found.life, hazard_cost=1))
    usage = study.evaluate([{"intervals": [math.inf]}])[0].parameter_uncertainty["usage"]
    assert usage == pytest.approx(found.chosen.intervals["mean"], rel=2e-3)


def test_the_parameter_draws_span_the_profile_intervals():
    found = maintopt.fit(examples.FOLDER / "fan-work-orders.csv")
    ends = np.quantile(found.life.fit.draws, [0.025, 0.975], axis=0, method="hazen").T
    assert ends == pytest.approx(np.array(list(found.chosen.intervals.values())), rel=0.02)
