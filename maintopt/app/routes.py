"""The addresses of the app. All that it does runs confined to the app's folder."""

import json
import logging
from collections.abc import Callable
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from maintopt.advice.choosing import assessed
from maintopt.app import messages
from maintopt.app.blocks import Download
from maintopt.app.messages import VerbatimError
from maintopt.app.screens import Screens
from maintopt.app.workspace import Workspace
from maintopt.errors import MaintoptError
from maintopt.evaluators.execution import Execution
from maintopt.results.plans import jsonable
from maintopt.support import confinement, limits
from maintopt.views import report

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}  # Windows' own table may be wrong
_REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'none'"


class Site:
    def __init__(self, folder: Path) -> None:
        self._workspace = Workspace(folder)
        self._screens = Screens(self._workspace)

    def application(self) -> Starlette:
        return Starlette(
            routes=[
                Route("/", _file),
                Route("/static/{name}", _file),
                Route("/report", self._report),
                Route("/upload", self._upload, methods=["POST"]),
                Route("/show", self._show, methods=["POST"]),
                Route("/act", self._act, methods=["POST"]),
            ]
        )

    async def _show(self, request: Request) -> Response:
        return await self._answer(request, limits.STUDY_BYTES, lambda body: self._screens.show(json.loads(body)))

    async def _act(self, request: Request) -> Response:
        return await self._answer(request, limits.STUDY_BYTES, lambda body: self._screens.act(**json.loads(body)))

    async def _upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "")
        return await self._answer(
            request, limits.UPLOAD_BYTES, lambda body: {"sheet": self._workspace.keep_upload(name, body)}
        )

    async def _report(self, request: Request) -> Response:
        asked = request.query_params
        return await self._answer(request, 0, lambda _: self._page(asked.get("run", ""), asked.get("plan", "")))

    def _page(self, name: str, wanted: str) -> str:
        """The report is made anew, so that no page that merely lies in the folder is ever served."""
        runs = self._screens.runs
        run = runs.result(name).record
        if not run.front:
            return report.page(run, None)
        plan = run.plan_named(wanted) if wanted else run.plan_to_follow
        with runs.simulating:
            return report.page(assessed(run, plan, Execution(None, None, progress=False)), plan)

    async def _answer(self, request: Request, limit: int, work: Callable[[bytes], Any]) -> Response:
        body = bytearray()
        try:
            async for part in request.stream():
                if len(body) <= limit:  # the rest is only drained, or a browser would never see the answer
                    body += part
        except ClientDisconnect:
            return Response(status_code=400)
        if len(body) > limit:
            said = f"The file is past the limit of {limit:,} bytes. Save only the table, or use the commands."
            return JSONResponse({"error": said}, 413)
        return await run_in_threadpool(self._confined, work, bytes(body))

    def _confined(self, work: Callable[[bytes], Any], body: bytes) -> Response:
        folder = self._workspace.folder
        try:
            with confinement.confined_to(folder):
                answer = work(body)
        except VerbatimError as error:
            return JSONResponse({"error": error.message}, 400)
        except (MaintoptError, OSError) as error:
            return JSONResponse({"error": messages.in_words(error, folder)}, 400)
        except Exception as error:
            logging.getLogger("uvicorn.error").exception("The app could not answer.")
            return JSONResponse({"error": f"The app could not do that ({error!r}). Nothing was lost."}, 500)
        if isinstance(answer, Download):
            return Response(
                answer.content, media_type="application/octet-stream", headers={"X-Name": quote(answer.name)}
            )
        if isinstance(answer, str):
            return HTMLResponse(answer, headers={"Content-Security-Policy": _REPORT_POLICY})
        return Response(json.dumps(jsonable(answer or {})), media_type="application/json")


def _file(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    if name not in _files():
        return Response("There is no such file.", 404)
    return Response(_files()[name](), media_type=_TYPES[Path(name).suffix])


@cache
def _files() -> dict[str, Callable[[], str | bytes]]:
    """Return the reader of each file that the pages may ask for: their own, and those shared with the report."""
    from plotly.offline import get_plotlyjs

    files = [*resources.files(report).iterdir(), *(resources.files("maintopt.app") / "static").iterdir()]
    files = [file for file in files if file.name != "page.html"]
    return {file.name: file.read_bytes for file in files if Path(file.name).suffix in _TYPES} | {
        "plotly.js": get_plotlyjs
    }
