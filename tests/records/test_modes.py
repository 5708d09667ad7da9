"""Simulated records with a column of modes give each mode its own life."""

import numpy as np
import pytest
from scipy import stats

import maintopt
from tests.helpers import cli, cli_json, write

STUDY = """
[problem]
model = "inspection"
horizon = 100
[problem.groups.pump]
required = 1
modes.seal.life = { records = "lives.csv", distribution = "weibull" }
modes.shaft.life = { records = "lives.csv", distribution = "weibull", mode = "bearing" }
"""


@pytest.fixture
def lives():
    rng = np.random.default_rng(1)
    ends = np.column_stack([40 * rng.weibull(3, 200), 60 * rng.weibull(1.5, 200), rng.uniform(20, 70, 200)]).round(2)
    words = np.array(["failed,Seal", "failed,Bearing", "running,"])[ends.argmin(axis=1)]
    write("lives.csv", "time,event,failure mode\n" + "".join(f"{t},{w}\n" for t, w in zip(ends.min(axis=1), words)))
    return ends.min(axis=1), ends.argmin(axis=1)


@pytest.mark.slow
def test_another_modes_failure_counts_as_a_survival(lives):
    times, causes = lives
    found = maintopt.fit("lives.csv", distribution="weibull")
    for cause, name in enumerate(("Seal", "Bearing")):
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(times, causes != cause), floc=0)
        assert found.modes[name].chosen.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
    assert found.failures == sum(own.failures for own in found.modes.values())
    assert cli_json("fit", "lives.csv", "--no-plot")["modes"].keys() == {"Seal", "Bearing"}
    assert "modes.Seal.life = {" in cli("fit", "lives.csv").stdout


@pytest.mark.slow
def test_a_mode_of_a_study_takes_its_own_fit(lives):
    found = maintopt.fit("lives.csv", distribution="weibull").modes
    seal, shaft = maintopt.load_study(write("study.toml", STUDY)).problem.groups["pump"].whole_modes.values()
    assert (seal.life.parameters, shaft.life.parameters) == (
        found["Seal"].life.parameters,
        found["Bearing"].life.parameters,
    )
    with pytest.raises(maintopt.InputError, match=r"no failure of 'sael'.*Seal"):
        maintopt.load_study(write("study.toml", STUDY.replace("modes.seal", "modes.sael")))


LOG = """
unit,time,event,mode
a,10,replaced,seal
a,14,replaced,bearing
a,25,replaced,seal
a,31,replaced,bearing
a,38,replaced,seal
a,40,running,
"""


@pytest.mark.parametrize(
    ("replaces", "failed", "survived"), [("part", [10, 13, 15], [2]), ("unit", [7, 10, 11], [2, 4, 6])]
)
def test_in_a_log_a_replacement_renews_its_part_or_the_unit(replaces, failed, survived):
    spells = maintopt.fit(write("log.csv", LOG), replaces=replaces, times="clock").modes["seal"].spells
    ends = spells.time[~spells.failed]
    assert sorted(spells.time[spells.failed]) == failed
    assert sorted(set(ends) - set(spells.entry)) == survived
