"""A view is lines and grids of plain text, which a terminal, a notebook or the report lays out."""

import html
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Grid:
    """A table. The columns named in `prose` are words, which may wrap; the others are figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: Sequence[int] = (0,)
    marked: Sequence[int] = ()


View = list[str | Grid]


def as_html(view: View) -> str:
    def line(tag: str, cells: Sequence[str], grid: Grid) -> str:
        aligned = (
            ("left" if column in grid.prose else "right", html.escape(cell)) for column, cell in enumerate(cells)
        )
        return "<tr>" + "".join(f'<{tag} style="text-align:{side}">{cell}</{tag}>' for side, cell in aligned) + "</tr>"

    def block(item: str | Grid) -> str:
        if isinstance(item, str):
            return "<p>" + html.escape(item).replace("\n", "<br>") + "</p>"
        return f"<table>{line('th', item.header, item)}{''.join(line('td', row, item) for row in item.rows)}</table>"

    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(block, view))}</div>'


def as_text(view: View) -> str:
    """Return a view as lines that don't wrap."""
    lines = []
    for item in view:
        if isinstance(item, str):
            lines.append(item)
            continue
        widths = [max(map(len, column)) for column in zip(item.header, *item.rows)]
        for row in (item.header, *item.rows):
            lines.append("  ".join(cell.rjust(width) for cell, width in zip(row, widths)).rstrip())
    return "\n".join(lines)
