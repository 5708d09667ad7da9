from pathlib import Path
from typing import Annotated

from typer import Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError
from maintopt.support import shell


def pick(
    folder: options.RunFolder,
    where: Annotated[list[str] | None, Option(metavar="CONSTRAINT", help='Such as "reliability >= 0.9".')] = None,
    best: Annotated[str | None, Option(metavar="METRIC", help="Take the best in this metric.")] = None,
    knee: Annotated[bool, Option("--knee", help="Take the knee of the front.")] = False,
    recommended: Annotated[bool, Option("--recommended", help="Take the recommended plan.")] = False,
    weight: Annotated[
        list[str] | None, Option(metavar="METRIC=W", help="Take the best compromise. Give each metric its weight.")
    ] = None,
    write: Annotated[Path | None, Option(metavar="FILE", help="Write a study that evaluate takes.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Find a plan; by default, that of lowest total cost."""
    from maintopt.results.plans import jsonable
    from maintopt.studies import study_file
    from maintopt.views import text

    result = options.result_in(folder)
    plan = result.pick(where or (), best=best, knee=knee, recommended=recommended, weights=_weights(weight or []))
    if write:
        study_file.write_plan(result.study, plan.policy, plan.replications, write, overwrite)
        terminal.warn(f"Wrote {write}. Check it with: maintopt evaluate {shell.quoted(write)}")
    if as_json:
        changes = [jsonable(plan.minus(start)) for start in result.start]
        numbers = {"plan": plan, "recommended": result.recommended}
        named = {key: result.record.label_of(one) for key, one in numbers.items()}
        return terminal.print_json(plan.as_dict() | named | {"minus_start": changes})
    terminal.print_view(text.choice_view(result.record, plan))


def _weights(given: list[str]) -> dict[str, float] | None:
    weights = {}
    for text in given:
        name, _, number = text.rpartition("=")
        if name.strip() in weights:
            raise InputError(f"names {name.strip()} twice. Give it one weight.", "--weight")
        try:
            weights[name.strip()] = float(number if name else "")
        except ValueError:
            raise InputError(f"{text!r} is not METRIC=W. Write it as in reliability=2.", "--weight") from None
    return weights or None


def choose(
    folder: options.RunFolder,
    plan: Annotated[str, Option(metavar="N", help="Its number, start for today's practice, or recommended.")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change it by hand, as in inspection_interval=6.")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Name the plan to follow. The report, export and update then follow it."""
    from maintopt.studies.overrides import changed_policy
    from maintopt.views import text
    from maintopt.views.decision.brief import Brief

    result = options.result_in(folder)
    if settings:
        policy = result.record.plan_named(plan).policy
        chosen = result.choose(changed_policy(result.study.problem, policy, options.overrides(settings)), jobs=jobs)
    else:
        chosen = result.choose(plan, jobs=jobs)
    run = result.record
    if as_json:
        return terminal.print_json(chosen.as_dict() | {"plan": run.label_of(chosen)})
    brief = Brief(run, chosen)
    terminal.print_view([f"{brief.standing}\n{brief.verdict}\n{brief.why}", *text.choice_view(run, chosen)[1:]])
