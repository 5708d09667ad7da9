import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

import maintopt
from tests.helpers import QUICK, ROOT, sets


def test_every_public_name_exists():
    assert all(getattr(maintopt, name) for name in dir(maintopt))


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_works_outside_the_checkout(source, tmp_path):
    def run(*command, **options):
        return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout

    shutil.copytree(ROOT / "maintopt", "source/maintopt", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, "source")
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir=dist", "source")
        (wanted,) = Path("dist").glob("*.whl")
    else:
        for step in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m Test"):
            run("git", *step.split(), cwd="source")
        wanted = f"git+{(tmp_path / 'source').as_uri()}"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target=copy",
        wanted,
    )

    # Without `site`, the dependencies are on the path but the checkout's editable install is not.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "copy"), *site.getsitepackages()])}
    program = sys.executable, "-S", "copy/bin/maintopt"
    assert "fan-work-orders.csv" in run(*program, "init", "work-orders", env=environment)
    run(*program, "init", "safety-loop" if source == "wheel" else "two-out-of-n", "study.toml", env=environment)
    assert "study-run/report.html" in run(*program, "run", "study.toml", *sets(QUICK), env=environment)
