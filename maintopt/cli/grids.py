"""Tables in the terminal. A figure is never cut short; words wrap."""

import textwrap
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from maintopt.views.blocks import Grid

_PIPE_WIDTH, _LEAST_PROSE = 130, 36


def show(grid: Grid, stream: TextIO) -> None:
    console = Console(file=stream, width=None if stream.isatty() else _PIPE_WIDTH)
    *widths, last = (max(map(len, cells)) + 2 for cells in zip(grid.header, *grid.rows))
    if list(grid.prose) == [len(widths)] and console.width - sum(widths) < min(last, _LEAST_PROSE):
        # With no room beside the figures, each row's words go under it.
        lines = _lines(Grid(grid.header[:-1], [row[:-1] for row in grid.rows], (), grid.marked), console)
        indent, heading = " " * widths[0], len(lines) - len(grid.rows)
        for place, row in enumerate(grid.rows, heading):
            lines[place] += "\n" + textwrap.fill(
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
