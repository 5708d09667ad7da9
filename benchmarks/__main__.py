"""`python -m benchmarks [SECTION ...]` prints each figure beside its target, as a Markdown table."""

import argparse
import compileall
import logging
import os
import platform
import re
from importlib import import_module
from pathlib import Path

_OF_DATA = ("records", "covariates", "reading", "exporting", "app")
SECTIONS = (
    "simulator",
    "plants",
    "rare",
    "long_run",
    "reacting",
    "machines",
    "fleet",
    "living",
    "scaling",
    "whole_run",
    "release",
    "own_simulator",
    "search",
    "literature",
    "extras",
    "sites",
    "tasks",
    "closed_forms",
    "proof_tests",
    *_OF_DATA,
)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(SECTIONS)}")
    sections = parser.parse_args().sections or SECTIONS
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}; use {', '.join(SECTIONS)}")
    logging.disable(logging.WARNING)
    compileall.compile_dir(Path(__file__).parent.parent / "maintopt", quiet=2)  # as an installation does
    print(hardware())
    missed = 0
    for section in sections:
        print(f"\n{section}\n\n| measure | result | target |\n|---|---|---|")
        package = "benchmarks.data_work" if section in _OF_DATA else "benchmarks"
        for row in import_module(f"{package}.{section}").measure():
            print(f"| {row.what} | {row.result} | {row.target}{'' if row.met else ' MISSED'} |", flush=True)
            missed += not row.met
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
