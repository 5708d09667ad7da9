"""A user's own rule, from its file to a stored run: its errors, and the commands that must never run it."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import maintopt
from benchmarks.rivals.pipe import Pipe
from maintopt.jit import compiling
from maintopt.testing import try_rule
from tests.helpers import cli, cli_json, figures, first_quick, generations, write

RULES = """
from pathlib import Path
Path(__file__).with_name("ran").touch()

def by_wear(seen, genes):
    if seen.wear[0] > genes.threshold:
        seen.renew[0] = True
        return genes.first
    return max(genes.first * (1 - seen.wear[0] / 3.2), 0.5)
"""
STUDY = """
[problem]
model = "inspection"
start_date = 2027-01-01
horizon = 30
long_run = false
time_unit = "year"
[problem.groups.pipe]
required = 1
hidden = false
wear = { mean_rate = 0.25, variance_rate = 0.04, limit = 4 }
inspection_cost = 3500
inspection_hours = 6
preventive_cost = 40000
replacement_cost = 65000
system_failure_cost = 500000
[policy.pipe]
rule = "rules.py:by_wear"
genes = { threshold = { min = 2, max = 3.2 }, first = { min = 4, max = 9 } }
[search]
population = 10
generations = 2
start = [{ pipe = { inspection_interval = 5, wear_threshold = 3 } }]
[simulation]
replications = 200
validation_replications = 800
"""
pytestmark = pytest.mark.usefixtures("small_defaults")


def study_in(folder=".", rules=RULES):
    Path(folder).mkdir(exist_ok=True)
    write(f"{folder}/rules.py", rules)
    return write(f"{folder}/pipe.toml", STUDY)


def test_a_rule_is_tried_on_made_up_findings():
    lengths = [4.0, 2.0]

    def half(value):
        return value / 2

    def rule(seen, genes):
        seen.renew[:] = seen.repairs >= genes.most
        if any(seen.failed) and genes.hurries:
            return half(genes.gaps[genes.most])
        return np.clip(lengths[1], 0, 9) + np.max(seen.wear) + seen.time - seen.last_inspected

    genes = {"most": 1, "hurries": True, "gaps": [9, 6]}
    assert try_rule(rule, genes, wear=[1, 3], repairs=[0, 2], time=5, last_inspected=4) == (6, [False, True])
    assert try_rule(rule, genes, failed=True).next_inspection == 3
    assert try_rule(rule, genes, defect=True).renew == [True]
    with pytest.raises(maintopt.InputError, match="age: has 2 values, and there are 3 units"):
        try_rule(rule, genes, age=[1, 2], wear=[1, 2, 3])


FAULTS = [
    ("return 1 + seen.wear[1]", "raised at .*, line 4: IndexError: .* It has 1 unit"),
    ("return genes.shar", "compiled: .*, line 4: there is no gene 'shar'.* Did you mean 'share'"),
    ("seen.renew[10**9] = True", "raised at .*, line 4: IndexError"),
    ("raise ValueError('too worn')", "raised at .*, line 4: ValueError: too worn"),
    ("return 1 / (seen.time - seen.time)", "raised at .*, line 4: .*divide by zero"),
    ("return 0", "returned 0 at .*, line 4. Return the time"),
    ("return -genes.share", "returned -0.5 at .*, line 4"),
    ("return math.nan", "returned nan at .*, line 4"),
    ("return None", "returned None at .*, line 4"),
    ("return 1e-13", "inspections without end: at .*, line 4"),
    ("return seen.fails_at[0]", "compiled: .*, line 4: seen has no 'fails_at'"),
    ("return len(open('x').read())", "compiled: .*, line 4: .*'open'"),
    ("import os", "compiled: .*, line 4"),
    ("seen.renew = True", r"compiled: .*, line 4: .*seen.renew\[0\] = True"),
    ("return min(4 - wear for wear in seen.wear)", "line 4: a generator can't be compiled"),
    ("return max([0], key=lambda unit: seen.wear[unit])", "line 4: a lambda can't use"),
    ("global calls; calls = 1", "line 4: a rule can keep nothing"),
    ("return rule(seen, genes)", "line 2: rule calls itself"),
    ("return random.random()", "line 2: rule draws random numbers"),
    ("return 1 +", "could not be loaded: .*, line 4: SyntaxError"),
]


@pytest.mark.parametrize("fault", first_quick(FAULTS, 2), ids=[line for line, _ in FAULTS])
def test_a_faulty_rule_gets_an_error_with_its_line(fault):
    line, message = fault
    write(
        "bad.py",
        f"import math, random\ndef rule(seen, genes):\n    if seen.time > 2:\n        {line}\n    return 1.0\n",
    )
    study = maintopt.Study(problem=Pipe().problem | {"long_run": False})
    with pytest.raises(maintopt.PluginError, match=message) as caught:
        study.evaluate([{"pipe": {"rule": "bad.py:rule", "genes": {"share": 0.5}}}], jobs=2)
    assert "bad.py" in str(caught.value)


def test_a_helper_that_numba_has_compiled_is_checked_too():
    write("far.py", "import numba\n@numba.njit\ndef far(values):\n    return values[10**9]\n")
    write("near.py", "import far\ndef rule(seen, genes):\n    return far.far(seen.wear)\n")
    with pytest.raises(maintopt.PluginError, match=r"far\.py, line 4: IndexError"):
        try_rule("near.py:rule")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"genes": {"a": 1}}, "pipe.genes: are for a rule of your own"),
        ({"rule": "rules.py"}, "pipe.rule: 'rules.py' does not name Python code"),
        ({"rule": "r.py:f", "genes": {"a b": 1}}, "can't be an attribute"),
        ({"rule": "r.py:f", "genes": {"a": "6 months"}}, "pipe.genes.a: must be a number"),
        ({"rule": "r.py:f", "genes": {"a": {"min": 1}}}, "pipe.genes.a.max: is missing"),
        ({"rule": "r.py:f", "genes": [1]}, "pipe.genes: must be a table"),
        ({"rule": "r.py:f", "limit": {"min": 1, "max": 2}}, "pipe.limit: .* write genes.limit"),
        ({"remaining_life_share": 0}, "remaining_life_share: must be above 0"),
    ],
)
def test_keys_that_cant_be_meant_are_refused(keys, message):
    with pytest.raises(maintopt.InputError, match=message):
        maintopt.Study(problem=Pipe().problem, policy={"pipe": keys})


def test_two_functions_of_one_name_stay_apart_and_compile_no_kernel():
    def every(gap):
        return lambda seen, genes: gap

    study = maintopt.Study(problem=Pipe().problem | {"long_run": False}, simulation={"replications": 100})
    study.evaluate([{"pipe": {"remaining_life_share": 0.5}}])
    kernels = dict(compiling._compiled)
    seldom, often = study.evaluate([{"pipe": {"rule": every(gap)}} for gap in (math.inf, 0.1)])
    assert often.means["cost"] - seldom.means["cost"] == pytest.approx(299 * 3_500, 0.01)
    assert compiling._compiled == kernels


def test_a_rule_that_doesnt_compile_stops_a_run_before_it_has_a_folder():
    study_in(rules=RULES.replace("genes.threshold", "genes.limit"))
    said = cli("run", "pipe.toml", code=2).output
    assert "rules.py, line 5" in " ".join(said.split())
    assert not Path("pipe-run").exists()


@pytest.mark.slow
def test_commands_that_only_show_a_run_never_run_its_rule_and_still_have_its_calendar():
    result = maintopt.load_study(study_in()).run("run")
    assert "rule" not in result.start[0].policy["pipe"]
    simulated = maintopt.load_study("pipe.toml").run().export()
    Path("ran").unlink()
    for command in (["show"], ["show", "--plan", 1], ["pick"], ["compare", "run"], ["choose", "--plan", 1], ["resume"]):
        cli(command[0], "run", *command[1:])
    for kind in ("front", "decisions", "parallel", "schedule", "spending", "diagram"):
        cli("plot", "run", kind)
    cli("choose", "run", "--plan", "recommended")
    cli("plot", "run", "tornado")
    for kind in ("csv", "ics", "xlsx", "html"):
        cli("export", "run", "--plan", len(result.front), "--out", f"plan.{kind}")
    assert "never runs" in " ".join(cli("plot", "run", "history", code=2).output.split())
    stored = cli_json("export", "run")
    assert not Path("ran").exists()
    for table in ("tasks", "spending", "workload"):
        assert stored[table] == json.loads(json.dumps(simulated[table]))
    first, second, *_ = stored["tasks"]
    assert first["time"] == pytest.approx(result.recommended.policy["pipe"]["genes"]["first"])
    assert (first["expected"], second["expected"]) == (False, True)
    assert "rules.py:by_wear" in str(list(openpyxl.load_workbook("plan.xlsx")["Rules"].values))


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_run_resumes_from_its_copy_of_the_rule_however_often_it_is_moved():
    whole = maintopt.load_study(study_in("first"), {"search.generations": 4}).run()
    maintopt.load_study("first/pipe.toml").run("first/run")
    shutil.move("first/run", "second")
    shutil.rmtree("first")
    maintopt.resume("second", generations=3)
    shutil.move("second", "third")
    assert figures(maintopt.resume("third", generations=4)) == figures(whole)
    cli("pick", "third", "--write", "one.toml")
    assert Path("third/plugins/rules.py").resolve().as_posix() in Path("one.toml").read_text()


@pytest.mark.slow
def test_finished_generations_outlast_a_rule_that_raises_and_the_mended_run_goes_on(caplog):
    study = maintopt.load_study(study_in(), {"search.generations": 3})
    met = {row["pipe.genes.first"] for row in study.run().evaluated_rows() if row["generation"] == 3}
    earlier = {row["pipe.genes.first"] for row in study.run().evaluated_rows() if row["generation"] < 3}
    broken = RULES.replace("    if seen", f"    assert genes.first != {max(met - earlier)!r}\n    if seen")
    study_in(rules=broken)
    said = cli("run", "pipe.toml", "--out", "run", "--set", "search.generations=3", code=2).output
    assert "line 5: AssertionError" in " ".join(said.split())
    assert generations() == 2
    Path("ran").unlink()
    cli("show", "run")
    assert "unfinished" in cli("export", "run", "--json", code=2).output
    assert not Path("ran").exists()
    study_in()
    assert figures(maintopt.resume("run")) == figures(study.run())
    assert "rules.py has changed since" in caplog.text
    assert "assert genes.first" in Path("run/plugins/rules.py.1").read_text()


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_rule_that_is_an_object_is_searched_stored_resumed_and_sent_to_an_experiments_workers():
    def study_with(floor):
        def rule(seen, genes):
            seen.renew[0] = seen.wear[0] > 2.5
            return max(genes.gaps[min(int(seen.wear[0]), 2)] * genes.times, floor)

        genes = {"gaps": {"min": 1, "max": 4, "length": 3}, "times": {"choices": [1, 1.5]}}
        keys = maintopt.load_study(study_in()).as_dict() | {"policy": {"pipe": {"rule": rule, "genes": genes}}}
        return maintopt.Study.read(keys)

    study = study_with(1.0)
    first = study.run("run")
    assert len(first.front[0].policy["pipe"]["genes"]["gaps"]) == 3
    assert maintopt.resume("run", generations=3, study=study_with(1.0)).evaluations > first.evaluations
    rows = [maintopt.experiment(study, seeds=2, jobs=jobs).as_dict() for jobs in (1, 2)]
    assert [run["front"] for run in rows[0]["settings"][0]["runs"]] == [
        run["front"] for run in rows[1]["settings"][0]["runs"]
    ]


def test_a_rhythm_that_is_set_by_hand_takes_the_rules_place():
    problem = maintopt.Study(problem=Pipe().problem).problem
    ruled = {"pipe": {"rule": "r.py:f", "genes": {"a": 1}, "spares": 1}}
    assert problem.overlay(ruled, {"pipe": {"inspection_interval": 3}}) == {
        "pipe": {"spares": 1, "inspection_interval": 3}
    }
    assert problem.overlay(ruled, {"pipe": {"genes": {"a": 2}}})["pipe"]["rule"] == "r.py:f"
    assert problem.overlay(ruled, {"inspection_interval": 3})["pipe"] == ruled["pipe"]


@pytest.mark.slow
def test_a_gene_that_no_rule_reads_brings_a_warning(caplog):
    maintopt.load_study(study_in()).run("run")
    assert "no rule reads it" not in caplog.text
    said = cli("choose", "run", "--plan", 1, "--set", "pipe.genes.frist=5").output + caplog.text
    assert "frist has no effect: no rule reads it. Did you mean 'first'?" in " ".join(said.split())


@pytest.mark.slow
def test_the_advice_keeps_a_rule_that_the_study_fixes_and_names_what_loses_its_inspections():
    def every(seen, genes):
        return genes.gap

    keys = maintopt.load_study(study_in()).as_dict()
    fan = {"required": 0, "hidden": False, "life": {"mean": 9}, "inspection_cost": 2_000}
    keys["problem"]["groups"] |= {"fan": fan, "valve": fan | {"inspection_cost": 0}}
    keys["policy"]["valve"] = {"rule": every, "genes": {"gap": 3}}
    keys["search"] |= {"objectives": ["cost"], "start": [{"inspection_interval": 1, "pipe": {"wear_threshold": 3}}]}
    plan = maintopt.Study.read(keys).run("run").recommended
    assert "rule" in plan.policy["valve"]
    assert "which leaves fan with none" in Path("run/report.html").read_text("utf-8")
