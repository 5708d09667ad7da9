from collections import Counter
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from maintopt.cli import options, terminal
from maintopt.errors import under
from maintopt.views.blocks import Grid, View

if TYPE_CHECKING:
    from maintopt.published.figure import Figure


def reproduce(
    model: Annotated[
        str | None, Argument(metavar="[MODEL]", help="inspection, redundancy, flow or proof_test. Default: all.")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Compute the published tables afresh, beside their printed figures."""
    from maintopt import published
    from maintopt.schema import fields

    with under("MODEL"):
        names = [fields.word(*published.SOURCES)(model)] if model else list(published.SOURCES)
    rows = []
    for name in names:
        terminal.warn(f"Computing the tables of the {name} model …")
        with terminal.without_warnings():  # the sources' studies are not the user's to mend
            figures = list(published.figures(name, jobs))
        rows += [{"model": name, **vars(figure)} for figure in figures]
        if not as_json:
            terminal.print_view(_view(published.SOURCES[name].CITATION, figures))
    if as_json:
        terminal.print_json({"figures": rows})


def _view(citation: str, figures: list["Figure"]) -> View:
    from maintopt.results import intervals
    from maintopt.views import formats

    reasons = list(dict.fromkeys(figure.reason for figure in figures if figure.reason))
    rows = []
    for figure in figures:
        half = intervals.Z * figure.stderr
        printed = figure.printed
        ours = f"{formats.number(figure.ours, half)} ± {formats.number(half, half)}" if half else f"{figure.ours:.6g}"
        gap = f"{figure.ours / printed - 1:+.1%}" if printed and (half or figure.reason) else ""
        verdict = figure.verdict + (f" [{reasons.index(figure.reason) + 1}]" if figure.reason else "")
        rows.append([figure.table, figure.case, "" if printed is None else f"{printed:,.10g}", ours, gap, verdict])
    tally = ", ".join(f"{verdict}: {count}" for verdict, count in Counter(figure.verdict for figure in figures).items())
    notes = [f"[{number}] {reason}" for number, reason in enumerate(reasons, 1)]
    grid = Grid(["table", "case", "printed", "ours", "gap", "verdict"], rows, prose=(0, 1, 5))
    return [citation, grid, "\n".join([*notes, f"Of {len(figures)} figures, {tally}.", ""])]
