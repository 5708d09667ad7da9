"""Compile the general kernel in another process, while this one compiles the quick kernels and searches.

The result comes back through the kernels' cache. If the process fails, the kernel is compiled when it is first called.
"""

import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

import cloudpickle

_PROGRAM = "import pickle, sys; pickle.load(sys.stdin.buffer)()"


def compile_aside(first_call: Callable[[], object]) -> None:
    """Make the first call of the general kernel elsewhere, if that can save this process the compiling."""
    from maintopt.evaluators.inspection.compiling import awaits_the_cache
    from maintopt.evaluators.inspection.general import kernel

    if awaits_the_cache(kernel.simulate):
        threading.Thread(target=_call_elsewhere, args=[cloudpickle.dumps(first_call)], daemon=True).start()


def _call_elsewhere(call: bytes) -> None:
    with suppress(OSError):
        subprocess.run([sys.executable, "-P", "-c", _PROGRAM], input=call, capture_output=True, check=False)
