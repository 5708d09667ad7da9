"""Fits with an exposure or to grades, and a fit against its own records. All the records are simulated."""

from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, optimize

import maintopt
from tests.helpers import cli, write

OPTIONS = {"register": "pipes.csv", "records_began": "2000-01-01", "records_ended": "2025-01-01"}
YEAR = 365.25


def pipes(seed, count=300):
    """Write a register and its breaks. Return each pipe's length and its ages in years, and the ages at the breaks."""
    rng = np.random.default_rng(seed)
    register, log, spans, breaks = ["name,installed,length,soil"], ["asset,date,event"], [], []
    for number in range(count):
        laid = date(int(rng.integers(1930, 1995)), 1, 1)
        length, soil = round(rng.lognormal(3.5, 1.6) + 0.5, 1), int(rng.integers(2))
        ages = np.array([(date(year, 1, 1) - laid).days / YEAR for year in (2000, 2025)])
        low, high = (ages / 900) ** 1.5
        days = np.ceil(YEAR * 900 * rng.uniform(low, high, rng.poisson(length * (high - low))) ** (1 / 1.5))
        register.append(f"S{number},{laid},{length},{'ab'[soil]}")
        log += [f"S{number},{laid + timedelta(day)},repaired" for day in days]
        spans.append((length, *ages, soil))
        breaks += [(length, day / YEAR, soil) for day in days]
    write("pipes.csv", "\n".join(register))
    write("breaks.csv", "\n".join(log))
    return np.array(spans).T, np.array(breaks).T


def fit(**options):
    return maintopt.fit("breaks.csv", time_unit="year", **OPTIONS | options)


@pytest.mark.parametrize("covariates", [[], ["soil"]])
def test_a_fit_with_an_exposure_agrees_with_a_separate_likelihood(covariates):
    (lengths, since, until, soils), (their_lengths, ages, their_soils) = pipes(1)

    def depth(point):
        shape = np.exp(point[0])
        scales, theirs = (np.exp(point[1] + point[2] * own * bool(covariates)) for own in (soils, their_soils))
        expected = lengths * ((until / scales) ** shape - (since / scales) ** shape)
        return expected.sum() - np.log(their_lengths * shape / theirs * (ages / theirs) ** (shape - 1)).sum()

    best = optimize.minimize(
        depth, [0, 6, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10, "maxfev": 9_000}
    )
    found = fit(exposure="length", covariates=covariates)
    life = found.life_of({"length": 50.0, "soil": "b"})
    shape = np.exp(best.x[0])
    scale = np.exp(best.x[1] + best.x[2] * bool(covariates)) / 50 ** (1 / shape)
    assert (life.shape, life.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert (found.regression or found.chosen).log_likelihood == pytest.approx(-best.fun)
    assert found.is_borne_out


def test_failures_that_were_found_later_take_an_exposure_too():
    rng = np.random.default_rng(2)
    sizes = rng.choice([1.0, 4.0, 9.0], 400)
    ends = np.ceil(rng.exponential(60 / sizes) / 5) * 5
    found = maintopt.fit({"lower": ends - 5, "upper": ends, "size": sizes}, exposure="size", distribution="exponential")

    def depth(mean):
        return -np.log(np.exp(-sizes * (ends - 5) / mean) - np.exp(-sizes * ends / mean)).sum()

    assert found.life.mean == pytest.approx(optimize.minimize_scalar(depth, (30, 90)).x, rel=1e-5)


@pytest.mark.slow
def test_the_intervals_of_a_fit_with_an_exposure_cover_and_a_true_fit_is_seldom_doubted():
    covered, doubted = np.zeros(2), 0
    for seed in range(100):
        pipes(seed, 120)
        found = fit(exposure="length")
        covered += [low < true < high for (low, high), true in zip(found.chosen.intervals.values(), (1.5, 900))]
        doubted += not found.is_borne_out
    assert covered.min() >= 90
    assert doubted <= 2


def network(life):
    problem = {"model": "fleet", "horizon": 5, "discount_rate": 0.04, "start_date": "2025-01-01", "groups": "pipes.csv"}
    keys = "\n".join(f"{key} = {value!r}" for key, value in problem.items())
    options = ", ".join(f"{key} = {value!r}" for key, value in (OPTIONS | life).items())
    return f"""[problem]
        {keys}
        [problem.group_defaults]
        repairable = true
        repair_cost = 32000
        preventive_cost = {{ price = 800, per = "length" }}
        life = {{ records = "breaks.csv", {options} }}
        [search]
        objectives = ["cost"]
    """


def test_a_fit_that_ignores_the_length_is_told_of_on_the_first_screen_and_nothing_is_proven():
    pipes(3)
    result = maintopt.load_study(write("wrong.toml", network({"distribution": "weibull"}))).run("wrong")
    of_the_fit, of_the_plan = (warning for warning in result.warnings if "expects" in warning)
    assert "--exposure length" in of_the_fit
    assert "that this plan renews had" in of_the_plan
    assert "is proven" not in Path("wrong/report.html").read_text("utf-8")
    result = maintopt.load_study(write("right.toml", network({"exposure": "length"}))).run("right")
    assert not [warning for warning in result.warnings if "expects" in warning]
    assert {own["replacement_year"] for own in result.recommended.policy.values()} == {float("inf")}
    assert "is proven" in Path("right/report.html").read_text("utf-8")


def test_a_register_has_options_for_its_headings_its_undated_assets_and_those_that_it_lacks():
    pipes(4, 60)
    clean = fit(distribution="weibull")
    header, *rows = Path("pipes.csv").read_text().splitlines()
    write("own.csv", "\n".join(["PIPE_NO,LAID,m,ground", *rows]))
    assert fit(distribution="weibull", register="own.csv").life.parameters == clean.life.parameters
    write("own.csv", "\n".join(["Rohr,Tag1,m,ground", *rows]))
    columns = {"name": "Rohr", "installed": "Tag1"}
    assert fit(distribution="weibull", register="own.csv", register_columns=columns).failures == clean.failures

    broken = Path("breaks.csv").read_text().splitlines()[1].split(",")[0]
    others = [row for row in rows if not row.startswith(f"{broken},")]
    write("lacks.csv", "\n".join([header, *others]))
    write("gaps.csv", "\n".join([header, f"{broken},,5,a", *others]))
    for register, flag in (("lacks.csv", "--unlisted skip"), ("gaps.csv", "--undated skip")):
        with pytest.raises(maintopt.InputError, match=flag):
            fit(register=register)
    lacking, undated = fit(register="lacks.csv", unlisted="skip"), fit(register="gaps.csv", undated="skip")
    assert lacking.life.parameters == pytest.approx(undated.life.parameters)
    assert lacking.failures < clean.failures == fit(register="gaps.csv", undated="1920-01-01").failures


def test_a_registers_quantity_counts_that_many():
    write("log.csv", "asset,date,event\nA,2010-01-01,repaired\nA,2015-01-01,repaired")
    write("list.csv", "name,installed,Quantity\nA,2000-01-01,1\nB,2000-01-01,9")
    options = {"records_began": "2000-01-01", "records_ended": "2020-01-01", "distribution": "exponential"}
    assert maintopt.fit("log.csv", register="list.csv", time_unit="year", **options).life.mean == pytest.approx(100)


def materials(**scales):
    rng = np.random.default_rng(5)
    lives = np.concatenate([scale * rng.weibull(2, 60) for scale in scales.values()])
    events = np.where(lives < 40, "failed", "running")
    return {"time": np.minimum(lives, 40), "event": events, "material": np.repeat(list(scales), 60)}


@pytest.mark.parametrize("option", [{"covariates": ["material"]}, {"by": "material"}])
def test_a_class_that_never_failed_gets_the_life_of_half_a_failure(option):
    life = maintopt.fit(materials(iron=30, plastic=80, steel=9e4), **option).life_of({"material": "steel"})
    assert 60 * life.cumulative_hazard(40) == pytest.approx(0.5, rel=0.02)


def test_rare_classes_hide_no_difference_and_what_is_known_only_at_failure_is_no_class():
    records = materials(iron=20, plastic=90)
    records["material"] = [f"rare {row}" if row % 8 == 0 else own for row, own in enumerate(records["material"])]
    assert "Lives plainly differ by 'material'" in " ".join(maintopt.fit(records).notes)
    records = materials(a=45, b=45, c=45)
    burnt = (records["event"] == "failed") & (np.arange(180) % 2 == 0)
    found = maintopt.fit(records | {"material": np.where(burnt, "burnt", "whole")}, columns={"event": "event"})
    assert found.is_borne_out


def inspections(seed, stays, assets=60, names=(8, 7, 6, 5)):
    rng = np.random.default_rng(seed)
    rows = []
    for asset in range(assets):
        leaving = np.cumsum(rng.exponential(stays))
        rows += [(f"B{asset}", time, (leaving < time).sum()) for time in np.cumsum(rng.uniform(0.5, 4, 9)).round(1)]
    return {
        "asset": [row[0] for row in rows],
        "time": [row[1] for row in rows],
        "grade": [names[row[2]] for row in rows],
    }


def test_the_stays_agree_with_a_separate_likelihood_whichever_way_the_grades_run():
    records = inspections(1, [6, 6, 4])
    rows = list(zip(*records.values()))
    steps = [(8 - one[2], 8 - after[2], after[1] - one[1]) for one, after in pairwise(rows) if one[0] == after[0]]
    before, after, gaps = map(np.array, zip(*steps))

    def depth(logs):
        rates = np.append(np.exp(-logs), 0)
        values, vectors = linalg.eig(np.diag(rates[:-1], 1) - np.diag(rates))
        terms = vectors[before] * np.exp(np.outer(gaps, values)) * linalg.inv(vectors).T[after]
        return -np.log(terms.sum(axis=1).real).sum()

    best = optimize.minimize(depth, [1.5, 2, 1], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    for names in ((8, 7, 6, 5), (1, 2, 3, 4), ("good", "fair", "poor", "closed")):
        found = maintopt.fit(inspections(1, [6, 6, 4], names=names), grades=True)
        assert found.life.grades == names[:3]
        assert found.life.stays == pytest.approx(np.exp(best.x), rel=1e-4)
        assert found.log_likelihood == pytest.approx(-best.fun)
    assert maintopt.fit(records, grades=True, failed_at=6).life.grades == (8, 7)


def test_a_renewal_does_not_count_and_wear_points_to_grades():
    records = inspections(2, [6, 6, 4])
    renewed = {key: [*column, more] for (key, column), more in zip(records.items(), ("B0", 90.0, 8))}
    found = maintopt.fit(renewed, grades=True)
    assert found.stays == pytest.approx(maintopt.fit(records, grades=True).stays)
    write("g.csv", "\n".join(["asset,time,grade", *(",".join(map(str, row)) for row in zip(*records.values()))]))
    assert "--grades" in " ".join(maintopt.fit("g.csv", wear=True).notes)
    cli("fit", "g.csv", "--grades")
    assert Path("g-fit.png").is_file()


@pytest.mark.slow
def test_the_intervals_of_the_stays_cover():
    true = [6, 9, 4]
    covered = np.zeros(3)
    for seed in range(100):
        found = maintopt.fit(inspections(seed, true), grades=True)
        covered += [low < stay < high for (low, high), stay in zip(found.intervals.values(), true)]
    assert covered.min() >= 90


def test_pipes_with_no_length_can_be_left_out():
    pipes(5, 60)
    rows = Path("pipes.csv").read_text().splitlines()
    write("fewer.csv", "\n".join([rows[0], *rows[3:]]))
    write("pipes.csv", "\n".join([rows[0], "S0,1950-01-01,,a", "S1,1950-01-01,0,a", *rows[3:]]))
    with pytest.raises(maintopt.InputError, match="--unlisted skip"):
        fit(exposure="length")
    fewer = fit(exposure="length", unlisted="skip", register="fewer.csv")
    assert fit(exposure="length", unlisted="skip").life.parameters == fewer.life.parameters


def test_files_as_a_utility_publishes_them_give_the_clean_fit():
    pipes(6, 60)
    clean = fit(distribution="weibull").life.parameters
    rows = Path("pipes.csv").read_text().splitlines()[1:]
    write(
        "pipes.csv",
        "\n".join(["OBJECTID,WATMAINID,INSTALLATION_DATE,m,SOIL", *(f"{at},{row}" for at, row in enumerate(rows))]),
    )
    log = ["ASSETID,INCIDENT_DATE,STATUS,STATUS_DATE,ROAD_CLOSED,UNITS_IMPACTED"]
    for at, row in enumerate(Path("breaks.csv").read_text().splitlines()[1:]):
        asset, day, _ = row.split(",")
        log.append(f"{asset},{day},REPAIR COMPLETED,{day},{('Open', 'Closed', 'Partially Closed')[at % 3]},{at % 7}")
    write("breaks.csv", "\n".join([*log, log[1].replace("REPAIR COMPLETED", "CANCELLED")]))
    options = {"columns": {"date": "INCIDENT_DATE"}, "events": {"repaired": "*"}}
    assert fit(distribution="weibull", **options).life.parameters == clean
    with pytest.raises(maintopt.InputError, match="most of its assets are not in"):
        fit(register_columns={"name": "OBJECTID"}, unlisted="skip", **options)
