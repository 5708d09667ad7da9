"""Lives by class and by covariates, from simulated records with censoring and late entry."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy import optimize, stats

import maintopt
from tests.helpers import cli, cli_json, write


def lives(count=600, seed=5):
    rng = np.random.default_rng(seed)
    load, is_iron = rng.uniform(20, 90, count).round(1), rng.random(count) < 0.4
    is_iron[:3] = False  # so that PVC is the first word
    life, entry = (
        np.exp(4.2 - 0.012 * load - 0.5 * is_iron) * rng.weibull(2.4, count),
        rng.uniform(0, 15, count).round(2),
    )
    end = entry + rng.uniform(5, 30, count)
    kept = life > entry + 0.01
    columns = [one[kept] for one in (np.minimum(life, end).round(2), life < end, entry, load, is_iron)]
    rows = (f"{t},{int(f)},{e},{x},{'iron' if i else 'PVC'}\n" for t, f, e, x, i in zip(*columns))
    write("lives.csv", "time,event,entry,load,material\n" + "".join(rows))
    return columns


LAWS = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_covariates_agree_with_scipys_own_distributions(name):
    time, failed, entry, load, is_iron = lives()

    def depth(point):
        law = LAWS[name](point[3], scale=np.exp(point[0] + point[1] / 100 * load + point[2] * is_iron))
        return -(np.where(failed, law.logpdf(time), law.logsf(time)) - law.logsf(entry)).sum()

    best = optimize.minimize(depth, [4, -1, -0.5, 1.5], method="Nelder-Mead", options={"xatol": 1e-6, "maxiter": 3000})
    found = maintopt.fit("lives.csv", covariates=["load", "material"], distribution=name)
    assert list(found.coefficients) == ["intercept", "load", "material=iron"]
    assert [*found.coefficients.values(), found.shape] == pytest.approx(best.x * [1, 0.01, 1, 1], rel=1e-4)


@pytest.mark.slow
def test_the_intervals_cover_the_truth():
    truth, covered = {"intercept": 4.2, "load": -0.012, "material=iron": -0.5, "shape": 2.4}, []
    for seed in range(80):
        lives(250, seed)
        ends = maintopt.fit("lives.csv", covariates=["load", "material"]).as_dict()["intervals"]
        covered += [ends[name]["low"] <= value <= ends[name]["high"] for name, value in truth.items()]
    assert 0.88 <= np.mean(covered) < 1


@pytest.mark.slow
def test_each_class_has_the_fit_of_its_own_rows_and_a_small_one_gets_a_note():
    time, failed, entry, _, is_iron = lives()
    write(
        "iron.csv",
        "time,event,entry\n"
        + "".join(f"{t},{int(f)},{e}\n" for t, f, e in zip(time[is_iron], failed[is_iron], entry[is_iron])),
    )
    with open("lives.csv", "a") as file:
        file.write("12,1,0,30,steel\n20,0,0,30,steel\n")
    found = cli_json("fit", "lives.csv", "--by", "material")
    assert found["classes"].keys() == {"PVC", "iron"}
    assert found["classes"]["iron"]["life"] == maintopt.fit("iron.csv").as_dict()["life"]
    assert any("'steel'" in note and "too few failures" in note for note in found["notes"])
    assert "material=iron" in cli("fit", "lives.csv", "--covariate", "material", "--covariate", "load").stdout


def register_and_log():
    """Mains that are repaired at each burst, in a log that began in 2010. Also the same as a table of spells."""
    rng, began, ended = np.random.default_rng(2), date(2010, 1, 1), date(2026, 12, 31)
    register, log, spells = ["name,installed,load,preventive_cost"], ["asset,date,event"], ["time,event,entry,load"]
    for number in range(150):
        born, load = date(1965, 1, 1) + timedelta(int(rng.integers(20_000))), round(rng.uniform(1, 5), 2)
        register.append(f"M{number},{born},{load},900")
        seen, scale = max((began - born).days, 0), 365.25 * np.exp(4.2 - 0.2 * load)
        while (age := int(scale * ((seen / scale) ** 3 + rng.exponential()) ** (1 / 3)) + 1) < (ended - born).days:
            log.append(f"m{number},{born + timedelta(age)},repaired")
            spells.append(f"{age},1,{seen},{load}")
            seen = age
        spells.append(f"{(ended - born).days},0,{seen},{load}")
    for name, rows in {"register": register, "log": log, "spells": spells}.items():
        write(f"{name}.csv", "\n".join(rows) + "\n")
    return {"register": "register.csv", "records_began": str(began), "records_ended": str(ended)}


@pytest.mark.slow
def test_a_register_adds_the_assets_that_never_failed_with_their_ages():
    options = register_and_log()
    found, expected = (
        maintopt.fit("log.csv", covariates="load", **options),
        maintopt.fit("spells.csv", covariates="load"),
    )
    assert (found.coefficients, found.shape) == (pytest.approx(expected.coefficients), pytest.approx(expected.shape))
    assert maintopt.fit("log.csv", **options).chosen.parameters == pytest.approx(
        maintopt.fit("spells.csv").chosen.parameters
    )
    del options["records_ended"]
    assert any("taken to end with their last row" in note for note in maintopt.fit("log.csv", **options).notes)


def test_a_register_of_ages_goes_with_a_table_of_lives():
    write("register.csv", "tag,age (years)\na,1\nb,2\nc,30\nd,40\n")
    found = maintopt.fit(write("lives.csv", "asset,time (months)\na,120\nb,200\nz,90\n"), register="register.csv")
    assert sorted(found.spells.time[~found.spells.failed]) == pytest.approx([360, 480])
    assert any("not in the register, such as z" in note for note in found.notes)


STUDY = """
[problem]
model = "fleet"
horizon = 5
discount_rate = 0.05
start_date = 2027-01-01
groups = "register.csv"
[problem.group_defaults]
repairable = true
repair_cost = 500
[problem.group_defaults.life]
records = "log.csv"
register = "register.csv"
covariates = ["load"]
records_began = 2010-01-01
records_ended = 2026-12-31
"""


@pytest.mark.slow
def test_in_a_study_each_asset_gets_its_own_life_and_the_plan_a_range():
    found = maintopt.fit("log.csv", covariates="load", time_unit="year", **register_and_log())
    write("assets.csv", "name,installed,load,preventive_cost\nM3,1980,,900\nnew,1990,9,900\n")
    study = maintopt.load_study(write("study.toml", STUDY), {"problem.groups": "assets.csv"})
    scale = np.exp(found.coefficients["intercept"] + 9 * found.coefficients["load"])
    assert study.problem.groups["new"].life.parameters == pytest.approx({"shape": found.shape, "scale": scale})
    assert study.problem.groups["M3"].life.scale > 2 * scale
    assert any("load of new is outside what the records cover" in note for note in study.resolved.warnings)
    plan = study.run("run").recommended
    low, high = plan.parameter_uncertainty["cost"]
    assert low < plan.means["cost"] < high
    assert maintopt.open_run("run").study.problem == study.problem


@pytest.mark.parametrize(
    ("log", "options", "said"),
    [
        ("X9,2020-05-01,repaired", {}, r"X9 is not in the register"),
        ("", {"covariates": "preventive_cost"}, r"preventive_cost is 900 throughout"),
        ("", {"by": "maker"}, r"register.csv.*has no column 'maker'"),
    ],
)
def test_bad_input_is_refused(log, options, said):
    options = register_and_log() | options
    with open("log.csv", "a") as file:
        file.write(log)
    with pytest.raises(maintopt.InputError, match=said):
        maintopt.fit("log.csv", **options)
