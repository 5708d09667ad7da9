import importlib
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

import maintopt
from maintopt.runs.storage.store import Store
from tests.helpers import (
    QUICK,
    cli,
    example,
    figures,
    free_port,
    generations,
    listening,
    sets,
    spawn,
    wait_until,
    write,
)

distributed = pytest.importorskip("distributed")
STUDY = """
[problem]
model = "custom"
simulator = "model.py:simulate"
metrics = { cost = "lower" }
[policy]
x = { min = 0, max = 1 }
[search]
population = 6
generations = 2
[simulation]
replications = 4
validation_replications = 4
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 2, "threads_per_worker": 1, "local_directory": str(tmp_path_factory.mktemp("dask"))}
    with (
        distributed.LocalCluster(
            host="127.0.0.1", dashboard_address=None, scheduler_kwargs=quiet, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_cluster_runs_a_real_plant(client):
    study = example("cooling-water", QUICK)
    assert figures(study.run(scheduler=client)) == figures(study.run(jobs=1))


def test_plugin_files_and_their_neighbours_reach_the_workers(client):
    write("cluster_neighbour.py", "def square(x):\n    return x * x\n")
    write(
        "model.py",
        "import cluster_neighbour\ndef simulate(p, rng):\n    return {'cost': cluster_neighbour.square(p['x'])}",
    )
    study = maintopt.load_study(write("study.toml", STUDY))
    assert figures(study.run(scheduler=client)) == figures(study.run(jobs=1))


def test_an_experiment_on_a_cluster_is_the_same_as_at_home(client):
    write("model.py", "def simulate(policy, rng):\n    return {'cost': policy['x'] + rng.random()}\n")
    study, vary = maintopt.load_study(write("study.toml", STUDY)), {"search.engine": ["pymoo", "deap"]}
    there = maintopt.experiment(study, seeds=2, vary=vary, scheduler=client, out="out").rows()
    here = maintopt.experiment(study, seeds=2, vary=vary, jobs=1).rows()
    assert [row | {"seconds": 0} for row in there] == [row | {"seconds": 0} for row in here]


@pytest.mark.parametrize(
    ("module", "name", "other"), [("maintopt", "__version__", "9.9"), ("maintopt.parallel.release", "_DIGEST", "0")]
)
def test_workers_of_another_release_are_refused_before_anything_is_touched(client, module, name, other):
    def swap(value):
        before = getattr(importlib.import_module(module), name)
        setattr(importlib.import_module(module), name, value)
        return before

    study = example("model-2", QUICK)
    stored = study.run("run").as_dict()
    one = list(client.nthreads())[:1]
    (before,) = client.run(swap, other, workers=one).values()
    try:
        with pytest.raises(maintopt.WorkerError, match="Install the same version"):
            study.run("run", scheduler=client, overwrite=True)
    finally:
        client.run(swap, before, workers=one)
    assert maintopt.open_run("run").as_dict() == stored


# The tests that kill workers use the cluster last, since Dask now and then fails to restart one.
@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_cluster_gives_the_same_front_also_when_a_worker_is_killed(client, monkeypatch):
    study = example("pumping-station", QUICK | {"search.generations": 12})  # the last ones are bred ahead
    expected = figures(study.run(jobs=1))
    assert figures(study.run(scheduler=client)) == expected

    victims, checkpoint = list(client.run(os.getpid).values())[:1], Store.add_generation

    def checkpoint_and_kill(store, archive):
        checkpoint(store, archive)
        if len(archive.generations) == 3:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(Store, "add_generation", checkpoint_and_kill)
    assert figures(study.run("run", scheduler=client.scheduler.address)) == expected
    assert not victims


@pytest.mark.slow
def test_a_task_that_always_kills_its_worker_leaves_a_run_that_resumes(client):
    write("model.py", "import os\ndef simulate(policy, rng):\n    os._exit(1)\n")
    failed = cli("run", write("study.toml", STUDY), "--out=run", "--scheduler", client.scheduler.address, code=1)
    assert "killed every worker" in failed.stderr
    assert "maintopt resume run" in failed.stderr
    write("model.py", "def simulate(policy, rng):\n    return {'cost': policy['x']}\n")
    assert maintopt.resume("run", jobs=1).evaluations == 12


@pytest.mark.slow
def test_an_unreachable_scheduler_leaves_a_run_that_resumes():
    cli("init", "pumping-station", "study.toml")
    failed = cli("run", "study.toml", *sets(QUICK), "--out=run", f"--scheduler=tcp://127.0.0.1:{free_port()}", code=2)
    assert "no Dask scheduler answers" in failed.stderr
    assert figures(maintopt.resume("run")) == figures(example("pumping-station", QUICK).run())


@pytest.mark.slow
def test_a_scheduler_that_goes_silent_ends_the_run():
    address, local = f"tcp://127.0.0.1:{(port := free_port())}", ["--host=127.0.0.1", "--no-dashboard"]
    cli("init", "pumping-station", "study.toml")
    with ExitStack() as cleanup:

        def dask(*words):
            command = [sys.executable, "-m", "dask", *words, *local, "--dashboard-address=127.0.0.1:0"]
            process = cleanup.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            cleanup.callback(process.kill)
            return process

        scheduler = dask("scheduler", f"--port={port}")
        dask("worker", address, "--no-nanny", "--nthreads=1")
        wait_until(lambda: listening(port))
        endless = sets(QUICK | {"search.generations": 100_000})
        with spawn("run", "study.toml", "--out=run", "--scheduler", address, *endless) as run:
            wait_until(lambda: generations() >= 2 or run.poll() is not None)
            scheduler.send_signal(signal.SIGSTOP)
            _, messages = run.communicate(timeout=60)
    assert run.returncode == 1
    assert "the scheduler has not answered for 5 s" in messages
    assert "Traceback" not in messages
    assert maintopt.open_run("run").front


@pytest.mark.slow
@pytest.mark.usefixtures("without_advice")
def test_a_users_rule_reaches_the_workers_and_its_fault_comes_back_with_its_line(client):
    rule = (
        "def rule(seen, genes):\n    seen.renew[0] = seen.wear[0] > 2\n    return genes.gap - seen.wear[genes.unit]\n"
    )
    keys = {"rule": f"{write('rules.py', rule)}:rule", "genes": {"gap": {"min": 5, "max": 9}, "unit": 0}}
    study = example("reacting-pipe", QUICK | {"problem.long_run": False})
    study = maintopt.Study.read(study.as_dict() | {"policy": {"pipe": keys}})
    assert figures(study.run(scheduler=client)) == figures(study.run(jobs=1))
    with pytest.raises(maintopt.PluginError, match=r"rules\.py, line 3: IndexError"):
        study.evaluate([{"pipe": keys | {"genes": {"gap": 5, "unit": 1}}}], scheduler=client)
