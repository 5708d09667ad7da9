from pathlib import Path
from typing import Annotated

from typer import Option

from maintopt.cli import options, terminal


def run(
    study: options.StudyFile,
    out: Annotated[Path | None, Option(metavar="DIR", help="The run's folder. Default: STUDY-run.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    overwrite: options.Overwrite = False,
    start_from: Annotated[Path | None, Option(metavar="DIR", help="Begin with an earlier run's best plans.")] = None,
    as_json: options.Json = False,
) -> None:
    """Search a study, and validate its front."""
    loaded = options.study_of(study, settings)
    out = out or options.default_folder(study, "run", overwrite)
    with terminal.blaming(study):
        result = loaded.run(
            out, jobs=jobs, scheduler=scheduler, overwrite=overwrite, progress=True, start_from=start_from
        )
    terminal.print_run(result, as_json)
