import logging
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from maintopt import MaintoptError
from maintopt.jit.compiling import compile_entry
from tests.helpers import write

FACTOR = 2


def double(number):
    return 2 * number


@pytest.fixture
def cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
    caplog.set_level(logging.INFO, "maintopt")
    return tmp_path / "cache"


def test_only_the_first_compile_is_announced(cache, caplog):
    compile_entry(double, (1,))
    assert compile_entry(double, (1,)).stats.cache_hits
    assert caplog.text.count("Compiling the simulator") == 1


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "digest"])
def test_a_damaged_cache_is_made_again(cache, pattern):
    compile_entry(double, (1,))
    (file,) = cache.rglob(pattern)
    file.write_bytes(file.read_bytes()[:20])
    assert compile_entry(double, (1,))(4) == 8
    assert compile_entry(double, (1,)).stats.cache_hits


def scaled(number):
    return FACTOR * number


def test_a_constant_from_elsewhere_is_part_of_the_key(cache, monkeypatch):
    assert compile_entry(scaled, (1,))(10) == 20
    monkeypatch.setitem(globals(), "FACTOR", 3)
    assert compile_entry(scaled, (1,))(10) == 30


def test_the_kernels_that_were_used_least_lately_are_removed(cache, monkeypatch):
    monkeypatch.setattr("maintopt.jit.compiling._MOST_KEPT", 2)
    was_kept = [bool(compile_entry(double, (1,), variant).stats.cache_hits) for variant in "abacab"]
    assert was_kept == [False, False, True, False, True, False]
    assert len(list(cache.rglob("digest"))) == 2


def test_the_kernel_runs_where_no_cache_can_be_written(cache, caplog):
    cache.write_text("a file, where a folder should be")
    assert compile_entry(double, (1,))(4) == 8
    assert "can't be kept" in caplog.text


def test_a_numba_without_the_private_names_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.delattr("numba.core.base.BaseContext.make_array")
    with pytest.raises(MaintoptError, match=r"has no numba.core.base.BaseContext.make_array.*Install maintopt again"):
        compile_entry(double, (1,))


@pytest.mark.slow
def test_kept_kernels_run_without_importing_the_compilers_libraries():
    program = """if True:
        import sys, maintopt, maintopt.examples
        study = maintopt.load_study(maintopt.examples.path_of("pumping-station"), {"simulation.replications": 64})
        plans = study.evaluate([{"pump": {"units": 3}}, {"pump": {"units": 3, "preventive_age": 9}}])
        print(sum(plan.metrics["cost"].mean for plan in plans))
        print("numba.np.arraymath" in sys.modules)
    """
    runs = [subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True) for _ in "12"]
    assert runs[1].stdout.split() == [runs[0].stdout.split()[0], "False"]


@pytest.mark.slow
def test_the_cache_goes_by_the_content_of_a_kernel_and_of_what_it_calls(cache):
    program = """if True:
        from maintopt.jit.compiling import compile_entry
        from plant.kernel import simulate
        kernel = compile_entry(simulate, (1,))
        print(kernel(10), bool(kernel.stats.cache_hits))
    """

    def run_from(folder, factor):
        Path(folder, "plant").mkdir(parents=True)
        write(f"{folder}/plant/__init__.py", "")
        write(f"{folder}/plant/kernel.py", "from plant.rule import scaled\ndef simulate(x): return scaled(x)")
        rule = f"from maintopt.jit.subroutines import inlined\n@inlined\ndef scaled(x): return {factor} * x"
        write(f"{folder}/plant/rule.py", rule)
        return subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True).split()

    assert run_from("first", 2) == ["20", "False"]
    assert run_from("moved", 2) == ["20", "True"]
    assert run_from("changed", 3) == ["30", "False"]
