import logging
import subprocess
import sys

import numba
import pytest

from maintopt import MaintoptError
from maintopt.jit.compiling import compile_entry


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


def test_the_kernel_runs_where_no_cache_can_be_written(cache, caplog):
    cache.write_text("a file, where a folder should be")
    assert compile_entry(double, (1,))(4) == 8
    assert "can't be kept" in caplog.text


def test_a_numba_without_the_private_names_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.delattr("numba.core.base.BaseContext.make_array")
    with pytest.raises(MaintoptError, match=r"has no numba.core.base.BaseContext.make_array.*Install maintopt again"):
        compile_entry(double, (1,))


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
