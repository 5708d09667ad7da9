"""Make a call in a process of its own, while this one goes on. Threads would take turns at work in Python."""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

import cloudpickle

Result = TypeVar("Result")

# The process is short-lived, so it collects no garbage and tidies nothing up.
_PROGRAM = """
import gc, os, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
answers, sys.stdout = sys.stdout.buffer, sys.stderr
pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
answers.flush()
os._exit(0)
"""
_MOST_SECONDS = 300


def call_aside(call: Callable[[], Result]) -> Future[Result | None]:
    """Start a call. Its result is None if the process fails, and the caller can then do the work itself."""
    future: Future[Result | None] = Future()
    message = pickle.dumps(sys.path) + cloudpickle.dumps(call)

    def wait_for_it() -> None:
        try:
            command = [sys.executable, "-P", "-c", _PROGRAM]
            ended = subprocess.run(command, input=message, capture_output=True, check=True, timeout=_MOST_SECONDS)
            future.set_result(pickle.loads(ended.stdout))
        except Exception:  # A real fault shows again when the caller does the work.
            future.set_result(None)

    threading.Thread(target=wait_for_it, daemon=True).start()
    return future
