"""A life may be given by its mean, in a study or as a sheet's MTBF."""

import math

import pytest

import maintopt
from tests.helpers import write

PLANT = {"model": "inspection", "horizon": 24, "time_unit": "month"}


def life_of(life):
    return maintopt.Study(problem=PLANT | {"groups": {"fan": {"required": 0, "life": life}}}).problem.groups["fan"].life


def listed(sheet, defaults="", changes=None):
    write("list.csv", sheet)
    problem = 'model = "inspection"\nhorizon = 24\ntime_unit = "month"\ngroups = "list.csv"'
    study = write("study.toml", f"[problem]\n{problem}\ngroup_defaults = {{ required = 0{defaults} }}\n")
    return maintopt.load_study(study, changes).problem.groups


@pytest.mark.parametrize(
    ("life", "distribution", "mean"),
    [
        ({"shape": 2, "scale": 20}, "weibull", 10 * math.sqrt(math.pi)),
        ({"shape": 3, "mean": 20}, "weibull", 20),
        ({"distribution": "weibull", "shape": 0.7, "mean": "2 years"}, "weibull", 24),
        ({"mean": 20}, "exponential", 20),
        ({"distribution": "weibull", "mean": 20}, "exponential", 20),
    ],
)
def test_a_life_is_a_weibull_unless_it_has_only_a_mean(life, distribution, mean):
    found = life_of(life)
    assert (found.distribution, found.mean_life) == (distribution, pytest.approx(mean))
    assert life_of(found.as_dict()).mean_life == pytest.approx(mean)


def test_a_mean_beside_a_scale_is_refused():
    with pytest.raises(maintopt.InputError, match=r"life\.mean: can't stand beside scale"):
        life_of({"shape": 2, "scale": 20, "mean": 18})


def test_a_sweep_of_the_shape_keeps_a_mean_that_was_given():
    groups = {"fan": {"required": 1, "life": {"shape": 2, "mean": 20}, "replacement_cost": 100}}
    study = maintopt.Study(problem=PLANT | {"groups": groups}, simulation={"replications": 10})
    swept = maintopt.sweep(study, "problem.groups.fan.life.shape", [1.5, 4])
    assert [plan.problem.groups["fan"].life.mean_life for plan in swept.plans] == pytest.approx([20, 20])


@pytest.mark.parametrize("heading", ["MTBF (years)", "MTTF [years]", "mean time between failures (years)"])
def test_a_sheets_mtbf_is_the_mean(heading):
    groups = listed(f"name,{heading},shape\nfan,2,\npump,3,2.5\n")
    assert [(one.life.distribution, one.life.mean_life) for one in groups.values()] == [
        ("exponential", pytest.approx(24)),
        ("weibull", pytest.approx(36)),
    ]
    changed = listed(f"name,{heading}\nfan,2\n", ", life = { shape = 3 }", {"problem.groups.fan.life.scale": 9})
    assert changed["fan"].life.parameters == {"shape": 3, "scale": 9}


def test_an_mtbf_beside_another_life_is_only_a_label():
    assert listed("name,MTBF,shape,scale\nfan,unknown,2,30\n")["fan"].labels == {"MTBF": "unknown"}
    assert listed("name,MTBF\nfan,7\n", ", life = { shape = 2, scale = 30 }")["fan"].life.scale == 30
    groups = listed("name,MTBF,shape,scale\nfan,7,2,30\npump,7,,\n")
    assert (groups["fan"].life.scale, groups["pump"].life.mean) == (30, 7)
