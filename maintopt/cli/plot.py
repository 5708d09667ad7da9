from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import under

_KINDS = (
    *("front", "decisions", "parallel", "convergence", "surface"),
    *("schedule", "history", "diagram", "pfd", "tornado", "spending", "grades"),
)


def plot(
    folder: options.RunFolder,
    kind: Annotated[str, Argument(metavar="KIND", help=", ".join(_KINDS))] = "front",
    out: Annotated[Path | None, Option(metavar="FILE", help="A .png, .svg or .pdf. Default: DIR/KIND.png.")] = None,
    plan: Annotated[str | None, Option(metavar="N", help="For a figure of one plan. Default: the recommended.")] = None,
    replication: Annotated[int, Option(metavar="N", help="Which history.")] = 0,
    x: Annotated[str | None, Option(metavar="NAME", help="A decision, or for front also a metric.")] = None,
    y: Annotated[str | None, Option(metavar="NAME", help="Likewise.")] = None,
) -> None:
    """Draw a figure of a run, as PNG, SVG or PDF."""
    from maintopt.advice.advising import what_if_for
    from maintopt.api.study import open_run
    from maintopt.schema import fields
    from maintopt.views.decision.brief import Brief
    from maintopt.views.graphics import diagrams, drawing, explorers, figures, histories, spending, timelines, tornadoes

    with under("KIND"):
        kind = fields.word(*_KINDS)(kind)
    out = out or folder / f"{kind}.png"
    result = open_run(folder)
    ax = drawing.canvas()
    if kind in ("front", "surface"):
        getattr(figures, kind)(result.record, x=x, y=y, ax=ax)
    elif kind in ("decisions", "parallel"):
        ax = getattr(explorers, kind)(result.record, [name for name in (x, y) if name], ax, resize=True)
    elif kind == "convergence":
        figures.convergence(result.record, ax=ax)
    else:
        chosen = result.record.plan_to_follow if plan is None else result.record.plan_named(plan)
        if kind == "history":
            histories.history(result.record.study, chosen.policy, replication=replication, ax=ax)
        elif kind == "tornado":
            brief = Brief(result.record, chosen)
            cases = what_if_for(result.record, chosen)
            tornadoes.cost_and_risk(chosen, cases, [one.key for one in (brief.cost, brief.risk) if one], ax)
        elif kind == "spending":
            spending.spending(result.record.study, chosen, ax=ax)
        elif kind == "grades":
            spending.grades(result.record.study, chosen, ax=ax)
        elif kind == "pfd":
            timelines.pfd(result.record.study, chosen, ax=ax)
        elif kind == "diagram":
            diagrams.diagram(chosen.problem, chosen.policy, result.study.title, ax=ax, resize=True)
        else:
            timelines.schedule_by(result.record.study.evaluator, chosen, ax)
            ax.figure.set_figheight(min(1.4 + 0.4 * len(ax.get_yticks()), 9))  # type: ignore[union-attr]
    drawing.save(ax, out)
    terminal.say(f"Wrote {out}.")
