"""Make calls in a process of their own, while this one goes on. Threads would take turns at work in Python."""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import TypeVar

import cloudpickle

Result = TypeVar("Result")

# The process is short-lived, so it collects no garbage and tidies nothing up. It ends when its input does.
_PROGRAM = """
import gc, os, pickle, sys
gc.disable()
calls, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
sys.path[:] = pickle.load(calls)
while calls.peek(1):
    pickle.dump(pickle.load(calls)(), answers)
    answers.flush()
os._exit(0)
"""


class SecondProcess:
    """Another Python process, which makes the calls that it is given one after another.

    Once it has failed, every result is None, and the caller should do the work itself.
    """

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[bytes, Future] | None] = SimpleQueue()
        threading.Thread(target=self._serve, daemon=True).start()

    def call(self, function: Callable[[], Result]) -> Future[Result | None]:
        future: Future[Result | None] = Future()
        self._calls.put((cloudpickle.dumps(function), future))
        return future

    def close(self) -> None:
        """Let the process end after the calls that it was given. This doesn't wait for it."""
        self._calls.put(None)

    def _serve(self) -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM]
        pipe = subprocess.PIPE
        calls = iter(self._calls.get, None)
        future = None
        # Whatever goes wrong here, a real fault shows again when the caller does the work.
        with (
            suppress(Exception),
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process,
        ):
            assert process.stdin and process.stdout
            pickle.dump(sys.path, process.stdin)
            for message, future in calls:
                process.stdin.write(message)
                process.stdin.flush()
                future.set_result(pickle.load(process.stdout))
        if future and not future.done():
            future.set_result(None)
        for _, future in calls:
            future.set_result(None)
