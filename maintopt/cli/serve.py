from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from maintopt.cli import terminal


def serve(
    folder: Annotated[Path, Argument(metavar="[FOLDER]", help="Where the studies and runs are kept.")] = Path(),
    port: Annotated[int, Option(metavar="N", help="Default: any that is free.", show_default=False)] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the app: from a spreadsheet to a plan, in the browser."""
    import threading
    import webbrowser

    from maintopt.app.server import Server

    server = Server(folder, port)
    terminal.say(f"The app for {folder.resolve()} is at\n{server.address}")
    terminal.say("Keep this window open. Ctrl-C ends the app; a run that is under way then goes on to its end.")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    with suppress(KeyboardInterrupt), terminal.without_warnings():
        server.serve()
