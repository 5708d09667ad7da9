"""Workers on a Dask cluster, through Dask's own futures."""

import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import import_module
from typing import Any

import cloudpickle

from maintopt.errors import InputError, MaintoptError, WorkerError
from maintopt.parallel.release import release
from maintopt.parallel.workers import Workers

ANSWER_SECONDS = 5
"""How long the scheduler may take to answer."""
IDLE_SECONDS = 15
"""How long a cluster may be without any worker."""


class Cluster(Workers):
    task_seconds = 0.5

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a `distributed.Client`, which is left open."""
        try:
            import distributed
        except ImportError:
            raise InputError("a cluster needs Dask. Install maintopt with its 'cluster' extra.") from None
        self._owned = isinstance(scheduler, str)
        if not self._owned and not isinstance(scheduler, distributed.Client):
            raise InputError("must be an address such as tcp://127.0.0.1:8786, or a Client.", "scheduler")
        try:
            options = {"timeout": ANSWER_SECONDS, "set_as_default": False}
            self._client = distributed.Client(scheduler, **options) if self._owned else scheduler
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {scheduler} ({error}). Check the address, start one with "
                "`dask scheduler`, or leave out --scheduler to run on this machine."
            ) from None
        self._counted_at = -float("inf")
        self._threads = 0
        self._silent = False

    @property
    def count(self) -> int:  # type: ignore[override]
        return max(self._live_threads(), 1)

    def check(self) -> None:
        """Wait for a worker, and try each that there is. One that joins later is tried with each task."""
        self._collect(self._submit(int))
        addresses = self._promptly(self._client.nthreads)
        for ticket in [self._submit(int, workers=[address], allow_other_workers=True) for address in addresses]:
            self._collect(ticket)

    def close(self) -> None:
        if self._owned:
            with suppress(TimeoutError):
                self._client.close(timeout=0.5 if self._silent else ANSWER_SECONDS)

    def _live_threads(self) -> int:
        if time.monotonic() - self._counted_at > 1:
            self._threads = sum(self._promptly(self._client.nthreads).values())
            self._counted_at = time.monotonic()
        return self._threads

    def _submit(self, task: Callable[[], Any], **placement: Any) -> Any:
        # As bytes: Dask's own pickling would send a plug-in's functions by a name that workers lack.
        return self._asking(self._client.submit, _guard(release()), cloudpickle.dumps(task), pure=False, **placement)

    def _collect(self, ticket: Any) -> Any:
        last_staffed = time.monotonic()
        while True:
            try:
                found, result = self._asking(ticket.result, timeout=1)
                _require_our_release(found)
                return result
            except TimeoutError:
                if self._live_threads():
                    last_staffed = time.monotonic()
                elif time.monotonic() - last_staffed > IDLE_SECONDS:
                    raise WorkerError(
                        f"the cluster has had no worker for {IDLE_SECONDS} s. Start some with `dask worker "
                        "ADDRESS`. If they died, their logs say why: a simulator may be crashing them."
                    ) from None

    def _promptly(self, request: Callable) -> Any:
        try:
            return self._asking(request, callback_timeout=ANSWER_SECONDS)
        except TimeoutError:
            self._silent = True
            raise WorkerError(
                f"the scheduler has not answered for {ANSWER_SECONDS} s. Check that it runs and can be reached."
            ) from None

    def _asking(self, request: Callable, *arguments: Any, **options: Any) -> Any:
        from distributed import KilledWorker

        try:
            if self._client.status != "running":
                raise OSError("connection lost")
            return request(*arguments, **options)
        except (MaintoptError, TimeoutError):
            raise
        except KilledWorker as error:
            raise WorkerError(
                "a task killed every worker that ran it. The simulator may crash Python or fill the memory; "
                "the workers' logs say which."
            ) from error
        except (Exception, CancelledError) as error:
            raise WorkerError(
                f"the cluster failed ({type(error).__name__}: {error}). Check that the scheduler runs, and "
                "that its workers have this version of maintopt and all that the study imports."
            ) from error


def _require_our_release(found: str) -> None:
    if found != release():
        raise WorkerError(
            f"this is maintopt {release()}, but a worker has {found}, which could give other figures. "
            "Install the same version on every machine, and start the workers again."
        )


def _guard(expected: str) -> Callable[[bytes], tuple[str, Any]]:
    """Runs a task only on the expected release. As a closure it travels by value, so any worker can run it."""

    def run_task(task: bytes) -> tuple[str, Any]:
        try:
            found = import_module("maintopt.parallel.release").release()
        except ImportError:
            found = "an earlier version, or none"
        return found, pickle.loads(task)() if found == expected else None

    return run_task
