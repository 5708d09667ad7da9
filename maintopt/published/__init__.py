"""The published tables, computed afresh."""

from collections.abc import Iterator

from maintopt.published import flow, proof_test, redundancy, thesis
from maintopt.published.figure import Figure

SOURCES = {"inspection": thesis, "redundancy": redundancy, "flow": flow, "proof_test": proof_test}


def figures(model: str, jobs: int | None = None) -> Iterator[Figure]:
    return SOURCES[model].figures(jobs)
