"""Serve the app to this computer alone."""

import secrets
import socket
from pathlib import Path

import uvicorn

from maintopt.app.guard import Guard
from maintopt.app.routes import Site
from maintopt.errors import InputError


class Server:
    """It listens as soon as it is made, so its address can be opened before `serve` is called."""

    def __init__(self, folder: Path, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(f"--port {port} can't be used ({error}). Give another, or leave it out.") from None
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._socket.close()
            raise InputError(f"can't be the app's folder ({error.strerror}). Give another.", file=folder) from None
        token = secrets.token_urlsafe(24)
        port = self._socket.getsockname()[1]
        self.address = f"http://127.0.0.1:{port}/?token={token}"
        guarded = Guard(Site(folder).application(), token, port)
        config = uvicorn.Config(
            guarded, lifespan="off", ws="none", timeout_graceful_shutdown=2, log_level="warning", proxy_headers=False
        )
        self._server = uvicorn.Server(config)

    def serve(self) -> None:
        with self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True
