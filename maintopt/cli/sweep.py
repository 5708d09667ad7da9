from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError


def sweep(
    study: Annotated[Path, Argument(metavar="STUDY", help="A study file; or a run's folder, for break-even ranges.")],
    key: Annotated[str, Argument(metavar="KEY", help="Such as problem.inspection_cost.")],
    values: Annotated[list[str] | None, Argument(metavar="VALUE...")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The sweep's folder. Default: STUDY-sweep.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Show how the best plan moves with one input."""
    from maintopt.api import sweeps
    from maintopt.studies.overrides import read_value
    from maintopt.views.several_runs import sweep_view

    if unknown := [value for value in values or () if value.startswith("--")]:
        raise InputError(f"{unknown[0]} is not an option. See `maintopt sweep --help`.")
    if study.is_dir() and not values and not settings:
        return _break_even(study, key, as_json)
    if study.is_dir() or not values:
        raise InputError("give a study file, a key and its values; or a run's folder and a unit cost, with no values.")
    loaded = options.study_of(study, settings)
    out = out or options.default_folder(study, "sweep", overwrite)
    with terminal.blaming(study):
        read = [read_value(value) for value in values]
        swept = sweeps.sweep(
            loaded, key, read, out=out, jobs=jobs, scheduler=scheduler, overwrite=overwrite, progress=True
        )
    if as_json:
        return terminal.print_json(swept.as_dict())
    terminal.print_view(
        [*sweep_view(swept.record), f"Files are in {out}: sweep.png, sweep.csv, sweep.json and a run for each value."]
    )


def _break_even(folder: Path, key: str, as_json: bool) -> None:
    from maintopt.api.study import open_run
    from maintopt.results.plans import jsonable
    from maintopt.views.several_runs import break_even_view

    result = open_run(folder)
    result.record.require_front()
    ranges = result.break_even(key)
    if as_json:
        return terminal.print_json({"key": key, "break_even": [jsonable(vars(edge)) for edge in ranges]})
    terminal.print_view(break_even_view(result.study.problem, key, ranges))
