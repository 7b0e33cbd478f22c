"""Serves the page, streams the hub to it, and takes its commands."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, Protocol

from aiohttp import web

from macc.panel.door import Door
from macc.panel.updates import Updates
from macc.telemetry.events import answer_json
from macc.telemetry.hub import Hub

PAGE = Path(__file__).parent / "page"
UPDATE_S = 0.1
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Faults(Protocol):
    """What a simulation lets the page do to it."""

    def buttons(self) -> list[dict[str, Any]]:
        """Each has a `label`, and says whether it is `active`."""

    def press(self, label: str) -> bool:
        """False if there is no such button."""


class Panel:
    def __init__(
        self, hub: Hub, listen: str | None, mode: str = "live", faults: Faults | None = None
    ) -> None:
        self.door = Door(listen)
        self.mode = mode  # live, simulation, replay or ended
        self._hub = hub
        self._faults = faults
        self._files = {path.name: path for path in PAGE.iterdir() if path.suffix in _TYPES}
        print(f"The panel is at {self.door.url}", flush=True)

    async def serve(self) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            if (refusal := self.door.refusal(request)) is not None:
                raise refusal
            return await handler(request)

        app = web.Application(middlewares=[guard], client_max_size=4096)
        app.router.add_get("/stream", self._stream)
        app.router.add_get("/{name:[a-z.]*}", self._file)
        app.router.add_post("/command", self._command)
        app.router.add_post("/fault", self._fault)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        try:
            await web.SockSite(runner, self.door.socket).start()
            await asyncio.Future()
        finally:
            await runner.cleanup()

    async def _file(self, request: web.Request) -> web.Response:
        path = self._files.get(request.match_info["name"] or "index.html")
        if path is None:
            raise web.HTTPNotFound
        response = web.Response(
            body=path.read_bytes(),
            content_type=_TYPES[path.suffix],
            charset="utf-8",
            headers=_HEADERS,
        )
        if self.door.token:
            response.set_cookie(self.door.cookie, self.door.token, httponly=True, samesite="Lax")
        return response

    async def _stream(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(compress=False, max_msg_size=64)
        await page.prepare(request)
        updates = Updates(self._hub)
        # The page asks for each update, so none can wait in a buffer and then pass for news.
        with contextlib.suppress(ConnectionError):
            async for _ in page:
                faults = self._faults.buttons() if self._faults else []
                await page.send_json(updates.next() | {"mode": self.mode, "faults": faults})
                await asyncio.sleep(UPDATE_S)
        return page

    async def _command(self, request: web.Request) -> web.Response:
        answer = await self._hub.command(await _text(request, "command"))
        return web.json_response(answer_json(answer))

    async def _fault(self, request: web.Request) -> web.Response:
        if not (self._faults and self._faults.press(await _text(request, "label"))):
            raise web.HTTPNotFound(text="There is no such fault here.")
        return web.json_response({})


async def _text(request: web.Request, key: str) -> str:
    """Only as JSON, which no other site's form can send."""
    if request.content_type == "application/json":
        with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):
            if isinstance(text := (await request.json())[key], str):
                return text
    raise web.HTTPBadRequest(text=f'Send {{"{key}": "..."}} as application/json.')
