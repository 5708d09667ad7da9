import json
import shutil
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import maintopt
from maintopt.runs.storage import store
from maintopt.runs.storage.folder import Folder
from maintopt.searching import search
from tests.helpers import DATA, QUICK, cli, cli_json, example, figures, generations, sets, spawn, wait_until


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pymoo", "deap"])
def test_after_kill_9_at_random_moments_the_front_is_the_same(engine):
    changes = QUICK | {"search.engine": engine, "search.generations": 60, "simulation.replications": 2048}
    expected = example("pumping-station", changes).run()
    assert len({row["replications"] for row in expected.evaluated_rows()}) == 2, "screening must resume too"
    cli("init", "pumping-station", "study.toml")
    command, rng = ["run", "study.toml", "--out=run", *sets(changes)], np.random.default_rng(0)
    for goal in (2, 20, 40) if engine == "pymoo" else (20,):
        with spawn(*command) as process:
            wait_until(lambda goal=goal: generations() >= goal or process.poll() is not None)
            time.sleep(rng.uniform(0, 0.05))
        assert process.returncode == -signal.SIGKILL
        command = ["resume", "run"]
    assert figures(maintopt.resume("run")) == figures(expected)


@pytest.mark.slow
def test_ctrl_c_leaves_the_front_so_far_and_a_second_writer_is_kept_out():
    cli("init", "pumping-station", "study.toml")
    with spawn("run", "study.toml", "--out=run", *sets(QUICK | {"search.generations": 100_000})) as process:
        wait_until(lambda: generations() >= 2)
        assert "in use by another" in cli("resume", "run", code=2).stderr
        assert "in use by another" in cli("run", "study.toml", "--out=run", "--overwrite", code=2).stderr
        process.send_signal(signal.SIGINT)
        _, messages = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "maintopt resume run" in messages
    assert "Traceback" not in messages
    summary = json.loads(Path("run/result.json").read_text())
    assert (summary["stop_reason"], summary["validated"], bool(summary["front"])) == ("interrupted", False, True)
    assert "unfinished" in cli("show", "run").stderr


@pytest.mark.slow
@pytest.mark.parametrize(("name", "search"), [("pumping-station", {}), ("two-out-of-n", {"search.algorithm": "ga"})])
def test_an_extended_run_equals_a_longer_one(name, search):
    example(name, QUICK | search).run("run")
    assert "raise generations" in cli("resume", "run").stderr
    cli("resume", "run", "--set=search.generations=7")
    Path("run/study.toml").write_text(Path("run/study.toml").read_text().replace("generations = 7", "generations = 9"))
    assert figures(maintopt.resume("run")) == figures(example(name, QUICK | search | {"search.generations": 9}).run())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "pages"), [("model-2", 11), ("model-3", 30)])
def test_exhaustive_and_staged_runs_resume_after_a_failed_write(name, pages, monkeypatch):
    monkeypatch.setattr(search, "_EXHAUSTIVE_BATCH", 10)
    connect = store.Store._connect

    def with_little_room(self, mode):
        db = connect(self, mode)
        db.execute(f"PRAGMA max_page_count = {pages}")
        return db

    with monkeypatch.context() as full_disk, pytest.raises(maintopt.StorageError, match="disk is full"):
        full_disk.setattr(store.Store, "_connect", with_little_room)
        example(name, QUICK).run("run")
    kept = maintopt.open_run("run").evaluations
    resumed = maintopt.resume("run")
    assert 0 < kept < resumed.evaluations
    assert figures(resumed) == figures(example(name, QUICK).run())


def test_an_edited_problem_is_refused_and_left_as_it_is(station_run):
    study = shutil.copytree(station_run.folder, Path("run")) / "study.toml"
    study.write_text(edited := study.read_text().replace("horizon = 36", "horizon = 24"))
    assert "problem.horizon: differs" in cli("resume", "run", "--generations=9", code=2).stderr
    assert study.read_text() == edited


@pytest.mark.slow
def test_a_run_is_never_overwritten_unasked():
    cli("init", "age-replacement", "study.toml")
    cli("run", "study.toml")
    cli("run", "study.toml")
    assert Path("study-run-2/result.json").exists()
    assert "already holds a run" in cli("run", "study.toml", "--out=study-run", code=2).stderr
    assert "holds a study.toml" in cli("run", "study.toml", "--out=.", "--overwrite", code=2).stderr
    cli("run", "study.toml", "--out=study-run", "--overwrite", "--set=title=Again")
    assert maintopt.open_run("study-run").study.title == "Again"


@pytest.mark.parametrize("command", ["show", "pick", "resume", "plot"])
def test_missing_damaged_and_newer_folders_are_refused(station_run, command):
    assert "is not a folder" in cli(command, "absent", code=2).stderr
    assert not Path("absent").exists()
    database = Folder(shutil.copytree(station_run.folder, "run")).store.path
    whole = database.read_bytes()
    for damaged in (b"", b"nonsense" * 50, whole[: len(whole) // 2]):
        database.write_bytes(damaged)
        assert "run.sqlite: is damaged" in cli(command, "run", code=2).stderr
    database.write_bytes(whole)
    with closing(sqlite3.connect(database)) as db:
        db.execute("PRAGMA user_version = 5")
    assert "Upgrade maintopt" in cli(command, "run", code=2).stderr
    database.write_bytes(whole)
    Path("run/result.json").write_text('{"format": 5}')
    assert "Upgrade maintopt" in cli(command, "run", code=2).stderr


def test_resume_writes_damaged_results_again(station_run):
    shutil.copytree(station_run.folder, "run")
    Path("run/result.json").write_text("{")
    assert "maintopt resume" in cli("show", "run", code=2).stderr
    cli("resume", "run")
    assert Path("run/result.json").read_bytes() == (station_run.folder / "result.json").read_bytes()


@pytest.mark.parametrize(
    ("number", "estimator"), [(1, "counting"), (2, "conditional"), (3, "conditional"), (4, "conditional")]
)
def test_a_folder_of_each_format_opens_whole_and_extends(number, estimator):
    shutil.copytree(DATA / f"format-{number}-run", "run")
    stored, shown = json.loads(Path("run/result.json").read_text()), cli_json("show", "run")
    for key in ("policy", "metrics", "breakdown", "marks"):
        assert [plan[key] for plan in shown["front"]] == [plan[key] for plan in stored["front"]]
    assert len(maintopt.open_run("run").evaluated_rows()) == stored["evaluations"] == 16
    assert cli_json("pick", "run")["minus_start"][0]["cost"]["stderr"] > 0
    assert shown["regular"] == stored.get("regular")
    for case, own in zip(shown["what_if"], stored.get("what_if", []), strict=True):
        assert case == {"together": False} | own
    assert cli_json("resume", "run", "--generations=3")["evaluations"] == 24
    assert maintopt.open_run("run").study.simulation.estimator == estimator
