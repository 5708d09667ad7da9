from typing import Annotated

from typer import Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError


def resume(
    folder: options.RunFolder,
    generations: Annotated[int | None, Option(metavar="N", help="A new total of generations.")] = None,
    max_evaluations: Annotated[int | None, Option(metavar="N", help="A new total of evaluations.")] = None,
    max_histories: Annotated[int | None, Option(metavar="N", help="A new total of histories.")] = None,
    max_seconds: Annotated[float | None, Option(metavar="S", help="A new total of seconds.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Go on with a run from its last checkpoint, or extend it."""
    from maintopt.api import study
    from maintopt.studies.settings import STOP_RULES

    rules: dict = {"generations": generations, "max_evaluations": max_evaluations, "max_seconds": max_seconds}
    rules["max_histories"] = max_histories
    for key, value in options.overrides(settings).items():
        if key not in (allowed := [f"search.{rule}" for rule in STOP_RULES]):
            raise InputError(f"--set {key}: a stored run can change only {', '.join(allowed)}. Start a new run.")
        rules[key.removeprefix("search.")] = value
    terminal.print_run(study.resume(folder, **rules, jobs=jobs, scheduler=scheduler, progress=True), as_json)
