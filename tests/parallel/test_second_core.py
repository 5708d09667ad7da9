import os
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from maintopt.parallel.second_core import SecondProcess
from tests.helpers import wait_until


def test_calls_are_made_in_one_other_process_which_ends_when_it_is_closed():
    def call():
        print("some talk")
        return os.getpid()

    with closing(SecondProcess()) as process:
        first, second = process.call(call), process.call(call)
    assert first.result() == second.result() not in (None, os.getpid())
    wait_until(lambda: not psutil.pid_exists(first.result()))


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"], ids=["a call fails", "it can't start"])
def test_a_process_that_has_failed_gives_none(python, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    with closing(SecondProcess()) as process:
        assert process.call(lambda: 1 / 0).result(timeout=60) is None
        assert process.call(lambda: 1).result(timeout=60) is None


@pytest.mark.slow
def test_a_runs_figure_is_the_same_wherever_it_is_drawn(tmp_path):
    program = """if True:
        import sys, maintopt, maintopt.examples
        study = maintopt.load_study(maintopt.examples.path_of("fyffe"), {"search.generations": 3})
        for folder in ("aside", "here"):
            study.run(out=folder, jobs=2)
            print("matplotlib" in sys.modules)
    """
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True, cwd=tmp_path)
    assert ended.stdout.split() == ["False", "True"]
    assert (tmp_path / "aside/front.png").read_bytes() == (tmp_path / "here/front.png").read_bytes()
