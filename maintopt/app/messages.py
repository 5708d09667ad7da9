"""Notes, errors and views, as the pages get them."""

import base64
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from maintopt.views.blocks import View
from maintopt.views.graphics import drawing

Json = dict[str, Any]
_drawing = threading.Lock()  # matplotlib is not made for threads


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notes: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread and record.getMessage() not in self.notes:
            self.notes.append(record.getMessage())


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gather the warnings of this thread, which the commands would print."""
    log = logging.getLogger("maintopt")
    collector = _Collector()
    log.addHandler(collector)
    try:
        yield collector.notes
    finally:
        log.removeHandler(collector)


def fault(error: BaseException, folder: Path) -> Json:
    """Return an error in full, and its key or cell for a page that can show it there."""
    whole = str(error).replace(f"{folder}{os.sep}", "")
    index = {"key": getattr(error, "key", ()), "cell": getattr(error, "cell", None)}
    return {"text": whole, "message": getattr(error, "message", whole), **index}


def blocks(view: View) -> list[Any]:
    return [block if isinstance(block, str) else vars(block) for block in view]


def figure(draw: Callable[..., Any], subject: object) -> str:
    """Return one of the commands' figures as an image's address."""
    with _drawing:
        picture = drawing.picture(draw(subject, ax=drawing.canvas()))
    return f"data:image/png;base64,{base64.b64encode(picture).decode()}"
