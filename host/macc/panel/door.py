"""Where the panel listens, and whom it lets in."""

import contextlib
import ipaddress
import os
import re
import secrets
import socket

from aiohttp import web

from macc.errors import InputError
from macc.listen import open_listener, split_address

FIRST_PORT = 8642
_LOOPBACK = "127.0.0.1"
_PORTS_TRIED = 20  # so that several monitors can run side by side


class Door:
    def __init__(self, listen: str | None) -> None:
        self.host, port = (_LOOPBACK, None) if listen is None else split_address(listen)
        self.socket = _first_free() if port is None else open_listener(self.host, port)
        address, self.port = self.socket.getsockname()[:2]
        self._address = ipaddress.ip_address(address)
        self.token = None if self._address.is_loopback else _token()
        self.cookie = f"macc-{self.port}"  # browsers share cookies between a host's ports
        self.guest_keys: dict[str, str] = {}  # by train

    @property
    def url(self) -> str:
        return f"{self._root()}?token={self.token}" if self.token else self._root()

    def invite(self, train: str, request: web.Request) -> str:
        """A guest's link, at the address that the owner reached: a phone may not know our name."""
        self.guest_keys.setdefault(train, secrets.token_urlsafe(12))
        reached = (
            request.transport.get_extra_info("sockname")[0] if request.transport else _LOOPBACK
        )
        host = None if ipaddress.ip_address(reached).is_loopback else reached
        return f"{self._root(host)}guest/{self.guest_keys[train]}/"

    def guests_train(self, key: str) -> str | None:
        return next((train for train, own in self.guest_keys.items() if _same(key, own)), None)

    def _root(self, host: str | None = None) -> str:
        host = host or (socket.gethostname() if self._address.is_unspecified else self.host)
        return f"http://[{host}]:{self.port}/" if ":" in host else f"http://{host}:{self.port}/"

    def refusal(self, request: web.Request) -> web.HTTPException | None:
        """Any web site can make a browser call this machine, even under that site's own name."""
        host = request.headers.get("Host", "").lower()
        if re.sub(r":\d+$", "", host).strip("[]") not in self._names(request):
            return web.HTTPForbidden(text="The panel is not served under that name.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            return web.HTTPForbidden(text="The panel takes no requests from other sites.")
        if "key" in request.match_info:  # only the guests' routes have one
            known = self.guests_train(request.match_info["key"]) is not None
            return (
                None
                if known
                else web.HTTPUnauthorized(text="This link has ended. Ask for a new one.")
            )
        if self.token and not self._has_token(request, self.token):
            return web.HTTPUnauthorized(text="Open the address that macc printed, token included.")
        return None

    def _names(self, request: web.Request) -> set[str]:
        names = {"localhost", self.host.lower()}
        if request.transport:
            names.add(request.transport.get_extra_info("sockname")[0])
        if self.token:
            machine = socket.gethostname().lower()
            names |= {machine, f"{machine}.local"}
        return names

    def _has_token(self, request: web.Request, token: str) -> bool:
        offered = (
            request.query.get("token", ""),
            request.cookies.get(self.cookie, ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
        )
        return any(_same(each, token) for each in offered)


def _same(offered: str, secret: str) -> bool:
    return offered.isascii() and secrets.compare_digest(offered, secret)


def _first_free() -> socket.socket:
    for port in range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED):
        with contextlib.suppress(InputError):
            return open_listener(_LOOPBACK, port)
    return open_listener(_LOOPBACK, 0)


def _token() -> str:
    token = os.environ.get("MACC_PANEL_TOKEN") or secrets.token_urlsafe(12)
    if not re.fullmatch("[A-Za-z0-9_-]{12,}", token):
        remedy = "Use at least 12 of A-Z a-z 0-9 _ -."
        raise InputError("MACC_PANEL_TOKEN", "it is too short, or unfit for an address", remedy)
    return token
