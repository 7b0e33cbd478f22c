"""How `macc send` reaches a board whose port a monitor holds.

Each monitor listens on loopback, and leaves a card that only its user can read: where it listens,
a secret, and the port that it holds.
"""

import asyncio
import contextlib
import dataclasses
import json
import os
import secrets
import socket
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import platformdirs

from macc.errors import InputError
from macc.telemetry.hub import Hub
from macc.telemetry.messages import Acknowledgement
from macc.telemetry.orders import MAY_BE_DONE
from macc.telemetry.port import find_pico, picos

FORMAT = 1
Card = dict[str, Any]


def _folder() -> Path:
    return platformdirs.user_state_path("macc") / "monitors"


async def serve(hub: Hub, held_port: Callable[[], str | None]) -> None:
    name, secret = secrets.token_hex(8), secrets.token_hex(16)

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, ValueError, TypeError):
            writer.write(_line({"name": name, "port": held_port()}))
            given, words = json.loads(await asyncio.wait_for(reader.readline(), 5))
            if secrets.compare_digest(given, secret):
                writer.write(_line(dataclasses.asdict(await hub.command(words, remote=False))))
                await writer.drain()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        listens = server.sockets[0].getsockname()[1]
        path = _folder() / f"{name}.json"
        try:
            _leave(path, {"format": FORMAT, "name": name, "listens": listens, "secret": secret})
        except OSError as error:
            hub.report("send", f"{path.parent}: {error.strerror}")
        try:
            await asyncio.Future()
        finally:
            with contextlib.suppress(OSError):
                path.unlink()


def _leave(path: Path, card: Card) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        json.dump(card, file)


def ask_monitor(words: str, url: str | None) -> Acknowledgement | None:
    """None if no monitor holds that port. Without a URL: the Pico's, or else the only monitor."""
    url = url or _pico_if_any()  # a `stop` meant for real trains must not go to a simulation
    with contextlib.ExitStack() as stack:
        found = [each for each in _monitors(stack) if url is None or _same(url, each[2])]
        if not found:
            return None
        if len(found) > 1 and url is None:
            ports = ", ".join(str(port) for _, _, port in found)
            raise InputError("macc send", f"monitors are watching {ports}", "Choose with --port.")
        line, secret, _ = found[0]
        try:
            line.settimeout(10)
            line.sendall(_line([secret, words]))
            return Acknowledgement(**_read(line))
        except (OSError, ValueError):
            why = "The monitor did not answer"
            return Acknowledgement(time.time(), 0, words, "no_answer", "", why, MAY_BE_DONE)


def _pico_if_any() -> str | None:
    return find_pico() if picos() else None


def _monitors(stack: contextlib.ExitStack) -> Iterator[tuple[socket.socket, str, str | None]]:
    for path in sorted(_folder().glob("*.json")):
        try:
            card = json.loads(path.read_text())
            line = stack.enter_context(socket.create_connection(("127.0.0.1", card["listens"]), 2))
            greeting = _read(line)  # the monitor speaks first, so a stranger is told nothing
            if card["format"] == FORMAT and greeting["name"] == card["name"]:
                yield line, card["secret"], greeting["port"]
        except ConnectionRefusedError:
            path.unlink(missing_ok=True)  # its monitor was killed
        except (OSError, ValueError, KeyError, TypeError):
            continue


def _same(url: str, held: str | None) -> bool:
    def plain(text: str) -> str:
        return (
            text.replace("//localhost:", "//127.0.0.1:")
            if "://" in text
            else os.path.realpath(text)
        )

    return held is not None and plain(url) == plain(held)


def _line(value: object) -> bytes:
    return json.dumps(value).encode() + b"\n"


def _read(line: socket.socket) -> Card:
    with line.makefile("rb") as file:
        value: Card = json.loads(file.readline(1 << 16))
    return value
