from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import options, terminal
from maintopt.errors import InputError


def experiment(
    study: options.StudyFile,
    values: Annotated[list[str] | None, Argument(metavar="[VALUE...]", help="The values of the key to vary.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="How many seeds, counted up from the study's own.")] = 10,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY", help="The key to vary, such as search.population, before its values.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder. Default: STUDY-experiment.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Compare settings of the search over several seeds. Give the same command again to go on with it."""
    from maintopt.api import experiments
    from maintopt.studies.overrides import read_value
    from maintopt.views.experiments import experiment_view

    if unknown := [word for word in (str(study), *(values or ())) if word.startswith("--")]:
        raise InputError(f"{unknown[0]} is not an option. See `maintopt experiment --help`.")
    if len(vary or ()) > 1 or bool(vary) != bool(values):
        raise InputError("give --vary once, with a key and its values, as in --vary search.population 50 100.")
    loaded = options.study_of(study, settings)
    out = out or Path(f"{study.stem}-experiment")
    varied = {vary[0]: list(map(read_value, values))} if vary and values else None
    with terminal.blaming(study):
        done = experiments.experiment(
            loaded,
            seeds=seeds,
            vary=varied,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=True,
        )
    if as_json:
        return terminal.print_json(done.as_dict())
    files = f"Files are in {out}: summary.csv, runs.csv, experiment.json, convergence.png and attainment.png."
    terminal.print_view([*experiment_view(done.record), files])
