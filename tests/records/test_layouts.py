"""Records as people keep them: the fit is right, or it is refused with options that make it right."""

import datetime as dt
import inspect
import json
import math
import shlex

import numpy as np
import pytest
from scipy import optimize, stats
from typer.testing import CliRunner

import maintopt
from maintopt.cli import app
from maintopt.cli.fit import fit as fit_command
from maintopt.records.statistics.estimates import turnbull
from maintopt.schema.quantities.kinds import declarations
from maintopt.sheets.layout import Layout
from tests.helpers import DATA, cli, cli_json, write

KEPT = DATA / "as-kept"
EXPECTED = {name: case for name, case in json.loads((KEPT / "expected.json").read_text()).items() if name != "about"}


def fitted(path, may_ask=True, **blanks):
    """Return the Weibull, after following a refusal's last line with its blanks filled in.

    A blank's answer is one word, or a word for each heading or event that it stands beside.
    """
    command = ["fit", str(path), "--distribution=weibull", "--no-plot", "--json"]
    first = CliRunner().invoke(app, command, catch_exceptions=False)
    if first.exit_code == 0:
        return json.loads(first.stdout)["life"]
    assert (first.exit_code, may_ask) == (2, True), first.stderr
    options = []
    for word in shlex.split(first.stderr.strip().splitlines()[-1]):
        blank, sign, rest = word.partition("=")
        answer = blanks.get(blank, blank)
        options.append((answer[rest] if isinstance(answer, dict) else answer) + sign + rest)
    return cli_json(*command[:-1], *options)["life"]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_file_gives_its_right_fit(name):
    case = EXPECTED[name]
    answers = {"DATE": "2020-01-01", "MEANING": {"none": "running"}, "ROLE": {"quantity": "count"}, "KIND": "lengths"}
    life = fitted(KEPT / name, "a_refusal_will_do" in case, **answers)
    assert (life["shape"], life["scale"]) == pytest.approx((case["shape"], case["scale"]), rel=1e-3)
    assert life.get("time_unit") == case.get("unit")


def truth(lower, upper, count=1, entry=0):
    """A separate maximum of the Weibull likelihood."""

    def loss(logs):
        life = stats.weibull_min(math.exp(logs[0]), scale=math.exp(logs[1]))
        with np.errstate(divide="ignore"):
            terms = np.where(lower == upper, life.logpdf(lower), np.log(life.sf(lower) - life.sf(upper)))
        return -(count * (terms - life.logsf(entry))).sum()

    return np.exp(optimize.minimize(loss, [0.5, 6.5], method="Nelder-Mead", options={"xatol": 1e-6}).x)


def sample(kind, rng):
    """Columns by heading, and the true fit."""

    def pick(*options):
        return options[rng.integers(len(options))]

    lives, ends = np.ceil(900 * rng.weibull(2, 30)) + 1, rng.integers(500, 1500, 30)
    time, failed, count = np.minimum(lives, ends), lives <= ends, rng.integers(1, 9, 30)
    upper, clock = (
        np.where(failed, time, np.inf),
        pick("time", "Hours", "age_days", "Life (cycles)", "km", "TTF", "Time to failure"),
    )
    heading, yes, no = pick(
        ("event", 1, 0), ("censored", 0, 1), ("Suspended", "no", "yes"), ("Status", "Failed", "Censored"),
        ("failed", "TRUE", "FALSE"), ("Censoring Indicator", "Failed", "Right"), ("Zustand", "broken", "ok"),
        ("state", "F", "S"), ("Failure mode", "seal", "none"), ("status", 1, 0),
    )  # fmt: skip
    event = {heading: [yes if one else no for one in failed]}
    if kind == "lives":
        return {clock: time, **event, "site": rng.choice(["a", "b"], 30)}, truth(time, upper)
    if kind == "counts":
        return {clock: time, **event, pick("Count", "n", "No. of units", "Qty", "Stück"): count}, truth(
            time, upper, count
        )
    if kind == "entry":
        entry = np.floor(time * rng.uniform(0, 0.8, 30)) + 0.5
        return {clock: time, **event, pick("entry", "Age at entry", "joined"): entry}, truth(time, upper, 1, entry)
    if kind == "dates":
        born = [dt.date(2015, 1, 1) + dt.timedelta(int(days)) for days in rng.integers(900, size=30)]
        first, last = pick(("Install date", "Removal date"), ("installed", "removed"), ("Commissioned", "End date"))
        return {first: born, last: [day + dt.timedelta(age) for day, age in zip(born, time)], **event}, truth(
            time, upper
        )
    if kind == "intervals":
        lower, upper = (
            np.where(failed, (time - 1) // 200 * 200, time),
            np.where(failed, (time - 1) // 200 * 200 + 200, np.inf),
        )
        first, last = pick(
            ("lower", "upper"),
            ("Hours L", "Hours Upper"),
            ("Last good", "First bad"),
            ("Left", "Right"),
            ("from", "to"),
        )
        words = (
            {"Censoring": np.where(failed, np.where(lower > 0, "Interval", "Left"), "Right")}
            if rng.random() < 0.5
            else {}
        )
        return {first: lower, last: [age if age < np.inf else pick("", "NA", "Inf") for age in upper], **words}, truth(
            lower, upper
        )
    ages, inspected = np.arange(1, 9) * 200, rng.integers(20, 40, 8)
    cracked = rng.binomial(inspected, -np.expm1(-((ages / 900) ** 2)))
    best = truth(np.r_[0 * ages, ages], np.r_[ages, ages * np.inf], np.r_[cracked, inspected - cracked])
    if rng.random() < 0.5:
        return {
            clock: ages,
            pick("Inspected", "# tested"): inspected,
            pick("cracked", "Failures", "n_failed"): cracked,
        }, best
    return {
        clock: np.r_[ages, ages],
        "Status": ["Left"] * 8 + ["Right"] * 8,
        "Count": np.r_[cracked, inspected - cracked],
    }, best


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["lives", "counts", "entry", "dates", "intervals", "inspected"])
def test_random_samples_under_varied_headings_are_never_misread(kind):
    rng = np.random.default_rng(0)
    meanings = {"1": "failed", "0": "running", "none": "running"}
    roles = dict.fromkeys(("n", "Qty", "Stück"), "count") | {"joined": "entry", "from": "lower", "to": "upper"}
    for _ in range(14):
        columns, best = sample(kind, rng)
        order = rng.permutation(list(columns))
        text = "\n".join(",".join(map(str, row)) for row in [order, *zip(*(columns[name] for name in order))])
        life = fitted(write("records.csv", text), MEANING=meanings, ROLE=roles)
        assert (life["shape"], life["scale"]) == pytest.approx(best, rel=1e-3), text[:200]


def test_an_export_with_no_installations_is_settled_by_one_line():
    orders = (
        (KEPT / "single-asset-log.csv")
        .read_text()
        .replace("replaced", "PM01")
        .replace("preventive", "PM02")
        .split()[2:-1]
    )
    write("export.csv", "Equipment,Basic start date,Order type\n" + "".join(f"P1,{order}\n" for order in orders))
    refusal = cli("fit", "export.csv", code=2).stderr.splitlines()[-1]
    assert refusal == "--event MEANING=pm01 --event MEANING=pm02 --installed first-renewal"
    options = ["--no-plot", "--distribution=weibull", "--event=replaced=pm01", "--event=preventive=pm02"]
    whole = cli_json("fit", "export.csv", *options, "--installed=2015-03-16", "--records-ended=2024-12-16")
    assert whole["life"]["scale"] == pytest.approx(389.51, rel=1e-4)
    assert "taken as installed at 2015-03-16" in whole["notes"][0]
    assert cli_json("fit", "export.csv", *options, "--installed=first-renewal")["failures"] == whole["failures"] - 1


@pytest.mark.slow
def test_a_flag_of_survivors_is_right_also_when_it_is_named_as_the_event():
    for more in ([], ["--event=failed=0", "--event=running=1"]):
        found = cli_json("fit", KEPT / "censored-flag.csv", "--no-plot", "--column=event=censored", *more)
        assert found["failures"] == (KEPT / "censored-flag.csv").read_text().count(",0")


def test_a_life_carries_its_unit_and_distance_is_never_time():
    study = maintopt.load_study(KEPT / "bare-hours.toml")
    assert study.problem.life.scale == pytest.approx(16467.0 / 730.5, rel=1e-4)
    printed = cli("fit", KEPT / "bare-hours.csv", "--no-plot").stdout
    assert 'time_unit = "hour" }' in printed
    assert "'hours' is the time" in printed
    assert "8 failed at a known age, 0 within an interval, and 6 survived" in printed
    miles = write("miles.csv", (KEPT / "bare-hours.csv").read_text().replace("hours", "miles")).resolve()
    with pytest.raises(maintopt.InputError, match="in miles, which can't be taken as months"):
        maintopt.load_study(KEPT / "bare-hours.toml", {"problem.life": {"records": str(miles)}})


def test_a_fits_warnings_reach_the_run_and_its_report():
    result = maintopt.load_study(KEPT / "bare-hours.toml").run("run")
    assert "so few failures" in maintopt.open_run("run").warnings[0]
    assert "so few failures" in (result.folder / "report.html").read_text()


def test_a_very_wide_life_is_run_to_failure():
    assert maintopt.load_study(KEPT / "wide-lognormal.toml").run().front[0].policy["intervals"] == [math.inf]


def test_interval_data_get_all_four_fits_and_turnbulls_estimate():
    found = maintopt.fit(KEPT / "current-status.csv")
    assert len(found.candidates) == 4
    # For units inspected once, it is the shares cracked, made to rise; these do already.
    table = np.loadtxt(KEPT / "current-status.csv", delimiter=",", skiprows=2)
    assert -np.expm1(-turnbull(found.spells)[1]) == pytest.approx(table[:, 2] / table[:, 1], abs=2e-3)
    assert "records (Turnbull)" in maintopt.plots.fit(found).get_legend_handles_labels()[1]


def test_an_exponential_that_was_chosen_keeps_the_doubt_about_the_shape():
    lives = -1000 * np.log1p(-(np.arange(30) + 0.5) / 30)
    path = write("lives.csv", "time\n" + "\n".join(map(str, lives)))
    chosen, asked = maintopt.fit(path).life, maintopt.fit(path, distribution="exponential").life
    assert chosen.distribution == "exponential"

    def width(life):
        problem = maintopt.RedundancyProblem(life=life, preventive_cost=1)
        return np.ptp(
            maintopt.Study(problem=problem).evaluate([{"intervals": [50]}])[0].parameter_uncertainty["reliability"]
        )

    assert width(chosen) > 2 * width(asked)


def test_counts_of_cracked_and_not_cracked_are_inspections():
    table = np.loadtxt(KEPT / "current-status.csv", delimiter=",", skiprows=1)
    for headings in ("Number Cracked,Number Not Cracked", "Cracked,Uncracked"):
        rows = "".join(f"{age},{cracked},{seen - cracked}\n" for age, seen, cracked in table)
        life = fitted(write("wheels.csv", f"Hours of exposure,{headings}\n{rows}"), may_ask=False)
        assert life["shape"] == pytest.approx(EXPECTED["current-status.csv"]["shape"], rel=1e-3)


def test_counts_alone_may_be_of_failures_since_the_row_before():
    ages, counts = np.array([300, 600, 900, 1200]), np.array([3, 9, 7, 4])
    path = write("counts.csv", "days,failures\n" + "".join(f"{age},{count}\n" for age, count in zip(ages, counts)))
    for kind, lower in (("exact", ages), ("repeated", ages - 300)):
        life = fitted(path, KIND=kind)
        assert (life["shape"], life["scale"]) == pytest.approx(truth(lower, ages, counts), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "options", "asked"),
    [
        ("time,event\n5,1\n6,2\n7,2\n9,1", [], "--event MEANING=1 --event MEANING=2"),
        ("time,event\n5,1\n6,2\n7,2\n9,1", ["--event=failed=2"], "--event MEANING=1"),
        ("time,event,censoring\n5,1,Exact\n6,1,Left\n7,1,Exact", [], "--column event=HEADING"),
        ("id,time,event\n1,2,1\n1,5,1\n1,8,1\n1,9,0\n2,3,1\n2,4,1\n2,6,1\n2,9,0", [], "--times KIND"),
    ],
)
def test_what_could_be_read_two_ways_is_asked(text, options, asked):
    assert cli("fit", write("records.csv", text), *options, code=2).stderr.splitlines()[-1] == asked


def test_fit_and_its_command_take_every_option_of_a_layout():
    singular = {"columns": "column", "events": "event", "covariates": "covariate"}
    singular |= {"headings": "heading", "corrections": "correction", "register_columns": "register_column"}
    options = declarations(Layout).keys()
    assert options <= inspect.signature(maintopt.fit).parameters.keys()
    assert {singular.get(key, key) for key in options} <= inspect.signature(fit_command).parameters.keys()
