"""Where tasks run: in this thread, or on joblib's threads or processes."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any, TypeVar

from maintopt import limits
from maintopt.errors import WorkerError, under
from maintopt.problems import fields

Label = TypeVar("Label")


class Workers:
    """Runs tasks one by one in the calling thread. Subclasses send them elsewhere."""

    count = 1
    task_seconds = 0.1
    """About how long a task should take, for its overhead to be small."""

    def run(self, tasks: Iterable[tuple[Label, Callable[[], Any]]]) -> Iterator[tuple[Label, Any]]:
        """Each task's label and result, in order. Few are under way at once, so memory stays flat."""
        pending: deque = deque()
        for label, task in tasks:
            pending.append((label, self._submit(task)))
            if len(pending) >= 4 * self.count:
                label, ticket = pending.popleft()
                yield label, self._collect(ticket)
        while pending:
            label, ticket = pending.popleft()
            yield label, self._collect(ticket)

    def check(self) -> None:
        """Raise unless work can start."""

    def close(self) -> None:
        pass

    def _submit(self, task: Callable[[], Any]) -> Any:
        return task

    def _collect(self, ticket: Any) -> Any:
        return ticket()


class Threads(Workers):
    """joblib's threads, for kernels that release the GIL.

    The backend is driven directly: `joblib.Parallel` polls every 10 ms, as long as a whole task takes.
    """

    def __init__(self, count: int) -> None:
        from joblib.parallel import ThreadingBackend

        self.count = count
        self._backend = ThreadingBackend()
        self._backend.configure(n_jobs=count)

    def close(self) -> None:
        self._backend.terminate()

    def _submit(self, task: Callable[[], Any]) -> Any:
        return self._backend.submit(task)

    def _collect(self, ticket: Any) -> Any:
        return self._backend.retrieve_result_callback(ticket.get())


class Processes(Workers):
    """joblib's processes, for simulators written in Python."""

    task_seconds = 0.5

    def __init__(self, count: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self.count = count
        self._pool = ProcessPoolExecutor(count, initializer=_follow_parent, initargs=(os.getpid(),))

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def run(self, tasks: Iterable[tuple[Label, Callable[[], Any]]]) -> Iterator[tuple[Label, Any]]:
        try:
            yield from super().run(tasks)
        except BrokenExecutor as error:
            raise WorkerError(
                "a worker process died. The simulator may have crashed Python or filled the memory; "
                "--jobs 1 runs it in this process."
            ) from error

    def _submit(self, task: Callable[[], Any]) -> Any:
        return self._pool.submit(task)

    def _collect(self, ticket: Any) -> Any:
        return ticket.result()


def wait_for_the_end_of(process_id: int) -> None:
    """The process itself is watched, since on Windows a child keeps the id of a parent that has gone."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(process_id)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C and stdout to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        wait_for_the_end_of(parent)
        os._exit(1)

    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def job_count(jobs: int | None) -> int:
    """None and -1 mean every core."""
    if jobs is None or jobs == -1:
        import joblib

        return joblib.cpu_count()
    with under("jobs"):
        return fields.count_within(1, limits.JOBS, "jobs")(jobs)
