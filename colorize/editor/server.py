"""The web server: it listens on the loopback address, and turns each failure into a plain sentence."""

import json
import logging
import mimetypes
import secrets
import socket
import tempfile
import threading
from pathlib import Path
from typing import Any, BinaryIO, cast

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from colorize.editor import routes
from colorize.editor.guards import Guard
from colorize.editor.project import ConflictError, DamagedError, Project
from colorize.errors import ColorizeError, SettingsError
from colorize.jobs.memory import ran_out

log = logging.getLogger(__name__)

STATIC = Path(__file__).with_name("static")
# Bytes: the most JSON that a request may hold, and the most of a file that stays in memory.
_JSON_LIMIT = _IN_MEMORY = 32 * 10**6
_STATUS = {ConflictError: 409, DamagedError: 423}


class Server:
    """Listens from the start, so `address` may be opened before `start` is called. Port 0 is any free one."""

    def __init__(self, project: Project, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise ColorizeError(
                f"port {port} is taken or not allowed. Choose another, or leave out --port."
            ) from error
        token = secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{self._socket.getsockname()[1]}/?token={token}"
        # Windows takes these from its registry, where other programs leave wrong ones.
        for suffix, kind in ((".js", "text/javascript"), (".css", "text/css"), (".svg", "image/svg+xml")):
            mimetypes.add_type(kind, suffix)
        api = routes.Routes(project)
        table = [
            *(_route(name, handler, takes_file=False) for name, handler in api.taking_json.items()),
            *(_route(name, handler, takes_file=True) for name, handler in api.taking_files.items()),
            Mount("/", StaticFiles(directory=STATIC, html=True)),
        ]
        app = Guard(Starlette(routes=table), token)
        # An access log would hold the token.
        options: dict[str, Any] = {"log_config": None, "access_log": False, "lifespan": "off", "ws": "none"}
        self._server = uvicorn.Server(uvicorn.Config(app, proxy_headers=False, **options))
        # Off the main thread, uvicorn leaves the signals to the command.
        self._thread = threading.Thread(target=self._server.run, args=([self._socket],), daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wait(self) -> None:
        self._thread.join()

    def stop(self) -> None:
        self._server.should_exit = True
        self.wait()


def _route(name: str, handler: routes.Handler, takes_file: bool) -> Route:
    method, path = name.split()

    async def endpoint(request: Request) -> Response:
        try:
            with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spooled:
                file = cast(BinaryIO, spooled)
                await _receive(request, file, routes.UPLOAD_LIMIT if takes_file else _JSON_LIMIT)
                photo, called = request.path_params.get("photo", ""), request.query_params.get("name", "")
                call = routes.Call(photo, {} if takes_file else _values(file), called, file)
                answer = await run_in_threadpool(handler, call)
        except Exception as error:
            status, sentence = _explained(error)
            return Response(sentence.encode(errors="replace"), status, media_type="text/plain")
        return (
            answer
            if isinstance(answer, Response)
            else Response(json.dumps(answer), media_type="application/json")
        )

    return Route(f"/api/{path}", endpoint, methods=[method])


async def _receive(request: Request, file: BinaryIO, limit: int) -> None:
    too_large = HTTPException(413, f"That is more than the {limit // 10**6} MB that the page takes at once.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    async for chunk in request.stream():
        if file.tell() + len(chunk) > limit:
            raise too_large
        file.write(chunk)
    file.seek(0)


def _values(file: BinaryIO) -> dict[str, Any]:
    try:
        return dict(json.loads(file.read() or b"{}"))
    except (ValueError, TypeError, RecursionError):
        raise SettingsError("the request is not a JSON object.") from None


def _explained(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, ColorizeError):
        text = str(error)
        # A message may begin with a file's name, whose letters must stay as they are.
        capital = isinstance(error, SettingsError) and text.partition(" ")[0].isalpha()
        return _STATUS.get(type(error), 422), text[0].upper() + text[1:] if capital else text
    if isinstance(error, ClientDisconnect):
        return 400, "The upload broke off."
    if ran_out(error):
        return 507, "There is not enough memory for this photo. Close other programs, or scale it down."
    if isinstance(error, OSError):
        return 507, f"A file could not be read or written: {error.strerror}."
    log.error("The page met a fault in colorize: %r", error)
    log.debug("Where:", exc_info=error)
    return 500, f"That met a fault in colorize, {error!r}. Your saved edits are safe."
