"""The addresses of the app. Each action takes its arguments as JSON, and runs confined to the app's folder."""

import json
import logging
from collections.abc import Callable
from functools import cache, partial
from importlib import resources
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from maintopt.app import messages, records, starts
from maintopt.app.decisions import Decisions
from maintopt.app.jobs import Jobs
from maintopt.app.messages import Json
from maintopt.app.studies import ConflictError, Studies, refuse_code
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, MaintoptError, under
from maintopt.results.plans import jsonable
from maintopt.support import confinement, limits

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}  # Windows' own table may be wrong
_REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'self'"


class Site:
    def __init__(self, folder: Path) -> None:
        self._workspace = workspace = Workspace(folder)
        self._studies = Studies(workspace)
        self._jobs = Jobs(workspace)
        self._decisions = decisions = Decisions(workspace, self._jobs)
        self._actions: dict[str, Callable[..., Any]] = {
            "home": self._home,
            "begin": partial(starts.from_a_question, workspace),
            "example": partial(starts.from_an_example, workspace),
            "empty-workbook": starts.empty_workbook,
            "study": self._studies.open,
            "rows": self._studies.rows,
            "change": self._studies.change,
            "start": self._start,
            "stop": lambda name: self._jobs.stop(workspace.run_folder(name)),
            "go-on": self._go_on,
            "run": decisions.state,
            "pick": decisions.pick,
            "plan": decisions.describe,
            "rules": decisions.rules,
            "score": decisions.score,
            "compare": decisions.compare,
            "export": decisions.export,
            "options": records.form,
            "fit": partial(records.fit, workspace),
            "update": self._update,
        }

    def application(self) -> Starlette:
        return Starlette(
            routes=[
                Route("/", _file),
                Route("/static/{name}", _file),
                Route("/report", self._report),
                Route("/upload", self._upload, methods=["POST"]),
                Route("/api/{action}", self._act, methods=["POST"]),
            ]
        )

    async def _act(self, request: Request) -> Response:
        def act(body: bytes) -> Any:
            if request.path_params["action"] not in self._actions:
                raise InputError("the app has no such action. Load the page again.")
            return self._actions[request.path_params["action"]](**json.loads(body or b"{}"))

        return await self._answer(request, limits.STUDY_BYTES, act)

    async def _upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "")
        return await self._answer(
            request, limits.UPLOAD_BYTES, lambda body: {"sheet": self._workspace.keep_upload(name, body)}
        )

    async def _report(self, request: Request) -> Response:
        return await self._answer(request, 0, lambda _: self._decisions.page(request.query_params.get("run", "")))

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
            return JSONResponse({"error": {"text": said}}, 413)
        return await run_in_threadpool(self._confined, work, bytes(body))

    def _confined(self, work: Callable[[bytes], Any], body: bytes) -> Response:
        folder = self._workspace.folder
        try:
            with confinement.confined_to(folder):
                answer = work(body)
        except (MaintoptError, OSError) as error:
            return JSONResponse({"error": messages.fault(error, folder)}, 409 if type(error) is ConflictError else 400)
        except Exception as error:
            logging.getLogger("uvicorn.error").exception("The app could not answer.")
            return JSONResponse({"error": {"text": f"The app could not do that ({error!r}). Nothing was lost."}}, 500)
        if isinstance(answer, bytes):
            return Response(answer, media_type="application/octet-stream")
        if isinstance(answer, str):
            return HTMLResponse(answer, headers={"Content-Security-Policy": _REPORT_POLICY})
        return Response(json.dumps(jsonable(answer or {})), media_type="application/json")

    def _home(self) -> Json:
        listing = self._workspace.listing()
        running = [name for name in listing["runs"] if self._jobs.is_running(self._workspace.path(name))]
        return {"folder": str(self._workspace.folder), "running": running, **listing, **starts.ways_to_start()}

    def _start(self, name: str, version: str) -> Json:
        self._studies.require_version(name, version)
        with messages.collected_notes():  # the study's page shows them
            self._studies.load(name)
        return {"run": self._workspace.name_of(self._jobs.start(self._workspace.path(name)))}

    def _go_on(self, name: str) -> None:
        with under(file=name):
            refuse_code(self._decisions.result(name).study)
        self._jobs.go_on(self._workspace.run_folder(name))

    def _update(self, name: str, plan: str, log: str, **given: Any) -> Json:
        return records.carry_forward(self._workspace, self._decisions.result(name), plan, log, given)


def _file(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    if name not in _files():
        return Response("There is no such file.", 404)
    return Response(_files()[name](), media_type=_TYPES[Path(name).suffix])


@cache
def _files() -> dict[str, Callable[[], str | bytes]]:
    """Return the reader of each file that the pages may ask for: their own, and those shared with the report."""
    from plotly.offline import get_plotlyjs

    report = resources.files("maintopt.views.report")
    files = [*(resources.files("maintopt.app") / "static").iterdir(), report / "common.js", report / "style.css"]
    return {file.name: file.read_bytes for file in files if Path(file.name).suffix in _TYPES} | {
        "plotly.js": get_plotlyjs
    }
