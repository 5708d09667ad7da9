"""Where work runs and how it is shown. Nothing here changes a result."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from maintopt.evaluators.base import ClosedForm, Evaluator, Simulator
from maintopt.parallel.cluster import Cluster
from maintopt.parallel.workers import Processes, Threads, Workers, job_count
from maintopt.support.progress import Progress


@dataclass(frozen=True)
class Execution:
    jobs: int | None
    scheduler: Any
    progress: bool

    def __post_init__(self) -> None:
        job_count(self.jobs)  # so that a bad count is refused before any folder is touched

    @property
    def cores(self) -> int:
        """How many of this machine's cores may be used."""
        return job_count(self.jobs)

    @contextmanager
    def open(self, evaluator: Evaluator) -> Iterator[tuple[Workers, Progress]]:
        with closing(self._workers_for(evaluator)) as workers:
            workers.check()
            with Progress(self.progress) as bar:
                bar.begin("Preparing")
                steps = evaluator.preparations(workers.count)
                for done, step in enumerate(steps, 1):
                    step()
                    bar.show(done / len(steps))
                yield workers, bar

    def _workers_for(self, evaluator: Evaluator) -> Workers:
        """A closed form is quicker than the trip to a worker. A user's own may not be, if they ask for jobs."""
        if self.scheduler is not None:
            return Cluster(self.scheduler)
        if isinstance(evaluator, Simulator) and self.cores > 1:
            return Processes(self.cores) if evaluator.needs_processes else Threads(self.cores)
        if isinstance(evaluator, ClosedForm) and evaluator.portable and self.jobs and self.cores > 1:
            return Processes(self.cores)
        return Workers()
