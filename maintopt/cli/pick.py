from pathlib import Path
from typing import Annotated

from typer import Option

from maintopt.cli import options, terminal
from maintopt.support import shell


def pick(
    folder: options.RunFolder,
    where: Annotated[list[str] | None, Option(metavar="CONSTRAINT", help='Such as "reliability >= 0.9".')] = None,
    best: Annotated[str | None, Option(metavar="METRIC", help="Take the best in this metric.")] = None,
    knee: Annotated[bool, Option("--knee", help="Take the knee of the front.")] = False,
    recommended: Annotated[bool, Option("--recommended", help="Take the plan that the report opens with.")] = False,
    write: Annotated[Path | None, Option(metavar="FILE", help="Write a study that evaluate takes.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Choose a plan; by default, that of lowest total cost."""
    from maintopt.results.plans import jsonable
    from maintopt.studies import study_file
    from maintopt.views import text

    result = options.result_in(folder)
    plan = result.pick(where or (), best=best, knee=knee, recommended=recommended)
    if write:
        study_file.write_plan(result.study, plan.policy, plan.replications, write, overwrite)
        terminal.warn(f"Wrote {write}. Check it with: maintopt evaluate {shell.quoted(write)}")
    if as_json:
        changes = [jsonable(plan.minus(start)) for start in result.start]
        numbers = {"plan": plan, "recommended": result.recommended}
        named = {key: int(result.record.name_of(one)) for key, one in numbers.items()}
        return terminal.print_json(plan.as_dict() | named | {"minus_start": changes})
    terminal.print_view(text.choice_view(result.record, plan))
