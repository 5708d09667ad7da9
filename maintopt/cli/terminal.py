"""Results go to stdout; progress, warnings and errors to stderr."""

import functools
import json
import logging
import re
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from maintopt.errors import InfeasibleError, InputError, MaintoptError
from maintopt.support import shell
from maintopt.views.blocks import Grid, View

if TYPE_CHECKING:
    from maintopt.api.result import Result

_results: ContextVar[TextIO] = ContextVar("results")
_muted = ContextVar("muted", default=False)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 130
_LEAST_PROSE = 36


def say(text: str) -> None:
    print(_CONTROLS.sub("?", text), file=_results.get(), flush=True)


def warn(text: str) -> None:
    print(_CONTROLS.sub("?", text), file=sys.stderr)


def print_json(value: Any) -> None:
    say(json.dumps(value, indent=2, allow_nan=False))


def print_view(view: View) -> None:

    for index, block in enumerate(view):
        if index and not str(view[index - 1]).endswith(":"):
            say("")
        if isinstance(block, str):
            say(block)
        else:
            rows = [[_CONTROLS.sub("?", cell) for cell in row] for row in (block.header, *block.rows)]
            show(replace(block, header=rows[0], rows=rows[1:]), _results.get())


def print_run(result: "Result", as_json: bool) -> None:
    from maintopt.views import text

    if as_json:
        return print_json(result.as_dict())
    folder = result.folder or Path()
    files = f"Files are in {folder}: open {folder / 'report.html'}, or see front.png, front.csv and result.json."
    next_step = f"\nChoose a plan with: maintopt pick {shell.quoted(folder)}" if len(result.front) > 1 else ""
    print_view([*text.result_view(result.record, 8), files + next_step])


@contextmanager
def blaming(study: Path) -> Iterator[None]:
    """Name the study file in errors about its keys."""
    try:
        yield
    except InputError as error:
        if error.file is None and error.key[:1] in (("problem",), ("policy",), ("search",), ("simulation",)):
            error.file = study
        raise


@contextmanager
def without_warnings() -> Iterator[None]:
    """Keep the log off the terminal for a while. The logger itself, which a caller may have set up, is left alone."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


class _Handler(logging.Handler):
    """Says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if not _muted.get() and (message := record.getMessage()) not in self._said:
            self._said.add(message)
            warn(f"Warning: {message}" if record.levelno >= logging.WARNING else message)


def reported(command: Callable[..., None]) -> Callable[..., None]:
    """A command whose expected failures end in a message and an exit code, with no traceback."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        log = logging.getLogger("maintopt")
        handler = _Handler()
        level = log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        _results.set(sys.stdout)
        for stream in (sys.stdout, sys.stderr):
            shell.spell_what_cannot_be_shown(stream)
        try:
            with redirect_stdout(sys.stderr):  # what a plug-in prints is no result
                command(**arguments)
        except BrokenPipeError:
            raise
        except (MaintoptError, KeyboardInterrupt, OSError, MemoryError) as error:
            raise typer.Exit(_report(error, arguments.get("as_json", False))) from None
        finally:
            log.removeHandler(handler)
            log.setLevel(level)

    return guarded


def _report(error: BaseException, as_json: bool) -> int:
    interrupted = isinstance(error, KeyboardInterrupt)
    cause = "the memory is full. Use a smaller study." if isinstance(error, MemoryError) else error
    warn("\n".join(["Interrupted." if interrupted else f"Error: {cause}", *getattr(error, "__notes__", ())]))
    if isinstance(error, InfeasibleError):
        from maintopt.views import text

        nearest: Any = error.nearest
        if as_json:
            print_json({"error": str(error), "front": [], "nearest": nearest.as_dict()})
        else:
            print_view(["The nearest plan:", *text.instructions(nearest), text.metrics_grid(nearest)])
    return 130 if interrupted else getattr(error, "exit_code", 1)


def show(grid: Grid, stream: TextIO) -> None:
    console = Console(file=stream, width=None if stream.isatty() else _PIPE_WIDTH)
    *widths, last = (max(map(len, cells)) + 2 for cells in zip(grid.header, *grid.rows))
    if list(grid.prose) == [len(widths)] and console.width - sum(widths) < min(last, _LEAST_PROSE):
        # With no room beside the figures, each row's words go under it.
        lines = _lines(Grid(grid.header[:-1], [row[:-1] for row in grid.rows], (), grid.marked), console)
        indent = " " * widths[0]
        heading = len(lines) - len(grid.rows)
        for index, row in enumerate(grid.rows, heading):
            lines[index] += "\n" + textwrap.fill(
                row[-1], console.width, initial_indent=indent, subsequent_indent=indent
            )
    else:
        lines = _lines(grid, console)
    print("\n".join(lines), file=stream)


def _lines(grid: Grid, console: Console) -> list[str]:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(grid.header):
        widest = max((len(row[column]) for row in grid.rows), default=0)
        if column in grid.prose:
            table.add_column(Text(heading), overflow="fold", min_width=min(widest, 24))
        else:
            table.add_column(Text(heading), overflow="fold", min_width=widest, justify="right")
    for number, row in enumerate(grid.rows):
        table.add_row(*map(Text, row), style="bold" if number in grid.marked else "")
    with console.capture() as captured:
        console.print(table, crop=False)
    return [line.rstrip() for line in captured.get().splitlines()]
