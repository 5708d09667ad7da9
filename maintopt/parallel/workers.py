"""Where tasks run: in this thread, on several, or in joblib's processes."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from maintopt.errors import WorkerError, under
from maintopt.parallel.allowance import Allowance
from maintopt.schema import fields
from maintopt.support import limits

Label = TypeVar("Label")
Tasks = Iterable[tuple[Label, Callable[[], Any]]]
SideWork = Callable[[], None]


def nothing() -> None:
    pass


class Workers:
    """Runs tasks one by one in the calling thread. Subclasses send them elsewhere."""

    count = 1
    task_seconds = 0.1
    """About how long a task should take, for its overhead to be small."""
    shortest_seconds = 0.0
    """Less work than this isn't worth sharing out. It is 0 where users' simulators run, whose time is only a guess."""

    @cached_property
    def allowance(self) -> Allowance:
        """What they may still simulate. A run with a limit puts its own in the place of this."""
        return Allowance()

    def run(self, tasks: Tasks[Label]) -> Iterator[tuple[Label, Any]]:
        """Yield each task's label and result, in order. Few are under way at once, so memory stays flat."""
        pending: deque = deque()
        for label, task in tasks:
            pending.append((label, self._submit(task)))
            if len(pending) >= 4 * self.count:
                yield self._first_of(pending)
        while pending:
            yield self._first_of(pending)

    def check(self) -> None:
        """Raise unless work can start."""

    def close(self) -> None:
        pass

    def _first_of(self, pending: deque) -> tuple[Any, Any]:
        self._lend_a_hand([ticket for _, ticket in pending])
        label, ticket = pending.popleft()
        return label, self._collect(ticket)

    def _lend_a_hand(self, tickets: list) -> None:
        """Do some of the tasks in this thread, as long as the first is not done."""

    def _submit(self, task: Callable[[], Any]) -> Any:
        return task

    def _collect(self, ticket: Any) -> Any:
        return ticket()


@dataclass
class _Ticket:
    task: Callable[[], Any]
    future: Future


class Threads(Workers):
    """Threads, for kernels that release the GIL. The calling one is among them.

    A task takes a few milliseconds. A caller that slept meanwhile would be slow to wake, and slow for a while after.
    """

    shortest_seconds = 0.004

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(count - 1)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _submit(self, task: Callable[[], Any]) -> _Ticket:
        return _Ticket(task, self._pool.submit(task))

    def _lend_a_hand(self, tickets: list[_Ticket]) -> None:
        for ticket in tickets:
            if tickets[0].future.done():
                return
            if ticket.future.cancel():  # no other thread has begun it
                ticket.future = Future()
                ticket.future.set_result(ticket.task())

    def _collect(self, ticket: _Ticket) -> Any:
        return ticket.future.result()


class Processes(Workers):
    """joblib's processes, for simulators written in Python."""

    task_seconds = 0.5

    def __init__(self, count: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self.count = count
        self._pool = ProcessPoolExecutor(count, initializer=_follow_parent, initargs=(os.getpid(),))

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def run(self, tasks: Tasks[Label]) -> Iterator[tuple[Label, Any]]:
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
    """None and -1 mean every core, or one job in another program's worker, whose siblings have the other cores."""
    if jobs is None or jobs == -1:
        import joblib

        return 1 if multiprocessing.parent_process() else joblib.cpu_count()
    with under("jobs"):
        count = fields.count_within(1, limits.JOBS, "jobs")(jobs)
    if multiprocessing.current_process().daemon:  # such as a worker of a Pool, which may not start processes
        return 1
    return count
