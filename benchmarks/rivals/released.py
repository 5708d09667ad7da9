"""Run things under the last release, which is taken from the project's git history."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import timeit
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

COMMIT = "38ab10a"
_ROOT = Path(__file__).parents[2]
_CALLING = "import pickle, sys; call = pickle.load(sys.stdin.buffer); pickle.dump(call(), sys.stdout.buffer)"


@cache
def folder() -> Path:
    """It is kept, so that the release's kernels are compiled only once."""
    found = Path(tempfile.gettempdir()) / f"maintopt-{COMMIT}"
    if not found.exists():
        archive = subprocess.run(["git", "archive", COMMIT, "maintopt"], cwd=_ROOT, check=True, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(found, filter="data")
    return found


def python(*arguments: str, given: bytes = b"", is_released: bool = True) -> bytes:
    """Run Python with the release, or with this code, and return what it prints."""
    paths = [folder(), _ROOT] if is_released else [_ROOT]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    command = [sys.executable, "-P", *arguments]
    return subprocess.run(command, input=given, env=environment, check=True, capture_output=True).stdout


def call(function: Callable[[], Any]) -> Any:
    return pickle.loads(python("-c", _CALLING, given=pickle.dumps(function)))


def seconds_to_score(path: str, changes: dict[str, Any], policies: list[dict]) -> float:
    """Return the best time in which one core scores some policies, with whichever maintopt this process has."""
    import maintopt

    study = maintopt.load_study(path, changes)
    study.evaluate(policies, jobs=1)  # it is not timed while it compiles
    return min(timeit.repeat(lambda: study.evaluate(policies, jobs=1), number=1, repeat=5))
