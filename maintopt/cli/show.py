from typing import Annotated

from typer import Option

from maintopt.cli import options, terminal


def show(
    folder: options.RunFolder,
    plan: Annotated[str | None, Option(metavar="N", help="Show one plan in full: its number, or start.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show a run's front as a table."""
    from maintopt.views import text
    from maintopt.views.explanation import Explanation

    result = options.result_in(folder)
    result.record.require_front()
    chosen = None if plan is None else result.record.plan_named(plan)
    if as_json:
        return terminal.print_json((chosen or result).as_dict())
    if chosen:
        return terminal.print_view(text.choice_view(result.record, chosen))
    terminal.print_view(text.result_view(result.record))
    if len(result.front) > 1:
        terminal.print_view(["Along the front:", *Explanation(result.record).view()])
