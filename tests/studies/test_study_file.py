import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import maintopt
from maintopt import examples
from maintopt.schema import policies
from maintopt.studies import toml_text
from tests.helpers import cli, example, write

STATION = examples.path_of("pumping-station").read_text()
ACCENTED = STATION.replace("Pumping station", "Pumpwerk Süd €").replace(".alarm]", '."Überlauf alarm"]')


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding_and_line_end(encoding, line_end):
    Path("saved.toml").write_bytes(ACCENTED.replace("\n", line_end).encode(encoding))
    assert maintopt.load_study("saved.toml").as_dict() == maintopt.load_study(write("clean.toml", ACCENTED)).as_dict()


def test_letter_case_and_counts_with_a_decimal_point():
    text = STATION.replace('"weibull"', '"Weibull"').replace('"inspection"', '"INSPECTION"').replace("= 2\n", "= 2.0\n")
    text = text.replace("population = 100", 'population\u00a0= 100.0\nalgorithm = "NSGA-II"\nengine = "PyMOO"')
    odd = maintopt.load_study(write("study.toml", text.replace('"reliability"]', '"Reliability"]')))
    assert odd.resolved.definition.as_dict() == example("pumping-station").resolved.definition.as_dict()


@pytest.mark.parametrize("name", examples.titles())
def test_a_written_study_reads_back_the_same(name):
    study = example(name, {"title": 'a "b" \\ \n \x7f é'}).resolved.definition
    written = write("study.toml", toml_text.dumps(study.as_dict()))
    assert maintopt.load_study(written).resolved.definition.as_dict() == study.as_dict()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("problem.horizn=3", "problem.horizn: unknown key. Did you mean 'horizon'?"),
        ("policy.pmup.units=3", "policy.pmup: unknown key or group. Did you mean 'pump'?"),
        ("problem.inspection_cost=-1", "problem.inspection_cost: can't be negative"),
        ("problem.horizon=nan", "problem.horizon: must be a finite number"),
        ("problem.groups.pump.life.scale=inf", "problem.groups.pump.life.scale: must be a finite number"),
        ("problem.groups.alarm.required=3", "problem.groups.alarm.required: 3 required is more than the 2 installed"),
        ("policy.pump.units.min=1", "policy.pump.units.min: 2 required is more than the 1 installed"),
        ("policy.pump={}", "policy.pump.units: 2 required is more than the 1 installed"),
        ("policy.pump.repair_limit={min=4,max=2}", "policy.pump.repair_limit: the range is empty"),
        ("policy.pump.units=3.5", "policy.pump.units: must be a whole number"),
        ("search.objectives=['relibility']", "search.objectives[0]: 'relibility' is not known. Did you mean"),
        (
            "search.constraints=['__import__(\"os\")']",
            "search.constraints[0]: '__import__(\"os\")' is not a constraint",
        ),
        ("search.algorithm=ga", "search.algorithm: ga takes one objective"),
        ("search.algorithm=exact", "search.algorithm: 'exact' is not known"),
        ("search.start=[{pump={units=1}}]", "search.start[0].pump.units: 2 required"),
        ("search.population=1e9", "search.population: 1,000,000,000 genomes is past the limit of 10,000"),
        ("problem.groups.pump.life.scale=1e-9", "all use one time unit"),
        ("policy.inspection_times.step=1e-9", "slots is past the limit of 20,000"),
        ("policy.controller.replacement_age.step=1e-9", "steps is past the limit of 1,000,000"),
        ("problem.groups.alarm.units=1e9", "units is past the limit of 5,000"),
        ("title.part=1", "title: has no part 'part' to set"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_remedy(setting, message):
    failed = cli("run", write("study.toml", STATION), "--set", setting, code=2)
    assert failed.stderr.startswith("Error: study.toml: ")
    assert message in failed.stderr
    assert not Path("study-run").exists()


def test_broken_missing_and_ranged_studies_are_refused():
    assert "line 2" in cli("run", write("study.toml", "seed = 1\ntitle = “Pumps”\n"), code=2).stderr
    assert "absent.toml: can't be read" in cli("run", "absent.toml", code=2).stderr
    assert "policy.inspection_times: is a range" in cli("evaluate", write("study.toml", STATION), code=2).stderr


ODD = [-1, 0, 1, 0.5, 1e-300, 1e300, 10**30, math.nan, math.inf, True, "", "auto", "x", [], [1], [[]], {}, {"min": 1}]
ODD += [{"min": 1, "max": 2}, {"choices": [1]}, {"step": 1}, {"max_count": 2}, {"records": 3}]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pumping-station", "duty-standby", "model-4", "two-out-of-n", "three-component-flow"])
def test_odd_values_end_in_a_result_or_a_clear_error(name):
    text, rng = examples.path_of(name).read_text(), np.random.default_rng(0)
    tiny = {
        "search.population": 4,
        "search.max_evaluations": 6,
        "simulation": {"replications": 2, "validation_replications": 2},
    }
    keys = sorted(
        {path[:depth] for path, _ in policies.leaves(tomllib.loads(text)) for depth in range(1, len(path) + 1)}
    )
    outcomes = set()
    for _ in range(120):
        key, value = policies.label(keys[rng.integers(len(keys))]), ODD[rng.integers(len(ODD))]
        try:
            plans = example(name, {key: policies.copied(value)} | ({} if key == "search" else tiny)).run(jobs=1).front
            outcomes.add(any(math.isnan(estimate.mean) for plan in plans for estimate in plan.metrics.values()))
        except (maintopt.InputError, maintopt.InfeasibleError):
            outcomes.add("refused")
    assert outcomes == {False, "refused"}


def test_damaged_bytes_end_in_a_study_or_a_clear_error():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(300):
        data = np.frombuffer(ACCENTED.encode(rng.choice(["utf-8", "utf-16"])), np.uint8).copy()
        data[rng.integers(len(data), size=2)] = rng.integers(256, size=2)
        Path("study.toml").write_bytes(data.tobytes())
        try:
            maintopt.load_study("study.toml")
        except maintopt.InputError as error:
            refused += str(error).startswith("study.toml: ")
    assert 100 < refused < 300
