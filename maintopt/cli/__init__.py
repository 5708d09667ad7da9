"""The command line. Each command imports what it needs when it runs, so that `--help` is instant."""

import gc

import typer

from maintopt import __version__
from maintopt.cli import (
    compare,
    evaluate,
    experiment,
    export,
    fit,
    init,
    pick,
    plot,
    reproduce,
    resume,
    run,
    serve,
    show,
    sweep,
    update,
)
from maintopt.cli.terminal import reported

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("app")(reported(serve.serve))
for _module in (
    init,
    run,
    evaluate,
    resume,
    show,
    pick,
    export,
    update,
    compare,
    plot,
    sweep,
    experiment,
    fit,
    reproduce,
):
    _name = _module.__name__.rpartition(".")[2]
    # A swept or varied value may be negative, and would otherwise be taken for an option.
    _settings = {"ignore_unknown_options": _module in (sweep, experiment)}
    app.command(_name, context_settings=_settings)(reported(getattr(_module, _name)))
    if _module is pick:
        app.command("choose")(reported(pick.choose))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"maintopt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """Find the best inspection and maintenance plans. To begin: maintopt app, or maintopt init"""


def main() -> None:
    # Collecting garbage among the libraries' many objects, at start and at exit, costs most of a second.
    gc.set_threshold(100_000)
    try:
        app(prog_name="maintopt")
    finally:
        gc.freeze()
