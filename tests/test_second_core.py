import os
import subprocess
import sys

from maintopt.second_core import call_aside


def test_a_call_is_made_in_another_process_and_what_it_prints_does_no_harm():
    def call():
        print("some talk")
        return os.getpid()

    assert call_aside(call).result() not in (None, os.getpid())


def test_a_call_that_fails_gives_none(monkeypatch):
    assert call_aside(lambda: 1 / 0).result() is None
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert call_aside(lambda: 1).result() is None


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
