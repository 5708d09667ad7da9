from pathlib import Path
from typing import Annotated

from typer import Argument

from maintopt.cli import options, terminal
from maintopt.support import shell


def init(
    example: Annotated[str | None, Argument(metavar="[EXAMPLE]", help="With no name, list the examples.")] = None,
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Default: EXAMPLE.toml.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented study to start from."""
    from maintopt import examples

    if example is None:
        lines = [f"  {name:22}{title}" for name, title in examples.titles().items()]
        return terminal.say("\n".join(["Examples:", *lines, "", "Write one with: maintopt init pumping-station"]))
    study, *others = examples.write(example, file, overwrite)
    terminal.say(f"Wrote {', '.join(map(str, [study, *others]))}. Run it with: maintopt run {shell.quoted(study)}")
