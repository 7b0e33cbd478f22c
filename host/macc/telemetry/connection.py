"""A session on a real port: found, opened and opened again without being asked."""

import contextlib
import time

import serial

from macc.errors import InputError
from macc.telemetry.messages import Acknowledgement, Message
from macc.telemetry.port import check_url, open_port
from macc.telemetry.session import Session

REOPEN_S = 0.5
_CHECK_CABLE = "Check the cable, and that no other program has the port."


class Connection:
    def __init__(self, url: str | None, want_state: bool) -> None:
        """Without a URL, it looks for the one Pico on USB."""
        if url is not None:
            check_url(url)
        self.session = Session(want_state)
        self.url = url  # the last that was opened
        self._named = url
        self._heard = False  # since the port was opened
        self._port: serial.Serial | None = None
        self._failure = InputError(url or "USB", "it is not open yet", _CHECK_CABLE)

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def trouble(self) -> InputError | None:
        """Why the board cannot be heard, if it cannot."""
        if self._port is None:
            return self._failure
        if self.session.trouble:
            return InputError(str(self.url), self.session.trouble, "Run `macc flash`.")
        if not (self.session.connected(time.time()) and self._heard):
            return InputError(str(self.url), "no controller answers", _CHECK_CABLE)
        return None

    def pump(self) -> list[Message]:
        """Exchange bytes for a few milliseconds. A failing port is never an error here."""
        if self._port is None and not self._open():
            time.sleep(REOPEN_S)
        messages: list[Message] = []
        try:
            data = self._port.read(4096) if self._port else b""
            now_s = time.time()
            messages = self.session.receive(data, now_s)
            self._heard |= self.session.heard_s == now_s
            if self._port and (data := self.session.outgoing(now_s)):
                self._port.write(data)
        except OSError:  # pyserial's own exceptions are among these
            self.close()
            self._failure = InputError(str(self.url), "the connection broke", _CHECK_CABLE)
            time.sleep(REOPEN_S)
        return messages

    def wait_for_board(self, need_layout: bool = True, patience_s: float = 3.0) -> None:
        """Raises InputError if no board answers. Messages that come meanwhile are dropped."""
        start_s = time.monotonic()
        while self.trouble or (need_layout and self.session.layout is None):
            self.pump()
            if time.monotonic() - start_s > (patience_s if self.trouble else 10 * patience_s):
                raise self.trouble or InputError(str(self.url), "it tells no layout", _CHECK_CABLE)

    def ask(self, words: str) -> Acknowledgement:
        """Send one command and wait for its answer. Other messages are dropped."""
        ticket = self.session.submit(words)
        while True:
            for message in self.pump():
                if isinstance(message, Acknowledgement) and message.ticket == ticket:
                    return message

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    def _open(self) -> bool:
        try:
            self._port = open_port(self._named)
        except InputError as error:
            self._failure = error
            return False
        self.url = self._port.port
        self._heard = False
        self.session.reconnect()
        return True
