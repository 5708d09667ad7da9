import random
from pathlib import Path

import numpy as np
import pytest

import maintopt
from maintopt import Binary, Encoding, Integer, PluginError, Real
from maintopt.testing import check_encoding
from tests.helpers import QUICK, cli, example, sets, write

pytestmark = pytest.mark.usefixtures("without_advice")

TIGHTENING = """
import numpy
from maintopt import Encoding, Real

class Tightening(Encoding):
    genes = {"first": Real(2, 12), "ratio": Real(0.7, 1.0)}

    def decode(self, genome, problem):
        gaps = genome["first"] * genome["ratio"] ** numpy.arange(40)
        return {"inspection_times": [t for t in gaps.cumsum() if t < problem.horizon]}
"""


class Periodic(Encoding):
    genes = {"interval": Integer(1, 12)}

    def decode(self, genome, problem):
        return {"inspection_interval": genome["interval"]}


class ThreeInspections(Encoding):
    """Only its own operators keep the count at three."""

    genes = {"slots": Binary(11)}

    def decode(self, genome, problem):
        return {"inspection_times": np.flatnonzero(genome["slots"]) + 1}

    def sample(self, problem, rng):
        return {"slots": rng.permutation(11) < 3}

    def crossover(self, first, second, problem, rng):
        return first, second

    def mutate(self, genome, problem, rng):
        return {"slots": np.roll(genome["slots"], rng.integers(11))}


@pytest.mark.parametrize("engine", ["pymoo", "deap"])
def test_an_encoding_in_a_file_is_searched_beside_the_remaining_ranges(engine):
    Path("site").mkdir()
    write("site/genomes.py", TIGHTENING)
    cli("init", "pumping-station", "site/study.toml")
    changes = {"search.encoding": "genomes.py:Tightening", "search.engine": engine}
    cli("run", "site/study.toml", "--out=run", *sets(QUICK | changes | {"search.constraints": ["reliability >= 0.2"]}))
    front = maintopt.open_run("run").front
    assert len({plan.policy["pump"]["units"] for plan in front}) > 1
    for plan in front:
        gaps = np.diff([0, *plan.policy["inspection_times"]])
        assert gaps[1:] / gaps[:-1] == pytest.approx(gaps[1] / gaps[0])
        assert plan.metrics["reliability"].mean >= 0.2


def test_a_range_that_decode_overrides_is_not_searched():
    result = example("model-5", QUICK | {"search.encoding": Periodic, "search.algorithm": "exhaustive"}).run()
    assert result.evaluations == 12 * 12


def test_an_encodings_own_operators_are_the_only_ones_used():
    changes = {"search.encoding": ThreeInspections(), "policy": {}, "search.generations": 100, "search.start": []}
    result = example("model-5", QUICK | changes).run()
    assert {len(row["inspection_times"]) for row in result.evaluated_rows()} == {3}
    assert result.stop_reason == "no_new_policies"


def test_repair_and_encode_are_used():
    class Even(Periodic):
        def repair(self, genome, problem):
            return {"interval": genome["interval"] + genome["interval"] % 2}

        def encode(self, policy, problem):
            return {"interval": policy["inspection_interval"]}

    changes = {"search.encoding": Even, "policy": {}, "search.start": {"inspection_interval": 10}}
    intervals = [row["inspection_interval"] for row in example("model-5", QUICK | changes).run().evaluated_rows()]
    assert intervals[0] == 10
    assert sorted(intervals) == [2, 4, 6, 8, 10, 12]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "line 12: ZeroDivisionError"),
        ("return {'inspection_times': [float('nan')]}", "line 8 returned an invalid policy: inspection_times[0]"),
        ("return {'pmup': {}}", "Did you mean 'pump'?"),
        ("return None", "None is not a dictionary"),
    ],
)
def test_a_fault_midway_names_the_genome_and_line_and_keeps_the_run(fault, cause):
    late = f"        CALLS.append(1)\n\n        if len(CALLS) > 70:\n            {fault}\n        gaps ="
    write("genomes.py", TIGHTENING.replace("\n\nclass", "\nCALLS = []\n\nclass").replace("        gaps =", late))
    cli("init", "pumping-station", "study.toml")
    failed = cli("run", "study.toml", "--out=run", *sets(QUICK | {"search.encoding": "genomes.py:Tightening"}), code=2)
    for part in ("genomes.py", cause, "Genome: {'first': ", "maintopt resume run"):
        assert part in failed.stderr
    assert maintopt.open_run("run").evaluations == 48

    write("genomes.py", TIGHTENING.replace("0.7, 1.0", "0.7, 1.0), 'more': Real(0, 1"))
    assert "the encoding has changed" in cli("resume", "run", code=2).stderr
    write("genomes.py", TIGHTENING)
    assert maintopt.resume("run").evaluations == 144


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("absent.py:Tightening", "no such file"),
        ("genomes.py:Tightning", "Did you mean 'Tightening'?"),
        ("genomes.py:numpy", "is not an encoding"),
        ("no_such_package:Name", "ModuleNotFoundError"),
        ("broken.py:Name", "broken.py, line 1: SyntaxError"),
    ],
)
def test_a_missing_plugin_is_refused_before_a_folder_is_made(reference, cause):
    write("genomes.py", TIGHTENING)
    write("broken.py", "def (:")
    cli("init", "model-5", "study.toml")
    assert cause in cli("run", "study.toml", "--out=run", f"--set=search.encoding={reference}", code=2).stderr
    assert not Path("run").exists()


@pytest.mark.slow
def test_opening_a_run_runs_no_plugin_and_a_moved_run_resumes_from_its_copy():
    write("genomes.py", TIGHTENING + "open('loaded', 'w').close()\n")
    cli("init", "model-5", "study.toml")
    cli("run", "study.toml", "--out=run", *sets(QUICK | {"search.encoding": "genomes.py:Tightening"}))
    Path("loaded").unlink()
    for command in ("show", "pick", "plot"):
        cli(command, "run")
    assert not Path("loaded").exists()
    Path("genomes.py").unlink()
    assert maintopt.resume(Path("run").rename("moved"), generations=7).evaluations == 7 * 24


@pytest.mark.slow
def test_check_encoding_passes_sound_encodings_and_finds_each_kind_of_fault():
    class OutOfBounds(Periodic):
        def mutate(self, genome, problem, rng):
            return {"interval": genome["interval"] + 1}

    class Invalid(Periodic):
        genes = {"interval": Real(-1, 12)}

    class Unseeded(Periodic):
        def sample(self, problem, rng):
            return {"interval": random.randint(1, 12)}

    class Fickle(Periodic):
        def decode(self, genome, problem):
            return {"inspection_interval": 1 + random.random()}

    class Misspelt(Periodic):
        def mutation(self, genome, problem, rng):
            return genome

    study = example("model-5")
    check_encoding(Periodic, study)
    check_encoding(ThreeInspections, study.problem)
    faults = {
        OutOfBounds: "from 1 to 12, not 13",
        Invalid: "invalid policy",
        Unseeded: "other genomes from the same seed",
        Fickle: "one genome to two policies",
        Misspelt: "Name it 'mutate'",
    }
    for encoding, cause in faults.items():
        with pytest.raises(PluginError, match=cause):
            check_encoding(encoding, study)
