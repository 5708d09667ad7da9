import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import maintopt
from maintopt import Binary, Choice, Integer, ListOf, Permutation, Real
from tests.helpers import DATA, QUICK, cli, cli_json, example, formula_study, write

GENES = {
    "bit": Binary(),
    "bits": Binary(5),
    "whole": Integer(-3, 9),
    "wholes": Integer(0, 4, length=3),
    "real": Real(0, 1),
    "reals": Real(0.01, 100, scale="log", length=2),
    "word": Choice(["a", "bb", "=ccc"]),
    "words": Choice(["x", "yy"], length=2),
    "order": Permutation(4),
    "times": ListOf(Real(1, 9), max_count=4, ascending=True),
}
TIGHTENING = """
    import numpy
    from maintopt import Encoding, Real

    class Tightening(Encoding):
        genes = {"first": Real(2, 12), "ratio": Real(0.7, 1.0)}

        def decode(self, genome, problem):
            gaps = genome["first"] * genome["ratio"] ** numpy.arange(40)
            return {"inspection_times": [t for t in gaps.cumsum() if t < problem.horizon]}
"""


class OfEveryKind(maintopt.Encoding):
    genes = GENES

    def decode(self, genome, problem):
        return {f"its_{name}": np.asarray(value).tolist() for name, value in genome.items()}


def sizes(policy):
    total = sum(len(item) if isinstance(item, str) else item for own in policy.values() for item in np.ravel(own))
    return {"cost": float(total), "lost": 100 / (20 + total) + policy["its_order"][0]}


def of_every_kind(**search):
    search = {"encoding": OfEveryKind, "population": 16, "generations": 4} | search
    return formula_study(sizes, {}, {"cost": "lower", "lost": "lower"}, **search)


def decoded(genome):
    return OfEveryKind().decode(genome, None)


@pytest.fixture
def tightening_run():
    write("genomes.py", TIGHTENING)
    return example("pumping-station", QUICK | {"search.encoding": f"{Path.cwd()}/genomes.py:Tightening"}).run("run")


def assert_that_they_decode(plans):
    assert plans
    for plan in plans:
        times = (plan.genome["first"] * plan.genome["ratio"] ** np.arange(40)).cumsum()
        assert plan.policy["inspection_times"] == pytest.approx(times[times < 36].tolist())
        assert plan.genome["pump.units"] == plan.policy["pump"]["units"]


def test_every_kind_of_gene_decodes_to_its_plan_in_the_result_the_callback_the_rows_and_the_folder():
    seen = []
    result = of_every_kind().run("run", callback=lambda generation: seen.extend(generation.front))
    for plan in (*result.front, *seen, *maintopt.open_run("run").front):
        assert decoded(plan.genome) == plan.policy
        assert plan.generation in (1, 2, 3, 4, None)  # the polish comes after the last
    assert {plan.generation for plan in seen} == {1, 2, 3, 4}
    rows = maintopt.open_run("run").evaluated_rows()
    assert len(rows) == result.evaluations
    assert [row["generation"] for row in rows] == sorted(row["generation"] for row in rows)
    for row in (*rows, *result.rows()):
        assert [row[f"genome.{name}"] for name in GENES] == [row[f"its_{name}"] for name in GENES]


@pytest.mark.slow
def test_a_stored_run_gives_its_genomes_without_its_plug_in(tightening_run):
    assert_that_they_decode(tightening_run.front)
    Path("genomes.py").unlink()
    shutil.rmtree("run/plugins")
    stored = maintopt.open_run("run")
    assert [plan.genome for plan in stored.front] == [plan.genome for plan in tightening_run.front]
    ratios = [plan.genome["ratio"] for plan in stored.front]
    rows = csv.DictReader(Path("run/front.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["genome.ratio"]) for row in rows] == ratios
    assert [plan["genome"]["ratio"] for plan in cli_json("show", "run")["front"]] == ratios
    (dots,) = maintopt.plots.decisions(stored, names="genome.ratio").collections
    assert dots.get_offsets()[:, 1].tolist() == ratios


@pytest.mark.slow
def test_an_older_folder_says_why_it_has_no_genes_and_a_resume_adds_them(tightening_run, caplog):
    with closing(sqlite3.connect("run/run.sqlite")) as db, db:
        assert db.execute("DELETE FROM meta WHERE key = 'genes'").rowcount == 1
    assert "ratio" not in maintopt.open_run("run").front[0].genome
    assert "stored without the names of its genes" in caplog.text
    cli("resume", "run")
    assert_that_they_decode(maintopt.open_run("run").front)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_released_folder_gives_the_genomes_of_its_ranges(number):
    result = maintopt.open_run(shutil.copytree(DATA / f"format-{number}-run", "run"))
    for plan, row in zip(result.front, result.rows(), strict=True):
        assert plan.genome
        assert all(row[key] == value for key, value in plan.genome.items())


@pytest.mark.parametrize("as_a_folder", [False, True])
def test_a_warm_start_begins_with_the_earlier_front(as_a_folder):
    earlier = of_every_kind(generations=12).run("run")
    study = of_every_kind(generations=1, population=200)
    wanted = {repr(plan.policy) for plan in earlier.front}
    tried = {}
    for start in (None, "run" if as_a_folder else earlier):
        rows = study.run(start_from=start).evaluated_rows()
        tried[start is None] = {repr({key: row[key] for key in earlier.front[0].policy}) for row in rows}
    assert wanted <= tried[False]
    assert not wanted <= tried[True]


def test_a_warm_start_with_nothing_in_common_is_refused():
    other = formula_study(lambda policy: {"cost": policy["x"]}, {"x": {"min": 0, "max": 1}}, generations=2).run()
    with pytest.raises(maintopt.InputError, match=r"start_from: has no plan .* shares no gene"):
        of_every_kind().run(start_from=other)


def test_a_start_plan_that_the_encoding_cannot_encode_brings_a_warning():
    plain = of_every_kind().run()
    result = of_every_kind(start=[plain.front[0].policy]).run()
    assert not plain.warnings
    assert "gives no genome for 1 plan of search.start" in " ".join(result.warnings)
