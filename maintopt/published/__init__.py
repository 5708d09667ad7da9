"""The published tables, computed afresh."""

from collections.abc import Iterator

from maintopt.published import flow, redundancy, thesis
from maintopt.published.figure import Figure

SOURCES = {"inspection": thesis, "redundancy": redundancy, "flow": flow}


def figures(model: str, jobs: int | None = None) -> Iterator[Figure]:
    return SOURCES[model].figures(jobs)
