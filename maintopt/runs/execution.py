"""Where work runs and how it is shown. Nothing here changes a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from maintopt.evaluators.base import Evaluator
from maintopt.evaluators.workers import Workers, job_count, open_workers
from maintopt.runs.progress import Progress


@dataclass(frozen=True)
class Execution:
    jobs: int | None
    scheduler: Any
    progress: bool

    def __post_init__(self) -> None:
        job_count(self.jobs)  # so that a bad count is refused before any folder is touched

    @contextmanager
    def open(self, evaluator: Evaluator) -> Iterator[tuple[Workers, Progress]]:
        with open_workers(evaluator, self.jobs, self.scheduler) as workers, Progress(self.progress) as bar:
            yield workers, bar
