from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError
from maintopt.views.blocks import View


def compare(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Run folders.", readable=False)],
    plans: Annotated[
        list[str] | None, Option("--plan", metavar="N", help="Given twice: compare these two plans instead.")
    ] = None,
    plot: Annotated[Path, Option(metavar="FILE", help="Where to draw the overlaid fronts.")] = Path("comparison.png"),
    as_json: options.Json = False,
) -> None:
    """Compare the fronts of runs, or two plans."""
    from maintopt.api import comparison
    from maintopt.views.graphics import drawing, figures
    from maintopt.views.several_runs import comparison_view

    if plans:
        return _compare_plans(folders, plans, as_json)
    if len(folders) < 2:
        raise InputError("give two run folders or more, or two plans of one run: --plan 3 --plan start.")
    compared = comparison.compare(folders)
    drawing.save(figures.comparison(compared.record, ax=drawing.canvas()), plot)
    if as_json:
        return terminal.print_json(compared.as_dict())
    terminal.print_view([*comparison_view(compared.record), f"The fronts are drawn in {plot}."])


def _compare_plans(folders: list[Path], names: list[str], as_json: bool) -> None:
    from maintopt.api.study import open_run
    from maintopt.results.plans import jsonable
    from maintopt.views import text

    if len(names) != 2 or len(folders) > 2:
        raise InputError("give --plan twice, with one run folder or with one for each plan.")
    results = [open_run(folder) for folder in folders]
    first = results[0].record.plan_named(names[0])
    second = results[-1].record.plan_named(names[1])
    if as_json:
        return terminal.print_json(
            {"plans": [first.as_dict(), second.as_dict()], "difference": jsonable(first.minus(second))}
        )
    view: View = []
    for name, plan in zip(names, (first, second)):
        view += [f"{text.plan_title(name, plan).capitalize()}:", *text.instructions(plan)]
    terminal.print_view([*view, "The first less the second:", text.difference_grid(first, second)])
