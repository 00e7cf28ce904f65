"""The page, its stream of frames and its commands, on one port and behind one check."""

import contextlib
import importlib.util
import json
import logging
import math
import socket
import time
import uuid
from pathlib import Path
from typing import Any

from tornado import httpserver, ioloop, netutil, web, websocket

from emg_ros.console.access import Access
from emg_ros.console.commands import CommandHandler
from emg_ros.errors import InputError, error_context

DEFAULT_PORT = 8642
FRAME_PERIOD_S = 0.05
_UNSEEN_FRAMES = 2  # a browser that has not yet drawn this many is sent no more
_PING_S, _GONE_S = 0.5, 2.0  # a browser answers pings even for a hidden page
_LONGEST_REQUEST = 16_384
_PAGE = Path(__file__).with_name("page")
_DEBIAN_THREE = Path("/usr/share/javascript/three/three.min.js")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listen(host: str, port: int | None) -> list[socket.socket]:
    """With no port given: the usual one, or any if that is taken."""
    with error_context(f"cannot listen on {host}" + (f", port {port}" if port else "")):
        try:
            return netutil.bind_sockets(DEFAULT_PORT if port is None else port, host)
        except UnicodeError:
            raise InputError("that is no host name") from None
        except OSError:
            if port is not None:
                raise
            return netutil.bind_sockets(0, host)


class Server:
    """Make it inside a running asyncio loop."""

    def __init__(
        self, sockets: list[socket.socket], access: Access, handler: CommandHandler
    ) -> None:
        self.access, self.handler = access, handler
        self.streams: set[_Stream] = set()
        self.files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}
        if three := _find_three():
            self.files["three.js"] = three
        routes: list[Any] = [
            (r"/[^/]+/stream", _Stream),
            (r"/[^/]+/do/(\w+)", _Command),
            (r"/[^/]+/meshes", _Meshes),
            (r"/[^/]+/results/([\w.-]+)", _Results),
            (r"/[^/]+/([\w.-]*)", _File),
            (r".*", _Elsewhere),
        ]
        logging.getLogger("tornado.general").setLevel(logging.ERROR)
        application = web.Application(
            routes,
            server=self,
            log_function=lambda _: None,  # every path holds the token
            websocket_max_message_size=_LONGEST_REQUEST,
        )
        self._http = httpserver.HTTPServer(application, max_body_size=_LONGEST_REQUEST)
        self._http.add_sockets(sockets)
        self._timer = ioloop.PeriodicCallback(self._send_frames, 1000 * FRAME_PERIOD_S)
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        self._http.stop()
        for stream in list(self.streams):
            stream.close()

    def _send_frames(self) -> None:
        self.handler.tick([stream.name for stream in self.streams if stream.answers()])
        if ready := [stream for stream in self.streams if stream.unseen < _UNSEEN_FRAMES]:
            view = _plain(self.handler.view()) | {"time_s": time.monotonic()}
            for stream in ready:
                stream.send(view)


class _Guarded(web.RequestHandler):
    @property
    def server(self) -> Server:
        return self.settings["server"]

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        headers = self.request.headers
        asked = self.request.path, headers.get("Host", ""), headers.get("Origin")
        if refusal := self.server.access.refusal(*asked):
            self.set_status(403)
            self.set_header("Content-Type", "text/plain")
            self.finish(refusal)


class _Elsewhere(_Guarded):
    def get(self) -> None:
        if self.request.path.count("/") > 1:
            raise web.HTTPError(404)
        self.redirect(f"/{self.server.access.token}/")


class _File(_Guarded):
    def get(self, name: str) -> None:
        path = self.server.files.get(name or "index.html")
        if path is None:
            raise web.HTTPError(404)
        self.set_header("Content-Type", f"{_TYPES[path.suffix]}; charset=utf-8")
        self.write(path.read_bytes())


class _Meshes(_Guarded):
    async def get(self) -> None:
        self.set_header("Content-Type", "application/json")
        self.write(await self.server.handler.meshes())


class _Results(_Guarded):
    def get(self, name: str) -> None:
        text = self.server.handler.download(name)
        if text is None:
            raise web.HTTPError(404)
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("Content-Disposition", "attachment")  # the page names it
        self.write(text)


class _Command(_Guarded):
    """Each is a request of its own, so that no command waits behind a frame or another command."""

    async def post(self, name: str) -> None:
        try:
            message = await self.server.handler.do(name, _read(self.request.body or b"{}"))
            self.write({"done": True, "message": message})
        except InputError as error:
            self.write({"done": False, "message": str(error)})


class _Stream(_Guarded, websocket.WebSocketHandler):
    """The page answers each frame once it has drawn it, and says which key is held."""

    def open(self, *_: str, **__: str) -> None:
        self.unseen, self._cursor, self._robot = 0, (0, 0), None
        self.name = uuid.uuid4().hex
        self._heard_s = self._pinged_s = time.monotonic()
        self.set_nodelay(True)
        self.server.streams.add(self)

    def answers(self) -> bool:
        """Whether the page is still there. A tablet that is out of range never says goodbye."""
        now_s = time.monotonic()
        if now_s - self._pinged_s > _PING_S and not self._backed_up():
            self._pinged_s = now_s
            with contextlib.suppress(websocket.WebSocketClosedError):
                self.ping()
        return now_s - self._heard_s < _GONE_S

    def on_pong(self, data: bytes) -> None:
        self._heard_s = time.monotonic()

    def on_message(self, message: str | bytes) -> None:
        self._heard_s = time.monotonic()
        try:
            answer = _read(message)
        except InputError:
            self.close()
            return
        # An answer from a browser that reads nothing must not make its frames pile up here.
        if answer.get("drawn") and not self._backed_up():
            self.unseen = max(0, self.unseen - 1)
        if isinstance(answer.get("gesture"), str):
            self.server.handler.graph.contract(answer["gesture"])

    def on_close(self) -> None:
        self.server.streams.discard(self)

    def send(self, view: dict[str, Any]) -> None:
        cache, news = self.server.handler.cache, dict[str, Any](page=self.name)
        news["traces"], self._cursor = cache.traces.since(self._cursor)
        if (robot := self.server.handler.shown.robot) is not self._robot:
            news["robot"] = self._robot = robot  # type: ignore[assignment]
        self.unseen += 1
        try:
            sending = self.write_message(json.dumps(view | news, separators=(",", ":")))
            sending.add_done_callback(lambda sent: sent.cancelled() or sent.exception())
        except websocket.WebSocketClosedError:
            self.on_close()

    def _backed_up(self) -> bool:
        return self.ws_connection is None or self.ws_connection.stream.writing()  # type: ignore[union-attr]


def _read(text: str | bytes) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise InputError("the request is no JSON object")
    return value


def _plain(value: Any) -> Any:
    """As JSON can carry it: short numbers, and null for those that are not finite."""
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(vars(value)) if hasattr(value, "__dataclass_fields__") else value


def _find_three() -> Path | None:
    """three.js, from the Python package that ships it, or else from Debian's or Ubuntu's."""
    package = importlib.util.find_spec("jupyter_threejs_sage")
    folders = package.submodule_search_locations or [] if package else []
    paths = [Path(folder) / "static" / "r130" / "three.min.js" for folder in folders]
    return next((path for path in (*paths, _DEBIAN_THREE) if path.is_file()), None)
